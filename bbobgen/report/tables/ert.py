"""Expected running times as BBOB's papers print them: with dispersion, successes and a ratio to the best."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bbobgen.analysis.metrics.ert import ert
from bbobgen.analysis.metrics.loss_ratios import reference_archive, reference_name
from bbobgen.analysis.metrics.virtual_best import erts_at, erts_in
from bbobgen.report.tables.kind import Scope, TableKind, TableSource
from bbobgen.report.tables.numbers import MISSING, format_number, format_round_number
from bbobgen.report.tables.paper_table import Cell, PaperTable, plain_row
from bbobgen.report.tables.wording import describe_budget

_PRINTED_TARGETS = (1e1, 1e0, 1e-1, 1e-3, 1e-5, 1e-8)


def _lay_out(frame: pd.DataFrame, source: TableSource) -> Iterator[PaperTable]:
    for scope in source.scopes:
        last = scope.suite.targets[-1]
        targets = [target for target in _PRINTED_TARGETS if target > last] + [last]
        for algorithm, rows in scope.rows_by_algorithm(frame[frame["target"].isin(targets)]).items():
            yield _table(scope, algorithm, rows)


def _table(scope: Scope, algorithm: str, rows: Sequence[Any]) -> PaperTable:
    groups = scope.trial_groups[algorithm]
    archive = reference_archive(scope.suite)
    references = erts_in(archive) if archive else {}
    has_reference = any((group.function, scope.dimension) in references for group in groups)
    targets = list(dict.fromkeys(row.target for row in rows))
    body = []
    for group in groups:
        own = [row for row in rows if row.function == group.function]
        body.append(
            [
                Cell(scope.suite.function_title(group.function), bold=True),
                *map(_ert_cell, own),
                _median_cell(own[-1]),
            ]
        )
        if has_reference:
            known = references.get((group.function, scope.dimension))
            best = erts_at(known, targets) if known else np.full(len(targets), np.inf)
            body.append(
                plain_row(f"ratio to {reference_name(scope.suite)}", *map(_ratio_text, own, best), "")
            )
        body.append(plain_row("successes", *(f"{row.successes}/{row.trials}" for row in own), ""))
    sentences = [
        "A function’s first line is the expected running time (ERT): the evaluations that all trials spent "
        "before reaching the target error above the column, divided by the successes. It is ∞ if no trial "
        "got there. In brackets is half the distance between its 10% and 90% bootstrap percentiles.",
        f"The ratio divides it by that of COCO’s {reference_name(scope.suite)}, which is the fastest "
        "algorithm of that year on each target."
        if has_reference
        else "",
        "Where no trial reached the last target, the last column has the median of the final errors.",
        f"The budget was {describe_budget(group.budget for group in groups)}.",
        "Where no optimum is known, an error is the distance from the best value found, in percent of a "
        "typical start’s."
        if any(group.error_scale for group in groups)
        else "",
    ]
    headings = ["function", *map(format_round_number, targets), "error"]
    title = f"ERT of {scope.labels[algorithm]}"
    return scope.make_table(
        "ert", title, sentences, headings, body, algorithm=algorithm, rows_together=2 + has_reference
    )


def _ert_cell(row: Any) -> Cell:
    if not row.successes or row.trials == 1:
        return Cell(format_number(row.ert))
    dispersion = (row.ert_p90 - row.ert_p10) / 2 if math.isfinite(row.ert_p90) else math.inf
    digits = 2 if dispersion < 99 else 1  # so that the table fits a page
    return Cell(f"{format_number(row.ert)} ({format_number(dispersion, digits)})")


def _ratio_text(row: Any, best_ert: float) -> str:
    return format_number(row.ert / best_ert) if math.isfinite(best_ert) else MISSING


def _median_cell(last_row: Any) -> Cell:
    return Cell("") if last_row.successes else Cell(format_number(last_row.median_best_error), italic=True)


ERT = TableKind("ert", lambda source: ert(source.trial_groups), "ERT tables", _lay_out)
