"""The object that `bbobgen.problem` returns."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bbobgen.core.problem import BlackBox, as_point, as_points
from bbobgen.core.space import Space


class SuiteFunction(BlackBox):
    """One function of a benchmark suite, which may be called at will: it has no budget and keeps no log.

    `bbobgen.problem` makes it. Call it with a point to get the point's value, or with the rows of a 2-D
    array to get as many values.

    Attributes
    ----------
    dimension : int
        The number of variables.
    lower_bounds, upper_bounds : numpy.ndarray
        The box to search in. The arrays are read-only.
    bounds : Bounds
        The same box as ``bounds.lb`` and ``bounds.ub``, which are the names that ``ioh`` uses.
    bounded : bool
        Whether the optimum lies in the box. If not, the box only says where to start.
    number_of_integer_variables : int
        How many variables, counted from the first, the function rounds to whole numbers.
    number_of_constraints : int
        How many values `constraint` returns.
    """

    def __init__(self, space: Space, evaluate: Callable[[np.ndarray], Any]) -> None:
        super().__init__(space)
        self._evaluate: Any = evaluate  # where there are constraints, it has a method for them

    def __call__(self, x: ArrayLike) -> Any:
        """Evaluate a point, or each row of a batch.

        Parameters
        ----------
        x : array_like
            A point of shape ``(dimension,)``, or a batch of shape ``(n, dimension)``.

        Returns
        -------
        float or numpy.ndarray
            The point's value, or a value for each row.
        """
        points = as_points(x, self.dimension)
        with self._lock:
            return self._evaluate(points)

    def constraint(self, x: ArrayLike) -> np.ndarray:
        """Evaluate the constraints at a point.

        Parameters
        ----------
        x : array_like
            A point of shape ``(dimension,)``.

        Returns
        -------
        numpy.ndarray
            A value for each constraint, or an empty array. The point is feasible if no value is above 0.
        """
        point = as_point(x, self.dimension)
        if not self.number_of_constraints:
            return np.empty(0)
        with self._lock:
            return self._evaluate.constraint(point)
