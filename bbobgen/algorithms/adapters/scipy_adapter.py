"""SciPy's optimisers, chosen by method: differential evolution, Nelder-Mead, L-BFGS-B and the rest."""

import inspect
import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from bbobgen.algorithms.adapters.adapter import Adapter
from bbobgen.algorithms.adapters.scipy_methods import BOX, LARGEST_LIMIT, METHODS, TOLERANCE
from bbobgen.algorithms.adapters.scipy_start import Start
from bbobgen.core.errors import InputError, SettingError, unknown
from bbobgen.core.problem import Problem
from bbobgen.core.space import Space

_OURS = ("func", "bounds", "x0", "args", "rng", "seed", "workers", "vectorized", "callback")
_LARGEST_TRIANGULATION = 12  # dimensions; each more takes six times as long, and 10-D takes seconds


class Scipy(Adapter):
    identity = "scipy"
    summary = __doc__
    library = "scipy.optimize"
    libraries = ("scipy",)
    defaults = MappingProxyType({"method": "differential_evolution"})
    meanings = MappingProxyType(
        {"method": ", ".join(METHODS), "any other": "an option of that method, such as tol"}
    )

    def check(self, parameters: dict[str, Any], dimension: int) -> dict[str, Any]:
        method = _method_named(parameters["method"])
        parameters = _fair_settings(method, parameters, dimension) | {"method": method}
        if METHODS[method].is_global:
            signature = inspect.signature(getattr(self.load(), method))
            known = [name for name in signature.parameters if name not in _OURS]
            known += ["restart_margin"] if METHODS[method].is_deterministic else []
            for name in parameters.keys() - {"method", *known}:
                raise SettingError(unknown("parameter", name, known), name)
        _check_range(parameters, "restart_margin", 0.49)
        _check_range(parameters, "max_repeats", math.inf)
        if _is_simplicial(method, parameters) and dimension > _LARGEST_TRIANGULATION:
            raise SettingError(
                f"shgo cannot run in {dimension}-D: it first triangulates the box's 2^{dimension} corners; "
                f"keep to {_LARGEST_TRIANGULATION} dimensions or fewer",
                "method",
            )
        return parameters

    def check_space(self, space: Space, parameters: Mapping[str, Any]) -> None:
        name = parameters["method"]
        if space.number_of_constraints and not METHODS[name].takes_constraints:
            able = ", ".join(other for other, method in METHODS.items() if method.takes_constraints)
            raise InputError(f"SciPy's {name} cannot handle constraints; choose from {able}")
        if space.dimension > (largest := METHODS[name].largest_dimension):
            raise InputError(
                f"SciPy's {name} would spend hours or days on the algebra of one trial; "
                f"keep to {largest} dimensions or fewer"
            )

    def start(self, problem: Problem, rng: np.random.Generator, parameters: dict[str, Any]) -> None:
        Start(self.load(), problem, rng, parameters).run()


def _method_named(given: object) -> str:
    spelled = str(given).lower().replace("_", "-").replace(" ", "-")
    for name in METHODS:
        if name.replace("_", "-") == spelled:
            return name
    raise SettingError(unknown("derivative-free method", given, METHODS), "method")


def _check_range(parameters: dict[str, Any], name: str, highest: float) -> None:
    value = parameters.get(name, 0)
    if not (isinstance(value, int | float) and 0 <= value <= highest):
        raise SettingError(f"{name} is a number from 0 to {highest}, not {value!r}", name)


def _is_simplicial(method: str, parameters: dict[str, Any]) -> bool:
    return method == "shgo" and parameters.get("sampling_method", "simplicial") == "simplicial"


def _fair_settings(method: str, given: dict[str, Any], dimension: int) -> dict[str, Any]:
    """The given ones, and ours where SciPy's would stop the method early or let it repeat itself."""
    ours: dict[str, Any] = {}
    if METHODS[method].is_deterministic:
        ours["restart_margin"] = 0.1
    if METHODS[method].may_stall:
        ours["max_repeats"] = 10 * dimension
    if METHODS[method].has_relative_ftol and "tol" not in given:
        ours["ftol"] = 0
    if method == "direct":  # eps is relative to f too
        ours |= {"vol_tol": 0, "len_tol": 0, "eps": 1e-12}
    if _is_simplicial(method, given):
        ours["iters"] = 5  # the first samples only the corners and the centre
    if method == "dual_annealing":
        ours["maxiter"] = LARGEST_LIMIT
    if method in ("dual_annealing", "basinhopping"):
        return ours | given | {"minimizer_kwargs": _local_search(given.get("minimizer_kwargs") or {})}
    return ours | given


def _local_search(given: Any) -> dict[str, Any]:
    """A global method's local search gets what the same method would get by itself."""
    if not (isinstance(given, dict) and isinstance(given.get("options", {}), dict)):
        raise SettingError(
            "give a mapping, as in {method: Powell, options: {xtol: 1e-6}}", "minimizer_kwargs"
        )
    ours: dict[str, Any] = {"method": "L-BFGS-B", "tol": TOLERANCE}
    method = METHODS.get(str((ours | given)["method"]).lower())
    if method is None or method.is_global:
        return given  # SciPy's to judge
    options = dict.fromkeys(method.limits, LARGEST_LIMIT)
    if method.has_relative_ftol and "tol" not in given:
        options["ftol"] = 0
    if method.takes_bounds:
        ours["bounds"] = BOX
    return ours | given | {"options": options | given.get("options", {})}
