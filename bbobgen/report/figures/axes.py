"""The range and the ticks of an axis. Tick labels are plain text, which is far quicker than mathtext."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LARGEST_EXPONENT = 100
_MARGIN = 0.04  # the share of an axis that is added at each end, so that no point lies on the frame


class Axis(NamedTuple):
    start: float
    end: float
    is_log: bool
    ticks: dict[float, str]  # the label at each value
    has_categories: bool = False  # its ticks are names at 0, 1, ..., of which none may be left out

    def positions(self, values: ArrayLike) -> np.ndarray:
        """Return where the values lie, from 0 at the start of the axis to 1 at its end."""
        scale = np.log if self.is_log else np.asarray
        start, end = scale([self.start, self.end])
        return (scale(np.asarray(values, float)) - start) / (end - start)

    def with_ticks_at(self, values: Sequence[float], least_gap: float) -> "Axis":
        """Put a tick at each of the rising values, unless it is within `least_gap` of the one before."""
        ticks, last = {}, -math.inf
        for value, position in zip(values, self.positions(values), strict=True):
            if position - last > least_gap:
                ticks[value], last = f"{value:g}", position
        return self._replace(ticks=ticks)


def power_of_ten(exponent: int) -> str:
    return {0: "1", 1: "10"}.get(exponent) or f"10{str(exponent).translate(_SUPERSCRIPTS)}"


def log_axis(start: float, end: float, most_ticks: int) -> Axis:
    """Make a logarithmic axis whose ticks are powers of ten."""
    first, last = math.ceil(math.log10(start) - 1e-9), math.floor(math.log10(end) + 1e-9)
    step = math.ceil((last - first + 1) / most_ticks) or 1
    exponents = [exponent for exponent in range(first, last + 1) if exponent % step == 0]
    return Axis(start, end, True, {10.0**exponent: power_of_ten(exponent) for exponent in exponents})


def log_axis_around(values: np.ndarray, most_ticks: int) -> Axis:
    """Make a logarithmic axis of whole decades that holds the finite values, which must be positive."""
    exponents = np.log10(values[np.isfinite(values)]).clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    first = math.floor(exponents.min() + 1e-9) if exponents.size else 0
    last = max(first + 1, math.ceil(exponents.max(initial=first)))
    margin = _MARGIN * (last - first)
    return log_axis(10.0**first, 10.0**last, most_ticks)._replace(
        start=10 ** (first - margin), end=10 ** (last + margin)
    )


def linear_axis(start: float, end: float, most_ticks: int) -> Axis:
    """Make a linear axis with round ticks, whose labels have as many digits as it takes to differ."""
    span = end - start
    unit = 10.0 ** math.floor(math.log10(span / most_ticks))
    step = next(unit * factor for factor in (1, 2, 5, 10, 20) if span / (unit * factor) < most_ticks)
    counts = range(math.ceil(start / step - 1e-9), math.floor(end / step + 1e-9) + 1)
    digits = max(6, math.ceil(math.log10(max(abs(start), abs(end)) / step)) + 1)
    return Axis(start, end, False, {step * count: _tick_label(step * count, digits) for count in counts})


def _tick_label(value: float, digits: int) -> str:
    return f"{value:.{digits}g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-").replace("-", "−")


def linear_axis_around(values: np.ndarray, most_ticks: int) -> Axis:
    """Make a linear axis that holds the finite values, also if they are all equal or there are none."""
    finite = values[np.isfinite(values)].clip(-(10.0**_LARGEST_EXPONENT), 10.0**_LARGEST_EXPONENT)
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    size = max(abs(low), abs(high))
    is_flat = high - low <= 1e-9 * size  # logs have ten digits, so less than this is rounding
    margin = (0.1 * size or 1.0) if is_flat else _MARGIN * (high - low)
    return linear_axis(low - margin, high + margin, most_ticks)


def axis_around(values: np.ndarray, most_ticks: int) -> Axis:
    """Make a logarithmic axis if the values are positive and span two decades, and otherwise a linear one."""
    finite = values[np.isfinite(values)]
    if finite.size and 0 < finite.min() < finite.max() / 100:
        return log_axis_around(finite, most_ticks)
    return linear_axis_around(finite, most_ticks)


def evaluations_axis(last: float, dimension: int, most_ticks: int) -> Axis:
    """Make the logarithmic axis of evaluations / dimension, up to `last` evaluations."""
    return log_axis(1 if last >= 10 * dimension else 1 / dimension, max(last, 2) / dimension, most_ticks)


def categories_axis(names: Sequence[str]) -> Axis:
    """Make a horizontal axis with a place for each name, at 0, 1, ..."""
    return Axis(-0.5, len(names) - 0.5, False, dict(enumerate(names)), has_categories=True)


def rows_axis(names: Sequence[str]) -> Axis:
    """Make a vertical axis with a row for each name, at 0, 1, ... from the top down."""
    return Axis(len(names) - 0.5, -0.5, False, dict(enumerate(names)), has_categories=True)
