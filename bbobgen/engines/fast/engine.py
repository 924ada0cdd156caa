"""The fast engine: our own compiled functions and logger, so that a whole trial can run in machine code."""

import ctypes
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial

import numpy as np

from bbobgen.compiled.jit import Kernel
from bbobgen.compiled.objective import Objective
from bbobgen.compiled.pointers import address_of
from bbobgen.core.log_limits import LOGGED_FOR_NAN, NO_VALUE
from bbobgen.core.records import Log
from bbobgen.core.targets import FINAL_TARGET
from bbobgen.core.trial_log import Curve, schedule
from bbobgen.engines.engine import EMPTY_LOG, Best, Engine, TrialResult, Unlogged
from bbobgen.engines.fast import logger
from bbobgen.engines.fast.audit import audit
from bbobgen.engines.fast.events import CALLBACK, EventReader
from bbobgen.engines.fast.files import LogFiles
from bbobgen.engines.fast.lines import print_lines
from bbobgen.functions.pipeline import PipelineEvaluator
from bbobgen.suites.suite import Suite, Task

_has_global_lock = getattr(sys, "_is_gil_enabled", lambda: True)  # before 3.13, Python always has it


@lru_cache(maxsize=32)
def _schedule_of(suite: Suite, dimension: int, budget: int) -> np.ndarray:
    """Return the evaluation counts of the .tdat file, with the checkpoints of the suite's protocol."""
    tables = suite.error_tables
    # The last count is the budget, which the closing line has.
    return schedule(
        dimension, (*tables.checkpoints, *tables.counts(dimension, budget)[:-1]) if tables else ()
    )


class FastEngine(Engine):
    """Runs a suite's pipeline under the compiled logger. A trial ends early at an error of `target`."""

    may_draw_globally = False

    def __init__(
        self, task: Task, budget: int, noise: np.random.Generator, target: float = FINAL_TARGET
    ) -> None:
        super().__init__(task, budget, noise)
        self._function = PipelineEvaluator(task.pipeline, noise)
        self._schedule = _schedule_of(task.suite, task.dimension, budget)
        memory = np.zeros(1, logger.LOGGER)
        self._address, self._state = address_of(memory), memory[0]
        self._optimum = self._function.pipeline.optimum
        self._reader = EventReader(self._state["events"], LogFiles(self._optimum, task.dimension))
        self._take_events = CALLBACK(self._reader.take)

        state = self._state
        state["remaining"], state["target"], state["next_stop"] = budget, target, 1
        state["best"] = state["level"] = state["linear_level"] = np.inf
        state["chunk"], state["schedule"] = self._function.address, address_of(self._schedule)
        # Not `ctypes.cast`, whose reference cycle would hold this trial's memory until a garbage collection.
        state["take_events"] = ctypes.c_void_p.from_buffer(self._take_events).value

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

    def evaluate_with_errors(self, points: np.ndarray, values: np.ndarray, errors: np.ndarray) -> int:
        before, step, optimum = self.evaluations, self._function.most_rows, self._optimum
        for start in range(0, len(points), step):  # a chunk at a time, as it holds only its own errors
            self.evaluate(points[start : start + step], values[start : start + step])
            rows = self.evaluations - before - start
            as_logged = (self._function.last_errors(rows) + optimum) - optimum
            errors[start : start + rows] = np.fmin(np.maximum(as_logged, 0.0), np.inf)  # inf in place of NaN
            if not self.remaining:
                break
        return self.evaluations - before

    @contextmanager
    def objective(self) -> Iterator[Objective]:
        yield Objective(self._evaluator, self._address, self.task.dimension, self.remaining, self.box)

    def signal_restart(self) -> None:
        if self._state["evaluations"]:
            self._state["restarted"], self._state["next_stop"] = 1, 0

    def keep_improvements(self) -> None:
        self._state["improvement_flag"], self._reader.keeps_improvements = logger.IMPROVEMENT, True

    def skip_log(self) -> None:
        self._reader.files = None

    def improvements(self) -> Curve:
        self._take_waiting_events()
        return self._reader.improvements(self._optimum)

    def _take_waiting_events(self) -> None:
        if waiting := self._state["waiting"]:
            self._reader.take(waiting)
            self._state["waiting"] = 0
        self._reader.raise_if_failed()

    def best(self) -> Best | None:
        value = float(self._state["best"])
        if self.task.suite.coco or value in (np.inf, NO_VALUE, LOGGED_FOR_NAN):
            return None
        return Best(tuple(self._state["best_x"][: self.task.dimension].tolist()), value)

    def _close_log(self, value: float, point: np.ndarray) -> Log:
        self._take_waiting_events()
        if not self._reader.files:
            return EMPTY_LOG
        state, evaluations = self._state, self.evaluations
        last_lines = {logger.DAT: state["last_in_dat"], logger.TDAT: state["last_in_tdat"]}
        unfinished = [file for file, last in last_lines.items() if last < evaluations]
        return self._reader.files.close(unfinished, evaluations, value, point)

    def finish(self) -> TrialResult:
        state = self._state
        value, point = float(state["best"]), state["best_x"][: self.task.dimension]
        error, best = value - self._optimum, self.best()
        return TrialResult(
            self.evaluations,
            float(f"{error:.9e}"),  # as the log has it
            self._close_log(value, point),
            best.point if best else None,
            audit(self.task, point, error),
            int(state["invalid_points"]),
        )

    @staticmethod
    def unlogged(task: Task, noise: np.random.Generator) -> Unlogged:
        return PipelineEvaluator(task.pipeline, noise)

    @staticmethod
    def uses_noise(task: Task) -> bool:
        return task.pipeline.is_noisy

    @staticmethod
    def kernels(suite: Suite, functions: Iterable[int] | None = None) -> list[Kernel]:
        own = [logger.evaluate_logged, print_lines, logger.evaluate_batch, logger.shortcut]
        stages = [
            kernel for function in functions or suite.functions for kernel in suite.kernels_of(function)
        ]
        return list(dict.fromkeys([*own, *stages]))
