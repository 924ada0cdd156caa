import numpy as np
import pytest
from scipy.stats import friedmanchisquare, rankdata, studentized_range

from bbobgen.analysis.metrics.friedman import FriedmanTest, friedman, friedman_tests
from bbobgen.suites.bbob import BBOB
from tests.published import random_errors, study, write_errors

FUNCTIONS = range(3, 19)


def with_ties():
    errors = random_errors("abcde", FUNCTIONS, 3)
    for name in "abc":
        errors[name][3] = np.array([0, 1e-9, 1e-8])
    means = np.array(
        [[np.where(own[f] <= 1e-8, 0, own[f]).mean() for own in errors.values()] for f in FUNCTIONS]
    )
    return friedman(study(write_errors(errors)).trial_groups).set_index("algorithm").sort_index(), means


def test_the_mean_ranks_and_the_overall_test_are_scipys():
    table, means = with_ties()
    assert list(table["mean_rank"]) == pytest.approx(rankdata(means, axis=1).mean(axis=0))
    assert list(table["p_friedman"]) == pytest.approx([friedmanchisquare(*means.T).pvalue] * 5)


def test_the_post_hoc_tests_are_those_of_scikit_posthocs():
    posthocs = pytest.importorskip("scikit_posthocs")
    table, means = with_ties()
    best = table["mean_rank"].argmin()
    expected = posthocs.posthoc_siegel_friedman(means, p_adjust="holm").to_numpy()[best]
    assert np.delete(table["p_holm"], best) == pytest.approx(np.delete(expected, best))
    assert np.isnan(table["p_holm"].iloc[best])
    assert table["p_holm"].nunique() > 2


def test_the_critical_difference_is_that_of_demsars_example():
    test = FriedmanTest(BBOB, 2, 14, {"a": 1.964, "b": 2.0, "c": 2.893, "d": 3.143}, 0.02)
    assert test.critical_difference == pytest.approx(2.569 * (4 * 5 / (6 * 14)) ** 0.5, abs=1e-3)
    assert test.cliques() == [(0, 3)]


@pytest.mark.parametrize("algorithms", [2, 3, 30, 1000])
def test_the_critical_difference_has_scipys_quantile(algorithms):
    test = FriedmanTest(BBOB, 2, 24, dict.fromkeys(range(algorithms), 1.0), 1.0)
    quantile = studentized_range.ppf(0.95, algorithms, np.inf) / 2**0.5
    assert test.critical_difference == pytest.approx(quantile * test.standard_error, rel=1e-7)


def test_bars_join_neighbours_and_none_lies_in_another():
    ranks = dict(zip("abcdef", [1.0, 1.5, 2.2, 2.9, 3.0, 6.0], strict=True))
    test = FriedmanTest(BBOB, 2, 30, ranks, 0.0)
    assert 1.3 < test.critical_difference < 1.4
    assert test.cliques() == [(0, 2), (2, 4)]


def test_equal_means_tie_whatever_the_number_of_runs():
    errors = {name: dict.fromkeys([1, 3], [0.1] * runs) for name, runs in (("a", 3), ("b", 51))}
    (test,) = friedman_tests(study(write_errors(errors)).trial_groups)
    assert (test.mean_ranks, test.p) == ({"a": 1.5, "b": 1.5}, 1.0)


def test_only_shared_functions_count_and_one_is_too_few():
    errors = {"a": {1: [1], 3: [1], 4: [9]}, "b": {1: [2], 3: [2]}}
    loaded = study(write_errors(errors))
    (test,) = friedman_tests(loaded.trial_groups)
    assert (test.functions, test.mean_ranks) == (2, {"a": 1, "b": 2})
    assert friedman(loaded.select(functions="3-4").trial_groups).empty
