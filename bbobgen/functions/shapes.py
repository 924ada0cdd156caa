"""The basic functions that both suites use. Each computes f from z, and is 0 at its optimum."""

import math

from bbobgen.compiled.jit import inlined
from bbobgen.compiled.lanes import WIDTH, Lanes, load, nearest, spread, store
from bbobgen.compiled.maths import cos_pi, sin_pi, sin_pi_squared
from bbobgen.compiled.pointers import Pointer
from bbobgen.functions.pipeline import Chunk, Stage
from bbobgen.functions.sums import square_coordinates, sum_terms


@Stage
def sphere(chunk: Chunk) -> None:
    square_coordinates(chunk)
    sum_terms(chunk, chunk.dimension)


@inlined
def ripple(z: Lanes) -> Lanes:
    """10 (1 - cos(2 pi z))."""
    return 20.0 * sin_pi_squared(z)


@Stage
def rastrigin(chunk: Chunk) -> None:
    for i in range(0, chunk.size, WIDTH):
        z = load(chunk.z, i)
        store(chunk.spare, i, z * z + ripple(z))
    sum_terms(chunk, chunk.dimension)


@inlined
def valley(z: Lanes, following: Lanes) -> Lanes:
    """One term of Rosenbrock's function."""
    across, along = z * z - following, z - 1.0
    return 100.0 * across * across + along * along


@Stage
def rosenbrock(chunk: Chunk) -> None:
    for i in range(0, chunk.size, WIDTH):
        store(chunk.spare, i, valley(load(chunk.z, i), load(chunk.z, i + 1)))
    sum_terms(chunk, chunk.dimension - 1)


@inlined
def versine(angle: Lanes) -> Lanes:
    """1 - cos(angle)."""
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
    rest = z - nearest(z)
    return cos_pi(rest), sin_pi(rest)


@inlined
def _cubed(turn: tuple[Lanes, Lanes]) -> tuple[Lanes, Lanes]:
    cosine, sine = turn
    cosine_squared, sine_squared = cosine * cosine, sine * sine
    return cosine * (cosine_squared - 3.0 * sine_squared), sine * (3.0 * cosine_squared - sine_squared)
