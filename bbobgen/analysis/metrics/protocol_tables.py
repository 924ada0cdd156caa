"""The tables that a CEC competition's protocol asks for. Each function takes trial groups of one suite."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from bbobgen.analysis.frames import Rows, log_grid, stack_rows
from bbobgen.analysis.stats.descriptive import mean_and_deviation, order_statistics
from bbobgen.analysis.trial_group import TrialGroup, split, with_runtimes
from bbobgen.analysis.wording import list_names
from bbobgen.config.ranges import as_text
from bbobgen.formats.cec.layout import ResultTable, checkpoints, protocol_of
from bbobgen.formats.published import protocol_budget
from bbobgen.suites.suite import Suite

STATISTICS = ["best", "q7", "median", "q19", "worst", "mean", "std"]

_KEYS = ["algorithm", "function", "dimension"]
_BY_RANK = dict(zip(STATISTICS, ["1st", "7th", "13th", "19th", "25th", "mean", "std"], strict=True))
_USUAL = {name: name for name in ("best", "worst", "median", "mean", "std")}


def headings(suite: Suite) -> dict[str, str]:
    """Return the columns of statistics in a suite's error table, and what its protocol calls each."""
    return _BY_RANK if protocol_of(suite).by_rank else _USUAL


def of_all_suites(
    table: Callable[[Sequence[TrialGroup]], pd.DataFrame], trial_groups: Sequence[TrialGroup]
) -> pd.DataFrame:
    """Make a table for each suite that has a protocol, and join them, with a column for the suite."""
    by_suite = split((group for group in trial_groups if group.suite.error_tables), "suite")
    frames = [table(own).assign(suite=suite.name) for (suite,), own in by_suite.items()]
    frame = pd.concat([own for own in frames if len(own)] or [table([]).assign(suite="")], ignore_index=True)
    frame.insert(1, "suite", frame.pop("suite"))
    return frame


def errors(trial_groups: Sequence[TrialGroup]) -> pd.DataFrame:
    """Return the statistics of the best error so far, at each of the protocol's checkpoints."""
    statistics = headings(trial_groups[0].suite) if trial_groups else STATISTICS
    return stack_rows(
        map(_error_rows, _with_checkpoints(trial_groups)), [*_KEYS, "evaluations", *statistics, "runs"]
    )


def _with_checkpoints(trial_groups: Sequence[TrialGroup]) -> list[TrialGroup]:
    """Leave out tables of final errors, which do not say after how many evaluations those were taken."""
    return [group for group in trial_groups if group.has_checkpoints]


def _error_rows(group: TrialGroup) -> Rows:
    protocol = protocol_of(group.suite)
    counts = protocol.counts(group.dimension, group.budget) if group.has_runtimes else group.checkpoints
    found = group.errors(counts)
    found[found <= protocol.zero_below] = 0.0
    return {**group.columns, "evaluations": counts, **_statistics(group, found, found), "runs": len(found)}


def success(trial_groups: Sequence[TrialGroup]) -> pd.DataFrame:
    """Return the statistics of the evaluations that runs needed to reach the protocol's accuracy.

    The mean and deviation are those of the successful runs. In the other statistics an unsuccessful run has
    inf, or the budget where the protocol asks for FEterm.
    """
    columns = [*_KEYS, "accuracy", *STATISTICS, "success_rate_percent", "success_performance", "runs"]
    return stack_rows(map(_success_row, with_runtimes(trial_groups)), columns)


def _success_row(group: TrialGroup) -> Rows:
    protocol = protocol_of(group.suite)
    accuracy = protocol.accuracy(group.function)
    runtimes = group.runtimes(np.array([accuracy]))[:, 0]
    successful = runtimes[np.isfinite(runtimes)]
    ranked = termination_counts(group) if protocol.reports_termination else runtimes
    statistics, rate = _statistics(group, ranked, successful), len(successful) / len(runtimes)
    return {
        **group.columns,
        "accuracy": accuracy,
        **statistics,
        "success_rate_percent": 100 * rate,
        "success_performance": statistics["mean"] / rate if rate else np.inf,
        "runs": len(runtimes),
    }


def termination_counts(group: TrialGroup) -> np.ndarray:
    """Return CEC-2022's FEterm of each run: its evaluations at success, or else the budget."""
    return np.fmin(group.evaluations_to_solve, group.budget)


def _statistics(group: TrialGroup, ranked: np.ndarray, averaged: np.ndarray) -> Rows:
    found = dict(zip(STATISTICS, [*order_statistics(ranked), *mean_and_deviation(averaged)], strict=True))
    return found | {"median": _median(group, ranked)}


def _median(group: TrialGroup, values: np.ndarray) -> np.ndarray:
    """Return the middle run, as CEC-2005 does, or the usual median. They differ if the runs are even."""
    return order_statistics(values)[2] if protocol_of(group.suite).by_rank else np.median(values, axis=0)


def convergence(trial_groups: Sequence[TrialGroup]) -> pd.DataFrame:
    """Return the median error at 20 counts in each decade, or at the checkpoints of published results."""
    return stack_rows(map(_median_rows, _with_checkpoints(trial_groups)), [*_KEYS, "evaluations", "median"])


def _median_rows(group: TrialGroup) -> Rows:
    grid = log_grid(group.budget, per_decade=20) if group.has_runtimes else group.checkpoints
    return {**group.columns, "evaluations": grid, "median": _median(group, group.errors(grid))}


def result_table(group: TrialGroup) -> ResultTable:
    """Return the content of the file that an entrant hands in for one function and dimension."""
    errors = group.errors(checkpoints(group.suite, group.dimension, group.budget)).T
    errors[-1] = group.final_errors
    coordinates = group.suite, group.algorithm, group.function, group.dimension
    return ResultTable(*coordinates, group.budget, np.maximum(errors, errors[-1]), termination_counts(group))


def departures_from_protocol(trial_groups: Sequence[TrialGroup]) -> list[str]:
    """Return a phrase for each way in which these trials are not the ones that the competition asks for."""
    suite, phrases = trial_groups[0].suite, []
    present = {(group.function, group.dimension) for group in trial_groups}
    missing_dimensions = []
    for dimension in suite.dimensions:
        absent = [function for function in suite.functions if (function, dimension) not in present]
        if len(absent) == len(suite.functions):
            missing_dimensions.append(f"{dimension}-D")
        elif absent:
            functions = f"functions {as_text(absent)} are" if absent[1:] else f"function {absent[0]} is"
            phrases.append(f"{functions} missing in {dimension}-D")
    if missing_dimensions:
        phrases.append(
            f"{list_names(missing_dimensions)} {'are' if missing_dimensions[1:] else 'is'} missing"
        )
    runs = sorted({len(group.trials) for group in trial_groups})
    if runs != [len(suite.instances)]:
        counts = f"{runs[0]} to {runs[-1]}" if runs[1:] else runs[0]
        phrases.append(f"the number of runs is {counts}, not {len(suite.instances)}")
    for group in trial_groups:
        if group.budget != (official := protocol_budget(suite, group.dimension)):
            phrases.append(f"a budget in {group.dimension}-D is {group.budget:,}, not {official:,}")
            break
    return phrases
