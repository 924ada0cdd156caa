"""The tables of errors and successes that the protocol of a CEC competition asks for."""

import math
from collections.abc import Iterator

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
    for scope in source.scopes:
        protocol, statistics = protocol_of(scope.suite), headings(scope.suite)
        sentences = [
            "The best error so far, at each checkpoint of the protocol.",
            _RANKS_REMARK * protocol.by_rank,
        ]
        if protocol.zero_below > 0:
            sentences.append(f"An error of {format_round_number(protocol.zero_below)} or less counts as 0.")
        names = ["function", "evaluations", "runs", *statistics.values()]
        for algorithm, rows in scope.rows_by_algorithm(frame).items():
            body = [
                plain_row(
                    scope.suite.function_name(row.function),
                    f"{row.evaluations:,}",
                    str(row.runs),
                    *(format_number(getattr(row, name), _DIGITS) for name in statistics),
                )
                for row in rows
            ]
            title = f"Errors of {scope.labels[algorithm]}"
            yield scope.make_table(
                f"{scope.suite}_errors", title, sentences, names, body, algorithm=algorithm
            )


def _lay_out_success(frame: pd.DataFrame, source: TableSource) -> Iterator[PaperTable]:
    for scope in source.scopes:
        protocol = protocol_of(scope.suite)
        sentences = [
            "The evaluations that a run needed to reach the protocol's accuracy.",
            "A run that did not reach it counts with the budget (FEterm)." * protocol.reports_termination,
            _RANKS_REMARK * protocol.by_rank,
            "The mean and the standard deviation (std) are those of the successful runs. The success "
            "performance is that mean divided by the success rate.",
        ]
        statistics = headings(scope.suite).values() if protocol.by_rank else _QUARTILES
        names = ["function", *statistics, "success rate", "success performance"]
        for algorithm, rows in scope.rows_by_algorithm(frame).items():
            body = [
                plain_row(
                    scope.suite.function_name(row.function),
                    *(_format_count(getattr(row, name)) for name in STATISTICS),
                    f"{row.success_rate_percent:.0f}%",
                    _format_count(row.success_performance),
                )
                for row in rows
            ]
            title = f"Success of {scope.labels[algorithm]}"
            yield scope.make_table(
                f"{scope.suite}_success", title, sentences, names, body, algorithm=algorithm
            )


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
