"""The paper tables that have all algorithms: the ranking, and the comparison by function."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from bbobgen.analysis.leaderboard import Leaderboard, a12_text, is_behind, margin_text, p_text, share_text
from bbobgen.analysis.ranking import SIGNIFICANCE
from bbobgen.analysis.side_by_side import ERROR, SCORE
from bbobgen.report.tables.latex import MARK, PaperTable
from bbobgen.report.tables.paper_tables import short
from bbobgen.suites.suite import ALL_FUNCTIONS

_MARKS = (
    f"Bold: the best. {MARK}: significantly worse than the best "
    f"(two-sided rank-sum test, Holm-corrected over all pairs, p < {SIGNIFICANCE})"
)

_Entry = tuple[str, bool]  # its text, and whether it is bold


def ranking_tables(leaderboards: Sequence[Leaderboard], comparison: pd.DataFrame) -> Iterator[PaperTable]:
    for leaderboard in leaderboards:
        if leaderboard.overall:
            yield _ranking(leaderboard)
        if len(leaderboard.groups) > 1:
            yield _by_group(leaderboard)
    for leaderboard in leaderboards:
        own = comparison[
            (comparison["suite"] == leaderboard.suite.name)
            & (comparison["dimension"] == leaderboard.dimension)
        ]
        yield from (
            _comparison(leaderboard, own[own["measure"] == measure], measure) for measure in (SCORE, ERROR)
        )


def _table(
    kind: str, title: str, caption: str, headings: list[str], rows: list[list[str | _Entry]]
) -> PaperTable:
    entries = [[(entry, False) if isinstance(entry, str) else entry for entry in row] for row in rows]
    bold = frozenset((i, j) for i, row in enumerate(entries) for j, (_, is_bold) in enumerate(row) if is_bold)
    return PaperTable(kind, title, caption, headings, [[text for text, _ in row] for row in entries], bold)


def _score(row: Any) -> _Entry:
    return f"{row.score:.3f}{MARK * is_behind(row)}", bool(row.rank == 1 and row.score)


def _ranking(leaderboard: Leaderboard) -> PaperTable:
    references = list(leaderboard.distances.get((ALL_FUNCTIONS, leaderboard.overall[0].algorithm), {}))
    rows: list[list[str | _Entry]] = []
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
    return _table("ranking", f"Ranking on {leaderboard}", caption, headings, rows)


def _by_group(leaderboard: Leaderboard) -> PaperTable:
    rows: list[list[str | _Entry]] = [
        [
            leaderboard.labels[name],
            *(_score(leaderboard.standings[group][name]) for group in leaderboard.groups),
        ]
        for name in leaderboard.standings[ALL_FUNCTIONS]
    ]
    title = f"Anytime scores by function group on {leaderboard}"
    return _table("ranking", title, _MARKS, ["algorithm", *leaderboard.groups], rows)


def _comparison(leaderboard: Leaderboard, table: pd.DataFrame, measure: str) -> PaperTable:
    order = list(leaderboard.standings.get(ALL_FUNCTIONS) or table["algorithm"].unique())
    entries: dict[int, dict[str, _Entry]] = {}
    for row in table.itertuples():
        text = f"{row.value:.3f}" if measure == SCORE else short(row.value, 3)
        has_merit = row.value > 0 if measure == SCORE else row.value < float("inf")
        entries.setdefault(row.function, {})[row.algorithm] = (
            text + MARK * is_behind(row),
            row.is_best and has_merit,
        )
    rows: list[list[str | _Entry]] = [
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
    return _table("comparison", f"{title} on {leaderboard}", f"{caption}. {_MARKS}", headings, rows)
