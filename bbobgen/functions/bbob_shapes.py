"""The basic functions of BBOB, a few of which CEC reuses. Each computes f from z, and is 0 at its optimum."""

import math

import numpy as np

from bbobgen.compiled.lanes import WIDTH, absolute, largest, load, nearest, spread, sqrt, store
from bbobgen.compiled.maths import cos_pi, exp, log, maximum, minimum, power, sin_pi_squared
from bbobgen.compiled.pointers import Pointer, pointer_at
from bbobgen.functions.pipeline import Chunk, Stage
from bbobgen.functions.shapes import ripple, valley, versine
from bbobgen.functions.sums import row_sum, square_coordinates, sum_terms


@Stage
def linear_slope(chunk: Chunk) -> None:
    """f = the sum of max(0, z_i), which is flat beyond the optimum."""
    for i in range(0, chunk.size, WIDTH):
        store(chunk.spare, i, maximum(0.0, load(chunk.z, i)))
    sum_terms(chunk, chunk.dimension)


@Stage
def sphere_or_slope(chunk: Chunk) -> None:
    """f = the larger of the sphere and the f that an earlier stage left."""
    square_coordinates(chunk)
    for row in range(chunk.rows):
        chunk.f[row] = max(chunk.f[row], row_sum(chunk.spare, row * chunk.dimension, chunk.dimension))


@Stage
def sharp_ridge(chunk: Chunk) -> None:
    """f = z_1^2 + 100 times the length of the rest of z."""
    square_coordinates(chunk)
    d = chunk.dimension
    for row in range(chunk.rows):
        chunk.f[row] = chunk.spare[row * d] + 100.0 * math.sqrt(row_sum(chunk.spare, row * d + 1, d - 1))


@Stage
def different_powers(chunk: Chunk, exponents: Pointer) -> None:
    """f = the root of the sum of |z_i|^exponent_i."""
    for i in range(0, chunk.size, WIDTH):
        store(chunk.spare, i, load(exponents, i) * log(absolute(load(chunk.z, i))))
    for i in range(0, chunk.size, WIDTH):
        store(chunk.spare, i, exp(load(chunk.spare, i)))
    sum_terms(chunk, chunk.dimension)
    for row in range(0, chunk.rows, WIDTH):
        store(chunk.f, row, sqrt(load(chunk.f, row)))


@Stage
def schaffer_f7(chunk: Chunk) -> None:
    """The sum of sqrt(s) (1 + sin(50 s^0.2)^2), with s^2 = z_i^2 + z_{i+1}^2."""
    for i in range(0, chunk.size, WIDTH):
        z, following = load(chunk.z, i), load(chunk.z, i + 1)
        store(chunk.spare, i, z * z + following * following)
    for i in range(0, chunk.size, WIDTH):
        store(chunk.z, i, power(load(chunk.spare, i), 0.05))
    for i in range(0, chunk.size, WIDTH):
        tenth_root = load(chunk.z, i)
        fifth_root = tenth_root * tenth_root
        wave = sin_pi_squared((50 / math.pi) * fifth_root)
        store(chunk.spare, i, fifth_root * fifth_root * tenth_root * (1.0 + wave))
    sum_terms(chunk, chunk.dimension - 1)


@Stage
def griewank_rosenbrock(chunk: Chunk) -> None:
    """f = the sum of s / 4000 + 1 - cos(s), over the terms s of Rosenbrock's function."""
    for i in range(0, chunk.size, WIDTH):
        s = valley(load(chunk.z, i), load(chunk.z, i + 1))
        store(chunk.spare, i, s * (1 / 4000) + versine(s))
    sum_terms(chunk, chunk.dimension - 1)


