"""Every registered algorithm is held to this."""

from pathlib import Path

import numpy as np
import pytest

import bbobgen
from bbobgen.algorithms.registry import BUILT_IN
from bbobgen.config.reader import read_experiment
from bbobgen.runner.job import Job
from tests.support import SMALL, rows_of, solve

FITS = ("fit_fixed_positions", "fit_small_first_steps", "fit_rayleigh_steps", "fit_truncated_moves")
REFITS = {*FITS, "fit_more_actions", "fit_uniform_steps", "fit_fewer_toggles"} - {"fit_rayleigh_steps"}
VARIANTS = {name: (name, {}) for name in BUILT_IN} | {
    "poems-fitted": ("poems", dict.fromkeys(FITS, True)),
    "poems-refitted": ("poems", dict.fromkeys(REFITS, True)),
    "bipop": ("cma-es", {"restarts": "BIPOP"}),
}
every_algorithm = pytest.mark.parametrize(("algorithm", "params"), VARIANTS.values(), ids=VARIANTS)
LOWER, UPPER = np.array([100.0, -1e-3, -7]), np.array([300.0, 1e-3, -5])


def trial(algorithm, params, **changes):
    entry = {"use": algorithm, "params": params}
    experiment = read_experiment(SMALL | {"algorithms": [entry], "functions": 24, "instances": 1} | changes)
    return solve(Job.of(experiment, next(experiment.trials())))


def visited(algorithm, params, centre, budget, seed=1, target=-np.inf):
    points = []

    def sphere(x):
        points.append(x)
        return np.sum(((x - centre) / (UPPER - LOWER)) ** 2)

    best = bbobgen.minimize(sphere, LOWER, UPPER, algorithm, budget, seed, params=params, target=target)
    return np.array(points), best


@every_algorithm
@pytest.mark.parametrize("budget", [1, 101, 1234])
def test_the_budget_is_spent_exactly_on_every_engine_and_suite(algorithm, params, budget):
    for changes in ({"engine": "coco"}, {}, {"suite": "bbob-noisy", "functions": 125}, {"suite": "cec2005"}):
        finished = trial(algorithm, params, budget=budget, **changes)
        assert finished.evaluations == budget == rows_of(finished.log.texts()[0])[-1][0]
    assert not list(Path().iterdir())


@every_algorithm
def test_points_stay_in_the_box_even_if_the_optimum_is_outside(algorithm, params):
    points, best = visited(algorithm, params, 2 * UPPER - LOWER, 3000)
    assert len(points) == best.nfev == 3000
    assert np.all((points >= LOWER) & (points <= UPPER))


@every_algorithm
def test_the_seed_decides_everything(algorithm, params):
    first, again, other = (visited(algorithm, params, LOWER, 700, seed)[0] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@every_algorithm
def test_it_makes_progress_on_a_sphere_in_any_box(algorithm, params):
    budget, target = 2000 if algorithm == "cma-es" else 15_000, 1e-2 if algorithm == "random-search" else 1e-7
    _, best = visited(algorithm, params, LOWER + 0.3 * (UPPER - LOWER), budget, target=target)
    assert best.fun < target


@every_algorithm
def test_it_survives_a_function_without_values(algorithm, params):
    for value in (np.nan, np.inf, 1.0):
        assert bbobgen.minimize(lambda _, v=value: v, [0, 0], 1, algorithm, 900, 1, params=params).nfev == 900


@pytest.mark.parametrize("algorithm", ["rcga", "rcgau", "poems", "alps", "spc-pnx", "cma-es"])
def test_it_leaves_the_starting_range_of_an_unbounded_function(algorithm):
    within_the_range = 1267  # the least error of 10-D f7 in [0, 600]^10
    assert (
        trial(algorithm, {}, suite="cec2005", functions=7, dimensions=10, budget=8000).best_error
        < within_the_range
    )


@pytest.mark.parametrize("algorithm", ["rcga", "rcgau", "poems", "alps", "spc-pnx", "random-search"])
def test_both_engines_run_the_same_code(algorithm):
    fast, coco = (
        trial(algorithm, {}, engine=engine, budget=2000, dimensions=5) for engine in ("fast", "coco")
    )
    np.testing.assert_allclose(rows_of(fast.log.texts()[1]), rows_of(coco.log.texts()[1]), rtol=1e-8)


def test_each_restart_is_logged():
    finished = trial("rcga", {"population_size": 10, "run_limit": 40}, budget=175)
    assert [row[0] for row in rows_of(finished.log.texts()[2])] == [51, 101, 151]
    assert finished.restarts == 3
