"""Changes of coordinates between a built-in algorithm and the problem that it solves."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bbobgen.core.evaluator import Evaluator
from bbobgen.core.space import Space

STANDARD_BOUND = 5.0  # COCO's box is [-5, 5]^D, and the adapters' settings are chosen for it


class MappedEvaluator(Evaluator):
    """Shows an algorithm another search space, and maps each of its points to the problem's own.

    `to_problem` maps a point, or an array with a point in each row. Problems with constraints are never
    mapped.
    """

    def __init__(
        self, evaluator: Evaluator, space: Space, to_problem: Callable[[np.ndarray], np.ndarray]
    ) -> None:
        super().__init__(space)
        self._evaluator, self._to_problem = evaluator, to_problem
        self.keeps_records, self.when_over = evaluator.keeps_records, evaluator.when_over

    @property
    def remaining(self) -> int:
        return self._evaluator.remaining

    @property
    def evaluations(self) -> int:
        return self._evaluator.evaluations

    def evaluate(self, points: np.ndarray, values: np.ndarray) -> None:
        self._evaluator.evaluate(self._to_problem(points), values)

    def value_at(self, point: np.ndarray) -> float:
        return self._evaluator.value_at(self._to_problem(point))

    def signal_restart(self) -> None:
        self._evaluator.signal_restart()

    def record(self, name: str, value: Any) -> None:
        self._evaluator.record(name, value)


def without_fixed_variables(evaluator: Evaluator) -> Evaluator:
    """Return the problem in its free variables only. A variable is fixed if its two bounds are equal."""
    lower, upper = evaluator.space.lower_bounds, evaluator.space.upper_bounds
    is_free = lower < upper
    if is_free.all():
        return evaluator

    def add_fixed_variables(points: np.ndarray) -> np.ndarray:
        whole = np.empty((*points.shape[:-1], len(lower)))
        whole[...], whole[..., is_free] = lower, points
        return whole

    space = Space(lower[is_free], upper[is_free], evaluator.space.bounded)
    return MappedEvaluator(evaluator, space, add_fixed_variables)


def in_standard_box(evaluator: Evaluator, bound: float = STANDARD_BOUND) -> Evaluator:
    """Return the problem with each variable shifted and scaled to lie between `-bound` and `bound`."""
    lower, upper = evaluator.space.lower_bounds, evaluator.space.upper_bounds
    corner = np.full(len(lower), bound)
    if np.array_equal(lower, -corner) and np.array_equal(upper, corner):
        return evaluator

    def to_problem_units(points: np.ndarray) -> np.ndarray:
        share = (points + bound) / (2 * bound)
        mapped = (1 - share) * lower + share * upper  # in this form the bounds are hit exactly
        # Rounding must not push a point out of the box. One that the algorithm put outside stays there.
        return np.where(np.abs(points) <= bound, np.minimum(np.maximum(mapped, lower), upper), mapped)

    return MappedEvaluator(evaluator, Space(-corner, corner, evaluator.space.bounded), to_problem_units)


def standard_resolution(space: Space) -> float:
    """Return the shortest step in the standard box that changes every variable, wherever it is in `space`.

    It is about 1e-15, unless a variable's range is narrow and far from 0.
    """
    lower, upper = space.lower_bounds, space.upper_bounds
    spacing = np.spacing(np.maximum(np.abs(lower), np.abs(upper)))
    return float(np.max(spacing / (upper - lower))) * 2 * STANDARD_BOUND
