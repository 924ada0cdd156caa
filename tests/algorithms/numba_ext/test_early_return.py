"""The end of a trial takes compiled code back to Python with all its memory freed."""

import sys
import threading
import time
from collections import namedtuple

import numba
import numpy as np
import pytest
from numba.core.runtime import _nrt_python, rtsys

from bbobgen.algorithms.jitted import JittedOptimiser, jit_disabled
from bbobgen.compiled.pointers import address_of, pointer_at
from tests.algorithms.numba_ext.support import Sphere, run

Context = namedtuple("Context", "step problem")


@numba.njit
def probe(x, context):
    moved = x + context.step
    return moved, context.problem(moved)


@numba.njit
def descend(problem, x, depth):
    kept = [x.copy()]
    problem(x)
    if depth:
        descend(problem, x / 2, depth - 1)
    return len(kept)


@numba.njit
def nested(problem, rng):
    archive, x = [np.zeros(1000)], rng.random(3)
    while True:
        x, value = probe(x, Context(np.ones(3), problem))
        descend(problem, x, 2)
        archive.append(problem(rng.random((2, 3))) + value + x[2])
        problem.constraint(x)


@pytest.fixture
def live_blocks():
    _nrt_python.memsys_enable_stats()
    yield lambda: rtsys.get_allocation_stats().alloc - rtsys.get_allocation_stats().free
    _nrt_python.memsys_disable_stats()


@pytest.mark.parametrize("budget", range(1, 16))
def test_wherever_the_trial_ends_nothing_stays_allocated(budget, live_blocks):
    optimiser, rng = JittedOptimiser(nested, "test"), np.random.default_rng(1)
    optimiser.prepare({})
    evaluator = Sphere(budget, number_of_constraints=2)
    before = live_blocks(), sys.getrefcount(rng)
    optimiser.run(evaluator, rng, {})
    assert evaluator.remaining == 0
    assert (live_blocks(), sys.getrefcount(rng)) == before


@numba.njit
def values_of(problem, points):
    for point in points:
        yield problem(point)


@numba.njit
def through_a_generator(problem, rng):
    while True:
        for value in values_of(problem, rng.random((4, 3))):
            problem(np.full(3, value))


@pytest.mark.parametrize("budget", [5, 6])
def test_it_ends_inside_a_generator_too(budget):
    assert (
        run(through_a_generator, Sphere(budget)).seen == run(through_a_generator.py_func, Sphere(budget)).seen
    )


@numba.njit
def skip_one(values):
    try:
        next(values)
    except Exception:
        return


@numba.njit
def catches_around_a_generator(problem, rng):
    for _ in range(1000):  # and not for ever, should the end be swallowed
        values = values_of(problem, rng.random((3, 3)))
        try:
            next(values)
        except Exception:
            rng.random()
        skip_one(values)
        try:
            for _ in values:
                pass
        except Exception:
            rng.random()


@pytest.mark.parametrize("budget", [4, 5, 6])
def test_a_handler_around_a_generator_does_not_outlive_the_trial(budget):
    compiled, plain = np.random.default_rng(1), np.random.default_rng(1)
    JittedOptimiser(catches_around_a_generator, "test").run(Sphere(budget), compiled, {})
    with jit_disabled():
        JittedOptimiser(catches_around_a_generator).run(Sphere(budget), plain, {})
    assert compiled.bit_generator.state == plain.bit_generator.state


@numba.njit
def waits_for(problem, rng, address):
    flags = pointer_at(address)
    flags[0] = 1
    while not flags[1]:
        rng.random()  # a call that may change the flag, as far as the compiler knows
    problem(problem.lower_bounds)


def test_other_threads_run_meanwhile():
    flags = np.zeros(2)

    def release():
        while not flags[0]:
            time.sleep(0.001)
        flags[1] = 1

    threading.Thread(target=release, daemon=True).start()
    assert run(waits_for, Sphere(1), address=address_of(flags)).evaluations == 1
