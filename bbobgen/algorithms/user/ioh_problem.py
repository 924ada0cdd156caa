"""The attributes of IOHprofiler's problems, for optimisers that were written against those."""

import math
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bbobgen.algorithms.jit_problem import JitProblem
from bbobgen.core.evaluator import Evaluator


class Solution(NamedTuple):
    """A point and its value."""

    x: np.ndarray
    y: float


class State(NamedTuple):
    """What the present start of the optimiser has evaluated so far."""

    evaluations: int
    current: Solution
    current_best: Solution
    optimum_found: bool = False  # a trial that finds it is over
    final_target_found: bool = False


class MetaData(NamedTuple):
    """The problem's description. An optimiser is never told which function and instance it has."""

    n_variables: int
    optimization_type: Any
    name: str = "black box"
    problem_id: int = 0
    instance: int = 0


class IohProblem(JitProblem):
    """A problem that also has ioh's `meta_data` and `state`."""

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator)
        self._begin_start()

    def _begin_start(self) -> None:
        """Reset `state`, because each start is given the evaluations that remain as its budget."""
        self._evaluations_before = self.evaluations
        self._current = self._best = np.full(self.dimension, math.nan), math.inf

    @property
    def meta_data(self) -> MetaData:
        kinds = getattr(sys.modules.get("ioh"), "OptimizationType", None)
        return MetaData(self.dimension, kinds.MIN if kinds else "MIN")

    @property
    def state(self) -> State:
        current, best = (Solution(x.copy(), y) for x, y in (self._current, self._best))
        return State(self.evaluations - self._evaluations_before, current, best)

    @property
    def optimum(self) -> Any:
        raise AttributeError(
            "an optimiser is not told the optimum; bbobgen ends the trial when it is reached"
        )

    def __call__(self, x: ArrayLike) -> Any:
        value = super().__call__(x)
        points = np.array(x, float)
        if points.ndim == 1:
            self._current = best = points, value
        elif len(points):
            row = int(np.argmin(value))
            self._current, best = (points[-1], float(value[-1])), (points[row], float(value[row]))
        else:
            return value
        if best[1] < self._best[1]:
            self._best = best
        return value
