"""The compiled side of a trial on the plain engine: it counts, ends the trial, and notes each improvement."""

import math
from typing import TypeAlias

import numba
import numpy as np
from numba import types

from bbobgen.compiled.jit import helper, kernel
from bbobgen.compiled.objective import EVALUATOR
from bbobgen.compiled.pointers import Pointer, Record, call, caster, pointer_at
from bbobgen.core.targets import FINAL_TARGET

Counter: TypeAlias = Record

MOST_ROWS = 64  # in one call of a function that takes batches
CAPACITY = 4096  # improvements, before Python takes them
NO_ANSWER = -np.inf  # stays in `values` if the function raises
_ROUNDING = 1e-12  # of the box's width: a point so little outside it is moved onto the bound
_ADMITTED, _OUTSIDE, _NOT_FINITE = range(3)

ANSWER = types.void(types.int64, types.int64)  # (counter, rows) fills `values` from `points`
IMPROVEMENT = np.dtype([("evaluations", np.int64), ("value", np.float64)], align=True)
COUNTER = np.dtype(
    [
        ("goes_on", np.int64),  # first, as an Objective's context must have it
        ("remaining", np.int64),
        ("evaluations", np.int64),
        ("failed", np.int64),  # the function raised
        ("invalid_points", np.int64),
        ("dimension", np.int64),
        ("rows_at_once", np.int64),
        ("is_undefined_outside_box", np.int64),
        ("waiting", np.int64),  # improvements that Python has not taken yet
        ("answer", np.int64),  # this and the next five are addresses
        ("take_improvements", np.int64),
        ("lower", np.int64),
        ("upper", np.int64),
        ("points", np.int64),
        ("best_point", np.int64),
        ("optimum", np.float64),  # NaN if it is unknown, so that no value ends the trial
        ("best", np.float64),
        ("generator", np.int64, 16),  # memory for Numba's form of the function's `rng`
        ("verdicts", np.int8, MOST_ROWS),  # of `_admit`, for the points of the current call
        ("values", np.float64, MOST_ROWS),
        ("improvements", IMPROVEMENT, CAPACITY),
    ],
    align=True,
)
counter_at = caster(numba.from_dtype(COUNTER))


@helper
def _admit(counter: Counter, given: Pointer, start: int, row: int) -> int:
    """Copy a point for the function and return `_ADMITTED`, or else return why it has no value there."""
    points, lower, upper = pointer_at(counter.points), pointer_at(counter.lower), pointer_at(counter.upper)
    verdict = _ADMITTED
    for j in range(counter.dimension):
        x = given[start + j]
        if not math.isfinite(x):
            return _NOT_FINITE
        if counter.is_undefined_outside_box:
            inside, width = min(max(x, lower[j]), upper[j]), upper[j] - lower[j]
            if (
                width and abs(x - inside) > _ROUNDING * width
            ):  # equal bounds fix a variable, whatever is given
                verdict = _OUTSIDE
            x = inside
        points[row * counter.dimension + j] = x
    return verdict


@helper
def _note_improvement(counter: Counter, value: float, row: int) -> None:
    points, best_point = pointer_at(counter.points), pointer_at(counter.best_point)
    counter.best = value
    for j in range(counter.dimension):
        best_point[j] = points[row * counter.dimension + j]
    if counter.waiting == CAPACITY:
        call(counter.take_improvements, ())
        counter.waiting = 0
    improvement = counter.improvements[counter.waiting]
    improvement.evaluations, improvement.value = counter.evaluations, value
    counter.waiting += 1
    if value - counter.optimum <= FINAL_TARGET:
        counter.remaining = 0


@helper
def _count(counter: Counter, row: int) -> float:
    """Count one evaluation, and give the value that the optimiser sees."""
    value = counter.values[row] if counter.verdicts[row] == _ADMITTED else np.inf
    if value == NO_ANSWER:
        counter.failed, counter.remaining = 1, 0
        return np.inf
    counter.evaluations += 1
    counter.remaining -= 1
    counter.invalid_points += counter.verdicts[row] == _NOT_FINITE
    if value < counter.best:
        _note_improvement(counter, value, row)
    return np.inf if math.isnan(value) else value


@kernel(EVALUATOR, pointer=True)
def evaluate_counted(address: int, points: Pointer, rows: int, stride: int, values: Pointer) -> None:
    """Evaluate and count points in order, until they or the trial end."""
    counter, done = counter_at(address), 0
    while done < rows and counter.remaining:
        count, any_admitted = min(counter.rows_at_once, rows - done, counter.remaining), False
        for row in range(count):
            counter.verdicts[row] = _admit(counter, points, (done + row) * stride, row)
            counter.values[row] = NO_ANSWER
            any_admitted |= counter.verdicts[row] == _ADMITTED
        if any_admitted:
            call(counter.answer, (address, count))
        for row in range(count):
            if counter.remaining:
                values[done + row] = _count(counter, row)
        done += count
    counter.goes_on = counter.remaining > 0
