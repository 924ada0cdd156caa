"""The adapter to minionpy. test_contract.py and test_wide_suites.py also run it, with its default method."""

import math
import sys

import minionpy
import numpy as np
import pytest

import bbobgen
from bbobgen.algorithms.adapters.minion_methods import METHODS
from bbobgen.algorithms.registry import BUILT_IN
from bbobgen.core.errors import InputError
from bbobgen.core.seeding import seeded_global_generators
from bbobgen.core.space import Space
from tests.algorithms.adapters.evaluators import Recorder, trial

every_method = pytest.mark.parametrize("method", METHODS)


def sphere(x):
    return float((x - 1) @ (x - 1))


@every_method
def test_the_seed_decides_every_point_and_all_are_in_the_box(method):
    first, other, again = (
        Recorder(np.sum, 3, 300).watch("minion", seed, method=method).points for seed in (1, 2, 1)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert np.abs(first).max() <= 5


@every_method
def test_it_ends_at_any_budget_in_silence(method, capfd):
    for budget in (1, 41, 47, 62, 200):  # some end just after L-SRTDE's or NL-SHADE's first population
        for function in (sphere, lambda x: math.inf if x[0] > 0 else sphere(x)):
            assert Recorder(function, 2, budget).watch("minion", method=method).evaluations == budget
    assert capfd.readouterr() == ("", "")


@every_method
def test_it_stops_at_the_target_however_large_the_budget(method):
    assert Recorder(sphere, 2, 10**12, target=0.1).watch("minion", method=method).evaluations < 5000


@every_method
@pytest.mark.parametrize("error", [ValueError("mine"), KeyboardInterrupt()])
def test_an_exception_crosses_the_cpp_intact(method, error):
    def failing(x):
        if run.evaluations == 12:
            raise error
        return sphere(x)

    run = Recorder(failing, 2, 10**9)
    with pytest.raises(type(error)) as caught:
        run.watch("minion", method=method)
    assert (caught.value is error, run.evaluations) == (True, 12)


def test_on_cecs_box_it_is_minionpys_own_run():
    ours = Recorder(sphere, 4, 500, space=Space([-100] * 4, [100] * 4)).watch("minion", method="L-SRTDE")
    rng, theirs = np.random.default_rng(1), []
    with seeded_global_generators(rng):  # as in a trial, where this draws first
        seed = int(rng.integers(2**31 - 1))

    def batch(points):
        theirs.extend(points)
        return [sphere(np.array(point)) for point in points]

    minionpy.LSRTDE(batch, [(-100, 100)] * 4, maxevals=500, seed=seed).optimize()
    assert np.array_equal(ours.points, theirs[:500])


def test_options_reach_it_in_the_types_that_it_expects():
    given = {"method": "jso", "population_size": "5*D", "archive_size_ratio": 2}
    resolved = BUILT_IN["minion"].resolve(given, 2)
    assert (resolved["method"], repr(resolved["archive_size_ratio"])) == ("jSO", "2.0")
    assert Recorder(sphere, 2, 50).watch("minion", **given).batches[0] == 10


@pytest.mark.parametrize(
    ("params", "said"),
    [
        ({"method": "jSOO"}, "choose from jSO, LSRTDE"),
        ({"popsize": 20}, "unknown jSO parameter 'popsize'"),
        ({"method": "LSRTDE", "archive_size_ratio": 1}, "unknown LSRTDE parameter"),
        ({"population_size": 2}, "whole number of at least 4"),
        ({"memory_size": 2.5}, "whole number"),
        ({"archive_size_ratio": -1}, "at least 0"),
        ({"bound_strategy": "wrap"}, "one of random"),
        ({"population_size": 9, "minimum_population_size": 10}, "above population_size"),
        ({"method": "DE", "mutation_strategy": "current_to_pbest_A_1bin"}, "archive"),
    ],
)
def test_an_option_that_minionpy_would_ignore_is_refused(params, said):
    with pytest.raises(InputError, match=said):
        bbobgen.minimize(sphere, [0, 0], 1, "minion", params=params)


def test_it_runs_on_minionpys_own_functions_and_not_under_constraints():
    settings = {"suite": "cec2022", "engine": "plain", "dimensions": 10, "budget": 500}
    finished, again = (trial("minion", {}, **settings) for _ in range(2))
    assert (finished.evaluations, finished.log) == (500, again.log)
    with pytest.raises(InputError, match="cannot handle constraints"):
        trial("minion", {}, suite="bbob-constrained", engine="coco")


def test_without_minionpy_it_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "minionpy", None)
    with pytest.raises(InputError, match="minion needs bbobgen's `cec` extra"):
        bbobgen.minimize(sphere, [0, 0], 1, "minion")
