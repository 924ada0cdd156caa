"""A compiled benchmark function: a list of stages, run in turn over a chunk of points.

A chunk is the working memory for a few points. A stage is a small kernel that changes it, for example by
shifting the points, rotating them, or summing their squares. Stages compile separately, so all functions,
dimensions and instances share their machine code; what differs is passed as tables of numbers.

Stages work on the chunk flattened, one set of lanes at a time, so short rows waste nothing. They may read and
write up to two sets of lanes past the chunk's end, and every buffer and table is padded for that.
"""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numba
import numpy as np
from numba import types
from numpy.typing import ArrayLike

from bbobgen.compiled.jit import Kernel, helper, inlined, kernel
from bbobgen.compiled.lanes import WIDTH, Lanes, absolute, lane_numbers, load, spread, store, total, where
from bbobgen.compiled.pointers import (
    POINTER,
    Pointer,
    Record,
    address_of,
    aligned_zeros,
    call,
    caster,
    integers_at,
    pointer_at,
)
from bbobgen.compiled.random import STREAM_TYPE, new_stream

Chunk: TypeAlias = Record

ROWS = 32  # points per chunk, at most
MAX_DIMENSION = 200
COMPONENTS = 10  # of a CEC composition, at most
FARTHEST = 1e100  # a point beyond this is worth inf, which keeps overflow out of the stages

_SLACK = 2 * WIDTH
_MOST_COORDINATES = 1600  # per chunk: few enough for the first-level cache
_COORDINATES = _MOST_COORDINATES + _SLACK
_TABLES_PER_STAGE = 3

CHUNK = np.dtype(
    [
        ("x", np.float64, _COORDINATES),  # the points
        ("z", np.float64, _COORDINATES),  # the points as transformed so far
        ("spare", np.float64, _COORDINATES),  # scratch memory for any stage
        ("f", np.float64, ROWS),  # values less the optimum, as the algorithm will see them
        ("error", np.float64, ROWS),  # the same without noise, as the log has them
        ("blend", np.float64, ROWS),  # a composition's sum so far
        ("weights", np.float64, COMPONENTS * ROWS),
        ("rows", np.int64),
        ("most_rows", np.int64),
        ("dimension", np.int64),
        ("size", np.int64),
        ("optimum", np.float64),
        ("plan", np.int64),  # address of the stages' addresses, each followed by those of its tables
        ("stages", np.int64),
        ("noise", np.int64),  # address of a random stream
        ("whole", np.float64, _COORDINATES),  # a hybrid function's z, while `z` holds one of its parts
        ("sum_of_parts", np.float64, ROWS),
        ("whole_dimension", np.int64),
    ],
    align=True,
)
CHUNK_TYPE = numba.from_dtype(CHUNK)
chunk_at = caster(CHUNK_TYPE)
stream_at = caster(STREAM_TYPE)


@dataclass(frozen=True)
class Step:
    """A stage with the tables of numbers that it works with."""

    stage: "Stage"
    tables: tuple[np.ndarray, ...]


class Stage(Kernel):
    """A decorator that compiles `def name(chunk, *tables)`.

    Calling the decorated function with the tables' contents gives a `Step` for a pipeline.
    """

    def __init__(self, function: Callable[..., None]) -> None:
        tables = len(inspect.signature(function).parameters) - 1
        # C's calling conventions let a stage ignore the arguments after its own.
        super().__init__(function, types.void(CHUNK_TYPE, *[POINTER] * tables), pointer=True)

    def __call__(self, *tables: ArrayLike) -> Step:
        return Step(self, tuple(_padded_copy(table) for table in tables))


class NoiseStage(Stage):
    """A stage that draws from `chunk.noise`. Only a pipeline with such a stage has that stream."""


def _padded_copy(table: ArrayLike) -> np.ndarray:
    numbers = np.ravel(table)
    padded = aligned_zeros(numbers.size + _SLACK)
    padded[: numbers.size] = numbers
    return padded


