"""The figure of a replay: the course of the trial on the left, and its points on the right."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from bbobgen.core.errors import pluralise
from bbobgen.core.space import Space
from bbobgen.core.targets import FINAL_TARGET
from bbobgen.report.figures.render import ShownFigure, our_settings
from bbobgen.report.figures.styles import COLOURS
from bbobgen.runner.replay.landscape import Landscape, sample_landscape
from bbobgen.runner.replay.trial import Replay

MOST_RECORD_PANELS = 12
_MOST_DOTS = 20_000  # in one panel; more could not be told apart
_MOST_RESTART_LINES = 60
_MOST_ELEMENTS = 40  # lines in the panel of a recorded array
_MOST_TEXTS = 12  # different ones in the panel of a recorded text
_MARGIN = 0.25  # how far beyond the box the picture may reach, in widths of the box
_ELEMENT_INDEX = r"\[[\d, ]+\]$"
_LINE, _ACCENT, _DOT = COLOURS[0], COLOURS[1], "#a8a8a8"
_BEST: dict[str, Any] = {
    "color": _ACCENT,
    "linestyle": "none",
    "markeredgecolor": "white",
    "zorder": 5,
    "label": "best point",
}


def draw_replay(replayed: Replay) -> Figure:
    """Draw the error and each recorded value against evaluations, and the points in the box."""
    records = replayed.records
    by_name = list(
        records.groupby(records["name"].astype(str).str.replace(_ELEMENT_INDEX, "", regex=True), sort=False)
    )
    shown = by_name[:MOST_RECORD_PANELS]
    with our_settings():
        figure = ShownFigure(figsize=(9, max(4.2, 2.6 + 0.95 * len(shown))), dpi=150, layout="constrained")
        figure.suptitle(f"{replayed.title}: {replayed.result}", fontsize=9, wrap=True)
        left, right = figure.subfigures(1, 2, squeeze=False)[0]
        panels = left.subplots(
            1 + len(shown), sharex=True, squeeze=False, height_ratios=[2.2, *[1] * len(shown)]
        )[:, 0]
        _draw_errors(panels[0], replayed)
        for axes, (name, rows) in zip(panels[1:], shown, strict=True):
            _draw_record(axes, str(name), rows)
        _draw_restarts(list(panels), replayed.restarts)
        panels[0].legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
        hidden = len(by_name) - len(shown)
        panels[-1].set_xlabel(
            "evaluations" + (f" ({pluralise(hidden, 'more record')} not drawn)" if hidden else "")
        )
        panels[-1].set_xlim(0, max(replayed.evaluations, 1) * 1.01)
        _label_counts(panels[-1].xaxis)
        _draw_points(right, replayed)
    return figure


def _every_few(rows: pd.DataFrame, most: int = _MOST_DOTS) -> pd.DataFrame:
    """Pick at most so many rows, at random: a regular step could always hit one member of a population."""
    return rows if len(rows) <= most else rows.sample(most, random_state=0).sort_index()


def _measure(replayed: Replay) -> str:
    return "error" if replayed.knows_optimum else "value"


def _label_counts(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda count, _: f"{count:,.0f}"))


def _choose_scale(axes: Axes, values: np.ndarray) -> None:
    """Use a logarithmic axis if the values are positive and span more than a power of ten."""
    finite = values[np.isfinite(values)]
    axes.grid(axis="y")
    if len(finite) and 0 < finite.min() < finite.max() / 10:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.tick_params(axis="y", which="minor", length=0)


def _draw_errors(axes: Axes, replayed: Replay) -> None:
    measure = _measure(replayed)
    rows = replayed.points[["evaluation", measure]]
    if replayed.knows_optimum:  # an error of 0 has no place on a logarithmic axis
        rows = rows.assign(
            error=rows["error"].mask(rows["error"].between(0, FINAL_TARGET / 10), FINAL_TARGET / 10)
        )
    dots, best = _every_few(rows), rows.assign(**{measure: rows[measure].cummin()})
    steps = best[(best[measure].diff() != 0) & np.isfinite(best[measure]) | (best.index == len(best) - 1)]
    axes.plot(
        *dots.to_numpy().T,
        ".",
        color=_DOT,
        markersize=5 if len(dots) < 300 else 2.5,
        markeredgewidth=0,
        rasterized=True,
        label="each point",
    )
    axes.step(*steps.to_numpy().T, where="post", color=_LINE, linewidth=1.2, label="best so far")
    _choose_scale(axes, rows[measure].to_numpy())
    without_value = int(np.isinf(replayed.points["value"]).sum())
    note = f"\n({without_value / len(rows):.1%} of the points have none)" if without_value else ""
    axes.set_ylabel(("error, f - f_opt" if replayed.knows_optimum else "value") + note)


def _draw_record(axes: Axes, name: str, rows: pd.DataFrame) -> None:
    """Draw one recorded name: a line for a number or each element of an array, or dots for texts."""
    axes.set_title(name[:60], loc="left")
    is_text = np.array([isinstance(value, str) for value in rows["value"]])
    if is_text.all():
        texts = _every_few(rows[rows["value"].isin(rows["value"].unique()[:_MOST_TEXTS])])
        axes.plot(texts["evaluation"], texts["value"].str.slice(0, 20), "|", color=_LINE, rasterized=True)
        axes.margins(y=0.3)
        return
    numbers = rows[~is_text].astype({"value": float})
    elements = list(numbers.groupby("name", sort=False))[:_MOST_ELEMENTS]
    for position, (_, element) in enumerate(elements):
        line, marker = _every_few(element), "." if len(element) < 50 else ""
        colour = COLOURS[position % len(COLOURS)]
        axes.plot(line["evaluation"], line["value"], color=colour, linewidth=0.9, marker=marker, markersize=3)
    _choose_scale(axes, numbers["value"].to_numpy())


def _draw_restarts(panels: list[Axes], restarts: np.ndarray) -> None:
    """Draw a line through all panels at each restart, or only a tick if lines would hide the rest."""
    if not len(restarts):
        return
    are_few = len(restarts) <= _MOST_RESTART_LINES
    style: dict[str, Any] = {
        "colors": _ACCENT,
        "linewidth": 0.6,
        "linestyles": "dashed" if are_few else "solid",
    }
    shown = restarts[:: 1 + len(restarts) // _MOST_DOTS]
    for axes in panels if are_few else panels[:1]:
        axes.vlines(
            shown, 0 if are_few else 0.97, 1, transform=axes.get_xaxis_transform(), label="restart", **style
        )


def _draw_points(figure: SubFigure, replayed: Replay) -> None:
    axes, space, points = figure.subplots(), replayed.job.task.space, replayed.points
    colours = ScalarMappable(Normalize(1, max(replayed.evaluations, 2)), "viridis")
    shown = _every_few(
        points, _MOST_DOTS if space.dimension == 2 else max(100, 5 * _MOST_DOTS // space.dimension)
    )
    dots = {
        "c": colours.to_rgba(shown["evaluation"].to_numpy()),
        "linewidths": 0,
        "rasterized": True,
        "zorder": 3,
    }
    measure = points[_measure(replayed)]
    best = points.loc[[measure.idxmin()] if np.isfinite(measure).any() else []]
    if space.dimension == 2 and (space.lower_bounds < space.upper_bounds).all():
        notes = _draw_plane(axes, replayed, _coordinates(shown), _coordinates(best), dots)
    else:
        progress = shown["evaluation"].to_numpy() / max(replayed.evaluations, 1)
        notes = _draw_by_coordinate(axes, space, _coordinates(shown), progress, _coordinates(best), dots)
    axes.set_xlabel("\n".join([axes.get_xlabel(), *notes]))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    bar = figure.colorbar(colours, cax=axes.inset_axes((1.03, 0, 0.03, 1)), label="evaluation")
    _label_counts(bar.ax.yaxis)


def _coordinates(rows: pd.DataFrame) -> np.ndarray:
    return rows.loc[:, "x1":].to_numpy()


def _view(lower: Any, upper: Any, points: np.ndarray, best: np.ndarray) -> tuple[Any, Any]:
    """Return limits that take in the box, the best point, and the points that are not far outside the box."""
    margin = _MARGIN * (upper - lower)
    corners = np.vstack([lower, upper, best, points.clip(lower - margin, upper + margin)])
    low, high = np.nanmin(corners, axis=0), np.nanmax(corners, axis=0)
    return low - 0.02 * (high - low), high + 0.02 * (high - low)


def _note_on_missing(points: np.ndarray, low: Any, high: Any) -> list[str]:
    missing = ~((low <= points) & (points <= high)).all(axis=1)
    return (
        [f"{missing.mean():.1%} of the points lie outside the picture or contain NaN"]
        if missing.any()
        else []
    )


def _draw_plane(
    axes: Axes, replayed: Replay, points: np.ndarray, best: np.ndarray, dots: dict[str, Any]
) -> list[str]:
    """Draw points of two variables over the function's contours, and return notes on what is missing."""
    space = replayed.job.task.space
    lower, upper = space.lower_bounds, space.upper_bounds
    low, high = _view(lower, upper, points, best)
    first, last = (lower, upper) if space.bounded else (low, high)
    if landscape := sample_landscape(replayed.job, first, last, replayed.seconds_per_evaluation):
        _draw_contours(axes, landscape)
    axes.add_patch(Rectangle(tuple(lower), *(upper - lower), fill=False, linewidth=0.6))
    axes.scatter(points[:, 0], points[:, 1], s=9 if len(points) < 2000 else 4, **dots)
    axes.plot(*best.T, marker="*", markersize=11, markeredgewidth=0.5, **_BEST)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="x1", ylabel="x2")
    axes.spines[:].set_visible(False)
    too_slow = [] if landscape else ["no contours, as the function is too slow to evaluate on a grid"]
    return _note_on_missing(points, low, high) + too_slow


