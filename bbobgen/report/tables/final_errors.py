"""The table of a journal paper: mean and deviation of the final errors, with signs against one algorithm."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from bbobgen.analysis.metrics.final_errors import BETTER, EQUAL, WORSE, chosen_algorithms, final_errors
from bbobgen.analysis.metrics.rounding import doubtful_signs
from bbobgen.analysis.stats.mean_test import SIGNIFICANCE
from bbobgen.report.tables.kind import Scope, TableKind, TableSource
from bbobgen.report.tables.numbers import format_round_number, format_scientific, format_value
from bbobgen.report.tables.paper_table import Cell, PaperTable, plain_row, rows_by_function
from bbobgen.report.tables.wording import describe_runs

_DIGITS = 3
_PRINTED_SIGNS = {BETTER: "+", EQUAL: "=", WORSE: "−"}


def _lay_out(frame: pd.DataFrame, source: TableSource) -> Iterator[PaperTable]:
    chosen = chosen_algorithms(source.study, source.against)
    doubts = doubtful_signs(source.study, frame, source.against)
    for whole in source.scopes:
        first = [chosen[whole.suite]] if chosen[whole.suite] in whole.trial_groups else []
        scope = whole._replace(shown=list(dict.fromkeys(first + whole.shown)))
        groups = scope.shown_groups
        sentences = [
            f"Mean ± standard deviation over {describe_runs(len(group.trials) for group in groups)}, "
            f"{scope.describe_final_budget()}.",
            *scope.remarks_on_units(
                f"An error of {format_round_number(scope.suite.targets[-1])} or less counts as 0."
            ),
            *_explain_marks(scope, chosen[scope.suite]),
            "A failed run counts as ∞." if any(group.failed for group in groups) else "",
            *scope.remarks_on_budgets(),
            *(
                doubt.sentence(scope.labels)
                for doubt in doubts
                if (doubt.suite, doubt.dimension) == (scope.suite.name, scope.dimension)
                and doubt.algorithm in scope.shown
            ),
        ]
        yield _table(scope, scope.rows_by_algorithm(frame), sentences)


def _explain_marks(scope: Scope, chosen: str) -> Iterator[str]:
    label = scope.labels[chosen]
    if len(scope.shown) > 1:
        yield "The best mean, as printed, is in bold."
    if chosen not in scope.shown:
        yield f"There are no tests, as {label} has no trials here."
    elif len(scope.shown) > 1:
        yield (
            f"+ means that {label} is significantly better than the column’s algorithm, − that it is "
            "significantly worse, and = that the difference is not significant (two-sided Wilcoxon rank-sum "
            f"test, p < {SIGNIFICANCE}, without correction). It compares ranks, not means. The last row "
            "counts the signs."
        )
        runs = {name: max(len(group.trials) for group in scope.trial_groups[name]) for name in scope.shown}
        ours = runs.pop(chosen)
        if 2 / math.comb(ours + max(runs.values()), ours) >= SIGNIFICANCE:  # the smallest possible p
            yield "With so few runs no difference can be significant."


def _table(scope: Scope, rows: Mapping[str, Sequence[Any]], sentences: list[str]) -> PaperTable:
    without_optimum = scope.error_scales

    def mean_text(row: Any) -> str:
        return (
            format_value(row.mean)
            if row.function in without_optimum
            else format_scientific(row.mean, _DIGITS)
        )

    best: dict[int, Any] = {}
    for own in rows.values():
        for row in own:
            if row.function not in best or row.mean < best[row.function].mean:
                best[row.function] = row

    def cell(row: Any) -> Cell:
        text = mean_text(row)
        is_best = len(rows) > 1 and row.mean < math.inf and text == mean_text(best[row.function])
        if not math.isnan(row.std):
            text += f" ± {format_scientific(row.std, _DIGITS)}"
        return Cell(text, bold=is_best, mark="" if math.isnan(row.p) else _PRINTED_SIGNS[row.sign])

    totals = [_totals(own) for own in rows.values()]
    footer = [plain_row(" / ".join(_PRINTED_SIGNS.values()), *totals)] if any(totals) else []
    headings = ["function", *(scope.labels[name] for name in rows)]
    body = rows_by_function(scope.suite, rows, cell)
    return scope.make_table(FINAL_ERRORS.name, "Final errors", sentences, headings, body, footer=footer)


def _totals(rows: Sequence[Any]) -> str:
    counts = Counter(row.sign for row in rows if not math.isnan(row.p))
    return " / ".join(str(counts[sign]) for sign in _PRINTED_SIGNS) if counts else ""


FINAL_ERRORS = TableKind(
    "final_errors", lambda source: final_errors(source.study, source.against), "Final errors", _lay_out
)
