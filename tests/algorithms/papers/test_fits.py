"""The `fit_` switches: each does what it says, and the fitted presets follow their papers' protocols."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import bbobgen
from bbobgen.algorithms.papers import rcga
from bbobgen.compiled.random import new_stream
from bbobgen.config.reader import read_experiment

UNSEARCHED = {"fit_search_mutants_only": True, "mutation_rate": 0}


def visited(algorithm, function, budget, seed=1, dimension=8, **params):
    points = []

    def recorded(x):
        points.append(x)
        return function(len(points) - 1)

    bbobgen.minimize(recorded, [-5] * dimension, 5, algorithm, budget, seed, params=params)
    return np.array(points)


@pytest.mark.parametrize("preset", ["rcga-fitted", "rcgau-fitted", "poems-refitted"])
def test_a_fitted_preset_differs_from_its_papers_only_in_switches(preset):
    paper = preset.partition("-")[0]
    printed, fitted = read_experiment(paper), read_experiment(preset)
    assert replace(fitted.design, name=paper) == printed.design
    assert (fitted.runs, fitted.dimensions) == (printed.runs, printed.dimensions)
    assert list(fitted.entries) == [preset]
    before, after = (
        printed.setting(paper, 1, 5).parameters,
        fitted.setting(preset, 1, 5).parameters,
    )
    changed = {name for name in before if before[name] != after[name]}
    assert changed == {name for name in before if name.startswith("fit_")} - {"fit_rayleigh_steps"}
    assert changed
    assert read_experiment("nightly-bbob").setting(preset, 1, 5).parameters == after


def test_poems_has_one_law_of_steps():
    with pytest.raises(bbobgen.InputError, match="exclude each other"):
        visited("poems", float, 10, fit_rayleigh_steps=True, fit_uniform_steps=True)


@pytest.mark.parametrize(("fewer", "share"), [(False, 0.5), (True, 0.35)])
def test_poems_share_of_toggles(fewer, share):
    """No child is kept. If its only action is switched off, that is undone, and it repeats the parent."""
    params = {"niche_size": 1, "slots_per_member": 4000, "crossover_rate": 0, "mutation_rate": 1}
    params |= {"initial_scale": 1e-6, "fit_fewer_toggles": fewer}
    _, parent, *children = visited("poems", float, 4000, dimension=1, **params)[:, 0]
    assert np.mean(children == parent) == pytest.approx(share, abs=0.03)


def test_rcgas_elite_overwrites_any_child_without_its_value():
    stream, parents = new_stream(np.random.default_rng(1))[0], np.outer([1.0, 2, 3], np.ones(8))
    overwritten = []
    for _ in range(60):
        children, values = np.zeros((3, 8)), np.array([7.0, 9, 8])
        rcga.keep_elite_point(stream, parents, np.array([6.0, 5, 6]), children, values)
        assert sorted(children[:, 0]) == [0, 0, 2]
        assert values.tolist() == [7, 9, 8]
        overwritten.append(children[:, 0].argmax())
    assert set(overwritten) == {0, 1, 2}


def test_rcgas_elite_is_not_kept_if_a_child_is_as_good():
    stream, children = new_stream(np.random.default_rng(1))[0], np.zeros((2, 8))
    rcga.keep_elite_point(stream, np.ones((2, 8)), np.array([5.0, 6]), children, np.array([9.0, 5]))
    assert not children.any()


@pytest.mark.parametrize(("of_trial", "starts"), [(False, [0, 4]), (True, [0, 4, 8, 12])])
@pytest.mark.parametrize(
    ("algorithm", "fits"),
    [("rcga", {}), ("rcga", {"fit_elite_loses_value": True}), ("rcgau", UNSEARCHED | {"refresh_keeps": 1})],
)
def test_later_runs_must_beat_the_trials_best(algorithm, fits, of_trial, starts):
    """The first run finds 0 and stagnates. After it every point is better than the last, but above 0."""
    params = {"population_size": 4, "stagnation_window": 3, "crossover_rate": 0, "mutation_rate": 0}
    params |= {"fit_stagnation_of_trial": of_trial, **fits}
    points = visited(algorithm, lambda count: 0.0 if count < 16 else 100.0 - count, 64, **params)
    generations = points[:, 0].reshape(16, 4)
    assert [t for t in range(16) if not np.isin(generations[t], generations[:t]).any()] == starts


def test_rcgaus_mutants_alone_try_both_ways_with_a_constant_step():
    """Every point is worse than the last, so each search tries both directions and keeps neither."""
    size, params = 40, {"crossover_rate": 0, "mutation_rate": 0.3, "beta": 1, "initial_step": 1e-6}
    params |= {"population_size": size, "fit_search_mutants_only": True, "fit_constant_step": True}
    points, seen = visited("rcgau", float, 400, **params), size
    for _ in range(3):
        children = points[seen : seen + size]
        mutants = children[~np.isin(children, points[:seen]).all(axis=1)]
        assert 0 < len(mutants) < size
        forward, backward = points[seen + size :][: 2 * len(mutants)].reshape(2, len(mutants), -1)
        np.testing.assert_allclose(np.linalg.norm(forward - mutants, axis=1), 1e-5)
        np.testing.assert_allclose(backward - mutants, mutants - forward, atol=1e-12)
        seen += size + 2 * len(mutants)


@pytest.mark.parametrize(
    ("if_lost", "trend", "returns"), [(False, -1, True), (True, -1, False), (True, 1, True)]
)
def test_rcgaus_elite_returns_always_or_only_if_lost(if_lost, trend, returns):
    """Nothing varies, so a point that no child has copied can only come back as the elite."""
    size, came_back = 4, False
    params = UNSEARCHED | {"population_size": size, "tournament_size": 1, "crossover_rate": 0}
    for seed in range(20):
        points = visited("rcgau", lambda n: trend * n, 4 * size, seed, fit_elite_if_lost=if_lost, **params)
        generations = points[:, 0].reshape(4, size)
        came_back |= any(not np.isin(later, earlier).all() for earlier, later in pairwise(generations))
    assert came_back == returns
