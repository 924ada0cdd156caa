"""The compiled side of a trial on the fast engine: it counts evaluations and ends the trial.

It notes an event wherever COCO's observer would write a line. Python takes the events in bulk, when their
buffer is full or the trial is over, and files.py turns them into text.
"""

import math
from typing import TypeAlias

import numba
import numpy as np
from numba import types

from bbobgen.compiled.jit import helper, inlined, kernel
from bbobgen.compiled.lanes import WIDTH
from bbobgen.compiled.objective import EVALUATOR
from bbobgen.compiled.pointers import Pointer, Record, call, caster, integers_at
from bbobgen.core.log_limits import LEVELS_PER_DECADE, LOGGED_COORDINATES, LOGGED_FOR_NAN, NO_VALUE
from bbobgen.core.targets import FINAL_TARGET
from bbobgen.functions.pipeline import MAX_DIMENSION, chunk_at, run_stages

Logger: TypeAlias = Record

DAT, TDAT, RDAT = 1, 2, 4  # flags for the files that an event goes to
IMPROVEMENT = 8  # the flag of every improvement, if they are all to be kept
CAPACITY = 256  # events, before Python takes them
_LINEAR_LEVEL = 1e5  # the observer also logs each multiple of this that the error falls below

EVENT = np.dtype(
    [
        ("files", np.int64),
        ("evaluations", np.int64),
        ("value", np.float64),
        ("best", np.float64),
        ("x", np.float64, LOGGED_COORDINATES),
    ],
    align=True,
)
LOGGER = np.dtype(
    [
        ("goes_on", np.int64),  # first, as an Objective's context must have it
        ("remaining", np.int64),
        ("evaluations", np.int64),
        ("next_stop", np.int64),  # the next evaluation that needs a look even if it is no improvement
        ("restarted", np.int64),  # the next evaluation is the first after a restart
        ("invalid_points", np.int64),
        ("improvement_flag", np.int64),  # IMPROVEMENT, or 0
        ("last_in_dat", np.int64),  # the evaluation count of the file's latest line
        ("last_in_tdat", np.int64),
        ("schedule", np.int64),  # address of the evaluation counts still to be logged
        ("chunk", np.int64),
        ("evaluator", np.int64),  # address of `evaluate_logged`
        ("take_events", np.int64),  # address of a Python callback
        ("waiting", np.int64),  # events that Python has not taken yet
        ("is_busy", np.int64),  # with a batch, during which Python's other threads run
        ("target", np.float64),
        ("best", np.float64),  # value
        ("level", np.float64),  # the lowest that has been logged, on the log scale and on the linear one
        ("linear_level", np.float64),
        ("best_x", np.float64, MAX_DIMENSION),
        ("point", np.float64, MAX_DIMENSION + -MAX_DIMENSION % WIDTH),  # a single point from Python, padded
        ("point_value", np.float64, 1),
        ("events", EVENT, CAPACITY),
    ],
    align=True,
)
_logger_at = caster(numba.from_dtype(LOGGER))


@helper
def _reaches_new_level(logger: Logger, error: float) -> bool:
    """Return whether the error has fallen to a level that the .dat file has no line for yet."""
    level = np.ceil(LEVELS_PER_DECADE * math.log10(max(error, FINAL_TARGET) if error else FINAL_TARGET / 10))
    linear_level = np.ceil(error / _LINEAR_LEVEL)
    reached = level < logger.level or linear_level < logger.linear_level
    logger.level, logger.linear_level = min(level, logger.level), min(linear_level, logger.linear_level)
    return reached


@inlined
def _hand_over_if_full(logger: Logger) -> None:
    if logger.waiting == CAPACITY:
        call(logger.take_events, (logger.waiting,))
        logger.waiting = 0


