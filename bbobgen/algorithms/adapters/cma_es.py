"""CMA-ES through pycma (Hansen et al.), with IPOP or BIPOP restarts."""

import math
import warnings
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from bbobgen.algorithms.adapters.adapter import RELATIVE_TOLERANCE, Adapter
from bbobgen.core.errors import SettingError, unknown
from bbobgen.core.problem import Problem
from bbobgen.core.space import Space

_STRATEGIES = ("ipop", "bipop", "none")
_DOUBLINGS = 9  # of the population, as in Hansen's BBOB-2009 entry; then everything starts afresh
_STEP_CAP = 1 / 3  # pycma's own, in box widths; it would cut a larger first step down
_ALMOST_HALF = 0.4999  # a bound that is widened by this still rounds into the box
_FIXED_OPTIONS = {
    "seed": math.nan,  # leave NumPy's global generator as the trial seeded it
    "verbose": -9,
    "verb_disp": 0,
    "verb_log": 0,  # or it writes to outcmaes/
    "signals_filename": "",  # or it reads options from the working directory
}


class CmaEs(Adapter):
    """The algorithm `cma-es`."""

    library = extra = "cma"
    libraries = ("cma",)
    defaults = MappingProxyType({"restarts": "ipop", "sigma0": 0.2})
    meanings = MappingProxyType(
        {
            "restarts": "ipop, bipop, or none for independent restarts alone",
            "sigma0": "the first step size, in box widths",
            "any other": "an option of cma.CMAOptions, such as popsize",
        }
    )
    options_in_units_of_x = frozenset(
        {"CMA_stds", "fixed_variables", "integer_variables", "is_feasible", "maxstd", "mindx", "minstd"}
        | {"scaling_of_variables", "termination_callback", "transformation", "typical_x"}
    )
    # pycma uses only the order of the values, so only its tolerances on them depend on their scale.
    options_in_units_of_f = frozenset({"tolfun", "tolfunhist"})

    def __init__(self) -> None:
        super().__init__("cma-es", __doc__)

    def check(self, parameters: dict[str, Any], dimension: int) -> dict[str, Any]:
        strategy = str(parameters["restarts"]).lower()
        if strategy not in _STRATEGIES:
            raise SettingError(unknown("restart strategy", parameters["restarts"], _STRATEGIES), "restarts")
        if not (isinstance(parameters["sigma0"], int | float) and 0 < parameters["sigma0"] <= 1):
            raise SettingError("sigma0 is a share of the box's width, above 0 and at most 1", "sigma0")
        options = [name for name in self.load().CMAOptions() if name not in (*_FIXED_OPTIONS, "bounds")]
        for name in parameters:
            if name not in (*self.defaults, *options):
                raise SettingError(unknown("parameter", name, [*self.defaults, *options]), name)
        if parameters["sigma0"] > _STEP_CAP and parameters.get("maxstd") is None:
            parameters = {"maxstd_boundrange": parameters["sigma0"]} | parameters
        return parameters | {"restarts": strategy}

    def check_space(self, space: Space, parameters: Mapping[str, Any]) -> None:
        """Accept every search space, since pycma handles constraints and integers."""

    def start(self, problem: Problem, rng: np.random.Generator, parameters: dict[str, Any]) -> None:
        from unittest.mock import patch  # slow to import

        strategy, sigma0 = parameters.pop("restarts"), parameters.pop("sigma0")
        lower, width = problem.lower_bounds, problem.upper_bounds - problem.lower_bounds
        cma, options = self.load(), _describe_problem(problem) | parameters
        lagrangian = None
        if problem.number_of_constraints:
            lagrangian = cma.ConstrainedFitnessAL(problem, problem.constraint, logging=0, archives=())
        at_start = problem.remaining
        after_generation = lagrangian and lagrangian.update
        if self.rescales_f(parameters):
            after_generation = _make_tolerances_relative

        def first_mean() -> np.ndarray:
            if lagrangian and not problem.evaluations:
                return problem.initial_solution  # which is feasible
            return rng.uniform(lower + 0.1 * width, problem.upper_bounds - 0.1 * width)

        def note_restart(_: object) -> None:
            if problem.remaining < at_start:
                problem.signal_restart()
                if lagrangian:
                    lagrangian.reset()

        # The Lagrangian would make outcmaes/ before it hears of `logging`.
        no_logs = patch.object(cma.constraints_handler, "_Logger", cma.logger.LoggerDummy)
        with warnings.catch_warnings(action="ignore"), no_logs:
            cma.fmin2(
                lagrangian or problem,
                first_mean,
                sigma0 * width.max(),
                options,
                parallel_objective=None if lagrangian else lambda points: list(problem(points)),
                restarts=0 if strategy == "none" else _DOUBLINGS,
                bipop=strategy == "bipop",
                callback=after_generation,
                init_callback=note_restart,
            )


def _make_tolerances_relative(strategy: Any) -> None:
    """Set pycma's absolute tolerances on values to a share of the latest generation's best value."""
    size = abs(strategy.fit.fit[0])
    strategy.opts["tolfun"] = strategy.opts["tolfunhist"] = (
        RELATIVE_TOLERANCE * size if size < math.inf else 0
    )


def _describe_problem(problem: Problem) -> dict[str, Any]:
    """Return the options that tell pycma of the problem's bounds, widths, integers and constraints."""
    options: dict[str, Any] = dict(_FIXED_OPTIONS)
    lower, upper = problem.lower_bounds.copy(), problem.upper_bounds.copy()
    if integers := problem.number_of_integer_variables:
        options["integer_variables"] = list(range(integers))
        lower[:integers] -= _ALMOST_HALF  # so that the end values are as likely as the others
        upper[:integers] += _ALMOST_HALF
    if problem.bounded:
        options["bounds"] = [list(lower), list(upper)]
    if problem.dimension == 1:  # pycma fails when it caps the step size of a single variable
        options["maxstd"] = math.inf
    if np.ptp(width := upper - lower):
        options["CMA_stds"] = width / np.ptp([problem.lower_bounds, problem.upper_bounds], axis=0).max()
    if problem.number_of_constraints:
        options["tolstagnation"] = 0  # as in fmin_con2: the Lagrangian's values drift
    return options
