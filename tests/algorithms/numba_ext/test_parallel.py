"""Under `parallel=True`, one seed still gives one trial."""

import math
import random
from functools import partial

import numba
import numpy as np
import pytest
from numpy.random import rand as imported_draw

from bbobgen.algorithms.jitted import make_helpers_repeatable
from tests.algorithms.numba_ext.support import Sphere, run


@numba.njit(parallel=True)
def fill(rng, points):
    for i in numba.prange(len(points)):
        points[i, 0] = rng.random()


@numba.njit(parallel=True)
def in_parallel(problem, rng):
    points = np.random.uniform(-5.0, 5.0, (20, 3))
    fill(rng, points)
    problem(points)


def test_an_optimiser_and_its_helper_draw_what_they_would_without_threads():
    def in_python(problem, rng):
        points = np.random.uniform(-5.0, 5.0, (20, 3))
        points[:, 0] = rng.random(20)
        problem(points)

    assert run(in_parallel, Sphere(60)).seen == run(in_python, Sphere(60)).seen


draw = numba.njit(lambda source: source.normal())


@pytest.mark.parametrize(
    ("function", "stays_parallel"),
    [
        (lambda x: np.random.rand(), False),
        (lambda x: random.gauss(0, 1), False),
        (lambda x: imported_draw(), False),
        (lambda x: x.uniform(), False),
        (lambda x: draw(x), False),
        (lambda x: [x.integers(5) for _ in range(3)], False),
        (lambda x: np.power(x, 2).sum() + math.gamma(x.size), True),
    ],
)
def test_only_functions_that_draw_lose_their_threads(function, stays_parallel):
    helper = numba.njit(parallel=True)(function)

    class Optimiser:
        def __call__(self, problem):
            self.step(problem)

        def step(self, problem):
            helper(problem)

    make_helpers_repeatable(partial(Optimiser()))
    assert helper.targetoptions["parallel"] == stays_parallel


def test_code_that_is_compiled_already_is_replaced():
    helper = numba.njit("f8[:](i8)", parallel=True)(lambda n: np.random.random(n))

    def optimiser(problem, rng):
        problem(helper(3))

    make_helpers_repeatable(optimiser)
    assert run(optimiser, Sphere(3)).seen == run(optimiser, Sphere(3)).seen
