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
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedFormatter, FixedLocator, NullLocator

from bbobgen.report.figures.artists import HEAT_MAP_COLOURS, line_properties, panel_artists
from bbobgen.report.figures.axes import Axis
from bbobgen.report.figures.layout import FONT_SIZE, Layout, Ticks
from bbobgen.report.figures.spec import FigureSpec, Panel

TICK_LENGTH = 2  # points

_DOTS_PER_INCH = 160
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
    """Make a figure that a user can go on to edit: an `Axes` for each panel, then one for any colour bar."""
    with our_settings():
        layout = Layout(spec)
        figure = make_titled_figure(spec, layout)
        for index, panel in enumerate(spec.panels):
            axes = figure.add_axes(layout.panel_box(index), title=layout.panel_titles[index])
            _set_axes(axes, panel, *layout.labelled_ticks(index))
            _fill_axes(axes, panel, spec.darkest, layout.has_thin_lines)
        if bar := spec.colour_bar:
            axes = figure.add_axes(layout.colour_bar_box, title=bar.title)
            _set_axes(axes, bar, bar.x.ticks, {})
            _fill_axes(axes, bar, spec.darkest, is_small=False)
        if spec.legend:
            _add_legend(figure, spec, layout)
        return figure


def make_titled_figure(spec: FigureSpec, layout: Layout) -> Figure:
    """Make a figure of the right size that has only its title and the labels of its axes."""
    figure = ShownFigure(figsize=(layout.width, layout.height), dpi=_DOTS_PER_INCH)
    figure.text(*layout.x_label_anchor, layout.x_label, ha="center", va="bottom")
    figure.text(*layout.y_label_anchor, spec.y_label, ha="left", va="center", rotation=90)
    figure.text(*layout.title_anchor, layout.title, ha="center", va="top")
    return figure


def _add_legend(figure: Figure, spec: FigureSpec, layout: Layout) -> None:
    handles = [Line2D([], [], **line_properties(line)) for line in spec.legend]
    spacing = {"labelspacing": 0.25, "columnspacing": 0.8, "handlelength": 2.6, "handletextpad": 0.4}
    legend = figure.legend(
        handles,
        ["-"] * len(handles),  # Matplotlib would drop a label that starts with an underscore
        loc="lower center",
        ncols=len(layout.legend_columns),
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
    has_marks, has_grid = panel.heat_map is not None, panel.has_grid(axis)
    values = list(axis.ticks if has_grid else labels)
    drawn.set_major_locator(FixedLocator(values))
    drawn.set_major_formatter(FixedFormatter([labels.get(value, "") for value in values]))
    drawn.set_minor_locator(NullLocator())
    drawn.set_tick_params(
        gridOn=has_grid, tick1On=has_marks, size=TICK_LENGTH, width=0.5, label1On=bool(labels)
    )
    drawn.set_label_coords(0, 0)  # it has no label, but would still measure its ticks to place one


def _fill_axes(axes: Axes, panel: Panel, darkest: float, is_small: bool) -> None:
    for artist in panel_artists(panel, is_small, np.asarray, np.asarray):
        axes.add_artist(artist)
    if panel.heat_map is not None:
        cover: dict[str, Any] = {"extent": (0, 1, 0, 1), "transform": axes.transAxes, "aspect": "auto"}
        axes.imshow(panel.heat_map, HEAT_MAP_COLOURS, vmin=0, vmax=darkest, interpolation="none", **cover)
