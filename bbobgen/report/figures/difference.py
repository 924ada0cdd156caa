"""Where the attainment function of either of the two fastest algorithms is ahead of the other's."""

import math
from dataclasses import replace

import numpy as np

from bbobgen.report.figures.attainment import ATTAINMENT, make_attainment
from bbobgen.report.figures.kind import FigureKind
from bbobgen.report.figures.requirements import require_speed_ranking, require_two
from bbobgen.report.figures.source import FigureSource
from bbobgen.report.figures.spec import FigureSpec


def make_difference(source: FigureSource) -> FigureSpec:
    """Draw a panel for each direction, because one colour bar with two ends cannot be read in grey."""
    order = require_speed_ranking(source)
    require_two(source, order)
    figure = make_attainment(source, order[:2])
    first, second = (np.asarray(panel.heat_map) for panel in figure.panels)
    panels = [
        replace(panel, title=f"{panel.title} ahead", heat_map=lead.clip(0))
        for panel, lead in zip(figure.panels, (first - second, second - first), strict=True)
    ]
    darkest = max(0.1, math.ceil(10 * abs(first - second).max() - 1e-9) / 10)
    return replace(figure, panels=panels, colour_label="lead in the share of trials", darkest=darkest)


DIFFERENCE = FigureKind(
    "difference",
    make_difference,
    heading=ATTAINMENT.heading,
    caption="The difference between two algorithms is coloured where more trials of one have reached an "
    "error than of the other.",
    on_page="link",  # the page's script draws it for any pair, from their attainment
)
