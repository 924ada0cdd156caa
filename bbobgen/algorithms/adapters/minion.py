"""Winners of the CEC competitions through minionpy, chosen by method: jSO, L-SRTDE, RDEx and others."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from bbobgen.algorithms.adapters.adapter import TOLERANCE, Adapter
from bbobgen.algorithms.adapters.minion_methods import LARGEST_INTEGER, METHODS, convert_option, find_method
from bbobgen.algorithms.adapters.value_scale import LOCAL_PROBES, probe_value_scale
from bbobgen.algorithms.coordinates import STANDARD_BOUND, in_standard_box
from bbobgen.core.errors import SettingError
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.problem import Problem

_CEC_BOUND = 100.0  # the competitions' box is [-100, 100]^D, and RDEx has a step in its units
_LARGEST_VALUE = 1e50  # stands for inf in the local methods, whose finite differences refuse it


class Minion(Adapter):
    """The algorithm `minion`. On every suite, minionpy sees the box for which its method was made."""

    library, extra = "minionpy", "cec"
    libraries = ("minionpy",)
    defaults = MappingProxyType({"method": "jSO"})
    meanings = MappingProxyType(
        {"method": ", ".join(METHODS), "any other": "an option of that method, such as population_size"}
    )

    def __init__(self) -> None:
        super().__init__("minion", __doc__)

    def check(self, parameters: dict[str, Any], dimension: int) -> dict[str, Any]:
        method = find_method(parameters.pop("method"))
        options = {name: convert_option(method, name, value) for name, value in parameters.items()}
        if options.get("minimum_population_size", 0) > options.get("population_size", LARGEST_INTEGER):
            raise SettingError("it may not be above population_size", "minimum_population_size")
        if method == "DE" and "_A_" in options.get("mutation_strategy", ""):
            raise SettingError("this strategy needs an archive, which DE does not keep", "mutation_strategy")
        # minionpy's own 1e-8 would end a run short of the final target on a function with a sharp minimum.
        ours = {"x_tol": TOLERANCE} if "x_tol" in METHODS[method].options.split() else {}
        return {"method": method} | ours | options

    def search(self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]) -> None:
        bound = STANDARD_BOUND if METHODS[parameters["method"]].is_local else _CEC_BOUND
        super().search(in_standard_box(evaluator, bound), rng, parameters)

    def start(self, problem: Problem, rng: np.random.Generator, parameters: dict[str, Any]) -> None:
        method = parameters.pop("method")
        objective, x0 = _Objective(problem, METHODS[method].is_local), None
        if METHODS[method].is_local:
            best, objective.value_scale = probe_value_scale(problem, rng, LOCAL_PROBES)
            x0 = [best.tolist()]
        minimizer = self.load().Minimizer(
            objective,
            list(zip(problem.lower_bounds.tolist(), problem.upper_bounds.tolist(), strict=True)),
            x0=x0,
            algo=method,
            maxevals=min(problem.remaining, LARGEST_INTEGER),
            callback=lambda _: objective.held is not None,  # true asks minionpy to stop
            seed=int(rng.integers(LARGEST_INTEGER)),
            options=parameters,
        )
        try:
            minimizer.optimize()
        except RuntimeError as error:
            if "KeyboardInterrupt" in str(error):  # it struck in minionpy's own Python, and C++ rewrapped it
                raise KeyboardInterrupt from None
            if objective.held is None:
                raise
        if objective.held is not None:
            raise objective.held


class _Objective:
    """The problem as minionpy calls it, with a batch of points as lists.

    minionpy's C++ would rewrap or swallow an exception, so the first one, which is usually the end of the
    trial, is kept in `held`. A population method is then unwound at once by a plain `RuntimeError`: L-SRTDE
    and NL-SHADE can crash if they go on after a generation that overshoots the budget. A local method would
    print that error, so it gets zeros until the callback stops it.
    """

    def __init__(self, problem: Problem, is_local: bool) -> None:
        self._problem, self._is_local = problem, is_local
        self.value_scale = 1.0
        self.held: BaseException | None = None

    def __call__(self, points: list[list[float]]) -> list[float]:
        if self.held is None and points:
            try:
                return self._evaluate(np.array(points))
            except BaseException as error:
                self.held = error
        if self.held is not None and not self._is_local:
            raise RuntimeError("the trial has ended")
        return [0.0] * len(points)

    def _evaluate(self, points: np.ndarray) -> list[float]:
        problem = self._problem
        if problem.bounded:  # RDEx and L_BFGS step outside the box
            points = np.minimum(np.maximum(points, problem.lower_bounds), problem.upper_bounds)
        values = problem(points)
        if self._is_local:
            values = np.clip(values / self.value_scale, -_LARGEST_VALUE, _LARGEST_VALUE)
        return values.tolist()