@helper
def _note_event(logger: Logger, value: float, points: Pointer, start: int) -> None:
    """Take note of an evaluation that is an improvement, is on the schedule, or follows a restart."""
    chunk, files = chunk_at(logger.chunk), 0
    if not math.isfinite(value):
        value = LOGGED_FOR_NAN if math.isnan(value) else NO_VALUE
    if max(value, chunk.optimum) < logger.best:
        logger.best, files = max(value, chunk.optimum), logger.improvement_flag
        for j in range(chunk.dimension):
            logger.best_x[j] = points[start + j]
        if logger.evaluations == 1 or _reaches_new_level(logger, logger.best - chunk.optimum):
            files, logger.last_in_dat = files | DAT, logger.evaluations
        if logger.best - chunk.optimum <= logger.target:
            logger.remaining = 0
    if logger.evaluations == integers_at(logger.schedule)[0]:
        files, logger.last_in_tdat = files | TDAT, logger.evaluations
        logger.schedule += 8  # bytes, to the next count
    if logger.restarted:
        files |= RDAT
        logger.restarted = 0
    logger.next_stop = integers_at(logger.schedule)[0]
    if files:
        _hand_over_if_full(logger)
        event = logger.events[logger.waiting]
        event.files, event.evaluations = files, logger.evaluations
        event.value, event.best = value, logger.best
        for j in range(min(chunk.dimension, LOGGED_COORDINATES)):
            event.x[j] = points[start + j]
        logger.waiting += 1


@helper
def _count_invalid_points(logger: Logger, points: Pointer, first: int, rows: int, stride: int) -> None:
    for start in range(first * stride, (first + rows) * stride, stride):
        for j in range(chunk_at(logger.chunk).dimension):
            if not math.isfinite(points[start + j]):
                logger.invalid_points += 1
                break


@kernel(EVALUATOR, pointer=True)
def evaluate_logged(address: int, points: Pointer, rows: int, stride: int, values: Pointer) -> None:
    """Evaluate, count and log points in order, until they or the trial end."""
    logger = _logger_at(address)
    chunk = chunk_at(logger.chunk)
    _hand_over_if_full(logger)  # or `shortcut` would decline until the next event
    for first in range(0, rows, chunk.most_rows):
        if not logger.remaining:
            break
        before = logger.evaluations
        all_usable = run_stages(
            chunk, points, first, min(chunk.most_rows, rows - first, logger.remaining), stride
        )
        for row in range(chunk.rows):
            seen, noise_free = chunk.f[row] + chunk.optimum, chunk.error[row] + chunk.optimum
            values[first + row] = seen if seen == seen else np.inf
            logger.evaluations += 1
            logger.remaining -= 1
            if noise_free < logger.best or logger.evaluations >= logger.next_stop:
                _note_event(logger, noise_free, points, (first + row) * stride)
                if not logger.remaining:
                    break
        if not all_usable:
            _count_invalid_points(logger, points, first, logger.evaluations - before, stride)
    logger.goes_on = logger.remaining > 0


@kernel(
    types.void(
        types.int64, types.int64, types.Array(types.float64, 2, "C", readonly=True), types.float64[::1]
    )
)
def evaluate_batch(evaluator: int, address: int, points: np.ndarray, values: np.ndarray) -> None:
    """Call the compiled evaluator at an address from Python."""
    call(evaluator, (address, points.ctypes.data, len(points), points.shape[1], values.ctypes.data))


@kernel(types.float64(types.int64, types.Array(types.float64, 1, "A", readonly=True)), brief=True)
def shortcut(address: int, point: np.ndarray) -> float:
    """Evaluate one point without a lock, as `Evaluator.shortcut`, or return NaN to decline.

    No other thread can come between, because it never calls back into Python.
    """
    logger = _logger_at(address)
    dimension = chunk_at(logger.chunk).dimension
    if logger.is_busy or logger.waiting == CAPACITY or len(point) != dimension:
        return np.nan
    for j in range(dimension):
        logger.point[j] = point[j]
    padded, value = logger.point, logger.point_value
    call(logger.evaluator, (address, padded.ctypes.data, 1, len(padded), value.ctypes.data))
    return value[0] if logger.goes_on else np.nan
