"""The interface of all engines: a suite's function under a budget, with a log."""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Self

import numpy as np

from bbobgen.compiled.jit import Kernel
from bbobgen.core.compression import compress
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.records import Log
from bbobgen.core.trial_log import Curve
from bbobgen.suites.suite import Suite, Task

Unlogged = Callable[[np.ndarray], Any]  # the value of a contiguous point, or those of an array's rows

EMPTY_LOG = Log(*[compress(b"")] * len(Log._fields))


class Best(NamedTuple):
    """The best point of a trial so far, and its value."""

    point: tuple[float, ...]
    value: float


class TrialResult(NamedTuple):
    """What an engine reports when its trial is over."""

    evaluations: int
    best_error: float
    log: Log
    best_point: tuple[float, ...] | None = None  # not kept on COCO's suites
    audited: bool | None = None  # whether the suite's official code checked it; None if no check was due
    invalid_points: int = 0  # evaluations at points with NaN or inf in them


class Engine(Evaluator):
    """The evaluator of one trial. `noise` is the generator of the function's own randomness."""

    controls_noise = True  # it can seed a function's noise, or switch it off

    def __init__(self, task: Task, budget: int, noise: np.random.Generator) -> None:
        super().__init__(task.space)
        self.task, self.budget = task, budget
        self._keeps_log = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Free what the engine holds."""

    @abstractmethod
    def evaluate_with_errors(self, points: np.ndarray, values: np.ndarray, errors: np.ndarray) -> int:
        """Do as `evaluate`, and fill `errors` too. Returns how many rows the trial had budget for.

        A point's error is its own noise-free f - f_opt, as the log defines it. It is inf for a point without
        a value, and otherwise NaN where the optimum is unknown.
        """

    def keep_improvements(self) -> None:
        """Note every improvement for `improvements`. Call it before the first evaluation."""

    def skip_log(self) -> None:
        """Save the time that writing the log takes. Call it before the first evaluation.

        `finish` then gives `EMPTY_LOG`. The rest of its result, and the audit, are the same.
        """
        self._keeps_log = False

    @abstractmethod
    def improvements(self) -> Curve:
        """Return every improvement so far, of which the log has only those that reach a new level.

        Where the optimum is unknown, the curve holds values in place of errors.
        """

    def best(self) -> Best | None:
        """Return the best point so far, even after a failure, or None if none had a value or is kept."""
        return None

    @abstractmethod
    def finish(self) -> TrialResult:
        """Close the log, and check it."""

    @staticmethod
    @abstractmethod
    def unlogged(task: Task, noise: np.random.Generator) -> Unlogged:
        """Return the function with no budget and no log."""

    @staticmethod
    def uses_noise(task: Task) -> bool:
        """Return whether a trial on this task may draw from `noise`."""
        return True

    @staticmethod
    def kernels(suite: Suite, functions: Iterable[int] | None = None) -> list[Kernel]:
        """List what to compile before trials on these functions, by default all. The slowest come first."""
        return []
