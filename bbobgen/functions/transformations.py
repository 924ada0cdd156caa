"""Stages that transform the points (x to z, or z in place) or their values (f in place).

The names in capitals are those of Hansen et al., "Real-Parameter Black-Box Optimization Benchmarking 2009:
Noiseless Functions Definitions" (INRIA RR-6829).
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from bbobgen.compiled.jit import inlined
from bbobgen.compiled.lanes import (
    WIDTH,
    Lanes,
    absolute,
    add_unfused,
    floor,
    load,
    spread,
    sqrt,
    store,
    total,
    where,
)
from bbobgen.compiled.maths import exp, log, maximum, power, sin_pi
from bbobgen.compiled.pointers import Pointer, pointer_at
from bbobgen.functions.pipeline import Chunk, Stage, Step, in_columns_of_lanes, only_first, per_coordinate


def shift(origin: ArrayLike) -> Step:
    """Return the step z = x - origin, with which every definition starts."""
    return _shift(per_coordinate(origin))


@Stage
def _shift(chunk: Chunk, origin: Pointer) -> None:
    for i in range(0, chunk.size, WIDTH):
        store(chunk.z, i, load(chunk.x, i) - load(origin, i))


def scale(factors: np.ndarray, plus: ArrayLike = 0.0) -> Step:
    """Return the step z = factors * z + plus."""
    return _scale(per_coordinate(factors), per_coordinate(np.broadcast_to(plus, len(factors))))


@Stage
def _scale(chunk: Chunk, factors: Pointer, offsets: Pointer) -> None:
    for i in range(0, chunk.size, WIDTH):
        store(chunk.z, i, load(chunk.z, i) * load(factors, i) + load(offsets, i))


def transform(matrix: np.ndarray) -> Step:
    """Return the step z = matrix @ z: a rotation, perhaps with conditioning."""
    return _transform(in_columns_of_lanes(matrix.T))


@Stage
def _transform(chunk: Chunk, matrix: Pointer) -> None:
    multiply(chunk, matrix, chunk.z, chunk.spare, True)
    for i in range(0, chunk.size, WIDTH):
        store(chunk.z, i, load(chunk.spare, i))


def rotate_unfused(matrix: np.ndarray) -> Step:
    """Return the step z = matrix @ z, rounded to the last bit as a plain loop in C rounds it."""
    return _rotate_unfused(in_columns_of_lanes(matrix.T))


@Stage
def _rotate_unfused(chunk: Chunk, matrix: Pointer) -> None:
    multiply(chunk, matrix, chunk.z, chunk.spare, False)
    for i in range(0, chunk.size, WIDTH):
        store(chunk.z, i, load(chunk.spare, i))


@inlined
def _add_product(sums: Lanes, entries: Lanes, factor: float, fused: bool) -> Lanes:
    return sums + entries * factor if fused else add_unfused(sums, entries * factor)


@inlined
def multiply(chunk: Chunk, matrix: Pointer, source: np.ndarray, target: np.ndarray, fused: bool) -> None:
    """Multiply each row of `source` by the matrix, into `target`.

    A row's last lanes spill into the next row, so the columns are filled from right to left. Unless `fused`,
    every product is rounded before it is added.
    """
    d, rows = chunk.dimension, chunk.rows
    z = pointer_at(source.ctypes.data)  # spares each read the test for a negative index
    last = (d - 1) // WIDTH * WIDTH
    in_fours = rows - rows % 4  # four rows share each load of the matrix
    for start in range(0, in_fours * d, 4 * d):
        for column in range(last, -1, -WIDTH):
            first = second = third = fourth = spread(0.0)
            for j in range(d):
                entries = load(matrix, column * d + j * WIDTH)
                first = _add_product(first, entries, z[start + j], fused)
                second = _add_product(second, entries, z[start + d + j], fused)
                third = _add_product(third, entries, z[start + 2 * d + j], fused)
                fourth = _add_product(fourth, entries, z[start + 3 * d + j], fused)
            store(target, start + column, first)
            store(target, start + d + column, second)
            store(target, start + 2 * d + column, third)
            store(target, start + 3 * d + column, fourth)
    for start in range(in_fours * d, rows * d, d):
        _multiply_row(matrix, z, start, d, target, fused)


@inlined
def _multiply_row(matrix: Pointer, z: Pointer, start: int, d: int, target: np.ndarray, fused: bool) -> None:
    """Multiply one row. Each sum waits for its last addition, so three sums go side by side if they can."""
    column = 0
    while column + 2 * WIDTH < d:
        first = second = third = spread(0.0)
        for j in range(d):
            first = _add_product(first, load(matrix, column * d + j * WIDTH), z[start + j], fused)
            second = _add_product(second, load(matrix, (column + WIDTH) * d + j * WIDTH), z[start + j], fused)
            third = _add_product(
                third, load(matrix, (column + 2 * WIDTH) * d + j * WIDTH), z[start + j], fused
            )
        store(target, start + column, first)
        store(target, start + column + WIDTH, second)
        store(target, start + column + 2 * WIDTH, third)
        column += 3 * WIDTH
    while column < d:
        sums = spread(0.0)
        for j in range(d):
            sums = _add_product(sums, load(matrix, column * d + j * WIDTH), z[start + j], fused)
        store(target, start + column, sums)
        column += WIDTH


@inlined
def _oscillate(chunk: Chunk, numbers: Pointer, count: int) -> None:
    """Apply T_osz in place. One long loop would leave the processor waiting for its own results."""
    for i in range(0, count, WIDTH):
        store(chunk.spare, i, log(absolute(load(numbers, i))))
    for i in range(0, count, WIDTH):
        positive, logarithm = load(numbers, i) > 0.0, load(chunk.spare, i)
        first = sin_pi(where(positive, 10 / math.pi, 5.5 / math.pi) * logarithm)
        second = sin_pi(where(positive, 7.9 / math.pi, 3.1 / math.pi) * logarithm)
        store(chunk.spare, i, 0.049 * (first + second))
    for i in range(0, count, WIDTH):
        store(numbers, i, load(numbers, i) * exp(load(chunk.spare, i)))


@Stage
def oscillate(chunk: Chunk) -> None:
    """z = T_osz(z)."""
    _oscillate(chunk, pointer_at(chunk.z.ctypes.data), chunk.size)


@Stage
def oscillate_value(chunk: Chunk) -> None:
    """f = T_osz(f)."""
    _oscillate(chunk, pointer_at(chunk.f.ctypes.data), chunk.rows)


def skew(beta: float, dimension: int) -> Step:
    """Return the step z = T_asy^beta(z)."""
    return _skew(per_coordinate(beta * np.linspace(0, 1, dimension)))


@Stage
def _skew(chunk: Chunk, slopes: Pointer) -> None:
    for i in range(0, chunk.size, WIDTH):
        size = absolute(load(chunk.z, i))
        store(chunk.spare, i, load(slopes, i) * sqrt(size) * log(size))
    for i in range(0, chunk.size, WIDTH):
        z = load(chunk.z, i)
        store(chunk.z, i, where(z > 0.0, z * exp(load(chunk.spare, i)), z))


def stretch_one_side(sides: ArrayLike, factors: ArrayLike) -> Step:
    """Return the step that multiplies by `factors` the coordinates that have the sign of `sides`."""
    return _stretch_one_side(per_coordinate(sides), per_coordinate(factors))


@Stage
def _stretch_one_side(chunk: Chunk, sides: Pointer, factors: Pointer) -> None:
    for i in range(0, chunk.size, WIDTH):
        z = load(chunk.z, i)
        store(chunk.z, i, where(z * load(sides, i) > 0.0, z * load(factors, i), z))


@Stage
def round_to_steps(chunk: Chunk) -> None:
    """Round z to the plateaus of BBOB's f7, and set f = |z_1| / 1e4, the slope on the last plateau."""
    for row in range(chunk.rows):
        chunk.f[row] = abs(chunk.z[row * chunk.dimension]) * 1e-4
    for i in range(0, chunk.size, WIDTH):
        z = load(chunk.z, i)
        store(chunk.z, i, where(absolute(z) > 0.5, floor(z + 0.5), floor(10.0 * z + 0.5) / 10.0))


