"""ERT loss ratios: how many times more evaluations an algorithm needs than the suite's first reference."""

import numpy as np
import pandas as pd

from bbobgen.analysis.metrics.loss_ratios import loss_ratios, percentiles
from bbobgen.report.figures.axes import log_axis_around
from bbobgen.report.figures.kind import FigureKind, NothingToDraw
from bbobgen.report.figures.requirements import require_speed_ranking
from bbobgen.report.figures.source import FigureSource
from bbobgen.report.figures.spec import FigureSpec, Line, Panel
from bbobgen.report.figures.styles import reference_style


def _ratios(source: FigureSource) -> pd.DataFrame:
    return loss_ratios(source.comparable_runtimes)


def make_loss_ratios(source: FigureSource) -> FigureSpec:
    order, ratios = require_speed_ranking(source), source.compute_once(_ratios)
    ratios = ratios[ratios["function"].isin({trials.function for trials in source.comparable_runtimes})]
    if ratios.empty:
        raise NothingToDraw(f"COCO has no reference to take loss ratios against on {source.leaderboard}")
    table, lines, visible = percentiles(ratios).replace(np.inf, np.nan), [], [np.ones(1)]
    for name in order:
        rows = table.loc[table["algorithm"] == name, ["budget_per_dim", "p25", "median", "p75"]]
        budgets, low, median, high = rows.to_numpy(float).T
        lines.append(Line(source.styles[name], budgets, median, (low, high), marked=range(len(budgets))))
        visible += [low, median, high]
    x = log_axis_around(np.concatenate([line.x for line in lines]), 8)
    reference = next(iter(source.suite.references))
    lines.append(Line(reference_style(reference, [reference]), np.array([x.start, x.end]), np.ones(2)))
    panel = Panel(source.title_of(source.by_speed), x, log_axis_around(np.concatenate(visible), 7), lines)
    return FigureSpec("", "budget: evaluations / dimension", "ERT loss ratio (median, quartiles)", [panel])


LOSS_RATIOS = FigureKind(
    "loss-ratios",
    make_loss_ratios,
    heading="ERT loss ratios",
    caption="A loss ratio of 10 means that an algorithm needs 10 times the evaluations of the best algorithm "
    "of 2009, to reach the error that it can expect within a budget. Each line is the median over the "
    "functions, and its band lies between the quartiles. Lower is better.",
)
