"""The evaluator of a replay, which passes everything on to the trial's engine and takes notes."""

import time
from array import array
from typing import Any

import numpy as np

from bbobgen.core.evaluator import Evaluator
from bbobgen.engines.engine import Engine
from bbobgen.runner.replay.points import PointTable
from bbobgen.runner.replay.records import RecordTable

MOST_RESTARTS = 1_000_000  # an optimiser that returns after each point restarts as often as it evaluates


class Recorder(Evaluator):
    """Wraps an engine. Compiled optimisers call back into Python for it, so it sees their points too."""

    keeps_records = True

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine.space)
        self._engine = engine
        self.points, self.records = PointTable(engine.space.dimension, engine.budget), RecordTable()
        self.restarts = array("q")  # the first evaluation of each
        self.seconds = 0.0  # spent in the function

    @property
    def remaining(self) -> int:
        return self._engine.remaining

    @property
    def evaluations(self) -> int:
        return self._engine.evaluations

    def evaluate(self, points: np.ndarray, values: np.ndarray) -> None:
        errors, started = np.empty(len(points)), time.perf_counter()
        count = self._engine.evaluate_with_errors(points, values, errors)
        self.seconds += time.perf_counter() - started
        self.points.add(points[:count], values[:count], errors[:count])

    def constraint(self, point: np.ndarray) -> np.ndarray:
        return self._engine.constraint(point)

    def signal_restart(self) -> None:
        self._engine.signal_restart()
        first = self.evaluations + 1
        is_new = first > (self.restarts[-1] if self.restarts else 1)
        if is_new and len(self.restarts) < MOST_RESTARTS:
            self.restarts.append(first)

    def record(self, name: str, value: Any) -> None:
        self.records.add(self.evaluations, name, value)
