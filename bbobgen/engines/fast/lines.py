"""Prints the logger's events as the lines of COCO's data files.

`trial_log.format_line` defines those lines, but takes longer over a short trial's than the trial itself. So
compiled code prints them, and gives way to that function wherever it cannot be sure of a last digit.
"""

import math
from typing import Any

import numba
import numpy as np
from numba import types

from bbobgen.compiled.jit import helper, kernel
from bbobgen.engines.fast.logger import EVENT

# Not Python's integers, for each of which Numba would compile a helper anew.
_VALUE_DECIMALS, _COORDINATE_DECIMALS, _EXPONENT_DIGITS = np.array([9, 4, 2], np.int64)
LONGEST_LINE = 160
_SMALLEST, _LARGEST = 1e-98, 1e98  # between them an exponent has two digits
_MOST_SHIFT = 120
_POWERS_OF_TEN = np.array([float(f"1e{power}") for power in range(-_MOST_SHIFT, _MOST_SHIFT + 1)])
_SHIFT_ERROR = 1e-15  # relative: well above the two roundings in a product with one of those
_SPACE, _PLUS, _MINUS, _POINT, _ZERO, _E, _NEWLINE = b" +-.0e\n"
UNSURE = -1


@kernel(types.int64(numba.from_dtype(EVENT)[::1], types.int64, types.float64, types.int64, types.uint8[::1]))
def print_lines(events: np.ndarray, file: int, optimum: float, coordinates: int, text: np.ndarray) -> int:
    """Print into `text`. Like the helpers below, it returns where the text now ends, or `UNSURE`."""
    end: Any = np.int64(0)  # for the literal 0, Numba would compile the helpers a second time
    for event in events:
        if not event.files & file:
            continue
        width: Any = np.int64(1)
        rest = event.evaluations // 10
        while rest:
            width, rest = width + 1, rest // 10
        end = _print_digits(text, end, event.evaluations, width)
        text[end], text[end + 1] = _SPACE, _ZERO
        end += 2
        for value in (event.best - optimum, event.value, event.best):
            end = _print_number(text, end, value, _VALUE_DECIMALS)
        for j in range(coordinates):
            end = _print_number(text, end, event.x[j], _COORDINATE_DECIMALS)
        if end == UNSURE:
            return UNSURE
        text[end] = _NEWLINE
        end += 1
    return end


@helper
def _print_number(text: np.ndarray, end: int, number: float, decimals: int) -> int:
    """Print a space, and the number as `%+.{decimals}e` has it."""
    size = abs(number)
    if end == UNSURE or not (size == 0 or _SMALLEST < size < _LARGEST):
        return UNSURE
    exponent = math.floor(math.log10(size)) if size else 0
    shifted = size * _POWERS_OF_TEN[_MOST_SHIFT + decimals - exponent]
    digits, unit = math.floor(shifted + 0.5), math.floor(_POWERS_OF_TEN[_MOST_SHIFT + decimals])
    if 0.5 - abs(shifted - digits) < _SHIFT_ERROR * shifted:
        return UNSURE  # too close to halfway
    if digits == 10 * unit:
        digits, exponent = unit, exponent + 1

    text[end], text[end + 1] = _SPACE, _MINUS if math.copysign(1.0, number) < 0 else _PLUS
    text[end + 2], text[end + 3] = _ZERO + digits // unit, _POINT
    end = _print_digits(text, end + 4, digits, decimals)
    text[end], text[end + 1] = _E, _MINUS if exponent < 0 else _PLUS
    return _print_digits(text, end + 2, abs(exponent), _EXPONENT_DIGITS)


@helper
def _print_digits(text: np.ndarray, end: int, number: int, count: int) -> int:
    """Print the last `count` digits of a number that is not negative."""
    rest, ten = np.uint64(number), np.uint64(10)  # unsigned: no test for a negative remainder or index
    for place in range(end + count - 1, end - 1, -1):
        text[np.uint64(place)] = np.uint64(_ZERO) + rest % ten
        rest //= ten
    return end + count
