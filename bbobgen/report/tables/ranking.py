"""The rankings by both criteria, over all functions and by function group."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from bbobgen.analysis.leaderboard import Leaderboard
from bbobgen.analysis.stats.mean_test import SIGNIFICANCE
from bbobgen.analysis.wording import TEST_NAME, interval_text, is_behind, p_text, share_text
from bbobgen.report.shown import informative_rankings
from bbobgen.report.tables.kind import Scope, TableKind, TableSource
from bbobgen.report.tables.paper_table import DAGGER, Cell, PaperTable, plain_row
from bbobgen.suites.suite import ALL_FUNCTIONS

_MARKS = (
    f"The leader is in bold, and {DAGGER} means significantly behind it ({TEST_NAME}, p < {SIGNIFICANCE})."
)


def score_cell(standing: Any) -> Cell:
    """Print the score in a row of a ranking, with the marks of the leader and of those behind it."""
    return Cell(
        f"{standing.score:.3f}",
        bold=bool(standing.rank == 1 and standing.score),
        mark=DAGGER if is_behind(standing) else "",
    )


def _lay_out(_: pd.DataFrame, source: TableSource) -> Iterator[PaperTable]:
    for scope in source.scopes:
        for leaderboard in informative_rankings(scope.leaderboard):
            yield _overall_table(scope, leaderboard)
            if len(leaderboard.groups) > 1:
                yield _table_by_group(scope, leaderboard)


def _overall_table(scope: Scope, leaderboard: Leaderboard) -> PaperTable:
    criterion, has_rivals = leaderboard.criterion, len(leaderboard.overall) > 1
    references = list(leaderboard.distances.get((ALL_FUNCTIONS, leaderboard.overall[0].algorithm), {}))
    rows = []
    for standing in leaderboard.overall:
        if standing.algorithm in scope.shown:
            distances = leaderboard.distances.get((ALL_FUNCTIONS, standing.algorithm), {})
            tests = [p_text(standing.p_holm)] * has_rivals
            rest = plain_row(interval_text(standing), *tests, *map(share_text, distances.values()))
            rows.append([Cell(scope.labels[standing.algorithm]), score_cell(standing), *rest])
    sentences = [
        f"{criterion.explanation} It is the mean over {leaderboard.extent}.",
        _MARKS if has_rivals else "",
        "The last columns give the speed score of the algorithm’s expected running times as a share of that "
        "of COCO’s best algorithms of those years."
        if references
        else "",
        *leaderboard.remarks,
    ]
    headings = [
        "algorithm",
        "score",
        "95% interval",
        *["p"] * has_rivals,
        *(f"of {name}" for name in references),
    ]
    title = f"Ranking by the {criterion.heading.lower()}"
    return scope.make_table(RANKING.name, title, sentences, headings, rows, topic=criterion.name)


def _table_by_group(scope: Scope, leaderboard: Leaderboard) -> PaperTable:
    criterion, standings = leaderboard.criterion, leaderboard.standings
    rows = [
        [Cell(scope.labels[name]), *(score_cell(standings[group][name]) for group in leaderboard.groups)]
        for name in standings[ALL_FUNCTIONS]
        if name in scope.shown
    ]
    sentences = [criterion.explanation, _MARKS if len(rows) > 1 else ""]
    title, headings = f"{criterion.heading}s by function group", ["algorithm", *leaderboard.groups]
    return scope.make_table(
        RANKING.name, title, sentences, headings, rows, topic=f"{criterion.name} by group"
    )


RANKING = TableKind(
    "ranking", lambda source: source.comparison.tables["ranking"], "Rankings", _lay_out, keep_if_empty=True
)
