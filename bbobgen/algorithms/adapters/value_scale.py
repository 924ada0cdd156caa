"""Estimates the scale of a function's values, for optimisers whose steps or tolerances depend on it."""

import math

import numpy as np

from bbobgen.core.problem import Problem

# The random points that a start spends on the estimate. A global method rarely starts again, and gets more.
LOCAL_PROBES, GLOBAL_PROBES = 3, 8
_STANDARD_GAP = 16.0  # between the two best of their values, once rescaled; typical of COCO's sphere


def probe_value_scale(problem: Problem, rng: np.random.Generator, count: int) -> tuple[np.ndarray, float]:
    """Evaluate `count` random points, and return the best of them and the scale of their values."""
    points = rng.uniform(problem.lower_bounds, problem.upper_bounds, (count, problem.dimension))
    values = problem(points)
    return points[np.argmin(values)], estimate_value_scale(values)


def estimate_value_scale(values: np.ndarray) -> float:
    """Return a divisor that gives a function, from its values at random points, the scale of COCO's sphere.

    It rests on the gap between the two best values, which ignores an offset and the huge penalties that some
    functions return for bad points. If the second best is itself a penalty, the size of the best is a better
    guess. A power of two is returned, so that dividing by it rounds nothing.
    """
    distinct = np.unique(values[np.isfinite(values)]).tolist()
    sizes = [abs(best) for best in distinct[:1] if best] + [second - distinct[0] for second in distinct[1:2]]
    size = min(sizes, default=_STANDARD_GAP)
    return 2.0 ** round(math.log2(min(max(size, 1e-300), 1e300) / _STANDARD_GAP))
