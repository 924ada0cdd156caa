import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bbobgen.analysis.stats import null_distribution
from bbobgen.analysis.stats.wilcoxon import Stratum, holm, rank_test


def rank_sum(first, second, axis):
    return stats.rankdata(np.concatenate([first, second], axis), axis=axis)[..., : first.shape[axis]].sum(
        axis
    )


def sparse(scoring, size):
    return np.concatenate([np.arange(1.0, scoring + 1), np.zeros(size - scoring)])


def permuted_sums(samples, count):
    """SciPy's null distribution of each stratum, added up."""
    tests = [
        stats.permutation_test(
            (ranks[: len(first)], ranks[len(first) :]),
            lambda ours, _, axis: ours.sum(axis),
            n_resamples=count,
            rng=seed,
        )
        for seed, (first, second) in enumerate(samples)
        for ranks in [stats.rankdata(np.concatenate([first, second]))]
    ]
    return sum(test.null_distribution for test in tests)


small = st.lists(st.integers(0, 6), min_size=2, max_size=6).map(np.array)


@given(small, small)
def test_small_tests_are_scipys_exact_ones_with_ties(first, second):
    ours = rank_test([(first, second)])
    for p, side in ((ours.p_lower, "less"), (ours.p_higher, "greater"), (ours.p_two_sided, "two-sided")):
        assert p == pytest.approx(stats.permutation_test((first, second), rank_sum, alternative=side).pvalue)
    assert ours.a12 == pytest.approx(np.mean(np.sign(first[:, None] - second) + 1) / 2)


@given(st.lists(st.tuples(small, small), min_size=2, max_size=3))
def test_strata_add_up_as_scipys_null_distributions_do(samples):
    samples = [(first[:3], second[:4]) for first, second in samples]
    tests = [stats.permutation_test(pair, rank_sum) for pair in samples]
    sums, observed = sum(np.ix_(*(t.null_distribution for t in tests))), sum(t.statistic for t in tests)
    assert rank_test(samples)[:2] == pytest.approx((np.mean(sums <= observed), np.mean(sums >= observed)))


@pytest.mark.parametrize(
    ("scoring", "size", "other"), [(4, 15, 15), (4, 60, 60), (3, 10, 200), (9, 5000, 3000)]
)
@pytest.mark.parametrize("blanks", [0, 8, 200])
def test_a_few_successes_against_none_are_fishers_test_whatever_else_is_tied(scoring, size, other, blanks):
    samples = [(sparse(scoring, size), np.zeros(other))] + [(np.zeros(15), np.zeros(15))] * blanks
    fisher = stats.fisher_exact([[scoring, size - scoring], [0, other]], alternative="greater")
    assert rank_test(samples).p_higher == pytest.approx(fisher.pvalue)


def test_many_functions_with_one_success_each_are_a_sign_test():
    won, lost = (sparse(1, 15), np.zeros(15)), (np.zeros(15), sparse(1, 15))
    assert rank_test([won] * 80 + [lost] * 55).p_two_sided == pytest.approx(stats.binomtest(80, 135).pvalue)


@pytest.mark.parametrize(
    ("strata", "sizes", "levels", "zeros"),
    [
        (24, (15, 15), 10**6, 0.95),
        (12, (15, 15), 3, 0.5),
        (8, (15, 15), 10**6, 0),
        (10, (5, 25), 10**6, 0.5),
        (1, (80, 80), 20, 0),
        (4, (300, 100), 10**6, 0.97),
        (1, (500, 30), 10**6, 0.7),
    ],
)
def test_larger_tests_agree_with_scipys_random_permutations(strata, sizes, levels, zeros):
    rng, count = np.random.default_rng(1), 10_000
    samples = [
        [rng.integers(1, levels + 1, size) * (rng.random(size) > zeros) for size in sizes]
        for _ in range(strata)
    ]
    sums = permuted_sums(samples, count)
    pools = [
        null_distribution.PooledRanks(
            tuple(np.unique(np.concatenate(s), return_counts=True)[1].tolist()), sizes[0]
        )
        for s in samples
    ]
    leads = (2 * sums - strata * sizes[0] * (sum(sizes) + 1)).astype(int)
    for lead in np.quantile(leads, [0.002, 0.025, 0.3, 0.975, 0.998], method="nearest"):
        for p, seen in zip(
            null_distribution.tails(pools, int(lead)), (leads <= lead, leads >= lead), strict=True
        ):
            assert abs(seen.mean() - p) <= 4 * math.sqrt(p * (1 - p) / count)


@pytest.mark.parametrize("shift", [0.5, 5.5, 10.5, 15.5])
def test_the_approximation_for_varied_data_is_close_to_scipys_exact_test(shift):
    first, second = np.arange(60) + shift, np.arange(60)
    exact = stats.mannwhitneyu(first, second, method="exact").pvalue
    assert rank_test([(first, second)]).p_two_sided == pytest.approx(exact, rel=0.05)


def test_the_approximation_is_close_to_the_count_on_random_designs(monkeypatch):
    rng, approximated = np.random.default_rng(1), 0
    for _ in range(60):
        sizes, levels, zeros = rng.choice([5, 10, 15, 25], 2), rng.choice([30, 10**6]), rng.choice([0, 0.4])
        draws = ([rng.integers(1, levels, n) * (rng.random(n) > zeros) for n in sizes] for _ in range(12))
        pools = [Stratum.of(*samples).pool for samples in draws]
        lowest, chances = null_distribution._count_all_strata(tuple(pools), 1)
        for p, tolerance in ((1e-3, 0.02), (1e-5, 0.1)):
            lead = lowest + int(chances.cumsum().searchsorted(p))
            ours, _ = null_distribution.tails(pools, lead)
            with monkeypatch.context() as patch:
                patch.setattr(null_distribution, "_VARIED_FROM", math.inf)
                counted, _ = null_distribution.tails(pools, lead)
            assert ours == pytest.approx(counted, rel=tolerance)
            approximated += ours != counted
    assert approximated > 60


def test_strata_are_not_mixed():
    samples = [(np.array([level]), np.array([level + 1])) for level in range(0, 100, 10)]
    assert rank_test(samples).p_lower == 0.5**10


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005, 0.9]) == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.9])
    assert holm([]) == []
