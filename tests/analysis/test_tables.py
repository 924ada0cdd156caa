import numpy as np
import pytest
from scipy import stats

from tests.analysis.support import results_of

THREE = {"a": [{1: 500, 10: 1.0, 100: 1e-9}, {1: 500, 30: 1.0, 999: 1.0}, {1: 500, 999: 200}]}


def test_the_ert_table():
    reached, final, never = results_of(THREE).ert([1, 1e-8, 1e-10]).itertuples()
    assert (reached.successes, reached.ert, reached.mean_success_runtime) == (2, (10 + 30 + 999) / 2, 20)
    assert reached.ert_p10 < reached.ert < reached.ert_p90
    assert (final.ert, final.ert_p90) == (100 + 2 * 999, np.inf)
    assert np.isnan(final.median_best_error)
    assert (never.successes, never.ert, never.median_best_error) == (0, np.inf, 1)


def test_the_bootstrap_points_are_scipys():
    runtimes = np.random.default_rng(1).integers(1, 900, 15)
    (row,) = results_of({"a": [{n: 0} for n in runtimes]}).ert([1]).itertuples()
    interval = stats.bootstrap(
        [runtimes], np.mean, confidence_level=0.8, method="percentile", rng=1
    ).confidence_interval
    assert (row.ert_p10, row.ert_p90) == pytest.approx(interval, rel=0.03)


def test_scores_ecdfs_and_fixed_budgets():
    results = results_of(THREE)
    assert results.trials()["anytime_score"].tolist() == pytest.approx(
        [(11 * 2 / 3 + 40 / 3) / 51, 11 * (1 - np.log10(30) / 3) / 51, 0]
    )
    ecdf = results.ecdf().query("group == 'all'").set_index("evaluations")["fraction"]
    assert ecdf[[1, 10, 100, 999]].tolist() == pytest.approx(np.array([0, 11, 62, 62]) / 153)
    fixed = results.fixed_budget([10, 500, 5000])
    assert fixed[["evaluations", "best", "median", "worst"]].to_numpy().tolist() == [
        [10, 1, 500, 500],
        [500, 1e-9, 1, 500],
    ]


def test_the_protocol_tables():
    curves = [
        {1: 99, 1000: k, **({100 * k + 1000: 1e-7} if k <= 10 else {}), 10_000: 1e-7 if k <= 10 else k}
        for k in range(25, 0, -1)
    ]
    results = results_of({"a": curves}, "cec2005", budget=10_000)
    early, _ = results.cec2005_errors().to_dict("records")
    assert [early[key] for key in ("evaluations", "best", "q7", "median", "q19", "worst", "mean")] == [
        1000,
        1,
        7,
        13,
        19,
        25,
        13,
    ]
    assert early["std"] == pytest.approx(np.std(range(25), ddof=1))
    (success,) = results.cec2005_success().itertuples()
    assert (success.q7, success.median, success.mean) == (1700, np.inf, 1550)
    assert (success.success_rate_percent, success.success_performance) == (40, 1550 / 0.4)
