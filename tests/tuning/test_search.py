"""The plan and the search, on made-up scores whose best setting is known."""

import math

import numpy as np
import pytest
import scipy.stats

from bbobgen import InputError
from bbobgen.config.reader import read_experiment
from bbobgen.tuning.plan import make_plan
from bbobgen.tuning.ranges import entry_to_tune, read_ranges
from bbobgen.tuning.scoring import TrialScore
from bbobgen.tuning.search import Search, is_clearly_behind
from bbobgen.tuning.settings import Status


def experiment_with(tune, **config):
    return read_experiment({"dimensions": 10, "algorithms": [{"use": "rcga", "tune": tune}]} | config)


def search(experiment, trials, quality):
    """Run a search in which a trial's score is `quality(parameters)` plus its instance's luck, plus noise."""
    rng, asked = np.random.default_rng(1), []

    def run(wanted):
        results = []
        for setting, runs in wanted:
            asked.extend(runs)
            own = quality(setting.entry.setting(*experiment.places[0]).parameters)
            scores = [own + math.sin(i) + rng.normal(0, 0.05) for i, _ in runs for _ in experiment.places]
            results.append([TrialScore(score, 0, math.exp(-score), 100) for score in scores])
        return results

    entry, plan = entry_to_tune(experiment), make_plan(experiment, trials)
    searching = Search(experiment, entry, read_ranges(experiment, entry), plan, run)
    return searching.find_best(), searching.settings, asked


@pytest.mark.parametrize("trials", [12, 40, 333, 6000, 100_000])
@pytest.mark.parametrize("instances", ["1", "101-105", "1-5,71-80", "1-3,1-3"])
def test_the_stages_share_no_instance_and_keep_to_the_budget(trials, instances):
    plan = make_plan(experiment_with({}, functions="1-3", instances=instances), trials)
    stages = [
        {instance for instance, _ in runs} for runs in (plan.search_runs, plan.selection_runs, plan.test_runs)
    ]
    assert all(stages)
    assert len(set.union(*stages)) == sum(map(len, stages))
    assert trials - 3 < 3 * plan.runs <= trials
    assert plan.search_budget >= 2 * len(plan.search_runs)


def test_too_few_trials_and_too_high_instances_are_refused():
    with pytest.raises(InputError, match="at least 96 here"):
        make_plan(experiment_with({}), 95)
    with pytest.raises(InputError, match="unused instances"):
        make_plan(experiment_with({}, instances=999_999), None)


@pytest.mark.parametrize("suite", ["bbob", "cec2005"])
def test_it_finds_the_best_setting_by_either_criterion_and_drops_bad_ones(suite):
    experiment = experiment_with(
        {"population_size": {"low": 4, "high": 1000, "log": True}},
        suite=suite,
        functions="1-6",
        instances="1-5",
    )
    best, settings, asked = search(experiment, 900, lambda p: -abs(math.log(p["population_size"] / 20)))
    assert 17 <= best.values["population_size"] <= 23
    assert (settings[0].values, settings[0].status) == ({}, Status.COMPLETE)
    assert 850 < 6 * len(asked) <= 900
    far_off = [setting for setting in settings[1:] if setting.values["population_size"] > 200]
    assert far_off
    assert {(setting.status, len(setting.trials)) for setting in far_off} == {(Status.DROPPED, 1)}


def test_a_small_space_is_tried_once_and_the_default_is_not_repeated():
    experiment = experiment_with({"population_size": [20, 50, 100]}, functions=1)
    assert experiment.setting("rcga", 1, 10).parameters["population_size"] == 100
    best, settings, _ = search(experiment, 1000, lambda p: -p["population_size"])
    assert sorted(setting.values["population_size"] for setting in settings[1:]) == [20, 50]
    assert best.values == {"population_size": 20}


def test_dropping_is_scipys_paired_t_test():
    rng = np.random.default_rng(0)
    pairs = [rng.normal([[-0.3], [0]], size=(2, size)) for size in rng.integers(2, 40, 200)]
    expected = [scipy.stats.ttest_rel(*pair, alternative="less").pvalue < 0.1 for pair in pairs]
    assert [is_clearly_behind(*pair) for pair in pairs] == expected
    assert 20 < sum(expected) < 180
