"""The basic functions that BBOB and CEC share. Each computes f from z, and is 0 at its optimum."""

import math

from bbobgen.compiled.jit import inlined
from bbobgen.compiled.lanes import WIDTH, Lanes, load, nearest, spread, store
from bbobgen.compiled.maths import cos_pi, sin_pi, sin_pi_squared
from bbobgen.compiled.pointers import Pointer
from bbobgen.functions.pipeline import Chunk, Stage
from bbobgen.functions.sums import square_coordinates, sum_terms


@Stage
def sphere(chunk: Chunk) -> None:
    """f = the sum of z_i^2."""
    square_coordinates(chunk)
    sum_terms(chunk, chunk.dimension)


@inlined
def ripple(z: Lanes) -> Lanes:
    """Return 10 (1 - cos(2 pi z)), the wave in Rastrigin's function."""
    return 20.0 * sin_pi_squared(z)


@Stage
def rastrigin(chunk: Chunk) -> None:
    """f = the sum of z_i^2 + 10 (1 - cos(2 pi z_i))."""
    for i in range(0, chunk.size, WIDTH):
        z = load(chunk.z, i)
        store(chunk.spare, i, z * z + ripple(z))
    sum_terms(chunk, chunk.dimension)


@inlined
def valley(z: Lanes, following: Lanes) -> Lanes:
    """Return one term of Rosenbrock's function, from a coordinate and the one after it."""
    across, along = z * z - following, z - 1.0
    return 100.0 * across * across + along * along


@Stage
def rosenbrock(chunk: Chunk) -> None:
    """f = the sum over i < D of 100 (z_i^2 - z_{i+1})^2 + (z_i - 1)^2."""
    for i in range(0, chunk.size, WIDTH):
        store(chunk.spare, i, valley(load(chunk.z, i), load(chunk.z, i + 1)))
    sum_terms(chunk, chunk.dimension - 1)


@inlined
def versine(angle: Lanes) -> Lanes:
    """Return 1 - cos(angle), without cancellation near 0."""
    return 2.0 * sin_pi_squared(angle * (0.5 / math.pi))


@Stage
def weierstrass(chunk: Chunk, terms: Pointer) -> None:
    """The sum over coordinates and k < terms of (cos(2 pi 3^k (z + 1/2)) + 1) / 2^k.

    A term equals 2 sin(pi 3^k z)^2 / 2^k. Cubing cos + i sin triples its angle, so one sine and one cosine
    give them all, with rounding errors that grow no faster than those of 3^k z itself.
    """
    for i in range(0, chunk.size, 2 * WIDTH):  # two sets of lanes at once hide the cubing's latency
        first, second = load(chunk.z, i), load(chunk.z, i + WIDTH)
        first_turn, second_turn = _turn(first), _turn(second)
        first_sum = second_sum = spread(0.0)
        weight = 2.0
        for _ in range(int(terms[0])):
            first_sum += weight * (first_turn[1] * first_turn[1])
            second_sum += weight * (second_turn[1] * second_turn[1])
            first_turn, second_turn = _cubed(first_turn), _cubed(second_turn)
            weight *= 0.5
        store(chunk.spare, i, first_sum)
        store(chunk.spare, i + WIDTH, second_sum)
    sum_terms(chunk, chunk.dimension)


@inlined
def _turn(z: Lanes) -> tuple[Lanes, Lanes]:
    """Return the cosine and sine of pi z, both up to one common sign."""
    rest = z - nearest(z)
    return cos_pi(rest), sin_pi(rest)


@inlined
def _cubed(turn: tuple[Lanes, Lanes]) -> tuple[Lanes, Lanes]:
    """Return the cosine and sine of three times the angle."""
    cosine, sine = turn
    cosine_squared, sine_squared = cosine * cosine, sine * sine
    return cosine * (cosine_squared - 3.0 * sine_squared), sine * (3.0 * cosine_squared - sine_squared)
