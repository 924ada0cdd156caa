"""SciPy's optimisers, chosen by method: differential evolution, Nelder-Mead, L-BFGS-B and the rest."""

import inspect
import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from bbobgen.algorithms.adapters.adapter import TOLERANCE, Adapter
from bbobgen.algorithms.adapters.scipy_methods import BOX, LARGEST_LIMIT, METHODS
from bbobgen.algorithms.adapters.scipy_start import ScipyStart
from bbobgen.algorithms.coordinates import standard_resolution
from bbobgen.core.errors import InputError, SettingError, unknown
from bbobgen.core.problem import Problem
from bbobgen.core.space import Space

_RESERVED_ARGUMENTS = ("func", "bounds", "x0", "args", "rng", "seed", "workers", "vectorized", "callback")
_CALLBACKS = ("jac", "hess", "hessp", "accept_test", "callback")  # options that see or give both x and f
_DIFFERENCE_STEP = 1e-8  # SciPy's own, of finite differences
_LARGEST_TRIANGULATION = 12  # dimensions; each more takes six times as long, and 10-D takes seconds


class Scipy(Adapter):
    """The algorithm `scipy`."""

    library, extra = "scipy.optimize", "scipy"
    libraries = ("scipy",)
    defaults = MappingProxyType({"method": "differential_evolution"})
    meanings = MappingProxyType(
        {"method": ", ".join(METHODS), "any other": "an option of that method, such as tol"}
    )
    # `direct` has an `eps` of another kind. That does no harm, since it rescales the box itself.
    options_in_units_of_x = frozenset(
        {"init", "initial_simplex", "direc", "bounds", "constraints", "integrality", "take_step", "stepsize"}
        | {"eps", "rhobeg", "initial_tr_radius", "stepmx", "scale", "offset", "hess_inv0", "strategy"}
        | {"finite_diff_rel_step", *_CALLBACKS}
    )
    options_in_units_of_f = frozenset(
        {"T", "initial_temp", "f_min", "f_target", "minfev", "hess_inv0", *_CALLBACKS}
    )

    def __init__(self, name: str = "scipy", summary: str = "") -> None:
        super().__init__(name, summary or __doc__)
        self.identity = "scipy"

    def check(self, parameters: dict[str, Any], dimension: int) -> dict[str, Any]:
        method = _find_method(parameters["method"])
        parameters = _add_fair_settings(method, parameters, dimension) | {"method": method}
        if METHODS[method].is_global:
            signature = inspect.signature(getattr(self.load(), method))
            known = [name for name in signature.parameters if name not in _RESERVED_ARGUMENTS]
            known += ["restart_margin"] if METHODS[method].is_deterministic else []
            for name in parameters.keys() - {"method", *known}:
                raise SettingError(unknown("parameter", name, known), name)
        _check_range(parameters, "restart_margin", 0.49)
        _check_range(parameters, "max_repeats", math.inf)
        if method == "dual_annealing":  # without an iteration it would loop for ever, and evaluate nothing
            _check_range(parameters, "maxiter", math.inf, lowest=1)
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
        ScipyStart(self.load(), problem, rng, parameters, self.rescales_f(parameters)).run()

    def adapt_to_standard_box(self, parameters: Mapping[str, Any], space: Space) -> Mapping[str, Any]:
        """Lengthen the step of finite differences where SciPy's would be lost in the rounding of x."""
        step = 1000 * standard_resolution(space)  # which gives a slope three correct digits
        if step <= _DIFFERENCE_STEP:
            return parameters
        if parameters["method"] == "shgo":  # it drops the option, but central differences take longer steps
            return {"minimizer_kwargs": {"jac": "3-point", "options": {"ftol": 1e-12}}, **parameters}
        if local := parameters.get("minimizer_kwargs"):
            options = local.get("options", {}) | _difference_step(local.get("method"), step)
            return {**parameters, "minimizer_kwargs": local | {"options": options}}
        return {**parameters, **_difference_step(parameters["method"], step)}


class ScipyMethod(Scipy):
    """One of SciPy's methods under a name of its own. Its trials are those of `scipy` with that `method`."""

    meanings = MappingProxyType({"any": "an option of this method in SciPy, such as tol"})

    def __init__(self, name: str, summary: str) -> None:
        super().__init__(name, summary)
        self.defaults = MappingProxyType({"method": name})

    def check(self, parameters: dict[str, Any], dimension: int) -> dict[str, Any]:
        if _find_method(parameters["method"]) != self.name:
            raise SettingError(f"{self.name} is one method; to choose another, write `use: scipy`", "method")
        return super().check(parameters, dimension)


def _difference_step(name: object, step: float) -> dict[str, float]:
    """Return the option that sets the step of a local method's finite differences, if it has one."""
    method = METHODS.get(str(name).lower())
    return {method.step_option: step} if method and method.step_option else {}


def _find_method(given: object) -> str:
    """Return the key in `METHODS` of a method's name, in any case and with `_`, `-` or a space."""
    spelled = str(given).lower().replace("_", "-").replace(" ", "-")
    for name in METHODS:
        if name.replace("_", "-") == spelled:
            return name
    raise SettingError(unknown("derivative-free method", given, METHODS), "method")


def _check_range(parameters: dict[str, Any], name: str, highest: float, lowest: float = 0) -> None:
    value = parameters.get(name, lowest)
    if not (isinstance(value, int | float) and lowest <= value <= highest):
        raise SettingError(f"{name} is a number from {lowest} to {highest}, not {value!r}", name)


def _is_simplicial(method: str, parameters: dict[str, Any]) -> bool:
    return method == "shgo" and parameters.get("sampling_method", "simplicial") == "simplicial"


def _add_fair_settings(method: str, given: dict[str, Any], dimension: int) -> dict[str, Any]:
    """Add bbobgen's settings where SciPy's defaults would stop the method early or let it repeat itself."""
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
        return (
            ours | given | {"minimizer_kwargs": _complete_local_search(given.get("minimizer_kwargs") or {})}
        )
    return ours | given


def _complete_local_search(given: Any) -> dict[str, Any]:
    """Give a global method's local search the settings that the same method would get by itself."""
    if not (isinstance(given, dict) and isinstance(given.get("options", {}), dict)):
        raise SettingError(
            "give a mapping, as in {method: Powell, options: {xtol: 1e-6}}", "minimizer_kwargs"
        )
    ours: dict[str, Any] = {"method": "L-BFGS-B", "tol": TOLERANCE}
    method = METHODS.get(str((ours | given)["method"]).lower())
    if method is None or method.is_global:
        return given  # SciPy will accept or refuse it
    options = dict.fromkeys(method.limits, LARGEST_LIMIT)
    if method.has_relative_ftol and "tol" not in given:
        options["ftol"] = 0
    if method.takes_bounds:
        ours["bounds"] = BOX
    return ours | given | {"options": options | given.get("options", {})}
