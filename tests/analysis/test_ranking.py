import numpy as np
import pytest
from scipy import stats

import bbobgen
from bbobgen.analysis.metrics.final_rank import normalised_ranks
from bbobgen.analysis.stats.wilcoxon import holm
from bbobgen.core.records import Failed
from tests.analysis.support import (
    agrees_to_the_grid,
    dataset,
    difference,
    ending_at,
    overall,
    results_of,
    solved_after,
)
from tests.support import read_results, stored


def scores_of(runtimes):
    return 1 - np.log10(runtimes) / 3


def test_functions_on_which_nobody_scores_change_no_p_value():
    blank = {function: solved_after([None] * 15) for function in range(2, 10)}
    curves = {"a": {1: solved_after([5, 6, 7, 8] + [None] * 11)}, "b": {1: solved_after([None] * 15)}}
    _, second = overall(
        results_of({name: own | blank for name, own in curves.items()}).ranking()
    ).itertuples()
    assert second.p_holm == pytest.approx(stats.binomtest(4, 4).pvalue)


def test_a_large_lead_on_some_functions_outweighs_tiny_losses_on_as_many():
    """A test of ranks sees one half of the trials win and the other half lose."""
    big = {f: solved_after(range(10, 15) if f <= 3 else range(510, 515)) for f in range(1, 7)}
    small = {f: solved_after(range(500, 505)) for f in range(1, 7)}
    first, second = overall(results_of({"big": big, "small": small}).ranking()).itertuples()
    assert (first.algorithm, second.a12) == ("big", 0.5)
    assert second.p_holm < 1e-4


def test_every_pair_has_scipys_test_both_ways_and_the_ranking_has_the_same():
    rng = np.random.default_rng(1)
    runtimes = {f"a{k}": rng.integers(1 + 9 * k, 41 + 13 * k, 10) for k in range(4)}
    results = results_of({name: solved_after(own) for name, own in runtimes.items()})
    pairs = overall(results.pairwise()).set_index(["algorithm", "rival"])
    assert len(pairs) == 4 * 3
    for (name, rival), row in pairs.iterrows():
        ours, theirs = scores_of(runtimes[name]), scores_of(runtimes[rival])
        test = stats.permutation_test((ours, theirs), difference, permutation_type="samples")
        assert agrees_to_the_grid(row.p, test.null_distribution, test.statistic)
        assert row.a12 == pytest.approx(stats.mannwhitneyu(ours, theirs).statistic / 100)
    once = pairs.query("algorithm < rival")
    assert once["p_holm"].tolist() == pytest.approx(holm(once["p"].tolist()))
    leader, *others = overall(results.ranking()).itertuples()
    for other in others:
        row = pairs.loc[leader.algorithm, other.algorithm]
        assert (other.p_holm, other.a12) == (row.p_holm, row.a12)


def test_among_many_algorithms_the_rankings_p_is_never_below_that_of_all_pairs():
    results = results_of({f"a{k}": solved_after(range(1 + 3 * k, 21 + 3 * k)) for k in range(31)})
    pairs = overall(results.pairwise())
    assert len(pairs) == 31 * 30
    expected = pairs.query("algorithm == 'a0'").set_index("rival")["p_holm"]
    found = overall(results.ranking()).set_index("algorithm")["p_holm"].drop("a0")
    assert (found >= expected).all()
    assert (found < 0.05).all()


def test_a_few_instances_of_one_function_can_be_significant_among_several_algorithms():
    results = results_of({f"a{k}": solved_after(range(10 * k + 1, 10 * k + 8)) for k in range(5)})
    assert (overall(results.ranking())["p_holm"].dropna() < 0.05).tolist() == [True] * 4


def test_one_algorithm_has_no_pairs():
    assert results_of({"a": solved_after([1, 2])}).pairwise().empty


def test_an_unknown_criterion_is_refused():
    for method in (bbobgen.Results([]).ranking, bbobgen.Results([]).pairwise):
        with pytest.raises(bbobgen.InputError, match="did you mean 'final'"):
            method(by="finale")


def test_repetitions_of_other_instances_are_no_new_evidence():
    def second_row(instances):
        ours = dataset("a", solved_after(np.repeat([10, 20, 30], 5)), instances=[*np.repeat([1, 2, 3], 5)])
        theirs = dataset("b", solved_after(np.repeat([40, 50, 60], 5)), instances=[*np.repeat(instances, 5)])
        return overall(bbobgen.Results([ours, theirs]).ranking()).iloc[1]

    expected = stats.permutation_test((scores_of([10, 20, 30]), scores_of([40, 50, 60])), difference).pvalue
    assert second_row([4, 5, 6]).p_holm == pytest.approx(expected)
    assert second_row([1, 2, 3]).p_holm < 1e-6


@pytest.mark.parametrize("by", ["speed", "final"])
def test_a_larger_budget_earns_no_higher_rank(by):
    folders = [
        stored(name, name=name, budget=budget, algorithms="random-search")
        for name, budget in (("s", 100), ("l", 9000))
    ]
    assert set(read_results(folders).ranking(by)["rank"]) == {1}


def test_the_final_ranking_sees_errors_above_the_first_target():
    results = results_of({"far": ending_at(1e10 + np.arange(10)), "near": ending_at(7e5 + np.arange(10))})
    assert set(results.ranking()["rank"]) == {1}
    near, far = overall(results.ranking(by="final")).itertuples()
    assert (near.algorithm, far.a12, far.p_holm) == ("near", 1, pytest.approx(2 / 2**10))
    assert list(results.ranking(by="final")) == list(results.ranking())


def test_final_ranks_are_scipys_ranks_by_error_and_then_by_evaluations():
    errors = np.array([5, 1e-9, 0, np.inf, 5, 1e-8, 0.1, 1e-12])
    evaluations = np.array([9, 30, 20, 9, 1, 10, 9, 20.0])
    worse = np.where(errors <= 1e-8, evaluations - 100, errors)
    assert normalised_ranks(errors, evaluations, 1e-8) == pytest.approx((stats.rankdata(-worse) - 1) / 7)


def test_solved_trials_tie_if_the_evaluations_of_one_are_unknown():
    ranks = normalised_ranks(np.array([0, 0, 0, 1.0]), np.array([10, np.nan, 20, np.nan]), 1e-8)
    assert ranks == pytest.approx([2 / 3, 2 / 3, 2 / 3, 0])


def test_a_failed_trial_has_the_last_final_rank():
    ranked = overall(results_of({"a": [Failed("no")], "b": ending_at([1e300])}).ranking(by="final"))
    assert ranked[["algorithm", "score"]].to_numpy().tolist() == [["b", 1], ["a", 0]]


def test_a_success_after_the_common_budget_does_not_count():
    longer = dataset("longer", [{1: 50, 100: 9, 5000: 0}], budget=5000)
    ranked = overall(bbobgen.Results([longer, dataset("shorter", ending_at([8]))]).ranking(by="final"))
    assert ranked["algorithm"].tolist() == ["shorter", "longer"]
