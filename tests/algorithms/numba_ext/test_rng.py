"""Compiled code draws the numbers that NumPy does."""

import itertools
import random
from contextlib import nullcontext

import numba
import numpy as np
import pytest

from bbobgen.algorithms.jitted import JittedOptimiser, jit_disabled
from bbobgen.algorithms.numba_ext.cache import machine_code
from bbobgen.algorithms.numba_ext.distributions import REFUSED
from bbobgen.algorithms.numba_ext.rng_type import GENERATOR_TYPE
from tests.algorithms.numba_ext.support import Sphere, run


def agrees(function, *arguments):
    compiled = machine_code(function, (GENERATOR_TYPE, *map(numba.typeof, arguments)), "test").call
    ours, numpys = np.random.default_rng(3), np.random.default_rng(3)
    for _ in range(30):
        np.testing.assert_equal(compiled(ours, *arguments), function.py_func(numpys, *arguments))
    assert ours.bit_generator.state == numpys.bit_generator.state


def refuses_as_numpy_does(function, cases):
    compiled = machine_code(function, (GENERATOR_TYPE, *map(numba.typeof, cases[0])), "test").call

    def refusal(call, arguments):
        try:
            with np.errstate(all="ignore"):
                call(np.random.default_rng(3), *arguments)
        except (ValueError, OverflowError) as error:
            return type(error)

    ours, numpys = ({case: refusal(call, case) for case in cases} for call in (compiled, function.py_func))
    assert ours == numpys


@numba.njit
def integers(rng, n):
    return rng.integers(n), rng.integers(-3, n - 3), rng.integers(n % 100 + 1, size=2, endpoint=True)


@pytest.mark.parametrize("n", [1, 2, 50, 3 * 2**30, 2**32 - 1, 2**32, 2**32 + 1, 3 * 2**61])
def test_integers(n):
    agrees(integers, n)


@numba.njit
def integers_between_arrays(rng, low, high):
    return rng.integers(low, high), rng.integers(high, size=(2, 3), endpoint=True)


def test_integers_take_arrays_as_bounds():
    agrees(integers_between_arrays, np.array([-3.0, 0, 7]), np.array([2, 1, 2**40]))
    with pytest.raises(ValueError, match="low >= high"):
        agrees(integers_between_arrays, np.array([-3.0, 1, 7]), np.array([2, 1, 9]))


def test_an_empty_range_is_an_error():
    with pytest.raises(ValueError, match="low >= high"):
        agrees(integers, 0)


@numba.njit
def around_vectors(rng, low, high):
    uniform = rng.uniform(low, high), rng.uniform(0, high, (2, 3)), rng.uniform(), rng.uniform(-1, 1, 2)
    return uniform, rng.normal(low, 0.5), rng.normal(scale=high, size=3), rng.normal(1, 2)


def test_uniform_and_normal_take_vectors():
    agrees(around_vectors, np.array([-1.0, 0.1, 7]), np.array([1.0, 0.3, 9]))
    agrees(around_vectors, np.array([-1.0]), np.array([1.0, 0.3, 9]))
    with pytest.raises(ValueError, match="do not fit"):
        agrees(around_vectors, np.zeros(2), np.ones(3))


def test_they_broadcast_a_matrix():
    agrees(numba.njit(lambda rng, loc: rng.normal(loc, 2.0)), np.arange(6.0).reshape(2, 3))


@numba.njit
def normals(rng):
    return rng.standard_normal(), rng.standard_normal((40, 50)), rng.normal(2, 3, 2)


def test_normal_numbers_agree_into_the_tails():
    agrees(normals)


@pytest.mark.parametrize(
    ("low", "high"), [(1, 0), (0, np.inf), (-np.inf, 0), (-1e308, 1e308), (0, np.nan), (1, 1), (0, -1)]
)
def test_uniform_and_normal_refuse_what_numpy_does(low, high):
    refuses_as_numpy_does(each_form, [(form, float(low), float(high)) for form in range(6)])


