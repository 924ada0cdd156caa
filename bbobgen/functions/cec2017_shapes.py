"""The basic functions that CEC-2017 and CEC-2022 add to CEC-2005's. Each computes f from z, and is 0 at 0."""

import math

from bbobgen.compiled.jit import inlined
from bbobgen.compiled.lanes import WIDTH, absolute, floor, lane_numbers, load, sqrt, store, total, where
from bbobgen.compiled.maths import cos_pi, maximum, sin_pi_squared
from bbobgen.compiled.pointers import Pointer, pointer_at
from bbobgen.functions.pipeline import Chunk, Stage, only_first
from bbobgen.functions.sums import row_sum, square_coordinates, sum_terms

_SCHWEFEL_OPTIMUM, _SCHWEFEL_HEIGHT = 420.9687462275036, 418.9828872724338
_SCHWEFEL_EDGE = 500.0


@Stage
def zakharov(chunk: Chunk, slopes: Pointer) -> None:
    """f = |z|^2 + s^2 + s^4, where s is the sum of slope_i z_i."""
    d = chunk.dimension
    square_coordinates(chunk)
    sum_terms(chunk, d)
    for i in range(0, chunk.size, WIDTH):
        store(chunk.spare, i, load(slopes, i) * load(chunk.z, i))
    for row in range(chunk.rows):
        square = row_sum(chunk.spare, row * d, d) ** 2
        chunk.f[row] += square + square * square


@Stage
def levy(chunk: Chunk) -> None:
    """f = Levy's function of w = 1 + z.

    That is sin(pi w_1)^2, plus the sum over i < D of z_i^2 (1 + 10 sin(pi w_i + 1)^2), plus
    z_D^2 (1 + sin(2 pi w_D)^2).
    """
    d = chunk.dimension
    for i in range(0, chunk.size, WIDTH):
        z = load(chunk.z, i)
        store(chunk.spare, i, z * z * (1.0 + 10.0 * sin_pi_squared(z + 1 / math.pi)))
    sum_terms(chunk, d - 1)
    is_first = lane_numbers() < 1  # the terms of z_1 and z_D share one sine, in the first two lanes
    for row in range(chunk.rows):
        first, last = chunk.z[row * d], chunk.z[row * d + d - 1]
        waves = sin_pi_squared(where(is_first, first, 2.0 * last))
        chunk.f[row] += total(only_first(2, where(is_first, waves, last * last * (1.0 + waves)), 0.0))


@Stage
def folded_schwefel(chunk: Chunk) -> None:
    """f = the sum of 418.98 - y_i sin(sqrt|y_i|), for y = z + 420.97.

    Beyond |y_i| = 500, its size is folded to 500 - (|y_i| mod 500), and a quadratic penalty is added.
    """
    penalty = 1e-4 / chunk.dimension
    for i in range(0, chunk.size, WIDTH):
        y = load(chunk.z, i) + _SCHWEFEL_OPTIMUM
        size = absolute(y)
        remainder = size - _SCHWEFEL_EDGE * floor(size / _SCHWEFEL_EDGE)
        remainder = where(remainder < 0.0, remainder + _SCHWEFEL_EDGE, remainder)  # the quotient rounded up
        folded = where(size > _SCHWEFEL_EDGE, absolute(_SCHWEFEL_EDGE - remainder), size)
        wave = where(y < 0.0, 0.0 - folded, folded) * cos_pi(sqrt(folded) * (1 / math.pi) - 0.5)
        excess = maximum(size - _SCHWEFEL_EDGE, 0.0)
        store(chunk.spare, i, (_SCHWEFEL_HEIGHT - wave) + penalty * excess * excess)
    sum_terms(chunk, chunk.dimension)


@inlined
def _sums_around_minus_one(chunk: Chunk, row: int) -> tuple[float, float]:
    """Return the sums of y_i^2 and of y_i, for y = z - 1.

    HappyCat and HGBat take roots of differences that cancel on their ridges, which magnifies the last bits.
    So these sums go one coordinate at a time, in the order of the organisers' program.
    """
    z, squares, plain = pointer_at(chunk.z.ctypes.data), 0.0, 0.0
    for i in range(row * chunk.dimension, (row + 1) * chunk.dimension):
        y = z[i] - 1.0
        squares += y * y
        plain += y
    return squares, plain


@Stage
def happy_cat(chunk: Chunk) -> None:
    """f = |r - D|^(1/4) + (r / 2 + s) / D + 1/2, where r and s are the sums of (z_i - 1)^2 and z_i - 1."""
    d = chunk.dimension
    for row in range(chunk.rows):
        r, s = _sums_around_minus_one(chunk, row)
        chunk.f[row] = math.sqrt(math.sqrt(abs(r - d))) + (0.5 * r + s) / d + 0.5


@Stage
def hgbat(chunk: Chunk) -> None:
    """f = |r^2 - s^2|^(1/2) + (r / 2 + s) / D + 1/2, with r and s as in `happy_cat`."""
    for row in range(chunk.rows):
        r, s = _sums_around_minus_one(chunk, row)
        chunk.f[row] = math.sqrt(abs(r * r - s * s)) + (0.5 * r + s) / chunk.dimension + 0.5
