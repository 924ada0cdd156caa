"""The tables that a CEC protocol asks for, of cells on one suite."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from bbobgen.analysis.tables import Rows, log_grid, mean_and_deviation, order_statistics, stacked
from bbobgen.analysis.trial_group import Cell, split
from bbobgen.suites.suite import Suite

STATISTICS = ["best", "q7", "median", "q19", "worst", "mean", "std"]

_KEYS = ["algorithm", "function", "dimension"]
_BY_RANK = dict(zip(STATISTICS, ["1st", "7th", "13th", "19th", "25th", "mean", "std"], strict=True))
_USUAL = {name: name for name in ("best", "worst", "median", "mean", "std")}


def headings(suite: Suite) -> dict[str, str]:
    """The statistics in its error table, and what its protocol calls them."""
    return _BY_RANK if suite.error_tables and suite.error_tables.by_rank else _USUAL


def of_all_suites(table: Callable[[Sequence[Cell]], pd.DataFrame], cells: Sequence[Cell]) -> pd.DataFrame:
    """One table for the suites that have a protocol, with a column for the suite."""
    by_suite = split((cell for cell in cells if cell.suite.error_tables), "suite")
    frames = [table(own).assign(suite=suite.name) for (suite,), own in by_suite.items()]
    frame = pd.concat(frames or [table([]).assign(suite="")], ignore_index=True)
    frame.insert(1, "suite", frame.pop("suite"))
    return frame


def errors(cells: Sequence[Cell]) -> pd.DataFrame:
    statistics = headings(cells[0].suite) if cells else STATISTICS
    return stacked(map(_error_rows, cells), [*_KEYS, "evaluations", *statistics, "runs"])


def _error_rows(cell: Cell) -> Rows:
    protocol = cell.suite.error_tables
    assert protocol
    counts = protocol.counts(cell.dimension, cell.budget)
    found = cell.errors(counts)
    found[found <= protocol.zero_below] = 0.0
    return {**cell.columns, "evaluations": counts, **_statistics(cell, found, found), "runs": len(found)}


def success(cells: Sequence[Cell]) -> pd.DataFrame:
    """Evaluations to the accuracy level. The mean and deviation are those of the successful runs."""
    columns = [*_KEYS, "accuracy", *STATISTICS, "success_rate_percent", "success_performance", "runs"]
    return stacked(map(_success_row, cells), columns)


def _success_row(cell: Cell) -> Rows:
    assert cell.suite.error_tables
    accuracy = cell.suite.error_tables.accuracy(cell.function)
    runtimes = cell.runtimes(np.array([accuracy]))[:, 0]
    successful = runtimes[np.isfinite(runtimes)]
    statistics, rate = _statistics(cell, runtimes, successful), len(successful) / len(runtimes)
    return {
        **cell.columns,
        "accuracy": accuracy,
        **statistics,
        "success_rate_percent": 100 * rate,
        "success_performance": statistics["mean"] / rate if rate else np.inf,
        "runs": len(runtimes),
    }


def _statistics(cell: Cell, ranked: np.ndarray, averaged: np.ndarray) -> Rows:
    found = dict(zip(STATISTICS, [*order_statistics(ranked), *mean_and_deviation(averaged)], strict=True))
    return found | {"median": _median(cell, ranked)}


def _median(cell: Cell, values: np.ndarray) -> np.ndarray:
    """The two kinds differ for an even number of runs, such as CEC-2022's 30."""
    assert cell.suite.error_tables
    return order_statistics(values)[2] if cell.suite.error_tables.by_rank else np.median(values, axis=0)


def convergence(cells: Sequence[Cell]) -> pd.DataFrame:
    return stacked(map(_median_rows, cells), [*_KEYS, "evaluations", "median"])


def _median_rows(cell: Cell) -> Rows:
    grid = log_grid(cell.budget, per_decade=20)
    return {**cell.columns, "evaluations": grid, "median": _median(cell, cell.errors(grid))}
