"""The table of the values that an optimiser passes to `problem.record`. It thins itself as it grows."""

import math
import reprlib
from array import array
from collections.abc import MutableSequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

MOST_VALUES = 1_000_000
MOST_NAMES = 1_000
_LONGEST_TEXT = 100  # characters

Shape = tuple[int, ...] | None  # of a recorded array; () for a number, and None for text


class _Series:
    """The values of one name and shape. Only every `stride`-th of them is kept."""

    def __init__(self, name: str, shape: Shape) -> None:
        self.name, self.shape, self.width = name, shape, math.prod(shape or ())
        self.calls, self.stride = 0, 1
        self.positions, self.evaluations = array("q"), array("q")  # positions among the calls of all names
        self.values: MutableSequence[Any] = [] if shape is None else array("d")

    def halve(self) -> None:
        """Drop every second call that is kept, and keep half as many from now on."""
        self.stride *= 2
        self.positions, self.evaluations = self.positions[::2], self.evaluations[::2]
        if self.shape is None:
            self.values = self.values[::2]
        else:
            self.values = array("d", np.reshape(self.values, (-1, self.width))[::2].tobytes())

    def to_frame(self) -> pd.DataFrame:
        suffixes = [str(list(index)) for index in np.ndindex(self.shape)] if self.shape else [""]
        names = np.array([self.name + suffix for suffix in suffixes], object)
        columns = {
            "evaluation": np.repeat(self.evaluations, self.width),
            "name": np.tile(names, len(self.evaluations)),
            "value": np.array(self.values, object if self.shape is None else float),
        }
        return pd.DataFrame(columns, index=np.repeat(self.positions, self.width))


class RecordTable:
    """Holds up to `MOST_VALUES` values. Then it thins the name that has most, so rare ones stay whole."""

    def __init__(self) -> None:
        self._series: dict[tuple[str, Shape], _Series] = {}
        self._calls = self._size = 0
        self.has_dropped_names = False

    def add(self, evaluation: int, name: object, value: Any) -> None:
        """Keep a copy of a value. It accepts anything, because an exception here would change the trial."""
        shape, items = _flatten(value)
        if (series := self._series.get((str(name), shape))) is None:
            if len(self._series) == MOST_NAMES:
                self.has_dropped_names = True
                return
            series = self._series[str(name), shape] = _Series(str(name), shape)
        self._calls, series.calls = self._calls + 1, series.calls + 1
        if (series.calls - 1) % series.stride:
            return
        series.positions.append(self._calls)
        series.evaluations.append(evaluation)
        series.values.extend(items)
        self._size += len(items)
        while self._size > MOST_VALUES:
            self._shrink()

    def _shrink(self) -> None:
        key, largest = max(self._series.items(), key=lambda item: len(item[1].values))
        self._size -= len(largest.values)
        if len(largest.evaluations) > 1:
            largest.halve()
            self._size += len(largest.values)
        else:
            del self._series[key]
            self.has_dropped_names = True

    @property
    def strides(self) -> dict[str, int]:
        """For each name that has been thinned, how many calls there are to each one kept."""
        return {series.name: series.stride for series in self._series.values() if series.stride > 1}

    def to_frame(self) -> pd.DataFrame:
        """Return the columns evaluation, name and value, in the order of the calls."""
        frames = [series.to_frame() for series in self._series.values()] or [_Series("", ()).to_frame()]
        return pd.concat(frames).sort_index(kind="stable").reset_index(drop=True)


def _flatten(value: Any) -> tuple[Shape, list[Any]]:
    """Return a value's shape and numbers, or None and a text if it does not consist of real numbers."""
    if isinstance(value, float):
        return (), [value]
    with suppress(Exception):
        numbers = np.asarray(math.nan if value is None else value)
        if numbers.dtype.kind in "fiub" and numbers.size:
            return numbers.shape, numbers.ravel().tolist()
    return None, [value[:_LONGEST_TEXT] if isinstance(value, str) else reprlib.repr(value)]