def _draw_contours(axes: Axes, landscape: Landscape) -> None:
    x1, x2, values, violations = landscape
    finite = values[np.isfinite(values)]
    # Levels at quantiles suit any scale of values. They are denser among the low values.
    levels = np.unique(np.quantile(finite, np.linspace(0.05, 0.97, 13) ** 2)) if len(finite) else finite
    if len(levels) > 1:
        greys = [str(grey) for grey in np.linspace(0.62, 1, len(levels) + 1)]
        axes.contourf(x1, x2, np.ma.masked_invalid(values), levels, colors=greys, extend="both", zorder=0)
        axes.fill([], [], color=greys[1], label="darker: lower values")
    if violations is not None and (violations > 0).any():
        axes.contourf(x1, x2, violations, [0, np.inf], colors=_ACCENT, alpha=0.15, zorder=1)
        axes.fill([], [], color=_ACCENT, alpha=0.15, linewidth=0, label="infeasible")


def _draw_by_coordinate(
    axes: Axes, space: Space, points: np.ndarray, progress: np.ndarray, best: np.ndarray, dots: dict[str, Any]
) -> list[str]:
    """Give each variable a column, in which the trial runs from left to right. Return notes too."""
    lower, widths = space.lower_bounds, space.upper_bounds - space.lower_bounds
    if np.ptp(lower) == np.ptp(widths) == 0 < widths[0]:
        box, label = (lower[0], lower[0] + widths[0]), "coordinate"
    else:  # the variables may have different units
        scale, offset = np.where(widths > 0, widths, 1), np.where(widths > 0, lower, lower - 0.5)
        points, best = (points - offset) / scale, (best - offset) / scale
        box, label = (0.0, 1.0), "coordinate, from its lower bound (0) to its upper bound (1)"
    low, high = _view(np.array(box[:1]), np.array(box[1:]), points.reshape(-1, 1), best.reshape(-1, 1))
    columns = np.arange(1, space.dimension + 1)
    across = columns + 0.8 * (progress[:, None] - 0.5)
    axes.scatter(across, points, s=3, **dots | {"c": dots["c"].repeat(space.dimension, axis=0)})
    axes.plot(
        np.tile(columns + 0.42, len(best)),
        best.ravel(),
        marker="<",
        markersize=5,
        markeredgewidth=0.3,
        **_BEST,
    )
    for column in columns[1::2]:
        axes.axvspan(column - 0.5, column + 0.5, color="#f0f0f0", linewidth=0, zorder=0)
    axes.hlines(box, 0.5, space.dimension + 0.5, colors="black", linewidth=0.6, label="bounds")
    axes.set(xlim=(0.5, space.dimension + 0.55), ylim=(low[0], high[0]), ylabel=label)
    axes.set_xlabel("variable; within each, the trial runs from left to right")
    axes.set_xticks(ticks := columns[:: 1 + (space.dimension - 1) // 10], [f"x{column}" for column in ticks])
    return _note_on_missing(points, low, high)
