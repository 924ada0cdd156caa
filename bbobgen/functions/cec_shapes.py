"""The basic functions of CEC-2005, most of which the later CEC suites reuse. Each computes f from z."""

import math

from bbobgen.compiled.jit import inlined
from bbobgen.compiled.lanes import WIDTH, load, product, spread, sqrt, store
from bbobgen.compiled.maths import cos_pi, sin_pi_squared
from bbobgen.compiled.pointers import Pointer
from bbobgen.functions.pipeline import Chunk, Stage, only_first
from bbobgen.functions.shapes import valley, versine
from bbobgen.functions.sums import row_sum, square_coordinates, sum_terms
from bbobgen.functions.transformations import multiply


@Stage
def largest_magnitude(chunk: Chunk) -> None:
    """f = the largest |z_i|."""
    for row in range(chunk.rows):
        chunk.f[row] = 0.0
        for i in range(row * chunk.dimension, (row + 1) * chunk.dimension):
            chunk.f[row] = max(chunk.f[row], abs(chunk.z[i]))


@Stage
def griewank(chunk: Chunk, frequencies: Pointer) -> None:
    """f = Griewank's function. `frequencies` holds 1 / (pi sqrt(i)) for i = 1, ..., D."""
    d = chunk.dimension
    square_coordinates(chunk)
    for row in range(chunk.rows):
        cosines = spread(1.0)
        for j in range(0, d, WIDTH):
            cosines *= only_first(d - j, cos_pi(load(chunk.z, row * d + j) * load(frequencies, j)), 1.0)
        chunk.f[row] = 1.0 + row_sum(chunk.spare, row * d, d) / 4000 - product(cosines)


@Stage
def ackley(chunk: Chunk) -> None:
    """f = Ackley's function."""
    d = chunk.dimension
    square_coordinates(chunk)
    sum_terms(chunk, d)
    for i in range(0, chunk.size, WIDTH):
        store(chunk.spare, i, cos_pi(2.0 * load(chunk.z, i)))
    for row in range(chunk.rows):
        funnel = 20.0 * math.exp(-0.2 * math.sqrt(chunk.f[row] / d))
        chunk.f[row] = (20.0 - funnel) + (math.e - math.exp(row_sum(chunk.spare, row * d, d) / d))


@inlined
def _copy_following_coordinates(chunk: Chunk) -> None:
    """spare_i = z_{i+1}, with the first coordinate following the last."""
    d = chunk.dimension
    for i in range(0, chunk.size, WIDTH):
        store(chunk.spare, i, load(chunk.z, i + 1))
    for start in range(0, chunk.size, d):
        chunk.spare[start + d - 1] = chunk.z[start]


@Stage
def expanded_scaffer(chunk: Chunk) -> None:
    """f = the sum of Schaffer's F6 over all pairs of neighbouring coordinates, in a ring."""
    _copy_following_coordinates(chunk)
    for i in range(0, chunk.size, WIDTH):
        z, following = load(chunk.z, i), load(chunk.spare, i)
        s = z * z + following * following
        damping = 1.0 + 0.001 * s
        store(chunk.spare, i, 0.5 + (sin_pi_squared(sqrt(s) * (1 / math.pi)) - 0.5) / (damping * damping))
    sum_terms(chunk, chunk.dimension)


@Stage
def expanded_griewank_rosenbrock(chunk: Chunk) -> None:
    """f = the sum of Griewank's function of Rosenbrock's, over all pairs of neighbours in a ring."""
    _copy_following_coordinates(chunk)
    for i in range(0, chunk.size, WIDTH):
        s = valley(load(chunk.z, i), load(chunk.spare, i))
        store(chunk.spare, i, s * s * (1 / 4000) + versine(s))  # BBOB's f19 does not square s
    sum_terms(chunk, chunk.dimension)


@Stage
def mix_sines_and_cosines(chunk: Chunk, a: Pointer, b: Pointer) -> None:
    """z = a @ sin(x) + b @ cos(x), for Schwefel's problem 2.13."""
    for i in range(0, chunk.size, WIDTH):
        store(chunk.z, i, cos_pi(load(chunk.x, i) * (1 / math.pi) - 0.5))
    multiply(chunk, a, chunk.z, chunk.spare, True)
    for i in range(0, chunk.size, WIDTH):
        store(chunk.z, i, cos_pi(load(chunk.x, i) * (1 / math.pi)))
    multiply(chunk, b, chunk.z, chunk.x, True)  # no later stage of this function needs x
    for i in range(0, chunk.size, WIDTH):
        store(chunk.z, i, load(chunk.spare, i) + load(chunk.x, i))
