from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import PermutationMethod, mannwhitneyu

from bbobgen.analysis.metrics.final_errors import chosen_algorithms, final_errors
from bbobgen.analysis.metrics.rounding import doubtful_signs
from bbobgen.analysis.study import Study
from bbobgen.core.errors import InputError
from tests.published import random_errors, study, write_errors
from tests.support import read_results, stored


@pytest.mark.parametrize(("runs", "method", "tolerance"), [(8, "exact", 1e-9), (51, "asymptotic", 3e-3)])
def test_the_statistics_are_numpys_and_the_signs_scipys(runs, method, tolerance):
    errors = random_errors("abc", [1, 3, 4, 5, 6, 7], runs)
    table = final_errors(study(write_errors(errors)), against="b")
    for row in table.itertuples():
        own, chosen = errors[row.algorithm][row.function], errors["b"][row.function]
        assert (row.mean, row.std, row.median) == pytest.approx((own.mean(), own.std(ddof=1), np.median(own)))
        if row.algorithm == "b":
            assert (row.sign, np.isnan(row.p)) == ("=", True)
            continue
        test = mannwhitneyu(chosen, own, method=method)
        assert row.p == pytest.approx(test.pvalue, abs=tolerance)
        assert row.sign == ("=" if test.pvalue >= 0.05 else "+" if test.statistic < runs**2 / 2 else "-")
    assert set(table["sign"]) == {"+", "=", "-"}
    for _, rivals in table.dropna().groupby("function"):
        lower, higher = sorted(rivals["p"])
        assert sorted(rivals["p_holm"]) == pytest.approx([min(1, 2 * lower), min(1, max(2 * lower, higher))])


def test_errors_from_the_last_target_down_are_zero_and_tie():
    errors = {"a": {1: [1e-8, 9e-9, 1e-8, 8e-9, 0.5]}, "b": {1: [0, 1e-12, 0, 0, 0]}}
    table = final_errors(study(write_errors(errors)))
    assert list(table["mean"]) == [0.1, 0]
    exact = mannwhitneyu([0, 0, 0, 0, 0.5], [0] * 5, method=PermutationMethod(n_resamples=np.inf))
    assert (table["p"][1], table["sign"][1]) == (pytest.approx(exact.pvalue), "=")


def test_the_sign_follows_the_ranks_and_not_one_outlier():
    errors = {"a": {1: [*range(1, 10), 1e6]}, "b": {1: range(20, 30)}}
    assert final_errors(study(write_errors(errors)))["sign"][1] == "+"


def test_a_function_that_the_chosen_algorithm_lacks_has_no_sign():
    errors = {"a": {1: [1, 2]}, "b": {1: [1, 2], 3: [1, 2]}}
    assert list(final_errors(study(write_errors(errors)))["sign"]) == ["=", "=", ""]


def test_the_chosen_algorithm_is_the_named_one_or_the_users_own_or_the_first():
    loaded = study(write_errors(random_errors("abc", [1], 2)))
    first, second, third = loaded.datasets
    with_own = Study.of([first, replace(second, is_users_own=True), replace(third, label="Third")])
    assert list(chosen_algorithms(loaded, None).values()) == ["a"]
    assert list(chosen_algorithms(with_own, None).values()) == ["b"]
    assert list(chosen_algorithms(with_own, "Third").values()) == ["c"]
    with pytest.raises(InputError, match="unknown algorithm 'd'"):
        final_errors(loaded, "d")
    with pytest.raises(InputError, match="against one algorithm"):
        final_errors(loaded, "a,b")


def test_a_longer_run_is_cut_to_the_common_budget():
    folder = stored(
        algorithms=["random-search", {"use": "rcga", "overrides": [{"budget": 1000}]}], budget=100
    )
    at_100 = read_results([folder]).fixed_budget([100]).sort_values(["function"], kind="stable")
    assert list(final_errors(study(folder))["mean"]) == pytest.approx(list(at_100["mean"]))


def test_a_sign_that_comes_from_rounding_is_pointed_out():
    errors = {"long": {1: [229.284383] * 9, 3: [1.0] * 9}, "short": {1: [229.284] * 9, 3: [2.5] * 9}}
    loaded = study(write_errors(errors))
    table = final_errors(loaded)
    assert list(table.query("algorithm == 'short'")["sign"]) == ["-", "+"]
    assert doubtful_signs(loaded, table, None) == [("cec2017", 10, "short", 6, ["f1"])]


def test_equal_errors_have_no_deviation():
    table = final_errors(study(write_errors({"a": {1: [229.284] * 30}})))
    assert table.loc[0, ["mean", "std"]].tolist() == [229.284, 0]
