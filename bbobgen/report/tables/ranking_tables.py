"""The paper tables that have all algorithms: the ranking, and the comparison by function."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from bbobgen.analysis.leaderboard import Leaderboard, a12_text, is_behind, margin_text, p_text, share_text
from bbobgen.analysis.ranking import SIGNIFICANCE
from bbobgen.analysis.side_by_side import ERROR, SCORE
from bbobgen.analysis.side_by_side import comparison as compare
from bbobgen.report.tables.kind import TableKind
from bbobgen.report.tables.numbers import format_number as short
from bbobgen.report.tables.paper_table import DAGGER, Cell, PaperTable
from bbobgen.suites.suite import ALL_FUNCTIONS

_MARKS = (
    f"Bold: the best. {DAGGER}: significantly worse than the best "
    f"(two-sided rank-sum test, Holm-corrected over all pairs, p < {SIGNIFICANCE})"
)


def ranking_tables(leaderboards: Sequence[Leaderboard], comparison: pd.DataFrame) -> Iterator[PaperTable]:
    yield from _rankings(leaderboards)
    yield from _comparisons(leaderboards, comparison)


def _rankings(leaderboards: Sequence[Leaderboard]) -> Iterator[PaperTable]:
    for leaderboard in leaderboards:
        if leaderboard.overall:
            yield _ranking(leaderboard)
        if len(leaderboard.groups) > 1:
            yield _by_group(leaderboard)


def _comparisons(leaderboards: Sequence[Leaderboard], comparison: pd.DataFrame) -> Iterator[PaperTable]:
    for leaderboard in leaderboards:
        own = comparison[
            (comparison["suite"] == leaderboard.suite.name)
            & (comparison["dimension"] == leaderboard.dimension)
        ]
        yield from (
            _comparison(leaderboard, own[own["measure"] == measure], measure) for measure in (SCORE, ERROR)
        )


def _table(
    leaderboard: Leaderboard,
    kind: str,
    title: str,
    caption: str,
    headings: list[str],
    rows: list[list[str | Cell]],
) -> PaperTable:
    cells = [[Cell(entry) if isinstance(entry, str) else entry for entry in row] for row in rows]
    return PaperTable(
        kind, title, f"{caption}.", headings, cells, (), leaderboard.suite.name, leaderboard.dimension
    )


def _score(row: Any) -> Cell:
    return Cell(f"{row.score:.3f}", bool(row.rank == 1 and row.score), mark=DAGGER * is_behind(row))


def _ranking(leaderboard: Leaderboard) -> PaperTable:
    references = list(leaderboard.distances.get((ALL_FUNCTIONS, leaderboard.overall[0].algorithm), {}))
    rows: list[list[str | Cell]] = []
    for row in leaderboard.overall:
        shares = map(share_text, leaderboard.distances.get((ALL_FUNCTIONS, row.algorithm), {}).values())
        tests = p_text(row.p_holm), a12_text(row.a12)
        rows.append([leaderboard.labels[row.algorithm], _score(row), margin_text(row), *tests, *shares])
    caption = (
        f"The mean anytime score over {leaderboard.extent}, and half its 95% interval. "
        f"A12 is the chance that a trial of the best algorithm is the better one. {_MARKS}"
    )
    if references:
        caption += ". On the right, the score as a share of that of COCO’s virtual best of those years"
    caption = " ".join([caption + ".", *leaderboard.remarks]).removesuffix(".")
    headings = ["algorithm", "score", "", "p", "A12", *(name.removeprefix("best ") for name in references)]
    return _table(leaderboard, "ranking", f"Ranking on {leaderboard}", caption, headings, rows)


def _by_group(leaderboard: Leaderboard) -> PaperTable:
    rows: list[list[str | Cell]] = [
        [
            leaderboard.labels[name],
            *(_score(leaderboard.standings[group][name]) for group in leaderboard.groups),
        ]
        for name in leaderboard.standings[ALL_FUNCTIONS]
    ]
    title = f"Anytime scores by function group on {leaderboard}"
    return _table(leaderboard, "ranking", title, _MARKS, ["algorithm", *leaderboard.groups], rows)


def _comparison(leaderboard: Leaderboard, table: pd.DataFrame, measure: str) -> PaperTable:
    order = list(leaderboard.standings.get(ALL_FUNCTIONS) or table["algorithm"].unique())
    entries: dict[int, dict[str, Cell]] = {}
    for row in table.itertuples():
        text = f"{row.value:.3f}" if measure == SCORE else short(row.value, 3)
        has_merit = row.value > 0 if measure == SCORE else row.value < float("inf")
        entries.setdefault(row.function, {})[row.algorithm] = Cell(
            text, row.is_best and has_merit, mark=DAGGER * is_behind(row)
        )
    rows: list[list[str | Cell]] = [
        [leaderboard.suite.function_name(function), *(own.get(name, "–") for name in order)]
        for function, own in entries.items()
    ]
    if measure == SCORE and leaderboard.overall:
        rows.append(["mean", *map(_score, leaderboard.overall)])
    budgets = table["budget"].unique()
    budget = f"{budgets[0]:,} evaluations" if len(budgets) == 1 else "the smallest budget on each function"
    if measure == SCORE:
        title, caption = "Mean anytime score", f"Up to {budget}; higher is better"
    else:
        title = "Median best error"
        caption = f"After {budget}; anything below {short(leaderboard.suite.targets[-1], 1)} counts as that"
        if any(cell.yardstick for cell in leaderboard.trial_groups):
            caption += ". Without a known optimum, in percent of a start’s distance from the best found"
    headings = ["function", *(leaderboard.labels[name] for name in order)]
    return _table(
        leaderboard, "comparison", f"{title} on {leaderboard}", f"{caption}. {_MARKS}", headings, rows
    )


RANKING = TableKind(
    "ranking",
    lambda source: source.comparison.tables["ranking"],
    "Rankings",
    lambda _, source: _rankings(source.comparison.leaderboards),
    keep_if_empty=True,
)
COMPARISON = TableKind(
    "comparison",
    lambda source: compare(source.trial_groups),
    "Results by function",
    lambda frame, source: _comparisons(source.comparison.leaderboards, frame),
)
