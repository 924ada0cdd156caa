"""The algorithms' scores with their confidence intervals, by the criterion that the suite leads with."""

import numpy as np

from bbobgen.report.figures.axes import linear_axis, rows_axis
from bbobgen.report.figures.kind import FigureKind
from bbobgen.report.figures.requirements import require_ranking
from bbobgen.report.figures.source import FigureSource
from bbobgen.report.figures.spec import FigureSpec, Line, Panel
from bbobgen.report.shown import informative_rankings


def make_ranking(source: FigureSource) -> FigureSpec:
    leaderboard, lines = source.leaderboard, []
    order = require_ranking(source, leaderboard)
    for place, name in enumerate(order):
        row = leaderboard.standings[source.group][name]
        interval = np.array([row.low, row.score, row.high])
        lines.append(Line(source.styles[name], interval, np.full(3, place), marked=[1], is_solid=True))
    end = min(1.0, max(0.01, 1.08 * np.nanmax([line.x for line in lines])))
    panel = Panel("", linear_axis(0, end, 6), rows_axis([source.styles[name].label for name in order]), lines)
    x_label = f"{leaderboard.criterion.heading.lower()}, with 95% interval"
    return FigureSpec(source.title, x_label, "", [panel], has_named_rows=True)


RANKING = FigureKind(
    "ranking",
    make_ranking,
    heading="Ranking",
    caption="",
    on_page="link",  # the page's table of the ranking has the same bars
    is_informative=lambda source: source.leaderboard in informative_rankings(source.leaderboard),
)
