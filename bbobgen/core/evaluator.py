"""The inner side of a problem: what counts the evaluations, and decides when the trial is over."""

import ctypes
import math
import mmap
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from bbobgen.compiled.objective import Box, Objective, padded_box
from bbobgen.core.errors import BbobgenError
from bbobgen.core.space import Space

_DOUBLES = ctypes.POINTER(ctypes.c_double)
_EVALUATOR = ctypes.CFUNCTYPE(None, ctypes.c_int64, _DOUBLES, ctypes.c_int64, ctypes.c_int64, _DOUBLES)


class Evaluator(ABC):
    """It takes checked points, from one caller at a time. Python optimisers see it through a `Problem`."""

    keeps_records = False  # whether `problem.record` calls `record`

    def __init__(self, space: Space) -> None:
        self.space = space
        # Like `value_at`, but for any thread at any time, and for a vector of floats of any length.
        # It may decline: NaN says to ask the usual way.
        self.shortcut: Callable[[np.ndarray], float] | None = None
        self.when_over: Callable[[], None] = lambda: None  # called before a Python optimiser is told
        self._called_from_elsewhere = mmap.mmap(-1, 1)  # memory that a forked process shares

    @property
    @abstractmethod
    def remaining(self) -> int:
        """The evaluations left; 0 once the trial is over."""

    @property
    @abstractmethod
    def evaluations(self) -> int:
        """Of the objective, so far."""

    @abstractmethod
    def evaluate(self, points: np.ndarray, values: np.ndarray) -> None:
        """Fill `values` in order, as far as the trial goes, with inf in place of NaN."""

    def value_at(self, point: np.ndarray) -> float:
        """Of one point of floats, which need not be contiguous. NaN says that the trial is over."""
        values = np.empty(1)
        self.evaluate(np.ascontiguousarray(point)[None], values)
        return float(values[0]) if self.remaining else math.nan

    def constraint(self, point: np.ndarray) -> np.ndarray:
        """The constraints' values at one point. Where there are any, the call counts against the budget."""
        return np.empty(0)

    def signal_restart(self) -> None:  # noqa: B027
        """Log that the next evaluation begins a restart."""

    def record(self, name: str, value: Any) -> None:  # noqa: B027
        """Keep a value that the optimiser passed to `problem.record`."""

    @property
    def was_called_from_elsewhere(self) -> bool:
        return bool(self._called_from_elsewhere[0])

    def refuse_call_from_elsewhere(self) -> None:
        """In a forked process, whose evaluations nobody would count."""
        self._called_from_elsewhere[0] = 1
        self.check_callers()

    def check_callers(self) -> None:
        if self.was_called_from_elsewhere:
            raise BbobgenError(
                "the problem was called from another process, where evaluations cannot be counted; "
                "call it from the optimiser's own process, with a batch or from threads"
            )

    @cached_property
    def box(self) -> Box:
        return padded_box(self.space.lower_bounds, self.space.upper_bounds, self.space.bounded)

    @contextmanager
    def objective(self) -> Iterator[Objective]:
        """The problem for compiled code, which calls back into Python. Exceptions are carried past it."""
        goes_on = ctypes.c_int64()
        raised: list[BaseException] = []

        def evaluate(_: int, points: Any, rows: int, stride: int, values: Any) -> None:
            try:
                padded = np.frombuffer(ctypes.string_at(points, 8 * rows * stride)).reshape(rows, stride)
                results = np.empty(rows)
                self.evaluate(padded[:, : self.space.dimension].copy(), results)
                ctypes.memmove(values, results.tobytes(), results.nbytes)
                goes_on.value = self.remaining > 0
            except BaseException as error:
                raised.append(error)

        goes_on.value = 1
        callback = _EVALUATOR(evaluate)
        address = ctypes.cast(callback, ctypes.c_void_p).value or 0
        yield Objective(address, ctypes.addressof(goes_on), self.space.dimension, self.remaining, self.box)
        if raised:
            raise raised[0]
        if self.remaining and not goes_on.value:
            raise KeyboardInterrupt  # it struck as the callback began, outside the `try`
