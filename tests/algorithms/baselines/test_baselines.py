"""The two jitted baselines. test_contract.py holds them to what every algorithm must do."""

import inspect
from collections import Counter
from dataclasses import replace

import cma
import minionpy
import numpy as np
import pandas as pd
import pytest

import bbobgen
from bbobgen.algorithms.baselines.bipop_cma_es import _argsort, bipop_cma_es, default_parameters
from bbobgen.algorithms.baselines.l_shade import l_shade
from bbobgen.algorithms.registry import BUILT_IN
from bbobgen.compiled import jit
from bbobgen.config.reader import read_experiment
from bbobgen.core.errors import InputError
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.space import Space
from bbobgen.runner.job import Job
from tests.support import CHECKOUT, read_results, reference_material, solve, stored

FUNCTIONS = {"bipop-cma-es": bipop_cma_es, "l-shade": l_shade}
both = pytest.mark.parametrize("name", FUNCTIONS)


class Batches(Evaluator):
    """Notes the size of each batch, run by run."""

    def __init__(self, function, dimension, budget, bounded=True):
        super().__init__(Space(np.full(dimension, -5), np.full(dimension, 5), bounded))
        self.function, self.budget, self.spent, self.best, self.runs = function, budget, 0, np.inf, [[]]

    remaining = property(lambda self: self.budget - self.spent)
    evaluations = property(lambda self: self.spent)

    def evaluate(self, points, values):
        if count := min(len(points), self.remaining):
            values[:] = self.function(points)
            self.spent, self.best = self.spent + count, min(self.best, values[:count].min())
            self.runs[-1].append(len(points))

    def signal_restart(self):
        self.runs.append([])


def run(name, function, dimension, budget, bounded=True, **params):
    evaluator, algorithm = Batches(function, dimension, budget, bounded), BUILT_IN[name]
    algorithm.run(evaluator, np.random.default_rng(1), algorithm.resolve(params, dimension))
    return evaluator


def sphere(points, centre=1.0):
    return ((points - centre) ** 2).sum(axis=1)


@both
def test_a_copy_of_the_file_is_the_same_algorithm(name):
    function, built_in = FUNCTIONS[name], BUILT_IN[name]
    assert "bbobgen" not in inspect.getsource(inspect.getmodule(function.py_func))
    with_own_defaults = Batches(sphere, 7, 3000)
    built_in.run(with_own_defaults, np.random.default_rng(1), {})
    assert with_own_defaults.best == run(name, sphere, 7, 3000).best


@both
def test_the_docs_give_every_parameter_with_its_default(name):
    section = (
        (CHECKOUT / "docs/explanation/baselines.md")
        .read_text("utf-8")
        .partition(f"## `{name}`")[2]
        .partition("\n## ")[0]
    )
    for row in BUILT_IN[name].parameter_table():
        assert f"| `{row['parameter']}` | `{row['default']}` |" in section


@both
def test_it_solves_one_dimension_and_leaves_an_unbounded_start(name):
    assert run(name, sphere, 1, 1000).best < 1e-10
    assert run(name, lambda x: sphere(x, 20), 3, 10_000, bounded=False).best < 1e-8


@both
def test_it_finds_an_optimum_on_the_box_beside_points_without_a_value(name):
    def partly_undefined(points):
        return np.where(points[:, 0] > 2, np.inf, sphere(points, np.array([1, 6, -6, 1])))

    assert run(name, partly_undefined, 4, 10_000).best < 2 + 1e-8


@both
def test_it_runs_in_640_dimensions(name):
    assert run(name, sphere, 640, 700).spent == 700


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("l-shade", {"population_size": 3}),
        ("l-shade", {"final_population_size": 99}),
        ("bipop-cma-es", {"sigma0": 0}),
    ],
)
def test_parameters_that_would_break_it_are_refused(name, params):
    with pytest.raises(InputError, match=next(iter(params))):
        bbobgen.minimize(sum, [0, 0], 1, name, params=params)