@inlined
def _snapped(z: Lanes, centre: Lanes) -> Lanes:
    """Round to halves as CEC-2005 does, with ties away from zero, except within 1/2 of the centre."""
    size = 0.5 * floor(2.0 * absolute(z) + 0.5)
    return where(absolute(z - centre) < 0.5, z, where(z < 0.0, 0.0 - size, size))


@Stage
def snap(chunk: Chunk) -> None:
    """Round z to halves, except near 0, which makes a function of CEC-2005 non-continuous."""
    for i in range(0, chunk.size, WIDTH):
        store(chunk.z, i, _snapped(load(chunk.z, i), 0.0))


def snap_points(centre: ArrayLike) -> Step:
    """Return the step that rounds x itself to halves, for every stage that follows."""
    return _snap_points(per_coordinate(centre))


@Stage
def _snap_points(chunk: Chunk, centre: Pointer) -> None:
    for i in range(0, chunk.size, WIDTH):
        x = load(chunk.x, i)
        store(chunk.x, i, _snapped(x, load(centre, i)))


# The cheap stages on values go row by row: a load of lanes would wait for the values just stored singly.


@Stage
def scale_value(chunk: Chunk, factor: Pointer) -> None:
    """f = factor * f."""
    for row in range(chunk.rows):
        chunk.f[row] *= factor[0]


@Stage
def raise_value(chunk: Chunk, exponent: Pointer) -> None:
    """f = f^exponent."""
    for row in range(0, chunk.rows, WIDTH):
        store(chunk.f, row, power(load(chunk.f, row), exponent[0]))


@Stage
def square_value(chunk: Chunk) -> None:
    """f = f^2."""
    for row in range(chunk.rows):
        chunk.f[row] *= chunk.f[row]


@Stage
def cube_value(chunk: Chunk) -> None:
    """f = f^3."""
    for row in range(chunk.rows):
        chunk.f[row] *= chunk.f[row] * chunk.f[row]


@Stage
def penalise(chunk: Chunk, factor: Pointer) -> None:
    """f += factor * f_pen(x), the squared distance from [-5, 5]^D."""
    farthest = spread(0.0)
    for i in range(0, chunk.size, WIDTH):
        farthest = maximum(farthest, absolute(load(chunk.x, i)))
    if total(maximum(farthest - 5.0, 0.0)) == 0.0:
        return
    d = chunk.dimension
    for row in range(chunk.rows):
        squares = spread(0.0)
        for j in range(0, d, WIDTH):
            excess = only_first(d - j, maximum(absolute(load(chunk.x, row * d + j)) - 5.0, 0.0), 0.0)
            squares += excess * excess
        chunk.f[row] += factor[0] * total(squares)


@Stage
def judge(chunk: Chunk) -> None:
    """Keep f as the error that is logged. Later stages change only the value that the optimiser sees."""
    for row in range(chunk.rows):
        chunk.error[row] = chunk.f[row]
