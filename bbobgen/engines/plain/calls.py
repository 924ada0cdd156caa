"""Calling a plain function from Python, and making sense of what it returns."""

import math
import reprlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from bbobgen.suites.suite import PlainFunction


class BadValueError(TypeError):
    """The function returned something that cannot be minimised."""


def as_number(value: Any) -> float:
    """Return a function's result as a float, or raise `BadValueError`. An array of one number will do."""
    with suppress(TypeError, ValueError):
        is_wrapped = isinstance(value, list | tuple | np.ndarray)
        single = np.asanyarray(value).reshape(())[()] if is_wrapped else value
        if not isinstance(single, str | bytes | complex | np.complexfloating):
            return float(single)
    raise BadValueError(f"returned {reprlib.repr(value)}, not one real number")


def value_of(function: PlainFunction, noise: np.random.Generator) -> Callable[[np.ndarray], float]:
    """Wrap the function for one point. It gets a copy of the point, which it may change or keep."""
    call = partial(function.call, rng=noise) if function.takes_rng else function.call

    def value(point: np.ndarray) -> float:
        found = call(point.copy())
        if not isinstance(found, float):
            found = as_number(found)
        if found == -math.inf:
            raise BadValueError("returned -inf, which leaves nothing to measure against")
        return found

    return value


def values_of(function: PlainFunction, noise: np.random.Generator) -> Callable[[np.ndarray], Any]:
    """Wrap the function for the rows of an array."""
    if function.takes_batches:
        return function.call
    value = value_of(function, noise)
    return lambda points: [value(point) for point in points]