@pytest.mark.parametrize(("dimension", "size"), [(2, 6), (20, 12), (10, 25)])
def test_cmas_weights_and_rates_are_pycmas(dimension, size):
    ours = default_parameters(dimension, size)
    theirs = cma.CMAEvolutionStrategy(np.zeros(dimension), 1, {"popsize": size, "verbose": -9}).sp
    np.testing.assert_allclose(ours.weights[: size // 2], theirs.weights[: size // 2], rtol=1e-12)
    np.testing.assert_allclose(
        [ours.mu_eff, ours.c_c, ours.c_1], [theirs.weights.mueff, theirs.cc, theirs.c1]
    )
    np.testing.assert_allclose([ours.c_mu, *ours.weights], [theirs.cmu, *theirs.weights], atol=1e-12)


def test_ipop_doubles_the_population_and_then_starts_afresh():
    evaluator = run("bipop-cma-es", sphere, 2, 9000, bipop=False, doublings=2)
    assert [set(batches) for batches in evaluator.runs[:5]] == [{6}, {12}, {24}, {6}, {12}]


def test_bipop_spends_as_much_on_small_populations_as_on_large():
    spent, large = Counter(), 6
    for batches in run("bipop-cma-es", sphere, 2, 60_000).runs[1:]:
        if batches[0] == 2 * large:
            assert spent["large"] <= spent["small"] <= 1.6 * spent["large"]
            large *= 2
            spent["large"] += sum(batches)
        else:
            assert 6 <= batches[0] <= large / 2
            spent["small"] += sum(batches)
    assert large >= 96


def test_cma_is_as_fast_as_the_published_one_on_unimodal_functions():
    published = pd.read_csv(reference_material("published/archive_ert.csv"))
    published = published.query("algorithm == 'BIPOPaCMA-Loshchilov' and dimension == 5 and target == 1e-7")
    folder = stored(
        algorithms="bipop-cma-es", functions="1,2,6,8-14", dimensions=5, instances="1-9", budget=10**5
    )
    cells = read_results([folder]).ert([1e-7]).merge(published, on="function")
    assert len(cells) == 10
    assert (cells["ert_x"] / cells["ert_y"]).between(0.5, 2).all()


def test_l_shades_population_shrinks_in_step_with_the_budget():
    (sizes,) = run("l-shade", sphere, 5, 9000).runs
    spent = np.cumsum(sizes)
    assert sizes[:2] == [90, 90]
    np.testing.assert_allclose(sizes[2:], 90 + (4 - 90) * spent[1:-1] / 9000, atol=0.5)


def test_l_shade_converges_at_minionpys_rate():
    def theirs(seed):
        search = minionpy.LSHADE(
            lambda x: sphere(np.array(x)).tolist(), [(-5, 5)] * 10, maxevals=8000, seed=seed
        )
        return search.optimize().fun

    digits = -np.log10(
        [run("l-shade", sphere, 10, 8000).best, np.median([theirs(seed) for seed in range(5)])]
    )
    assert digits[0] == pytest.approx(digits[1], rel=0.25)


@both
def test_a_baseline_knows_whether_its_machine_code_is_on_disk(name, monkeypatch, tmp_path):
    BUILT_IN[name].load()
    assert not BUILT_IN[name].needs_compiling
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    assert BUILT_IN[name].needs_compiling


def test_l_shade_recovers_from_a_terminal_cr_as_its_authors_code_does():
    """On CEC-2022's f7 in 10-D their code solves 14 of 15 runs."""
    settings = {"suite": "cec2022", "functions": 7, "dimensions": 10, "instances": "1-6", "budget": 200_000}
    experiment = read_experiment(settings | {"algorithms": "l-shade", "engine": "fast"})

    def count_solved(algorithm):
        jobs = (replace(Job.of(experiment, key), algorithm=algorithm) for key in experiment.trials())
        return sum(solve(job).best_error <= 1e-8 for job in jobs)

    assert count_solved(BUILT_IN["l-shade"]) >= 5
    assert count_solved(BUILT_IN["l-shade"].earlier.algorithm) <= 3


def test_bipops_sort_is_numpys_stable_one():
    rng = np.random.default_rng(1)
    for size in (1, 2, 3, 7, 20, 200):
        values = rng.choice([0.0, 1.0, np.inf, np.nan, *rng.random(size)], size)
        assert _argsort(values).tolist() == np.argsort(values, kind="stable").tolist()
