"""The best error so far against evaluations, on each function. Without an optimum it is the best value."""

from collections.abc import Sequence

import numpy as np

from bbobgen.analysis.metrics import protocol_tables
from bbobgen.analysis.metrics.convergence import quartiles
from bbobgen.analysis.trial_group import TrialGroup, split
from bbobgen.report.figures.axes import Axis, axis_around, evaluations_axis, linear_axis, log_axis_around
from bbobgen.report.figures.kind import Coverage, FigureKind, NothingToDraw
from bbobgen.report.figures.own_units import in_own_units, title_with_units
from bbobgen.report.figures.source import FigureSource
from bbobgen.report.figures.spec import FigureSpec, Line, Panel

_QUARTILES = ("q25", "median", "q75")
# The first values of a real problem are often huge penalties. An axis that held them would hide the
# differences at the end, so it holds the medians from this share of the budget on.
_SETTLED = 0.1


def make_convergence(source: FigureSource) -> FigureSpec:
    by_function = _curves_by_function(source)
    budget = max(trials.budget for trials in source.trial_groups)
    if source.suite.edition:  # a user's own problems: few, and each of interest in itself
        panels = [_own_panel(source, rivals) for rivals in by_function]
        return FigureSpec(str(source.leaderboard), "evaluations", "best so far (median, quartiles)", panels)
    x = evaluations_axis(budget, source.dimension, 4)
    panels = [_error_panel(source, rivals, x) for rivals in by_function]
    x_label, y_label = "evaluations / dimension", "error (median, quartiles)"
    return FigureSpec(str(source.leaderboard), x_label, y_label, panels, has_small_panels=True)


def _curves_by_function(source: FigureSource) -> list[list[TrialGroup]]:
    """Return the rivals on each function, without the published results that have only a final error."""
    with_curves = [
        trials for trials in source.trial_groups if trials.has_runtimes or len(trials.checkpoints) > 1
    ]
    if not with_curves:
        raise NothingToDraw("these results have only final errors")
    return list(split(with_curves, "function").values())


def _error_panel(source: FigureSource, rivals: Sequence[TrialGroup], x: Axis) -> Panel:
    lines, visible = [], []
    for trials in rivals:
        rows = quartiles(trials)
        per_dimension = rows["evaluations"] / source.dimension
        low, median, high = (_on_log_axis(rows[name], trials) for name in _QUARTILES)
        lines.append(Line(source.styles[trials.algorithm], per_dimension, median, (low, high)))
        visible += [low[per_dimension >= x.start], median[per_dimension >= x.start]]
    title = source.suite.function_title(rivals[0].function)
    return Panel(title, x, log_axis_around(np.concatenate(visible), 4), lines)


def _own_panel(source: FigureSource, rivals: Sequence[TrialGroup]) -> Panel:
    """Draw a user's function in its own units, against evaluations on a linear axis."""
    lines, visible = [], []
    for trials in rivals:
        rows = quartiles(trials)
        low, median, high = (_finite(in_own_units(rows[name], trials)) for name in _QUARTILES)
        lines.append(Line(source.styles[trials.algorithm], rows["evaluations"], median, (low, high)))
        is_settled = rows["evaluations"] >= _SETTLED * trials.budget
        visible += [low[is_settled], median[is_settled]]
    x, y = linear_axis(0, max(trials.budget for trials in rivals), 6), axis_around(np.concatenate(visible), 6)
    return Panel(title_with_units(rivals[0]), x, y, lines)


def make_protocol_convergence(source: FigureSource) -> FigureSpec:
    """Draw what CEC's protocols ask for: the median alone, against evaluations on a linear axis."""
    panels = []
    for rivals in _curves_by_function(source):
        lines = []
        for trials in rivals:
            evaluations, median = (
                protocol_tables.convergence([trials])[["evaluations", "median"]].to_numpy().T
            )
            lines.append(
                Line(source.styles[trials.algorithm], evaluations / 1000, _on_log_axis(median, trials))
            )
        x = linear_axis(0, max(trials.budget for trials in rivals) / 1000, 4)
        y = log_axis_around(np.concatenate([line.y for line in lines]), 4)
        panels.append(Panel(source.suite.function_title(rivals[0].function), x, y, lines))
    labels = "thousands of evaluations", "median error"
    return FigureSpec(str(source.leaderboard), *labels, panels, has_small_panels=True)


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), values, np.nan)


def _on_log_axis(errors: np.ndarray, trials: TrialGroup) -> np.ndarray:
    """Raise errors to the final target and leave a gap at infinite ones, as a log axis has no 0 or inf."""
    return np.maximum(_finite(errors), trials.targets[-1])


CONVERGENCE = FigureKind(
    "convergence",
    make_convergence,
    heading="Convergence",
    caption="Each line is the median of the trials' best results so far, and its band lies between the "
    "quartiles. Lower is better.",
    coverage=Coverage.EACH_FUNCTION,
)
