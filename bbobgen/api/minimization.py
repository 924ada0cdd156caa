"""`bbobgen.minimize`: a built-in algorithm on the user's own function, without an experiment around it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bbobgen.algorithms import registry
from bbobgen.config import baselines
from bbobgen.core.errors import InputError, SettingError
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.space import Space
from bbobgen.core.text.formulas import count_of
from bbobgen.engines.plain.calls import BadValueError, as_number

_LARGEST_BOUND, _NARROWEST_RANGE = 1e150, 1e-150  # so that squared distances stay finite and above 0


@dataclass(frozen=True)
class Minimum:
    """The result of `minimize`. The names are those of SciPy's `OptimizeResult`.

    Attributes
    ----------
    x : numpy.ndarray
        The best point that was evaluated.
    fun : float
        The value at `x`. It is infinite if no point had a value.
    nfev : int
        The number of calls of the function.
    """

    x: np.ndarray
    fun: float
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
    """Minimise a function in a box with one of the built-in algorithms.

    The algorithm runs in this process, and restarts until the budget is spent or the target is reached.
    Nothing is stored. The baselines and the adapters do about as well in any units of x and f.

    Parameters
    ----------
    function : callable
        Takes a point as a 1-D array, which it may change, and returns one number. NaN counts as infinity.
        An exception that it raises ends the search and reaches the caller unchanged.
    lower, upper : array_like
        The finite bounds of each variable. One of the two may be a single number that holds for all.
        Equal bounds fix a variable.
    algorithm : str, default "rcga"
        A name that ``bbobgen list`` shows, such as ``"bipop-cma-es"``, ``"l-shade"`` or ``"l-bfgs-b"``.
    budget : int or str, default "1000*D"
        The most calls of `function`, as a number or as a formula in the number of variables D.
    seed : int, optional
        The same seed gives the same search. By default every call searches differently.
    params : dict, optional
        The algorithm's parameters, as ``bbobgen list NAME`` shows them.
    target : float, optional
        The search ends at the first value that is at most this.

    Returns
    -------
    Minimum
        The best point `x`, its value `fun`, and the number of calls `nfev`.

    Raises
    ------
    InputError
        If the bounds, the budget, the algorithm or one of its parameters is not valid.

    Examples
    --------
    >>> import bbobgen
    >>> def cost(x):
    ...     return (x[0] - 0.25) ** 2 + (x[1] - 2) ** 2
    >>> best = bbobgen.minimize(cost, [0, 0], [1, 5], "nelder-mead", budget=300, seed=1)
    >>> best.x.round(6).tolist(), best.nfev
    ([0.25, 2.0], 300)
    """
    evaluator = _FunctionEvaluator(function, _make_space(lower, upper), budget, target)
    if baselines.is_the_word(algorithm):
        raise InputError(
            f"minimize runs one algorithm, and {baselines.WORD} names several. {baselines.SUMMARY}"
        )
    _, optimiser = registry.find(algorithm, Path.cwd(), standard_units=False)
    try:
        parameters = optimiser.resolve(params or {}, evaluator.space.dimension)
    except SettingError as error:
        raise InputError(": ".join([*map(str, error.keys), str(error)])) from None
    optimiser.run(evaluator, np.random.default_rng(seed), parameters)
    if evaluator.raised is not None:
        raise evaluator.raised
    return Minimum(evaluator.best_point, evaluator.best_value, evaluator.evaluations)


def _make_space(lower: ArrayLike, upper: ArrayLike) -> Space:
    """Return the box with these bounds. Raises `InputError` if they do not describe one."""
    try:
        low, high = np.broadcast_arrays(np.asarray(lower, dtype=float), np.asarray(upper, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"lower and upper must be numbers of the same length: {error}") from None
    if low.ndim != 1 or not low.size or 1 < np.size(lower) != np.size(upper) > 1:
        raise InputError("give lower or upper as a sequence with one number per variable")
    if not np.all(np.abs([low, high]) < _LARGEST_BOUND):
        raise InputError(f"bounds must be finite, and below {_LARGEST_BOUND:g} in size")
    for variable in np.flatnonzero((high != low) & (high - low <= _NARROWEST_RANGE)):
        raise InputError(
            f"x[{variable}] has the bounds {low[variable]} and {high[variable]}; a lower bound must be "
            f"below its upper bound by more than {_NARROWEST_RANGE:g}, or equal to it to fix the variable"
        )
    return Space(low, high)


class _FunctionEvaluator(Evaluator):
    """Calls the user's function point by point, and keeps the best point."""

    def __init__(
        self, function: Callable[[np.ndarray], float], space: Space, budget: float | str, target: float
    ) -> None:
        super().__init__(space)
        self._function, self._target = function, target
        self._budget = count_of(budget, space.dimension)
        if not 1 <= self._budget < 2**63:
            raise InputError(f"the budget must be at least 1 evaluation, not {budget}")
        self._evaluations, self.best_point, self.best_value = 0, space.lower_bounds.copy(), math.inf
        self.raised: BaseException | None = None  # held back from the algorithm, which might rewrap it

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
