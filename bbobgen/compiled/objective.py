"""The one interface between compiled algorithms and problems: evaluate a batch of points.

Points are the rows of an array, padded with zeros to whole sets of lanes. So are the box's vectors.
"""

from typing import NamedTuple

import numba
import numpy as np
from numba import types

from bbobgen.compiled.jit import inlined
from bbobgen.compiled.lanes import WIDTH
from bbobgen.compiled.pointers import POINTER, call, integers_at

# The signature of a compiled evaluator: (context, points, rows, stride from one row to the next, values).
EVALUATOR = types.void(types.int64, POINTER, types.int64, types.int64, POINTER)


class Box(NamedTuple):
    """A problem's bounds, as vectors that are padded to whole sets of lanes."""

    lower: np.ndarray  # with `width`, the region to start in and the scale of a step
    width: np.ndarray
    floor: np.ndarray  # with `ceiling`, the limits of the search: infinite for an unbounded problem
    ceiling: np.ndarray
    per_width: np.ndarray  # 1 / width, and 0 for a variable that equal bounds fix


class Objective(NamedTuple):
    """What a compiled algorithm gets in place of a `Problem`. It calls `evaluate` with it."""

    evaluator: int  # the address of an EVALUATOR
    context: int  # the address of its state, whose first integer it sets to 1 if the trial goes on
    dimension: int
    remaining: int  # evaluations, as this start begins
    box: Box


def padded_box(lower: np.ndarray, upper: np.ndarray, bounded: bool) -> Box:
    """Return the `Box` for these bounds. If not `bounded`, they only say where to start."""
    beyond = 0.0 if bounded else np.inf
    vectors = np.zeros((5, len(lower) + -len(lower) % WIDTH))
    width = upper - lower
    per_width = 1 / np.where(width, width, np.inf)
    vectors[:, : len(lower)] = lower, width, lower - beyond, upper + beyond, per_width
    return Box(*vectors)


OBJECTIVE_TYPE = numba.typeof(Objective(0, 0, 0, 0, padded_box(np.zeros(1), np.ones(1), True)))


@inlined
def evaluate(objective: Objective, points: np.ndarray, values: np.ndarray) -> bool:
    """Fill `values` with those of the points' rows, with inf in place of NaN.

    Returns False once the trial is over, and the algorithm must then return at once.
    """
    goes_on = integers_at(objective.context)
    goes_on[0] = 0  # stays so if an exception breaks off a Python evaluator
    rows, stride = points.shape
    call(objective.evaluator, (objective.context, points.ctypes.data, rows, stride, values.ctypes.data))
    return goes_on[0] != 0
