"""Samples a replayed function of two variables on a grid, for the contours in the replay's figure."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np

from bbobgen.core.seeding import seeded_global_generators
from bbobgen.engines.registry import ENGINES
from bbobgen.runner.job import Job
from bbobgen.suites.suite import Task

MOST_SECONDS = 5.0  # for a grid; a user's function may be a slow simulation
_FEWEST_STEPS, _MOST_STEPS = 12, 160  # along each axis


class Landscape(NamedTuple):
    """A function's values on a grid. Row i and column j belong to the point `(x1[j], x2[i])`."""

    x1: np.ndarray
    x2: np.ndarray
    values: np.ndarray  # NaN where the function has none
    violations: np.ndarray | None  # the largest of the constraints' values, if there are constraints


def sample_landscape(
    job: Job, lower: np.ndarray, upper: np.ndarray, seconds_per_evaluation: float
) -> Landscape | None:
    """Evaluate the function between two corners. Return None if even a coarse grid would take too long."""
    steps = min(_MOST_STEPS, int(math.sqrt(MOST_SECONDS / max(seconds_per_evaluation, 1e-9))))
    if steps < _FEWEST_STEPS:
        return None
    x1, x2 = np.linspace(lower, upper, steps).T
    grid = np.stack(np.meshgrid(x1, x2), axis=-1)
    rng = job.generator("landscape")
    with ExitStack() as held:
        for code in job.suite.codes:
            held.enter_context(code.loaded())
        held.enter_context(seeded_global_generators(rng))
        function = _without_noise(job, rng)
        values, violations = _on_grid(function, grid), None
        if job.task.space.number_of_constraints:
            violations = _on_grid(lambda point: function.constraint(point).max(), grid)
    return Landscape(x1, x2, values, violations)


def _without_noise(job: Job, rng: np.random.Generator) -> Any:
    """Return the job's function, with its noise switched off if the suite can do that."""
    suite, key, engine = job.suite, job.key, ENGINES[job.design.engine]
    if suite.coco and suite.coco.is_noisy:
        engine = next(ENGINES[name] for name in suite.engines if ENGINES[name].controls_noise)
    return engine.unlogged(Task(suite, key.function, key.dimension, key.instance, noise=False), rng)


def _on_grid(function: Callable[[np.ndarray], float], grid: np.ndarray) -> np.ndarray:
    def value_at(point: np.ndarray) -> float:
        try:
            return function(point)
        except Exception:  # a user's function may fail at points that the trial never tried
            return math.nan

    return np.apply_along_axis(value_at, -1, grid)