@numba.njit
def each_form(rng, form, first, second):
    firsts, seconds = np.array([0, first]), np.array([1, second])
    if form == 0:
        rng.uniform(first, second)
    elif form == 1:
        rng.uniform(first, second, 2)
    elif form == 2:
        rng.uniform(firsts, seconds)
    elif form == 3:
        rng.normal(first, second)
    elif form == 4:
        rng.normal(firsts, second)
    else:
        rng.normal(first, seconds)


@pytest.mark.parametrize("method", REFUSED)
def test_the_table_of_refused_parameters_is_numpys(method):
    parameters, condition = REFUSED[method]
    names = [parameter.partition("=")[0] for parameter in parameters.split(", ")]
    values = (-1, 0, 1, 2) if method == "binomial" else (-1, 0, 0.5, 1, 2, np.nan)
    for case in itertools.product(values, repeat=len(names)):
        given = dict(zip(names, case, strict=True))
        with pytest.raises(ValueError) if eval(condition, {"np": np}, given) else nullcontext():
            getattr(np.random.default_rng(3), method)(**given)


@numba.njit
def other_distributions(rng, scale):
    return rng.laplace(scale=scale), rng.rayleigh(), rng.laplace(1, scale, size=2)


def test_other_distributions_are_checked_and_draw_as_before():
    agrees(other_distributions, 2.0)
    refuses_as_numpy_does(other_distributions, [(-1.0,), (0.0,)])


@numba.njit
def choices(rng, n, count, replace):
    return rng.choice(n), rng.choice(n, count, replace=replace), rng.choice(np.arange(n) * 2, count, replace)


@pytest.mark.parametrize("replace", [True, False])
@pytest.mark.parametrize(
    ("n", "count"), [(1, 1), (5, 0), (5, 5), (50, 3), (90, 60), (10_001, 200), (10_001, 201)]
)
def test_choice(n, count, replace):
    agrees(choices, n, count, replace)


@numba.njit
def weighted(rng, p, count, replace):
    return rng.choice(5, count, replace, p), rng.choice(5, p=p)


@pytest.mark.parametrize("replace", [True, False])
def test_choice_with_probabilities(replace):
    agrees(weighted, np.array([0.7, 0, 0.1, 0.15, 0.05]), 4, replace)


def test_probabilities_in_single_precision_may_miss_1_by_their_rounding():
    p = np.array([0.7, 0, 0.1, 0.15, 0.05002], np.float32)
    agrees(numba.njit(lambda rng, p: rng.choice(5, p=p)), p)


@pytest.mark.parametrize(
    ("p", "count", "said"),
    [
        ([0.2] * 5, 6, "larger sample"),
        ([0.5] * 5, 1, "sum to 1"),
        ([0.5] * 2, 1, "each"),
        ([1.0, 0, 0, 0, 0], 2, "fewer"),
    ],
)
def test_an_impossible_choice_is_an_error(p, count, said):
    with pytest.raises(ValueError, match=said):
        agrees(weighted, np.array(p), count, False)


@numba.njit
def with_global_generators(problem, rng):
    problem((np.random.random(), random.random(), rng.random()))


def test_the_global_generators_draw_as_pythons_do_across_restarts():
    compiled, plain = (run(f, Sphere(4)) for f in (with_global_generators, with_global_generators.py_func))
    assert compiled.seen == plain.seen


draw_in_a_helper = numba.njit(lambda: np.random.random())


@numba.njit
def draws_in_python(problem, rng):
    with numba.objmode(drawn="float64"):
        drawn = random.random()
    problem((drawn, 0.0, 0.0))


@pytest.mark.parametrize(
    ("function", "is_seeded"),
    [
        (numba.njit(lambda problem, rng: problem((rng.random(), 0.0, 0.0))), False),
        (numba.njit(lambda problem, rng: problem((random.random(), 0.0, 0.0))), True),
        (numba.njit(lambda problem, rng: problem((draw_in_a_helper(), 0.0, 0.0))), True),
        (draws_in_python, True),
    ],
)
def test_seeding_is_skipped_only_where_it_changes_no_trial(function, is_seeded):
    assert JittedOptimiser(function, "test").prepare({}).may_draw_globally == is_seeded
    with jit_disabled():
        plain = run(function, Sphere(3))
    assert run(function, Sphere(3)).seen == plain.seen
