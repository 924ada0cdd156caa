"""Friedman's mean ranks, with the post-hoc tests against the best algorithm."""

from collections.abc import Iterator

import pandas as pd

from bbobgen.analysis.metrics.friedman import FriedmanTest, friedman, friedman_tests
from bbobgen.analysis.stats.mean_test import SIGNIFICANCE
from bbobgen.analysis.wording import p_text
from bbobgen.report.tables.kind import Scope, TableKind, TableSource
from bbobgen.report.tables.paper_table import DAGGER, Cell, PaperTable


def _lay_out(frame: pd.DataFrame, source: TableSource) -> Iterator[PaperTable]:
    tests = {(test.suite, test.dimension): test for test in friedman_tests(source.trial_groups)}
    for scope in source.scopes:
        if test := tests.get((scope.suite, scope.dimension)):
            shown = [name for place, name in enumerate(test.mean_ranks) if not place or name in scope.shown]
            yield _table(scope._replace(shown=shown), test, frame)


def _table(scope: Scope, test: FriedmanTest, frame: pd.DataFrame) -> PaperTable:
    best, is_significant = min(test.mean_ranks.values()), test.p < SIGNIFICANCE
    rows = []
    for name, (row,) in scope.rows_by_algorithm(frame).items():
        mark = DAGGER if is_significant and row.p_holm < SIGNIFICANCE else ""
        rank = Cell(f"{row.mean_rank:.2f}", bold=row.mean_rank == best, mark=mark)
        rows.append([Cell(scope.labels[name]), rank, Cell(p_text(row.p_holm))])
    p = f"= {p_text(test.p)}".replace("= <", "< ")
    sentences = [
        f"Algorithms are ranked by their mean final error on each of {test.functions} functions; 1 is best.",
        f"Friedman’s test finds {'a' if is_significant else 'no'} significant difference among them (p {p}).",
        "The last column is the post-hoc test against the best, Holm-corrected over all pairs.",
        f"{DAGGER} means significantly worse than the best (p < {SIGNIFICANCE})." if is_significant else "",
        f"Nemenyi’s critical difference is {test.critical_difference:.2f}.",
        *scope.remarks_on_budgets(),
    ]
    return scope.make_table(FRIEDMAN.name, "Friedman ranks", sentences, ["algorithm", "mean rank", "p"], rows)


FRIEDMAN = TableKind("friedman", lambda source: friedman(source.trial_groups), "Friedman ranks", _lay_out)
