"""The search space of a problem. Its attributes have the names that cocoex gives them."""

import numpy as np
from numpy.typing import ArrayLike


class Space:
    """A box with a starting point, and the numbers of integer variables and constraints.

    Equal bounds fix a variable. The vectors are read-only, because all users of a space share them.
    """

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        bounded: bool = True,
        *,
        initial_solution: ArrayLike | None = None,
        number_of_integer_variables: int = 0,
        number_of_constraints: int = 0,
    ) -> None:
        self.lower_bounds, self.upper_bounds = _read_only(lower), _read_only(upper)
        self.dimension = len(self.lower_bounds)
        self.bounded = bounded  # if not, the bounds only say where to start
        if initial_solution is None:
            initial_solution = (self.lower_bounds + self.upper_bounds) / 2
        self.initial_solution = _read_only(initial_solution)
        self.number_of_integer_variables = number_of_integer_variables  # they come first
        self.number_of_constraints = number_of_constraints


def _read_only(vector: ArrayLike) -> np.ndarray:
    copy = np.array(vector, dtype=float)
    copy.flags.writeable = False
    return copy
