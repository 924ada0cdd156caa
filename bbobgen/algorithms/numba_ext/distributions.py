"""Makes `rng`'s less common distributions refuse the parameters that NumPy refuses. Numba checks none."""

import inspect
from typing import Any

import numpy as np
from numba.core.errors import TypingError
from numba.extending import overload_method

from bbobgen.algorithms.numba_ext.options import EXACT, has_array, overloaded
from bbobgen.algorithms.numba_ext.rng_type import GeneratorType, numbas

# Each method's parameters before `size`, and the condition under which NumPy raises a ValueError.
REFUSED = {
    "beta": ("a, b", "a <= 0 or b <= 0"),
    "binomial": ("n, p", "n < 0 or not 0 <= p <= 1"),
    "chisquare": ("df", "df <= 0"),
    "exponential": ("scale=1.0", "scale < 0"),
    "f": ("dfnum, dfden", "dfnum <= 0 or dfden <= 0"),
    "gamma": ("shape, scale=1.0", "shape < 0 or scale < 0"),
    "geometric": ("p", "not 0 < p <= 1"),
    "laplace": ("loc=0.0, scale=1.0", "scale < 0"),
    "logistic": ("loc=0.0, scale=1.0", "scale < 0"),
    "lognormal": ("mean=0.0, sigma=1.0", "sigma < 0"),
    "logseries": ("p", "not 0 <= p < 1"),
    "negative_binomial": ("n, p", "not (0 < n < np.inf and 0 < p <= 1)"),
    "noncentral_chisquare": ("df, nonc", "df <= 0 or nonc < 0"),
    "noncentral_f": ("dfnum, dfden, nonc", "dfnum <= 0 or dfden <= 0 or nonc < 0"),
    "pareto": ("a", "a <= 0"),
    "poisson": ("lam=1.0", "not 0 <= lam < 9.2e18"),
    "power": ("a", "a <= 0"),
    "rayleigh": ("scale=1.0", "scale < 0"),
    "standard_gamma": ("shape", "shape < 0"),
    "standard_t": ("df", "df <= 0"),
    "triangular": ("left, mode, right", "left > mode or mode > right or left == right"),
    "wald": ("mean, scale", "mean <= 0 or scale <= 0"),
    "weibull": ("a", "a < 0"),
    "zipf": ("a", "not a > 1"),
}

# Numba matches an overload's parameters by name, so each method needs source of its own.
_TEMPLATE = """
def checked(rng, {parameters}):
    if {condition}:
        raise ValueError("rng.{method} got an invalid parameter: {condition}")
    return numbas(rng).{method}({names})
"""


def _add_checked_method(method: str, parameters: str, condition: str) -> None:
    parameters += ", size=None" + (", dtype=np.float64" if method == "standard_gamma" else "")
    names = ", ".join(parameter.partition("=")[0] for parameter in parameters.split(", "))
    made: dict[str, Any] = {"__name__": __name__, "np": np, "numbas": numbas}
    exec(_TEMPLATE.format(method=method, parameters=parameters, names=names, condition=condition), made)

    def choose(*arguments: Any, **keywords: Any) -> Any:
        if has_array(*arguments, *keywords.values()):
            raise TypingError(f"in compiled code, rng.{method} takes numbers and not arrays; draw in a loop")
        return made["checked"]

    choose.__signature__ = inspect.signature(made["checked"])  # type: ignore[attr-defined]
    overload_method(GeneratorType, method, **overloaded(EXACT))(choose)


for _method, (_parameters, _condition) in REFUSED.items():
    _add_checked_method(_method, _parameters, _condition)