@Stage
def schwefel(chunk: Chunk) -> None:
    """f = Schwefel's sum of -z_i sin(sqrt|z_i|) as BBOB scales it, with a penalty beyond |z_i| = 500."""
    share = 1.0 / chunk.dimension
    for i in range(0, chunk.size, WIDTH):
        z = load(chunk.z, i)
        excess = maximum(absolute(z) - 500.0, 0.0)
        wave = z * cos_pi(sqrt(absolute(z)) * (1 / math.pi) - 0.5)
        store(chunk.spare, i, 0.01 * (excess * excess + share * (418.9828872724339 - wave)))
    sum_terms(chunk, chunk.dimension)


@Stage
def highest_peak(chunk: Chunk, centres: Pointer, widths: Pointer, heights: Pointer) -> None:
    """Gallagher's 10 - max_k height_k exp(-sum_j (width_kj z_j - centre_kj)^2), with a peak in each lane.

    `heights` holds the number of peaks and then their logarithms: the maximum needs only one exp.
    """
    d, z = chunk.dimension, pointer_at(chunk.z.ctypes.data)
    for row in range(0, chunk.rows, 2):  # two rows share each load of the peaks
        start = row * d
        first_best = second_best = spread(-np.inf)
        for peak in range(0, int(heights[0]), WIDTH):
            first = second = load(heights, 1 + peak)
            for j in range(d):
                centre, width = load(centres, peak * d + j * WIDTH), load(widths, peak * d + j * WIDTH)
                first_gap, second_gap = width * z[start + j] - centre, width * z[start + d + j] - centre
                first, second = first - first_gap * first_gap, second - second_gap * second_gap
            first_best, second_best = maximum(first_best, first), maximum(second_best, second)
        chunk.f[row], chunk.f[row + 1] = largest(first_best), largest(second_best)
    for row in range(0, chunk.rows, WIDTH):
        store(chunk.f, row, 10.0 - exp(load(chunk.f, row)))


@Stage
def katsuura(chunk: Chunk, positions: Pointer) -> None:
    """f = Katsuura's product, taken as the exp of a sum of logarithms. `positions` holds 1, ..., D."""
    for i in range(0, chunk.size, WIDTH):
        multiple, roughness, weight = 2.0 * load(chunk.z, i), spread(0.0), 1.0
        for _ in range(16):
            # With t = |2^j z - round(2^j z)|, terms j and j + 1 of the 32 add up to min(2 t, 1/2) / 2^j.
            roughness += weight * minimum(absolute(multiple - nearest(multiple)), 0.25)
            multiple, weight = 4.0 * multiple, 0.25 * weight
        store(chunk.spare, i, 1.0 + load(positions, i) * roughness)
    for i in range(0, chunk.size, WIDTH):
        store(chunk.spare, i, log(load(chunk.spare, i)))
    sum_terms(chunk, chunk.dimension)
    d = float(chunk.dimension)
    exponent = 10.0 / d**1.2
    for row in range(0, chunk.rows, WIDTH):
        store(chunk.f, row, 10.0 / (d * d) * (exp(exponent * load(chunk.f, row)) - 1.0))


@Stage
def double_funnel(chunk: Chunk, gap: Pointer, flatness: Pointer) -> None:
    """Lunacek's two spheres: one at z = 0, and a flatter, higher one at z = -gap."""
    d = chunk.dimension
    square_coordinates(chunk)
    sum_terms(chunk, d)
    for i in range(0, chunk.size, WIDTH):
        z = load(chunk.z, i) + gap[0]
        store(chunk.spare, i, z * z)
    for row in range(chunk.rows):
        chunk.f[row] = min(chunk.f[row], d + flatness[0] * row_sum(chunk.spare, row * d, d))


@Stage
def add_ripples(chunk: Chunk) -> None:
    """Add the cosine part of Rastrigin's function."""
    for i in range(0, chunk.size, WIDTH):
        store(chunk.spare, i, ripple(load(chunk.z, i)))
    for row in range(chunk.rows):
        chunk.f[row] += row_sum(chunk.spare, row * chunk.dimension, chunk.dimension)
