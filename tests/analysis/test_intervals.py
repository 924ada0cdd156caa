import numpy as np
import pytest
from scipy import stats

from bbobgen.analysis.metrics.final_rank import normalised_ranks
from bbobgen.analysis.stats.intervals import estimate_mean, estimate_mean_rank, interval
from bbobgen.analysis.stats.sample import Sample
from bbobgen.analysis.wording import interval_text
from tests.analysis.support import overall, results_of, solved_after


def interval_of(*by_function):
    return interval([estimate_mean(Sample(scores, None)) for scores in by_function], of_ranks=False)


def test_the_lower_end_is_scipys_and_the_upper_one_lies_a_little_beyond():
    first, second = np.random.default_rng(1).normal(0.2, [[0.02], [0.06]], (2, 15))
    welch = stats.ttest_ind(first / 2, -second / 2, equal_var=False).confidence_interval()
    low, high = interval_of(first, second)
    assert low == pytest.approx(welch.low)
    assert welch.high < high < welch.high + (welch.high - welch.low) / 4


def test_the_repetitions_of_an_instance_are_one_observation():
    repeated = estimate_mean(Sample(np.repeat([0.1, 0.2, 0.6], 5), tuple(np.repeat([1, 2, 3], 5))))
    assert repeated == pytest.approx((0.3, stats.sem([0.1, 0.2, 0.6]) ** 2, 3))


def test_it_covers_the_mean_where_a_rare_success_scores_far_above_the_rest():
    rng, count, chances = np.random.default_rng(1), 400, np.array([[0], [0.2], [0.1], [0], [0]])
    experiments = 0.08 + 0.3 * (rng.random((count, 5, 3)) < chances) + rng.normal(0, 0.015, (count, 5, 3))
    truth = 0.08 + 0.3 * chances.mean()
    covered = sum(low <= truth <= high for low, high in (interval_of(*scores) for scores in experiments))
    assert stats.binomtest(covered, count, 0.95, alternative="less").pvalue > 0.001


def test_the_rank_of_a_steady_algorithm_is_as_uncertain_as_its_erratic_rival_makes_it():
    rng, found = np.random.default_rng(1), []
    for _ in range(300):
        errors = np.concatenate([rng.normal(10, 0.01, 20), rng.normal(10, 1, 20)])
        found.append(estimate_mean_rank(Sample(normalised_ranks(errors, errors, 1e-8)[:20], None), 40))
    means, variances, _ = np.array(found).T
    assert means.var() < variances.mean() < 2 * means.var()


def test_a_clipped_interval_is_printed_by_its_ends_and_one_trial_has_none():
    (wide,) = overall(results_of({"a": solved_after([1, None])}).ranking()).itertuples()
    (single,) = overall(results_of({"a": solved_after([5])}).ranking()).itertuples()
    assert (interval_text(wide), interval_text(single)) == ("0.000 to 1.000", "")
