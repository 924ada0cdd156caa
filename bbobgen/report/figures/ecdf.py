"""The empirical cumulative distribution function (ECDF) of runtimes, without and with simulated restarts."""

from functools import partial

import pandas as pd

from bbobgen.analysis.frames import log_grid
from bbobgen.analysis.metrics.ecdf import ecdf, share_within
from bbobgen.analysis.metrics.virtual_best import reference_erts
from bbobgen.report.figures.axes import evaluations_axis, linear_axis
from bbobgen.report.figures.kind import FigureKind, NothingToDraw
from bbobgen.report.figures.requirements import require_speed_ranking
from bbobgen.report.figures.source import FigureSource
from bbobgen.report.figures.spec import FigureSpec, Line, Panel
from bbobgen.report.figures.styles import reference_style

_Curves = dict[tuple[str, str], pd.DataFrame]  # by function group and algorithm


def _curves(source: FigureSource, restarts: bool = False) -> _Curves:
    return dict(iter(ecdf(source.comparable_runtimes, restarts).groupby(["group", "algorithm"])))


def _curves_with_restarts(source: FigureSource) -> _Curves:
    return _curves(source, restarts=True)


def make_ecdf(source: FigureSource, restarts: bool = False) -> FigureSpec:
    order, dimension, lines = require_speed_ranking(source), source.dimension, []
    functions = sorted({trials.function for trials in source.comparable_runtimes})
    if restarts and not all(map(source.suite.knows_optimum, functions)):
        raise NothingToDraw(
            "without a known optimum the targets come from the best trial, and simulated restarts would "
            "take its algorithm to 100%; select the functions that have an optimum"
        )
    curves = source.compute_once(_curves_with_restarts if restarts else _curves)
    for name in order:
        evaluations, shares = curves[source.group, name][["evaluations", "fraction"]].to_numpy().T
        budget = max(trials.budget for trials in source.comparable_runtimes if trials.algorithm == name)
        crossed = int(evaluations.searchsorted(budget)) if restarts else None
        lines.append(Line(source.styles[name], evaluations / dimension, shares, crossed=crossed))
    grid = log_grid(round(max(line.x[-1] for line in lines) * dimension), per_decade=10)
    for name, erts in reference_erts(source.suite, dimension, functions).items():
        style = reference_style(name, source.suite.references)
        lines.append(Line(style, grid / dimension, share_within(erts, grid)))
    x, y = evaluations_axis(grid[-1], dimension, 7), linear_axis(0, 1, 6)._replace(end=1.01)
    x_label = "evaluations / dimension" + (", with restarts (×: the budget)" if restarts else "")
    return FigureSpec(
        "", x_label, "share of targets reached", [Panel(source.title_of(source.by_speed), x, y, lines)]
    )


ECDF = FigureKind(
    "ecdf",
    make_ecdf,
    heading="Runtime ECDFs",
    caption="The empirical cumulative distribution function (ECDF) of runtimes is the share of targets that "
    "the trials have reached after so many evaluations. Higher and further left is better.",
)
ECDF_WITH_RESTARTS = FigureKind(
    "ecdf-restarts",
    partial(make_ecdf, restarts=True),
    heading=ECDF.heading,
    caption="With restarts, as COCO draws it, each unsuccessful trial is followed by others that are drawn "
    "at random, so the curves go on beyond the budget.",
)
