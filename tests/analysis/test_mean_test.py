"""The ranking's permutation test, against SciPy's and by simulation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bbobgen.analysis.stats import permutation
from bbobgen.analysis.stats.mean_test import p_of_lead
from bbobgen.analysis.stats.permutation import Blocks, p_of_higher_sum
from bbobgen.analysis.stats.sample import Sample
from bbobgen.suites.bbob import BBOB
from tests.analysis.support import agrees_to_the_grid, difference
from tests.analysis.test_stratification import DESIGNS

SUITE = replace(BBOB, shared_instance_seeds=((3, 4),))
RUNS_ONLY = replace(BBOB, instances_differ=False)


def samples(*by_function, instances=None):
    return {
        function: Sample(np.array(scores, float), instances or tuple(range(1, len(scores) + 1)))
        for function, scores in enumerate(by_function, 1)
    }


def two_sided_p(first, second, suite=SUITE):
    ordered = sorted([first, second], key=lambda own: -sum(sample.scores.mean() for sample in own.values()))
    return p_of_lead(*ordered, suite)


@pytest.mark.parametrize("seed", range(5))
def test_on_the_same_instances_it_is_scipys_exact_paired_test(seed):
    rng = np.random.default_rng(seed)
    first, second = rng.exponential(size=(3, 4)) + rng.random((2, 3, 4)) + [[[0.2]], [[0]]]
    expected = stats.permutation_test((first.ravel(), second.ravel()), difference, permutation_type="samples")
    p = two_sided_p(samples(*first), samples(*second))
    assert agrees_to_the_grid(p, expected.null_distribution, expected.statistic)


small = st.lists(st.integers(0, 6), min_size=2, max_size=4).map(np.array)


@given(st.lists(st.tuples(small, small), min_size=1, max_size=3))
def test_blocks_of_any_size_add_up_as_scipys_null_distributions_do(pairs):
    tests = [stats.permutation_test(pair, lambda first, _, axis: first.sum(axis)) for pair in pairs]
    sums, observed = sum(np.ix_(*(t.null_distribution for t in tests))), sum(t.statistic for t in tests)
    pools = permutation._pool([Blocks(first[None] / 7, second[None] / 7) for first, second in pairs])
    assert (permutation._count(pools) if pools else 1) == pytest.approx(np.mean(sums >= observed))


def test_functions_weigh_as_in_the_mean_that_is_shown_however_many_trials_they_have():
    rng = np.random.default_rng(1)
    first, second = ([rng.random(2) + shift, rng.random(5) + shift] for shift in (0.2, 0))
    tests = [stats.permutation_test(pair, difference) for pair in zip(first, second, strict=True)]
    sums, observed = sum(np.ix_(*(t.null_distribution for t in tests))), sum(t.statistic for t in tests)
    assert agrees_to_the_grid(p_of_lead(samples(*first), samples(*second), RUNS_ONLY), sums, observed)


@pytest.mark.parametrize("size", [25, 1000])
@pytest.mark.parametrize("noise", [0, 1e-4])
def test_four_successes_against_none_are_not_significant(size, noise):
    others = noise * np.random.default_rng(1).random(size - 4)
    first, second = np.append([0.9, 0.8, 0.85, 0.7], others), np.append(np.zeros(4), others)
    for suite in (SUITE, RUNS_ONLY):
        assert 0.05 < two_sided_p(samples(first), samples(second), suite) < 0.13


def test_a_clear_lead_on_48_instances_survives_the_correction_for_1000_algorithms():
    rng = np.random.default_rng(1)
    second = rng.random((24, 2)) / 2
    first = second + rng.exponential(size=(24, 1)) ** 2 / 50 + 1e-3
    assert two_sided_p(samples(*first), samples(*second)) * math.comb(1000, 2) < 1e-6


def test_the_difficulty_of_instances_cancels():
    second = np.linspace(0, 0.9, 10)
    assert two_sided_p(samples(second + 0.01), samples(second)) == pytest.approx(2 / 2**10)


def test_five_instances_of_one_function_can_still_be_significant():
    first, second = np.arange(5) + 10.0, np.arange(5.0)
    expected = stats.permutation_test((first, second), difference).pvalue
    assert two_sided_p(samples(first), samples(second)) == pytest.approx(expected)


def test_a_lead_that_comes_only_from_easier_instances_is_not_significant():
    on_all = Sample(np.array([0.1] * 10 + [0.9] * 10), tuple(range(20)))
    on_the_hard_ones = Sample(np.full(10, 0.2), tuple(range(10)))
    assert p_of_lead({1: on_all}, {1: on_the_hard_ones}, SUITE) == 1


@pytest.mark.parametrize(
    ("count", "sizes"), [(1, (40, 40)), (30, (5, 5)), (60, (3, 1)), (500, (1, 1)), (6, (10, 30))]
)
def test_the_approximation_is_close_to_the_count(count, sizes, monkeypatch):
    monkeypatch.setattr(permutation, "_GRID_FOR_LARGER_BLOCKS", 2**14)
    rng = np.random.default_rng(1)
    first, second = (rng.beta(2, 3, (count, size)) for size in sizes)
    deviation = math.sqrt(permutation._pool([Blocks(first, second)])[0].cumulants().variance)
    lead = permutation._pool([Blocks(first, second)])[0].leads.sum()
    for z, tolerance in ((2, 0.05), (4.5, 0.3)):
        shift = (z * deviation - lead) / (count * math.prod(sizes) / sum(sizes))
        pools = permutation._pool([Blocks(first + shift, second)])
        assert permutation._may_be_approximated(pools)
        assert permutation._approximate(pools) == pytest.approx(permutation._count(pools), rel=tolerance)


def test_many_runs_that_only_succeed_or_fail_are_fishers_test():
    first, second = (np.arange(100) < successes for successes in (55, 40))
    fisher = stats.fisher_exact([[55, 45], [40, 60]], alternative="greater").pvalue
    assert p_of_higher_sum([Blocks(0.3 * first[None], 0.3 * second[None])]) == pytest.approx(fisher, rel=0.02)


def test_all_ties_give_1():
    assert p_of_higher_sum([Blocks(np.ones((3, 2)), np.ones((3, 2)))]) == 1


def is_within_5_percent(alarms, count):
    return stats.binomtest(alarms, count, 0.05, alternative="greater").pvalue > 0.001


def draw(instances, rng, lead=0.0):
    """Skewed scores, mostly set by the instance; f3 and f4 share theirs."""
    first, second = {}, {}
    for functions in ((1,), (2,), (3, 4)):
        difficulty = rng.exponential(size=20)
        for function in functions:
            ours, theirs = (difficulty[list(own)] + rng.exponential(0.5, len(own)) for own in instances)
            first[function], second[function] = (
                Sample(ours + lead, instances[0]),
                Sample(theirs, instances[1]),
            )
    return first, second


@pytest.mark.parametrize("instances", DESIGNS.values(), ids=DESIGNS)
def test_no_design_raises_more_false_alarms_than_its_level_and_each_finds_a_real_lead(instances):
    rng, count = np.random.default_rng(1), 150
    assert is_within_5_percent(sum(two_sided_p(*draw(instances, rng)) < 0.05 for _ in range(count)), count)
    assert two_sided_p(*draw(instances, rng, lead=5)) < 0.01


def test_a_few_erratic_runs_against_many_steady_ones_with_the_same_mean_raise_no_more_alarms():
    rng, count = np.random.default_rng(1), 200
    pairs = ((samples(rng.normal(0.5, 0.1, 5)), samples(rng.normal(0.5, 0.01, 30))) for _ in range(count))
    assert is_within_5_percent(sum(two_sided_p(*pair, RUNS_ONLY) < 0.05 for pair in pairs), count)
