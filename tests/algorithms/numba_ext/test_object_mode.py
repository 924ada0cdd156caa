"""An optimiser may run Python in a `numba.objmode` block."""

import statistics

import numba
import numpy as np

from tests.algorithms.numba_ext.support import Sphere, run

REMAINING = []


@numba.njit
def asks_python(problem, rng):
    while True:
        x = rng.random(3)
        with numba.objmode(middle="float64"):
            middle = statistics.median(x) + problem(x) + rng.random()
            REMAINING.append(problem.remaining)
        problem((middle, float(problem.remaining), 0.0))


def test_the_block_sees_the_modules_globals_and_may_use_the_problem(recwarn):
    compiled = run(asks_python, Sphere(5))
    assert REMAINING == [4, 2]
    assert not recwarn
    assert compiled.seen == run(asks_python.py_func, Sphere(5)).seen


CELL = """
from numba import njit, objmode as python
SIZES = {"first": 2.0}
@njit
def helper():
    with python(size="float64"):
        size = SIZES["first"]
    return size
@njit
def search(problem, rng):
    with python(size="float64"):
        size = SIZES["first"]
    problem((size, helper(), 0.0))
"""


def test_it_sees_the_globals_of_a_notebook_that_a_worker_has_no_module_for():
    cell = {"__name__": "__main__"}
    exec(CELL, cell)
    np.testing.assert_equal(run(cell["search"], Sphere(1)).points, [[2, 2, 0]])
