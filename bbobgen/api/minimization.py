"""A built-in algorithm on the user's own function."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bbobgen.algorithms import registry
from bbobgen.core.errors import InputError, SettingError
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.space import Space
from bbobgen.core.text.formulas import count_of
from bbobgen.engines.plain.calls import BadValueError, as_number


@dataclass(frozen=True)
class Minimum:
    x: np.ndarray  # the best point evaluated
    fun: float  # its value; inf if no point had one
    nfev: int


def minimize(
    function: Callable[[np.ndarray], float],
    lower: ArrayLike,
    upper: ArrayLike,
    algorithm: str = "rcga",
    budget: float | str = "1000*D",
    seed: int | None = None,
    *,
    params: Mapping[str, Any] | None = None,
    target: float = -math.inf,
) -> Minimum:
    """Minimise `function(x)` in a box, until `budget` calls are made or a value is at most `target`."""
    evaluator = _UserEvaluator(function, *_checked_box(lower, upper), budget, target)
    _, optimiser = registry.find(algorithm, Path.cwd())
    try:
        parameters = optimiser.resolve(params or {}, evaluator.space.dimension)
    except SettingError as error:
        raise InputError(": ".join([*map(str, error.keys), str(error)])) from None
    optimiser.run(evaluator, np.random.default_rng(seed), parameters)
    if evaluator.raised is not None:
        raise evaluator.raised
    return Minimum(evaluator.best_point, evaluator.best_value, evaluator.evaluations)


def _checked_box(lower: ArrayLike, upper: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    try:
        low, high = np.broadcast_arrays(np.asarray(lower, dtype=float), np.asarray(upper, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"lower and upper must be numbers of the same length: {error}") from None
    if low.ndim != 1 or not low.size or 1 < np.size(lower) != np.size(upper) > 1:
        raise InputError("give lower or upper as a sequence with one number per variable")
    if not (np.all(np.abs([low, high]) < 1e150) and np.all(high - low > 1e-150)):
        raise InputError("bounds must be finite, and each lower bound below its upper bound")
    return low, high


class _UserEvaluator(Evaluator):
    def __init__(
        self,
        function: Callable[[np.ndarray], float],
        lower: np.ndarray,
        upper: np.ndarray,
        budget: Any,
        target: float,
    ) -> None:
        super().__init__(Space(lower, upper))
        self._function, self._target = function, target
        self._budget = count_of(budget, self.space.dimension)
        if not 1 <= self._budget < 2**63:
            raise InputError(f"the budget must be at least 1 evaluation, not {budget}")
        self._evaluations, self.best_point, self.best_value = 0, lower, math.inf
        self.raised: BaseException | None = None  # kept out of the algorithm's hands, which might rewrap it

    @property
    def remaining(self) -> int:
        over = self.raised is not None or self.best_value <= self._target
        return 0 if over else self._budget - self._evaluations

    @property
    def evaluations(self) -> int:
        return self._evaluations

    def evaluate(self, points: np.ndarray, values: np.ndarray) -> None:
        for row, point in enumerate(points):
            if not self.remaining:
                return
            try:
                value = _as_number(self._function(point.copy()))
            except BaseException as error:
                self.raised = error
                return
            values[row] = math.inf if math.isnan(value) else value
            if values[row] < self.best_value or not self._evaluations:
                self.best_point, self.best_value = point.copy(), float(values[row])
            self._evaluations += 1


def _as_number(value: Any) -> float:
    try:
        return value if isinstance(value, float) else as_number(value)
    except BadValueError:
        raise TypeError(f"the function must return one number, not {value!r}") from None
