import zlib
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from bbobgen.analysis.ranking import pairwise, ranking
from bbobgen.analysis.stats.wilcoxon import holm
from bbobgen.analysis.trial_group import trial_groups_of
from bbobgen.core.records import Finished, Log, Trial, TrialKey
from bbobgen.formats.dataset import Dataset
from bbobgen.suites.bbob import BBOB

BUDGET = 999


def cells_with(runtimes, instances=None):
    """By algorithm and function, each trial's evaluations to every target; BUDGET + 1 reaches none."""
    datasets = []
    for name, by_function in runtimes.items():
        trials = []
        for function, counts in by_function.items():
            seen = Counter()
            for instance, count in zip((instances or {}).get(name, range(1, 99)), counts, strict=False):
                seen[instance] += 1
                line = zlib.compress(f"{min(count, BUDGET)} 0 {0 if count <= BUDGET else 1e9}\n".encode())
                key = TrialKey(name, function, 2, instance, seen[instance])
                trials.append(Trial(key, BUDGET, Finished(count, 0, 0, 0, Log(line, line, line))))
        datasets.append(Dataset(name, BBOB, "", trials))
    return trial_groups_of(datasets)


def overall(table):
    return table[table["group"] == "all"]


def test_functions_on_which_nobody_scores_change_no_p_value():
    blank = {function: [BUDGET + 1] * 15 for function in range(2, 10)}
    runtimes = {"a": {1: [5, 6, 7, 8] + [BUDGET + 1] * 11} | blank, "b": {1: [BUDGET + 1] * 15} | blank}
    _, second = overall(ranking(cells_with(runtimes))).itertuples()
    assert second.p_holm == pytest.approx(stats.fisher_exact([[4, 11], [0, 15]]).pvalue)


def test_a_leader_whose_trials_mostly_lose_gets_the_two_sided_p_value():
    lucky, steady = [1, 2, *range(900, 913)], list(range(800, 815))
    first, second = overall(ranking(cells_with({"lucky": {1: lucky}, "steady": {1: steady}}))).itertuples()
    assert (first.algorithm, second.a12) == ("lucky", pytest.approx(2 / 15))
    assert second.p_holm == pytest.approx(stats.mannwhitneyu(lucky, steady, method="exact").pvalue)


def test_every_pair_has_scipys_test_both_ways_and_the_ranking_has_the_same():
    runtimes = {f"a{k}": {1: range(1 + 9 * k, 41 + 13 * k, 4)} for k in range(4)}
    trial_groups = cells_with(runtimes)
    pairs = overall(pairwise(trial_groups)).set_index(["algorithm", "rival"])
    assert len(pairs) == 4 * 3
    for (name, rival), row in pairs.iterrows():
        ours, theirs = runtimes[name][1], runtimes[rival][1]
        test = stats.mannwhitneyu(theirs, ours, method="exact")
        assert (row.p, row.a12) == pytest.approx((test.pvalue, test.statistic / len(ours) / len(theirs)))
    once = pairs.query("algorithm < rival")
    assert once["p_holm"].tolist() == pytest.approx(holm(once["p"].tolist()))
    leader, *others = overall(ranking(trial_groups)).itertuples()
    for other in others:
        assert [other.p_holm, other.a12] == pairs.loc[leader.algorithm, other.algorithm][
            ["p_holm", "a12"]
        ].tolist()


def test_one_algorithm_has_no_pairs():
    assert pairwise(cells_with({"a": {1: [1, 2]}})).empty


def test_repetitions_of_other_instances_are_no_new_evidence():
    runtimes = {"a": {1: np.repeat([10, 20, 30], 5)}, "b": {1: np.repeat([40, 50, 60], 5)}}
    same, other = np.repeat([1, 2, 3], 5), np.repeat([4, 5, 6], 5)
    first, second = overall(ranking(cells_with(runtimes, {"a": same, "b": other}))).itertuples()
    assert second.p_holm == pytest.approx(stats.mannwhitneyu([10, 20, 30], [40, 50, 60]).pvalue)
    interval = stats.ttest_1samp(1 - np.log10([10, 20, 30]) / 3, 0).confidence_interval()
    assert (first.low, first.high) == pytest.approx(interval)
    _, second = overall(ranking(cells_with(runtimes, {"a": same, "b": same}))).itertuples()
    assert second.p_holm < 1e-7
