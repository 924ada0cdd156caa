"""Evaluators that note what an adapter asks for."""

import math

import cocoex
import numpy as np

from bbobgen.algorithms.registry import BUILT_IN
from bbobgen.config.reader import read_experiment
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.space import Space
from bbobgen.runner.job import Job
from tests.support import SMALL, solve


class Recorder(Evaluator):
    def __init__(self, function, dimension, budget, target=-math.inf, space=None, starts=math.inf):
        super().__init__(space or Space([-5] * dimension, [5] * dimension))
        self._function, self._budget, self._target = function, budget, target
        self._starts = starts
        self.points, self.batches, self.restarts, self.best = [], [], 0, math.inf

    @property
    def remaining(self):
        is_over = self.best <= self._target or self.restarts >= self._starts
        return 0 if is_over else self._budget - len(self.points)

    @property
    def evaluations(self):
        return len(self.points)

    @property
    def repeated(self):
        """The share of the points that it had seen before."""
        return 1 - len({point.tobytes() for point in self.points}) / len(self.points)

    def evaluate(self, points, values):
        self.batches.append(len(points))
        for row, point in enumerate(points[: self.remaining]):
            self.points.append(point.copy())
            values[row] = self._function(self.points[-1])
            self.best = min(self.best, values[row])

    def signal_restart(self):
        self.restarts += 1

    def watch(self, use, seed=1, **given):
        algorithm = BUILT_IN[use]
        algorithm.run(self, np.random.default_rng(seed), algorithm.resolve(given, self.space.dimension))
        return self


def on_bbob(function, dimension, budget, instance=1, **options):
    bare = cocoex.BareProblem("bbob", function, dimension, instance)
    recorder = Recorder(bare, dimension, budget, bare.best_value() + 1e-8, **options)
    recorder.error = lambda: recorder.best - bare.best_value()
    return recorder


def trial(use, params, **changes):
    entry = {"use": use, "params": params}
    experiment = read_experiment(SMALL | {"algorithms": [entry], "functions": 1, "instances": 1} | changes)
    return solve(Job.of(experiment, next(experiment.trials())))
