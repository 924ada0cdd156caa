"""The tables that a CEC protocol asks for, of cells on one suite."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from bbobgen.analysis.tables import Rows, log_grid, mean_and_deviation, order_statistics, stacked
from bbobgen.analysis.trial_group import TrialGroup, split
from bbobgen.suites.suite import Suite

STATISTICS = ["best", "q7", "median", "q19", "worst", "mean", "std"]

_KEYS = ["algorithm", "function", "dimension"]
_BY_RANK = dict(zip(STATISTICS, ["1st", "7th", "13th", "19th", "25th", "mean", "std"], strict=True))
_USUAL = {name: name for name in ("best", "worst", "median", "mean", "std")}


def headings(suite: Suite) -> dict[str, str]:
    """The statistics in its error table, and what its protocol calls them."""
    return _BY_RANK if suite.error_tables and suite.error_tables.by_rank else _USUAL


def of_all_suites(
    table: Callable[[Sequence[TrialGroup]], pd.DataFrame], trial_groups: Sequence[TrialGroup]
) -> pd.DataFrame:
    """One table for the suites that have a protocol, with a column for the suite."""
    by_suite = split((trial_group for trial_group in trial_groups if trial_group.suite.error_tables), "suite")
    frames = [table(own).assign(suite=suite.name) for (suite,), own in by_suite.items()]
    frame = pd.concat(frames or [table([]).assign(suite="")], ignore_index=True)
    frame.insert(1, "suite", frame.pop("suite"))
    return frame


def errors(trial_groups: Sequence[TrialGroup]) -> pd.DataFrame:
    statistics = headings(trial_groups[0].suite) if trial_groups else STATISTICS
    return stacked(map(_error_rows, trial_groups), [*_KEYS, "evaluations", *statistics, "runs"])


def _error_rows(trial_group: TrialGroup) -> Rows:
    protocol = trial_group.suite.error_tables
    assert protocol
    counts = protocol.counts(trial_group.dimension, trial_group.budget)
    found = trial_group.errors(counts)
    found[found <= protocol.zero_below] = 0.0
    return {
        **trial_group.columns,
        "evaluations": counts,
        **_statistics(trial_group, found, found),
        "runs": len(found),
    }


def success(trial_groups: Sequence[TrialGroup]) -> pd.DataFrame:
    """Evaluations to the accuracy level. The mean and deviation are those of the successful runs."""
    columns = [*_KEYS, "accuracy", *STATISTICS, "success_rate_percent", "success_performance", "runs"]
    return stacked(map(_success_row, trial_groups), columns)


def _success_row(trial_group: TrialGroup) -> Rows:
    assert trial_group.suite.error_tables
    accuracy = trial_group.suite.error_tables.accuracy(trial_group.function)
    runtimes = trial_group.runtimes(np.array([accuracy]))[:, 0]
    successful = runtimes[np.isfinite(runtimes)]
    statistics, rate = _statistics(trial_group, runtimes, successful), len(successful) / len(runtimes)
    return {
        **trial_group.columns,
        "accuracy": accuracy,
        **statistics,
        "success_rate_percent": 100 * rate,
        "success_performance": statistics["mean"] / rate if rate else np.inf,
        "runs": len(runtimes),
    }


def _statistics(trial_group: TrialGroup, ranked: np.ndarray, averaged: np.ndarray) -> Rows:
    found = dict(zip(STATISTICS, [*order_statistics(ranked), *mean_and_deviation(averaged)], strict=True))
    return found | {"median": _median(trial_group, ranked)}


def _median(trial_group: TrialGroup, values: np.ndarray) -> np.ndarray:
    """The two kinds differ for an even number of runs, such as CEC-2022's 30."""
    assert trial_group.suite.error_tables
    return (
        order_statistics(values)[2] if trial_group.suite.error_tables.by_rank else np.median(values, axis=0)
    )


def convergence(trial_groups: Sequence[TrialGroup]) -> pd.DataFrame:
    return stacked(map(_median_rows, trial_groups), [*_KEYS, "evaluations", "median"])


def _median_rows(trial_group: TrialGroup) -> Rows:
    grid = log_grid(trial_group.budget, per_decade=20)
    return {
        **trial_group.columns,
        "evaluations": grid,
        "median": _median(trial_group, trial_group.errors(grid)),
    }
