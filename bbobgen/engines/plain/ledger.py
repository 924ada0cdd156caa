"""The compiled side of a trial on a plain function: it counts, stops, and notes each improvement."""

import math
from typing import TypeAlias

import numba
import numpy as np
from numba import types

from bbobgen.compiled.jit import helper, kernel
from bbobgen.compiled.objective import EVALUATOR
from bbobgen.compiled.pointers import Pointer, Record, call, caster, pointer_at
from bbobgen.core.targets import FINAL_TARGET

Ledger: TypeAlias = Record

MOST_ROWS = 64  # in one call of a function that takes batches
CAPACITY = 4096  # improvements, before Python takes them
NO_ANSWER = -np.inf  # stays in `values` if the function raises
_ROUNDING = 1e-12  # of the box's width: a point so little outside it is moved onto the bound

ANSWER = types.void(types.int64, types.int64)  # (ledger, rows) fills `values` from `points`
IMPROVEMENT = np.dtype([("evaluations", np.int64), ("value", np.float64)], align=True)
LEDGER = np.dtype(
    [
        ("goes_on", np.int64),  # first, as an Objective's context must have it
        ("remaining", np.int64),
        ("evaluations", np.int64),
        ("failed", np.int64),
        ("dimension", np.int64),
        ("rows_at_once", np.int64),
        ("is_undefined_outside_box", np.int64),
        ("waiting", np.int64),
        ("answer", np.int64),  # this and the next five are addresses
        ("take_improvements", np.int64),
        ("lower", np.int64),
        ("upper", np.int64),
        ("points", np.int64),
        ("best_point", np.int64),
        ("optimum", np.float64),  # NaN if it is unknown, so that no value ends the trial
        ("best", np.float64),
        ("generator", np.int64, 16),  # room for Numba's form of the function's `rng`
        ("admitted", np.int8, MOST_ROWS),
        ("values", np.float64, MOST_ROWS),
        ("improvements", IMPROVEMENT, CAPACITY),
    ],
    align=True,
)
ledger_at = caster(numba.from_dtype(LEDGER))


@helper
def _admit(ledger: Ledger, given: Pointer, start: int, row: int) -> bool:
    """Copy a point for the function. False if it has no value there."""
    points, lower, upper = pointer_at(ledger.points), pointer_at(ledger.lower), pointer_at(ledger.upper)
    for j in range(ledger.dimension):
        x = given[start + j]
        if not math.isfinite(x):
            return False
        if ledger.is_undefined_outside_box:
            inside = min(max(x, lower[j]), upper[j])
            if abs(x - inside) > _ROUNDING * (upper[j] - lower[j]):
                return False
            x = inside
        points[row * ledger.dimension + j] = x
    return True


@helper
def _improve(ledger: Ledger, value: float, row: int) -> None:
    points, best_point = pointer_at(ledger.points), pointer_at(ledger.best_point)
    ledger.best = value
    for j in range(ledger.dimension):
        best_point[j] = points[row * ledger.dimension + j]
    if ledger.waiting == CAPACITY:
        call(ledger.take_improvements, ())
        ledger.waiting = 0
    improvement = ledger.improvements[ledger.waiting]
    improvement.evaluations, improvement.value = ledger.evaluations, value
    ledger.waiting += 1
    if value - ledger.optimum <= FINAL_TARGET:
        ledger.remaining = 0


@helper
def _enter(ledger: Ledger, row: int) -> float:
    """Count one evaluation, and give the value that the optimiser sees."""
    value = ledger.values[row] if ledger.admitted[row] else np.inf
    if value == NO_ANSWER:
        ledger.failed, ledger.remaining = 1, 0
        return np.inf
    ledger.evaluations += 1
    ledger.remaining -= 1
    if value < ledger.best:
        _improve(ledger, value, row)
    return np.inf if math.isnan(value) else value


@kernel(EVALUATOR, pointer=True)
def evaluate_counted(address: int, points: Pointer, rows: int, stride: int, values: Pointer) -> None:
    ledger, done = ledger_at(address), 0
    while done < rows and ledger.remaining:
        count, any_admitted = min(ledger.rows_at_once, rows - done, ledger.remaining), False
        for row in range(count):
            ledger.admitted[row] = _admit(ledger, points, (done + row) * stride, row)
            ledger.values[row] = NO_ANSWER
            any_admitted |= bool(ledger.admitted[row])
        if any_admitted:
            call(ledger.answer, (address, count))
        for row in range(count):
            if ledger.remaining:
                values[done + row] = _enter(ledger, row)
        done += count
    ledger.goes_on = ledger.remaining > 0
