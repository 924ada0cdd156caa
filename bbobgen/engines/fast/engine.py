"""The fast engine: our own compiled functions and logger, so that a whole trial can run in machine code."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from bbobgen.compiled.jit import KERNELS, Kernel
from bbobgen.compiled.objective import Objective
from bbobgen.compiled.pointers import address_of
from bbobgen.core.targets import FINAL_TARGET
from bbobgen.core.trial_log import schedule
from bbobgen.engines.engine import Engine, TrialResult, Unlogged
from bbobgen.engines.fast import logger
from bbobgen.engines.fast.audit import audit
from bbobgen.engines.fast.files import Files
from bbobgen.functions.pipeline import PipelineEvaluator
from bbobgen.suites.suite import Suite, Task

_PACKAGES_WITH_FUNCTIONS = ("bbobgen.functions", "bbobgen.suites", "bbobgen.engines.fast")
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_int64)


def _has_global_lock() -> bool:
    return getattr(sys, "_is_gil_enabled", lambda: True)()


class FastEngine(Engine):
    def __init__(
        self, task: Task, budget: int, noise: np.random.Generator, target: float = FINAL_TARGET
    ) -> None:
        super().__init__(task, budget, noise)
        self._function = PipelineEvaluator(task.pipeline, noise)
        tables = task.suite.error_tables
        # The last count is the budget, which the closing line has.
        checkpoints = (*tables.checkpoints, *tables.counts(task.dimension, budget)[:-1]) if tables else ()
        self._schedule = schedule(task.dimension, checkpoints)
        memory = np.zeros(1, logger.LOGGER)
        self._address, self._state = address_of(memory), memory[0]
        self._files = Files(self._state["events"], self._function.pipeline.optimum, task.dimension)
        self._take_events = _CALLBACK(self._files.take_events)

        state = self._state
        state["remaining"], state["target"], state["next_stop"] = budget, target, 1
        state["best"] = state["level"] = state["linear_level"] = np.inf
        state["chunk"], state["schedule"] = self._function.address, address_of(self._schedule)
        state["take_events"] = ctypes.cast(self._take_events, ctypes.c_void_p).value

        state["evaluator"] = self._evaluator = logger.evaluate_logged.compiled.address
        if _has_global_lock():
            self.shortcut = partial(logger.shortcut.entry_point, self._address)

    @property
    def remaining(self) -> int:
        return int(self._state["remaining"])

    @property
    def evaluations(self) -> int:
        return int(self._state["evaluations"])

    def evaluate(self, points: np.ndarray, values: np.ndarray) -> None:
        self._state["is_busy"] = 1
        try:
            logger.evaluate_batch.compiled(self._evaluator, self._address, points, values)
        finally:
            self._state["is_busy"] = 0

    @contextmanager
    def objective(self) -> Iterator[Objective]:
        yield Objective(self._evaluator, self._address, self.task.dimension, self.remaining, self.box)

    def signal_restart(self) -> None:
        if self._state["evaluations"]:
            self._state["restarted"], self._state["next_stop"] = 1, 0

    def finish(self) -> TrialResult:
        state = self._state
        evaluations, best, best_x = (
            int(state["evaluations"]),
            float(state["best"]),
            state["best_x"][: self.task.dimension],
        )
        self._files.take_events(state["waiting"])
        log = self._files.close(evaluations, best, best_x)
        error = best - self._function.pipeline.optimum
        audited = audit(self.task, best_x, error) if self.task.suite.coco else None
        return TrialResult(evaluations, float(f"{error:.9e}"), log, audited=audited)

    @staticmethod
    def unlogged(task: Task, noise: np.random.Generator) -> Unlogged:
        return PipelineEvaluator(task.pipeline, noise)

    @staticmethod
    def kernels(suite: Suite) -> list[Kernel]:
        suite.pipelines()  # importing its stages registers them
        return [kernel for name, kernel in KERNELS.items() if name.startswith(_PACKAGES_WITH_FUNCTIONS)]
