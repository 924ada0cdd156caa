"""Errors for a function whose optimum is unknown. They do not depend on the offset or unit of its values."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_START = 100.0  # the error of a typical start: the first target
_NO_VALUE = sys.float_info.max  # in place of a best value, so that any value would beat it


class ErrorScale(NamedTuple):
    """The map from a function's values to errors, which are percentages of a typical start's distance."""

    best: float  # the best value of any trial
    unit: float  # 1% of the way from there to a typical start

    @property
    def best_as_text(self) -> str:
        return "no value" if self.best == _NO_VALUE else f"{self.best:.10g}"

    def errors(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return (values - self.best) / self.unit

    def values(self, errors: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return self.best + errors * self.unit


def error_scale_of(histories: Sequence[np.ndarray]) -> ErrorScale:
    """Return the scale for a function, from each of its trials' best values so far.

    A trial's start is its first improvement: its first value is often a flat penalty, or the box's centre.
    """
    records = [np.unique(values[np.isfinite(values)])[::-1] for values in histories]
    best = min((values[-1] for values in records if values.size), default=_NO_VALUE)
    for place in (1, 0):
        if gaps := [
            values[place] - best for values in records if values.size > place and values[place] > best
        ]:
            return ErrorScale(float(best), float(np.median(gaps)) / _START)
    return ErrorScale(float(best), 1.0)  # no trial saw another value, so any unit will do
