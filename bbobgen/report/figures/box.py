"""Box plots of the trials' final errors on each function. Without an optimum they show final values."""

from collections.abc import Mapping, Sequence

import numpy as np

from bbobgen.analysis.budgets import common_budgets
from bbobgen.analysis.metrics.final_errors import final_error_samples
from bbobgen.analysis.trial_group import TrialGroup, split
from bbobgen.core.errors import pluralise
from bbobgen.report.figures.axes import axis_around, rows_axis
from bbobgen.report.figures.kind import Coverage, FigureKind
from bbobgen.report.figures.own_units import in_own_units, title_with_units
from bbobgen.report.figures.source import FigureSource
from bbobgen.report.figures.spec import FigureSpec, Line, Panel
from bbobgen.report.figures.styles import Style

_HALF_HEIGHT = 0.32  # of a box, in rows
_WHISKER = 1.5  # Tukey's: a whisker reaches the furthest value within this many widths of the box
_FAR_BEYOND = 1e300  # stands for an infinite error, between two of which no quantile can be interpolated


def _samples(source: FigureSource) -> dict[TrialGroup, np.ndarray]:
    """Take the errors at the budget that all algorithms had, also those that are not drawn."""
    return final_error_samples(source.by_final_result.trial_groups)


def _budgets(source: FigureSource) -> dict[TrialGroup, int]:
    return common_budgets(source.by_final_result.trial_groups)


def _best_first(source: FigureSource) -> list[str]:
    return source.ranked(source.by_final_result)


def make_box(source: FigureSource) -> FigureSpec:
    samples = source.compute_once(_samples)
    order = list(dict.fromkeys([*source.compute_once(_best_first), *source.algorithms]))
    panels = [
        _panel(source, rivals, samples, order) for rivals in split(source.trial_groups, "function").values()
    ]
    is_users_own = bool(source.suite.edition)  # its values need room for their digits
    x_label = f"{'result' if is_users_own else 'error'} {_describe_when(source)}"
    return FigureSpec(
        str(source.leaderboard), x_label, "", panels, has_small_panels=not is_users_own, has_named_rows=True
    )


def _describe_when(source: FigureSource) -> str:
    """Say when the errors were taken. A table of final errors alone does not record that."""
    if not any(trials.has_checkpoints for trials in source.trial_groups):
        return "at the end"
    budgets = {source.compute_once(_budgets)[trials] for trials in source.trial_groups}
    return f"after {pluralise(budgets.pop(), 'evaluation')}" if len(budgets) == 1 else "at the common budget"


def _panel(
    source: FigureSource,
    rivals: Sequence[TrialGroup],
    samples: Mapping[TrialGroup, np.ndarray],
    order: list[str],
) -> Panel:
    shown = {trials.algorithm: in_own_units(samples[trials], trials) for trials in rivals}
    x = axis_around(np.concatenate(list(shown.values())), 7 if source.suite.edition else 4)
    lines = [
        _draw_box(source.styles[name], values, order.index(name), x.end) for name, values in shown.items()
    ]
    y = rows_axis([source.styles[name].label for name in order])
    return Panel(title_with_units(rivals[0]), x, y, lines)


def _draw_box(style: Style, values: np.ndarray, row: int, edge: float) -> Line:
    """Draw a box, its median, whiskers and outliers as one line with gaps. Infinite values lie at `edge`."""
    values = values.clip(max=_FAR_BEYOND)
    low, median, high = np.percentile(values, [25, 50, 75])
    reach = _WHISKER * (high - low)
    is_inside = (low - reach <= values) & (values <= high + reach)
    first, last = min(low, values[is_inside].min()), max(high, values[is_inside].max())
    top, bottom = row - _HALF_HEIGHT, row + _HALF_HEIGHT
    strokes: list[list[tuple[float, float]]] = [
        [(low, top), (high, top), (high, bottom), (low, bottom), (low, top)],
        [(median, top), (median, bottom)],
        [(first, row), (low, row)],
        [(high, row), (last, row)],
    ]
    strokes += [[(outlier, row)] for outlier in values[~is_inside].tolist()]
    x, y = np.array([point for stroke in strokes for point in [*stroke, (median, np.nan)]]).T
    outliers = len(x) - 2 * np.arange(np.count_nonzero(~is_inside), 0, -1)
    tinted = np.arange(len(x)) < 2  # the band runs between the first two corners
    band = np.where(tinted, top, np.nan), np.where(tinted, bottom, np.nan)
    return Line(style, x.clip(max=edge), y, band, marked=outliers.tolist(), is_solid=True)


BOX = FigureKind(
    "box",
    make_box,
    heading="Final errors",
    caption="Each box spans the middle half of the trials, with a line at the median. Its whiskers reach the "
    "furthest trials within 1.5 times its width, and markers show the others. Further left is better. A "
    "solved trial is drawn at the final target, and a failed one at the right edge.",
    coverage=Coverage.EACH_FUNCTION,
)
