"""`bbobgen.Function`: one problem of a user's suite."""

import inspect
import math
import numbers
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bbobgen.core.errors import InputError

LARGEST_DIMENSION = 10_000
_LONGEST_NAME = 200
_LARGEST_BOUND, _NARROWEST_BOX = 1e150, 1e-150  # so that squared distances stay finite and above 0

Bound = float | list[float]  # for all variables, or for each


class Function:
    """A function of your own to minimise in a box. A list of them is a suite.

    Pass the list as the ``suite`` of `bbobgen.run`, or name it in a config as ``file.py:name``.

    Parameters
    ----------
    name : str
        What reports show. It also selects the function, as in ``functions: [beam]``.
    function : callable
        ``function(x)`` returns the value at the NumPy vector ``x``, which is never outside the box. If it
        has a parameter ``rng``, that gets a NumPy generator that is seeded for the trial. NaN and inf count
        as an evaluation without a value, and an exception fails the trial.
    lower, upper : float or array_like
        The finite bounds: one number for each variable, or one for all. Equal bounds fix a variable.
    dimensions : int or iterable of int, optional
        The dimensions in which the function runs. It is needed only if both bounds are single numbers.
    optimum : float, optional
        The least value, if you know it. Errors are then measured from it, and a trial ends at an error of
        1e-8. Without it, every trial runs to its budget.

    Attributes
    ----------
    name, function, lower, upper, optimum
        The arguments, with the bounds as floats or as lists of floats.
    dimensions : tuple of int
        The dimensions, in ascending order.

    Raises
    ------
    InputError
        If an argument is not valid. The function is not called to find out.

    Examples
    --------
    >>> import bbobgen
    >>> beam = bbobgen.Function("beam", lambda x: x[0] * x[1], lower=[0.1, 0.1], upper=[1, 2])
    >>> sphere = bbobgen.Function("sphere", lambda x: x @ x, -5, 5, dimensions=[2, 10], optimum=0.0)
    >>> beam.dimensions, sphere.dimensions
    ((2,), (2, 10))
    """

    __released_in__ = "bbobgen.suites.own.function"  # the module that stored fingerprints have for it

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        dimensions: int | Iterable[int] | None = None,
        optimum: float | None = None,
    ) -> None:
        # These attributes are part of the stored identity of a suite that is passed from Python.
        self.name, self.function = _name(name), function
        try:
            _check_callable(function)
            self.lower, self.upper = _bound("lower", lower), _bound("upper", upper)
            self.dimensions = _dimensions(dimensions, _number_of_variables(self.lower, self.upper))
            _check_box(self.lower, self.upper)
            self.optimum = _optimum(optimum)
        except InputError as error:
            raise InputError(f"the function {self.name}: {error}") from None

    def __repr__(self) -> str:
        return f"<Function {self.name}>"


def takes_rng(function: Callable[..., Any]) -> bool:
    """Tell whether an objective has a parameter `rng`, which gets the trial's generator."""
    signature = _signature(function)
    return signature is not None and "rng" in signature.parameters


def _signature(function: Callable[..., Any]) -> inspect.Signature | None:
    try:
        return inspect.signature(getattr(function, "py_func", function))
    except (TypeError, ValueError):  # compiled code need not have one
        return None


def _check_callable(function: Any) -> None:
    if not callable(function):
        raise InputError(f"its second argument must be the function itself, not a {type(function).__name__}")
    if signature := _signature(function):
        try:
            signature.bind("x", **({"rng": None} if takes_rng(function) else {}))
        except TypeError as error:
            raise InputError(f"it must take (x) or (x, rng), not {signature}: {error}") from None


def _name(given: Any) -> str:
    name = unicodedata.normalize("NFC", given.strip()) if isinstance(given, str) else ""
    is_one_line = not any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in name)
    if not (1 <= len(name) <= _LONGEST_NAME and is_one_line):
        raise InputError(
            f"a Function's first argument is its name, one line of 1 to {_LONGEST_NAME} characters, "
            f"not {given!r}"
        )
    return name


def _bound(side: str, given: Any) -> Bound:
    """Read a bound as one number, or as a list with a number per variable."""
    try:
        bound = np.array(given, float)
    except (TypeError, ValueError, OverflowError):
        bound = np.empty(0)
    if bound.ndim > 1 or not bound.size:
        raise InputError(f"`{side}` must be a number, or a list with one number per variable")
    if not np.all(np.abs(bound) < _LARGEST_BOUND):
        raise InputError(f"`{side}` must be finite, and below {_LARGEST_BOUND:g} in size")
    return bound.tolist()


def _number_of_variables(lower: Bound, upper: Bound) -> int | None:
    lengths = [len(bound) for bound in (lower, upper) if isinstance(bound, list)]
    if len(set(lengths)) > 1:
        raise InputError(f"`lower` has length {lengths[0]} and `upper` has length {lengths[1]}")
    return lengths[0] if lengths else None


def _check_box(lower: Bound, upper: Bound) -> None:
    for variable, (low, high) in enumerate(np.broadcast(lower, upper)):
        where = f" of x[{variable}]" if np.ndim(lower) or np.ndim(upper) else ""
        if low > high:
            raise InputError(f"the lower bound{where}, {low}, must be below the upper bound, {high}")
        if 0 < high - low <= _NARROWEST_BOX:
            raise InputError(f"the bounds{where} must be equal, or more than {_NARROWEST_BOX:g} apart")


def _dimensions(given: Any, variables: int | None) -> tuple[int, ...]:
    """Read `dimensions`. `variables` is the length of the bounds, if they are lists."""
    if given is None and variables is None:
        raise InputError("its bounds are single numbers, so say its `dimensions`, as in dimensions=[2, 10]")
    given = variables if given is None else given
    listed = list(given) if isinstance(given, Iterable) else [given]
    if not listed or not all(map(_is_dimension, listed)):
        raise InputError(f"`dimensions` must be whole numbers from 1 to {LARGEST_DIMENSION:,}, not {given!r}")
    for dimension in listed:
        if variables not in (None, dimension):
            raise InputError(f"its bounds are for {variables}-D, so it cannot have dimension {dimension}")
    return tuple(sorted(set(map(int, listed))))


def _is_dimension(given: Any) -> bool:
    is_whole = isinstance(given, numbers.Integral) and not isinstance(given, bool)
    return is_whole and 1 <= given <= LARGEST_DIMENSION


def _optimum(given: Any) -> float | None:
    if given is not None and not (isinstance(given, numbers.Real) and math.isfinite(given)):
        raise InputError(f"`optimum` is the least value, a finite number, or None if unknown; not {given!r}")
    return None if given is None else float(given)
