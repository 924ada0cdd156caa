"""Draws the description of a figure with Matplotlib."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.axis
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import FixedFormatter, FixedLocator, NullLocator

from bbobgen.report.figures.axes import Axis
from bbobgen.report.figures.layout import FONT_SIZE, Layout, Ticks
from bbobgen.report.figures.spec import FigureSpec, Line, Panel
from bbobgen.report.figures.styles import COLOUR_MAP

_COLOUR_MAP = LinearSegmentedColormap.from_list("shares", COLOUR_MAP).with_extremes(bad="#eeeeee")
_SETTINGS = {
    "font.size": FONT_SIZE,
    "text.parse_math": False,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": FONT_SIZE,
    "axes.titlepad": 3,
    "axes.titley": 1,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.4,
    **{f"{axis}tick.major.{key}": value for axis in "xy" for key, value in (("size", 0), ("pad", 2.5))},
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "bbobgen",
}


class ShownFigure(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return as_bytes(self, "png")


@contextmanager
def our_settings() -> Iterator[None]:
    """Override the user's matplotlibrc, and do not warn of glyphs that the font lacks."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        yield


def as_bytes(figure: Figure, file_format: str) -> bytes:
    """Save the figure as "pdf", "svg" or "png", without a date, so that it always gives the same bytes."""
    file, undated = io.BytesIO(), {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    with our_settings():
        figure.savefig(file, format=file_format, metadata=undated.get(file_format))
    return file.getvalue()


def draw(spec: FigureSpec) -> Figure:
    """Make a Matplotlib figure with an `Axes` for each panel, and then one for any colour bar."""
    with our_settings():
        layout = Layout(spec)
        figure = ShownFigure(figsize=(layout.width, layout.height), dpi=160)
        is_small = spec.has_small_panels and layout.panel_width < 2
        for index, panel in enumerate(spec.panels):
            axes = figure.add_axes(layout.panel_box(index))
            axes.set_title(layout.panel_titles[index])
            _set_axes(axes, panel, *layout.labelled_ticks(index))
            _fill_panel(axes, panel, spec.darkest, is_small)
        figure.text(*layout.x_label_anchor, layout.x_label, ha="center", va="bottom")
        figure.text(*layout.y_label_anchor, spec.y_label, ha="left", va="center", rotation=90)
        figure.text(*layout.title_anchor, layout.title, ha="center", va="top")
        if spec.colour_label:
            _add_colour_bar(figure.add_axes(layout.colour_bar_box), spec)
        if spec.legend:
            _add_legend(figure, spec, layout)
        return figure


def _add_colour_bar(axes: Axes, spec: FigureSpec) -> None:
    axes.imshow(np.linspace(0, 1, 64)[None], _COLOUR_MAP, aspect="auto", extent=(0, 1, 0, 1))
    texts = [f"{share * spec.darkest:g}" for share in (0, 0.5, 1)]
    axes.set(xticks=[0, 0.5, 1], xticklabels=texts, yticks=[], title=spec.colour_label)
    axes.spines[:].set_visible(True)


def _add_legend(figure: Figure, spec: FigureSpec, layout: Layout) -> None:
    example = {line.style: line for panel in spec.panels for line in panel.lines}
    handles = [Line2D([], [], **_line_properties(example[style], is_small=False)) for style in spec.legend]
    spacing = {"labelspacing": 0.25, "columnspacing": 0.8, "handlelength": 2.6, "handletextpad": 0.4}
    legend = figure.legend(
        handles,
        ["-"] * len(handles),  # Matplotlib would drop a label that starts with an underscore
        loc="lower center",
        ncols=layout.legend_columns,
        frameon=False,
        borderpad=0,
        borderaxespad=0.2,
        **spacing,
    )
    for text, label in zip(legend.get_texts(), layout.legend_labels, strict=True):
        text.set_text(label)


def _set_axes(axes: Axes, panel: Panel, x_labels: Ticks, y_labels: Ticks) -> None:
    if panel.x.is_log:
        axes.set_xscale("log")
    if panel.y.is_log:
        axes.set_yscale("log")
    axes.set(xlim=(panel.x.start, panel.x.end), ylim=(panel.y.start, panel.y.end), axisbelow=True)
    _set_ticks(axes.xaxis, panel.x, x_labels, panel)
    _set_ticks(axes.yaxis, panel.y, y_labels, panel)
    if panel.heat_map is not None or not panel.has_frame:
        axes.spines[:].set_visible(panel.has_frame)


def _set_ticks(drawn: matplotlib.axis.Axis, axis: Axis, labels: Ticks, panel: Panel) -> None:
    has_marks = panel.heat_map is not None
    has_grid = panel.has_frame and not has_marks and not axis.has_categories
    values = list(axis.ticks if has_grid else labels)
    drawn.set_major_locator(FixedLocator(values))
    drawn.set_major_formatter(FixedFormatter([labels.get(value, "") for value in values]))
    drawn.set_minor_locator(NullLocator())
    drawn.set_tick_params(gridOn=has_grid, tick1On=has_marks, size=2, width=0.5, label1On=bool(labels))
    drawn.set_label_coords(0, 0)  # it has no label, but would still measure its ticks to place one


def _fill_panel(axes: Axes, panel: Panel, darkest: float, is_small: bool) -> None:
    for position, line in enumerate(panel.lines):
        properties = _line_properties(line, is_small)
        marked = panel.marked_points(position)
        axes.add_line(Line2D(line.x, line.y, label=line.style.label, markevery=marked, **properties))
        if line.crossed is not None:
            point = [line.x[line.crossed]], [line.y[line.crossed]]
            axes.add_line(Line2D(*point, color=line.style.colour, marker="x", markersize=6, zorder=3))
        if len(outline := _band_outline(line, top=panel.y.end)):
            axes.add_artist(
                Polygon(outline, facecolor=line.style.colour, alpha=panel.band_opacity, linewidth=0)
            )
    if panel.heat_map is not None:
        cover = {"extent": (0, 1, 0, 1), "transform": axes.transAxes, "aspect": "auto"}
        axes.imshow(panel.heat_map, _COLOUR_MAP, vmin=0, vmax=darkest, interpolation="none", **cover)  # type: ignore[arg-type]
    for x, y, text, colour in panel.annotations:
        axes.text(x, y, text, color=colour, ha="center", va="center", fontsize=6.5)


def _band_outline(line: Line, top: float) -> np.ndarray:
    """Return the corners of the line's band, which reaches `top` where its upper edge is unknown."""
    if line.band is None:
        return np.empty((0, 2))
    low, high = line.band
    known = np.isfinite(low)
    lower, upper = (np.column_stack([line.x, y])[known] for y in (low, np.where(np.isnan(high), top, high)))
    return np.concatenate([lower, upper[::-1]])


def _line_properties(line: Line, is_small: bool) -> dict[str, Any]:
    style = line.style
    if style.is_reference:
        width = 1.8 if is_small else 2.4
        dots = {"marker": "o", "markeredgewidth": 0, "markersize": 1.6 * width} if line.marked else {}
        return {"color": style.colour, "linewidth": width, "zorder": 1.5, **dots}
    dashes = (0, style.dashes) if style.dashes and not line.is_solid else "-"
    return {
        "color": style.colour,
        "linestyle": dashes if line.is_joined else "",
        "linewidth": style.size * (0.8 if is_small else 1.1),
        "marker": style.marker,
        "markersize": style.size * (2.6 if is_small else 3.6) * (1.4 if style.marker in "*P" else 1),
        "markeredgewidth": 0,
    }
