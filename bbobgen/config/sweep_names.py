"""How the values of a sweep are written in its entries' names.

A name seeds the trials and finds them in a store, so it must be the same in every process.
"""

import inspect
import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from bbobgen.core.fingerprints import fingerprint


def exact_name(value: Any) -> str:
    """Write a value as Python prints it, unless that has an address or the order of a set in it."""
    text, name = f"{value}", getattr(value, "__name__", "")
    if not (re.search(" at 0x[0-9a-fA-F]+", text) or isinstance(value, set | frozenset)):
        return text
    if name.isidentifier() and not inspect.ismethod(value) and not getattr(value, "__closure__", None):
        return name  # which an edit leaves alone, so that the edit is noticed
    return f"{name.strip('<>') or type(value).__name__}-{fingerprint(value)[:8]}"


def rounded_names(values: Sequence[Any]) -> list[str]:
    """Write one parameter's values without the errors of rounding that `numpy.arange` leaves in them.

    Values that only such an error tells apart keep their exact names.
    """
    exact = list(map(exact_name, values))
    noise = 1e-6 * abs(_step_of(values))  # a value this small, after the first, stands for zero
    rounded = [
        repr(0.0 if position and abs(float(value)) < noise else _rounded(float(value)))
        if isinstance(value, float | np.floating)
        else name
        for position, (value, name) in enumerate(zip(values, exact, strict=True))
    ]
    return rounded if len(set(rounded)) == len(set(exact)) else exact


def _step_of(values: Sequence[Any]) -> float:
    """Give the distance between evenly spaced numbers, and 0 for any other values."""
    if len(values) < 3 or not all(isinstance(value, float | np.floating) for value in values):
        return 0.0
    steps = [float(second) - float(first) for first, second in pairwise(values)]
    return steps[0] if all(math.isclose(step, steps[0], rel_tol=1e-4) for step in steps) else 0.0


def _rounded(value: float) -> float:
    """Give the short decimal number that `value` was meant to be, or `value` if there is none."""
    has_single_precision = abs(value) < 1e38 and float(np.float32(value)) == value and not value.is_integer()
    digits, tolerance = (4, 1e-6) if has_single_precision else (8, 1e-11)
    short = float(f"{value:.{digits}g}")
    return short if math.isclose(short, value, rel_tol=tolerance) else value