def _most_rows(dimension: int) -> int:
    """Return how many points fit in a chunk: a multiple of four, as stages take rows in twos and fours."""
    if not 1 <= dimension <= MAX_DIMENSION:
        raise ValueError(f"compiled functions have at most {MAX_DIMENSION} variables, not {dimension}")
    return min(ROWS, _MOST_COORDINATES // dimension // 4 * 4)


def per_coordinate(vector: ArrayLike) -> np.ndarray:
    """Repeat a vector once for each point, as a table that lines up with the flattened chunk."""
    return np.tile(vector, _most_rows(np.size(vector)))


def in_columns_of_lanes(matrix: np.ndarray, fill: float = 0.0) -> np.ndarray:
    """Lay a matrix out as a table: its first WIDTH columns row by row, then the next, and so on."""
    rows, columns = matrix.shape
    padded = np.full((rows, columns + -columns % WIDTH), fill)
    padded[:, :columns] = matrix
    return padded.reshape(rows, -1, WIDTH).transpose(1, 0, 2)


@dataclass(frozen=True)
class Pipeline:
    """A function of `dimension` variables: `optimum` plus what the steps compute."""

    dimension: int
    optimum: float
    steps: Sequence[Step]

    @property
    def stages(self) -> list[Kernel]:
        return [step.stage for step in self.steps]

    @cached_property
    def is_noisy(self) -> bool:
        """Whether any of its stages draws random numbers."""
        return any(isinstance(stage, NoiseStage) for stage in self.stages)

    @cached_property
    def nbytes(self) -> int:
        """The memory that its tables take."""
        return sum(table.nbytes for step in self.steps for table in step.tables)

    @cached_property
    def plan(self) -> np.ndarray:
        """The addresses that `run_stages` follows: for each step, its stage's and then its tables'."""
        plan = np.zeros((len(self.steps), 1 + _TABLES_PER_STAGE), np.int64)
        for row, step in zip(plan, self.steps, strict=True):
            row[: 1 + len(step.tables)] = [step.stage.compiled.address, *map(address_of, step.tables)]
        return plan


class PipelineEvaluator:
    """A pipeline with working memory and, if it is noisy, a random stream of its own."""

    def __init__(self, pipeline: Pipeline, noise: np.random.Generator) -> None:
        self.pipeline = pipeline
        self._chunk = aligned_zeros(1, CHUNK)
        self.address = address_of(self._chunk)
        chunk = self._chunk[0]
        chunk["dimension"], chunk["optimum"] = pipeline.dimension, pipeline.optimum
        chunk["plan"], chunk["stages"] = address_of(pipeline.plan), len(pipeline.steps)
        chunk["most_rows"] = self.most_rows = _most_rows(pipeline.dimension)
        if pipeline.is_noisy:
            self._noise = new_stream(noise)
            chunk["noise"] = address_of(self._noise)

    def last_errors(self, rows: int) -> np.ndarray:
        """Return the noise-free f - f_opt of the points that were evaluated last, at most `most_rows`."""
        return self._chunk["error"][0, :rows]

    def __call__(self, points: np.ndarray) -> Any:
        """Return the value of a contiguous point, or those of an array's rows. Nothing is counted."""
        if points.ndim == 1:
            return evaluate_one.compiled(self.address, points)
        values = np.empty(len(points))
        evaluate_all.compiled(self.address, points, values)
        return values


@inlined
def only_first(count: int, lanes: Lanes, otherwise: float) -> Lanes:
    """Keep the first `count` lanes, and set the rest to `otherwise`."""
    return where(lane_numbers() < count, lanes, otherwise)


@inlined
def _gather(chunk: Chunk, points: Pointer, start: int, stride: int) -> float:
    """Pack the points into `chunk.x`. Returns the sum of their coordinates' magnitudes."""
    d, magnitudes = chunk.dimension, spread(0.0)
    if stride % WIDTH == 0:
        for row in range(chunk.rows):
            for j in range(0, d, WIDTH):
                x = load(points, start + row * stride + j)
                store(chunk.x, row * d + j, x)
                magnitudes += absolute(x)
    else:  # unpadded, so there is nothing to read past the last point
        whole = chunk.size - chunk.size % WIDTH
        for i in range(0, whole, WIDTH):
            store(chunk.x, i, load(points, start + i))
            magnitudes += absolute(load(points, start + i))
        rest = spread(0.0)  # stored at once: a load that spans several recent stores has to wait for them
        for lane in range(chunk.size - whole):
            rest = where(lane_numbers() < lane, rest, points[start + whole + lane])
        store(chunk.x, whole, rest)
        magnitudes += absolute(rest)
    return total(magnitudes)


@helper
def _spoil_unusable_points(chunk: Chunk, points: Pointer, start: int, stride: int) -> None:
    """Give the value NaN or inf to each point with a coordinate that is NaN or beyond `FARTHEST`."""
    for row in range(chunk.rows):
        for j in range(chunk.dimension):
            size = abs(points[start + row * stride + j])
            if not size < FARTHEST:
                chunk.f[row] = chunk.error[row] = size * np.inf  # NaN stays NaN
                break


@inlined
def run_stages(chunk: Chunk, points: Pointer, first_row: int, rows: int, stride: int) -> bool:
    """Fill `chunk.f` and `chunk.error` from rows that are unpadded, or padded with zeros to whole lanes.

    Returns False if some coordinate may be NaN, inf or beyond `FARTHEST`.
    """
    chunk.rows, chunk.size = rows, rows * chunk.dimension
    magnitude = _gather(chunk, points, first_row * stride, stride)
    plan = integers_at(chunk.plan)
    for i in range(0, chunk.stages * (1 + _TABLES_PER_STAGE), 1 + _TABLES_PER_STAGE):
        call(plan[i], (chunk, plan[i + 1], plan[i + 2], plan[i + 3]))
    if not magnitude < FARTHEST:
        _spoil_unusable_points(chunk, points, first_row * stride, stride)
    return magnitude < FARTHEST


@kernel(types.void(types.int64, types.Array(types.float64, 2, "C", readonly=True), types.float64[::1]))
def evaluate_all(address: int, points: np.ndarray, values: np.ndarray) -> None:
    """Fill `values` for the rows of `points`, using the chunk at `address`."""
    chunk = chunk_at(address)
    coordinates = pointer_at(points.ctypes.data)
    for first in range(0, len(points), chunk.most_rows):
        run_stages(chunk, coordinates, first, min(chunk.most_rows, len(points) - first), chunk.dimension)
        for row in range(chunk.rows):
            values[first + row] = chunk.f[row] + chunk.optimum


@kernel(types.float64(types.int64, types.Array(types.float64, 1, "C", readonly=True)))
def evaluate_one(address: int, point: np.ndarray) -> float:
    """Return the value of one point, using the chunk at `address`."""
    chunk = chunk_at(address)
    run_stages(chunk, pointer_at(point.ctypes.data), 0, 1, chunk.dimension)
    return chunk.f[0] + chunk.optimum
