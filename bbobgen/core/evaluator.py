"""The evaluator behind a problem, which counts the evaluations and decides when the trial is over."""

import ctypes
import itertools
import math
import mmap
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np

from bbobgen.compiled.objective import Box, Objective, padded_box
from bbobgen.core.errors import BbobgenError
from bbobgen.core.space import Space

_DOUBLES = ctypes.POINTER(ctypes.c_double)
_EVALUATOR = ctypes.CFUNCTYPE(None, ctypes.c_int64, _DOUBLES, ctypes.c_int64, ctypes.c_int64, _DOUBLES)
_SLOTS = 512
_numbers = itertools.count(1)  # of this process's evaluators


@lru_cache(maxsize=1)
def _memory_shared_with_forks(process: int) -> memoryview:
    """Map the slots in which forks note the evaluators that they call. A map for each trial would be slow."""
    return memoryview(mmap.mmap(-1, 8 * _SLOTS)).cast("q")


@lru_cache(maxsize=64)
def _shared_box(lower: bytes, upper: bytes, bounded: bool) -> Box:
    """Build each padded box once. Most trials have the same, and no algorithm writes to it."""
    return padded_box(np.frombuffer(lower), np.frombuffer(upper), bounded)


class Evaluator(ABC):
    """Evaluates points under a budget. Its points are already checked, and come from one thread at a time.

    Python and jitted optimisers use it through a `Problem`, and the papers' through an `Objective`.
    """

    keeps_records = False  # whether `problem.record` calls `record`
    may_draw_globally = True  # whether evaluating may use `np.random` or `random`, as a user's function may

    def __init__(self, space: Space) -> None:
        self.space = space
        # An optional, faster `value_at` that needs no lock and checks the point's length itself.
        # It returns NaN to decline, and the caller then uses `value_at`.
        self.shortcut: Callable[[np.ndarray], float] | None = None
        self.when_over: Callable[[], None] = lambda: None  # called just before `TrialOver` is raised
        self._number, self._called_from_forks = next(_numbers), _memory_shared_with_forks(os.getpid())

    @property
    @abstractmethod
    def remaining(self) -> int:
        """How many evaluations are left in the budget. It is 0 once the trial is over."""

    @property
    @abstractmethod
    def evaluations(self) -> int:
        """How often the objective has been evaluated. Calls of the constraints are not included."""

    @abstractmethod
    def evaluate(self, points: np.ndarray, values: np.ndarray) -> None:
        """Fill `values` row by row until the trial is over, with inf in place of NaN."""

    def value_at(self, point: np.ndarray) -> float:
        """Evaluate one point of floats, which need not be contiguous. Return NaN if the trial is over."""
        values = np.empty(1)
        self.evaluate(np.ascontiguousarray(point)[None], values)
        return float(values[0]) if self.remaining else math.nan

    def constraint(self, point: np.ndarray) -> np.ndarray:
        """Evaluate the constraints at one point. If there are any, the call counts against the budget."""
        return np.empty(0)

    def signal_restart(self) -> None:  # noqa: B027
        """Log that the next evaluation begins a restart."""

    def record(self, name: str, value: Any) -> None:  # noqa: B027
        """Keep a value that the optimiser passed to `problem.record`."""

    @property
    def was_called_from_elsewhere(self) -> bool:
        """Whether a forked process has tried to evaluate a point."""
        return self._called_from_forks[self._number % _SLOTS] == self._number

    def refuse_call_from_elsewhere(self) -> None:
        """Raise an error in a forked process, whose evaluations would go uncounted, and tell its parent."""
        self._called_from_forks[self._number % _SLOTS] = self._number
        self.check_callers()

    def check_callers(self) -> None:
        """Fail the trial if a forked process has tried to evaluate a point."""
        if self.was_called_from_elsewhere:
            raise BbobgenError(
                "the problem was called from another process, where evaluations cannot be counted; "
                "call it from the optimiser's own process, with a batch or from threads"
            )

    @property
    def box(self) -> Box:
        """The bounds in the padded form that the papers' algorithms use."""
        space = self.space
        return _shared_box(space.lower_bounds.tobytes(), space.upper_bounds.tobytes(), space.bounded)

    @contextmanager
    def objective(self) -> Iterator[Objective]:
        """Give compiled code a function pointer that calls `evaluate`.

        An exception cannot pass through compiled code. It ends the trial, and is raised after the block.
        """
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
