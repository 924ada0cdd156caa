"""The scores of the CEC competitions. They compare algorithms, so one on its own gets no printed table."""

from collections.abc import Iterator

import pandas as pd

from bbobgen.analysis.metrics.cec_scores import cec_scores, departures
from bbobgen.analysis.ranking import MOST_TESTED
from bbobgen.report.tables.kind import TableKind, TableSource
from bbobgen.report.tables.paper_table import Cell, PaperTable, plain_row
from bbobgen.report.tables.wording import only_leaders_remark

_WITH_HALVES = (
    "Up to 50 points go to the sum of the mean final errors, and up to 50 to the sum of their ranks, each "
    "weighted by dimension and relative to the best of these algorithms."
)
_BY_TRIAL_RANKS = (
    "On each function and dimension, a run earns a point for each rival’s run that it beats, and half a "
    "point for a tie. Runs that solved the function come first, by fewer evaluations, and the others follow "
    "by their final error."
)


def _lay_out(frame: pd.DataFrame, source: TableSource) -> Iterator[PaperTable]:
    remarks = departures(source.trial_groups)
    for suite, scores in frame.groupby("suite", sort=False):
        if len(scores) == 1:
            continue
        has_halves = bool(scores["error_score"].notna().all())
        rows = []
        for row in scores.head(MOST_TESTED).itertuples():
            score = Cell(f"{row.score:,.{2 if has_halves else 1}f}", bold=row.score == scores["score"].max())
            halves = plain_row(f"{row.error_score:.2f}", f"{row.rank_score:.2f}") if has_halves else []
            rows.append([Cell(source.study.labels[row.algorithm]), score, *halves])
        sentences = [_WITH_HALVES if has_halves else _BY_TRIAL_RANKS, "Higher is better.", *remarks[suite]]
        caption = " ".join([*sentences, only_leaders_remark(len(rows), len(scores))]).strip()
        headings = ["algorithm", "score", *["by errors", "by ranks"] * has_halves]
        yield PaperTable(
            CEC_SCORES.name, f"Competition score on {suite}", caption, headings, rows, suite=suite
        )


CEC_SCORES = TableKind(
    "cec_scores", lambda source: cec_scores(source.trial_groups), "Competition scores", _lay_out
)
