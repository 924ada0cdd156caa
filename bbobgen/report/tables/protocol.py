"""The tables of errors and successes that the protocol of a CEC competition asks for."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from bbobgen.analysis.metrics import protocol_tables
from bbobgen.analysis.metrics.protocol_tables import STATISTICS, headings
from bbobgen.formats.cec.layout import protocol_of
from bbobgen.report.tables.kind import TableKind, TableSource
from bbobgen.report.tables.numbers import MISSING, format_number, format_round_number
from bbobgen.report.tables.paper_table import PaperTable, plain_row

_QUARTILES = ["best", "25%", "median", "75%", "worst", "mean", "std"]
_RANKS_REMARK = "The ranks are those among 25 runs, or their equivalents."
_DIGITS = 5


def _lay_out_errors(frame: pd.DataFrame, source: TableSource) -> Iterator[PaperTable]:
    suite = source.trial_groups[0].suite
    protocol, statistics = protocol_of(suite), headings(suite)
    sentences = [
        "The best error so far, at each checkpoint of the protocol.",
        _RANKS_REMARK if protocol.by_rank else "",
    ]
    if protocol.zero_below > 0:
        sentences.append(f"An error of {format_round_number(protocol.zero_below)} or less counts as 0.")

    def texts(row: Any) -> list[str]:
        errors = [format_number(getattr(row, name), _DIGITS) for name in statistics]
        return [f"{row.evaluations:,}", str(row.runs), *errors]

    return _tables("Errors", frame, source, sentences, ["evaluations", "runs", *statistics.values()], texts)


def _lay_out_success(frame: pd.DataFrame, source: TableSource) -> Iterator[PaperTable]:
    suite = source.trial_groups[0].suite
    protocol = protocol_of(suite)
    sentences = [
        "The evaluations that a run needed to reach the protocol’s accuracy.",
        "A run that did not reach it counts with the budget (FEterm)."
        if protocol.reports_termination
        else "",
        _RANKS_REMARK if protocol.by_rank else "",
        "The mean and the standard deviation (std) are those of the successful runs. The success "
        "performance is that mean divided by the success rate.",
    ]

    def texts(row: Any) -> list[str]:
        counts = [_format_count(getattr(row, name)) for name in STATISTICS]
        return [*counts, f"{row.success_rate_percent:.0f}%", _format_count(row.success_performance)]

    statistics = headings(suite).values() if protocol.by_rank else _QUARTILES
    return _tables(
        "Success", frame, source, sentences, [*statistics, "success rate", "success performance"], texts
    )


def _tables(
    subject: str,
    frame: pd.DataFrame,
    source: TableSource,
    sentences: list[str],
    names: list[str],
    texts: Callable[[Any], list[str]],
) -> Iterator[PaperTable]:
    """Yield a table for each dimension and algorithm, in which each row of the frame follows its function."""
    for scope in source.scopes:
        for algorithm, rows in scope.rows_by_algorithm(frame).items():
            body = [plain_row(scope.suite.function_name(row.function), *texts(row)) for row in rows]
            kind, title = f"{scope.suite}_{subject.lower()}", f"{subject} of {scope.labels[algorithm]}"
            yield scope.make_table(kind, title, sentences, ["function", *names], body, algorithm=algorithm)


def _format_count(number: float) -> str:
    return f"{number:,.0f}" if math.isfinite(number) else MISSING


PROTOCOL_ERRORS = TableKind(
    "{suite}_errors",
    lambda source: protocol_tables.errors(source.trial_groups),
    "Errors at the protocol's checkpoints",
    _lay_out_errors,
)
PROTOCOL_SUCCESS = TableKind(
    "{suite}_success",
    lambda source: protocol_tables.success(source.trial_groups),
    "Evaluations to success",
    _lay_out_success,
)
