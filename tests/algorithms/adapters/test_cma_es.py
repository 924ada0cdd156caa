from pathlib import Path

import numpy as np
import pytest

from bbobgen.algorithms.registry import BUILT_IN
from bbobgen.suites.bbob_mixint import MIXINT
from bbobgen.suites.suite import Task
from tests.algorithms.adapters.evaluators import Recorder, trial


def test_ipop_doubles_the_population_and_logs_its_restarts():
    run = Recorder(lambda _: 1.0, 2, 500).watch("cma-es", popsize=6)
    sizes = sorted(set(run.batches) - {1})
    assert sizes[:4] == [6, 12, 24, 48]
    assert run.restarts == len(sizes) - 1


@pytest.fixture
def strategies(monkeypatch):
    """pycma's own state whenever it samples: its largest step, and its options."""
    strategy, states = BUILT_IN["cma-es"].load().CMAEvolutionStrategy, []
    ask = strategy.ask

    def noted(es, *arguments, **options):
        states.append((es.stds.max(), es.opts))
        return ask(es, *arguments, **options)

    monkeypatch.setattr(strategy, "ask", noted)
    return states


@pytest.mark.parametrize("sigma0", [0.2, 0.34, 0.5, 1])
def test_the_first_step_is_the_one_asked_for(sigma0, strategies):
    Recorder(np.sum, 5, 1).watch("cma-es", sigma0=sigma0)
    assert strategies[0][0] == pytest.approx(10 * sigma0, rel=1e-3)


def test_only_a_step_above_pycmas_cap_changes_the_released_setting():
    def resolved(**given):
        return BUILT_IN["cma-es"].resolve(given, 5)

    assert resolved() == {"restarts": "ipop", "sigma0": 0.2}
    assert resolved(sigma0=1 / 3) == {"restarts": "ipop", "sigma0": 1 / 3}
    assert resolved(sigma0=0.5) == {"restarts": "ipop", "sigma0": 0.5, "maxstd_boundrange": 0.5}
    assert resolved(sigma0=0.5, maxstd_boundrange=2)["maxstd_boundrange"] == 2


@pytest.mark.parametrize("restarts", ["ipop", "bipop"])
def test_it_finds_an_optimum_on_a_constraint_and_writes_no_file(restarts):
    settings = {"suite": "bbob-constrained", "engine": "coco", "budget": 3000}
    assert trial("cma-es", {"restarts": restarts}, **settings).best_error <= 1e-8
    assert not list(Path().iterdir())


def test_it_restarts_under_constraints():
    settings = {"suite": "bbob-constrained", "engine": "coco", "budget": 400}
    finished = trial("cma-es", {"maxiter": 5}, **settings)
    assert (finished.evaluations, finished.restarts > 1) == (400, True)


def test_it_knows_the_integers(strategies):
    space = Task(MIXINT, 1, 5, 1).space
    points = np.array(Recorder(np.sum, 5, 300, space=space).watch("cma-es").points)
    assert strategies[0][1]["integer_variables"] == [0, 1, 2, 3]
    points[:, :4] = points[:, :4].round()  # as the function does, and recent versions of pycma
    assert np.all((points >= space.lower_bounds) & (points <= space.upper_bounds))
    assert (
        trial("cma-es", {}, suite="bbob-mixint", engine="coco", dimensions=5, budget=2000).best_error <= 1e-8
    )


@pytest.mark.parametrize("sigma0", [0.2, 1])
def test_with_one_variable_its_step_may_outgrow_the_box(sigma0):
    for seed in range(4):
        assert Recorder(lambda x: -abs(x[0]), 1, 100).watch("cma-es", seed, sigma0=sigma0).best < -4.9
