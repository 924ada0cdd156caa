"""What the engines have in common: a suite's function under a budget, with a log."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from bbobgen.compiled.jit import Kernel
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.records import Log
from bbobgen.suites.suite import Suite, Task

Unlogged = Callable[[np.ndarray], Any]  # the value of a contiguous point, or those of an array's rows


class TrialResult(NamedTuple):
    evaluations: int
    best_error: float
    log: Log
    best_point: tuple[float, ...] | None = None
    audited: bool | None = None


class Engine(Evaluator):
    """The evaluator of one trial. `noise` is the generator of the function's own randomness."""

    controls_noise = True  # it can seed a function's noise, or switch it off

    def __init__(self, task: Task, budget: int, noise: np.random.Generator) -> None:
        super().__init__(task.space)
        self.task, self.budget = task, budget

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Free what the engine holds."""

    @abstractmethod
    def finish(self) -> TrialResult:
        """Close the log, and check it."""

    @staticmethod
    @abstractmethod
    def unlogged(task: Task, noise: np.random.Generator) -> Unlogged:
        """The function with no budget and no log."""

    @staticmethod
    def kernels(suite: Suite) -> list[Kernel]:
        """What to compile before trials on the suite begin."""
        return []
