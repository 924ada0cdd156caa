"""The algorithms side by side on each function, by their speed scores and by their median errors."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from bbobgen.analysis.criteria import SPEED
from bbobgen.analysis.side_by_side import ERROR, SCORE, comparison
from bbobgen.analysis.stats.mean_test import SIGNIFICANCE
from bbobgen.report.tables.kind import Scope, TableKind, TableSource
from bbobgen.report.tables.numbers import format_number, format_round_number, format_value
from bbobgen.report.tables.paper_table import DAGGER, Cell, PaperTable, rows_by_function
from bbobgen.report.tables.ranking import score_cell
from bbobgen.report.tables.wording import describe_budget

_MARKS = (
    f"The best is in bold, and {DAGGER} means significantly worse than it on that function "
    f"(two-sided rank-sum test, Holm-corrected over all pairs, p < {SIGNIFICANCE})."
)


def _lay_out(frame: pd.DataFrame, source: TableSource) -> Iterator[PaperTable]:
    scores, errors = (frame[frame["measure"] == measure] for measure in (SCORE, ERROR))
    for scope in source.scopes:
        if rows := scope.rows_by_algorithm(scores):
            yield _score_table(scope, rows)
        yield _error_table(scope, scope.rows_by_algorithm(errors))


def _score_table(scope: Scope, rows: Mapping[str, Sequence[Any]]) -> PaperTable:
    body = rows_by_function(scope.suite, rows, lambda row: _cell(row, f"{row.value:.3f}", row.value > 0))
    overall = {row.algorithm: row for row in scope.leaderboard.by(SPEED.name).overall}
    footer = [[Cell("mean"), *(score_cell(overall[name]) for name in rows)]] if overall else []
    budget = describe_budget(row.budget for own in rows.values() for row in own)
    sentences = [
        f"{SPEED.explanation} It counts up to {budget}.",
        _MARKS if len(rows) > 1 else "",
        "The last row is the ranking’s, on the functions that all algorithms have." if footer else "",
    ]
    return scope.make_table(
        COMPARISON.name,
        "Mean speed score",
        sentences,
        _headings(scope, rows),
        body,
        footer=footer,
        topic="score",
    )


def _error_table(scope: Scope, rows: Mapping[str, Sequence[Any]]) -> PaperTable:
    scales = scope.error_scales

    def cell(row: Any) -> Cell:
        scale = scales.get(row.function)
        text = format_value(float(scale.values(row.value))) if scale else format_number(row.value, 3)
        return _cell(row, text, row.value < math.inf)

    body = rows_by_function(scope.suite, rows, cell)
    sentences = [
        f"The median of the best errors {scope.describe_final_budget()}.",
        *scope.remarks_on_units(
            f"A smaller error than {format_round_number(scope.suite.targets[-1])} counts as that."
        ),
        _MARKS if len(rows) > 1 else "",
        *scope.remarks_on_budgets(),
    ]
    return scope.make_table(
        COMPARISON.name, "Median error", sentences, _headings(scope, rows), body, topic="error"
    )


def _cell(row: Any, text: str, has_result: bool) -> Cell:
    """Print a value. The best is chosen by value, but the test is of ranks, and may favour the other."""
    is_worse = row.p_holm < SIGNIFICANCE and row.a12 > 0.5
    return Cell(text, bold=bool(row.is_best and has_result), mark=DAGGER if is_worse else "")


def _headings(scope: Scope, rows: Mapping[str, Sequence[Any]]) -> list[str]:
    return ["function", *(scope.labels[name] for name in rows)]


COMPARISON = TableKind(
    "comparison", lambda source: comparison(source.trial_groups), "Results by function", _lay_out
)
