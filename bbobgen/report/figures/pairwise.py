"""A matrix of every pair of algorithms: the effect size, and whether their scores differ significantly."""

import math

import numpy as np

from bbobgen.analysis.stats.mean_test import SIGNIFICANCE
from bbobgen.report.figures.axes import Axis, rows_axis
from bbobgen.report.figures.kind import FigureKind
from bbobgen.report.figures.requirements import require_ranking, require_two
from bbobgen.report.figures.source import FigureSource
from bbobgen.report.figures.spec import Annotation, FigureSpec, Panel

_MOST_WITH_NUMBERS = 9  # algorithms; the cells of more are too small for a number
_DARK = 0.6  # above this value, a cell needs white text


def make_pairwise(source: FigureSource) -> FigureSpec:
    order = require_ranking(source, source.leaderboard)
    require_two(source, order)
    a12, p = source.leaderboard.matrices(source.group, order)
    has_numbers = len(order) <= _MOST_WITH_NUMBERS
    sign, annotations = "*" if has_numbers else "•", []
    for row, column in np.argwhere(~np.eye(len(order), dtype=bool)):
        number = f"{a12[row, column]:.2f}".removeprefix("0") if has_numbers else ""
        if text := number + (sign if p[row, column] < SIGNIFICANCE else ""):
            annotations.append(
                Annotation(column, row, text, "white" if a12[row, column] > _DARK else "black")
            )
    step = math.ceil(len(order) / 10)
    x = Axis(-0.5, len(order) - 0.5, False, {i: str(i + 1) for i in range(0, len(order), step)})
    y = rows_axis([f"{source.styles[name].label} ({place})" for place, name in enumerate(order, 1)])
    return FigureSpec(
        f"{source.title}: {source.leaderboard.criterion.heading.lower()}",
        f"rival ({sign} corrected p < {SIGNIFICANCE})",
        "",
        [Panel("", x, y, heat_map=a12, annotations=annotations)],
        colour_label="chance that the row's trial is better (A12)",
        has_named_rows=True,
    )


PAIRWISE = FigureKind(
    "pairwise",
    make_pairwise,
    heading="Every pair",
    caption="",
    on_page="link",  # the page has the same matrix as a table
)
