"""Sheets as Matplotlib figures, one column of a paper wide.

The layout is worked out here, and ticks are fixed plain text: Matplotlib's own layout, tick search and
mathtext would take several times as long as the drawing.
"""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedFormatter, FixedLocator, NullLocator

from bbobgen.report.figures.spec import MOST_IN_A_COLUMN, Axis, FigureSpec, Panel
from bbobgen.report.figures.styles import SHADES, Style

COLUMN, PAGE = 3.33, 7.0  # inches

_FONT_SIZE = 7.5
_TEXT_LINE, _GAP, _EDGE = 0.135, 0.07, 0.12  # inches
_LEGEND_KEY = 0.42  # the width of a legend's line and its spaces
_WIDEST_ROW_NAME = 1.3
_SHADES = LinearSegmentedColormap.from_list("shares", SHADES).with_extremes(bad="#eeeeee")
_STYLE = {
    "font.size": _FONT_SIZE,
    "text.parse_math": False,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": _FONT_SIZE,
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
    """A notebook shows it even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return as_bytes(self, "png")


@contextmanager
def _our_style() -> Iterator[None]:
    """Whatever the user's matplotlibrc says. A glyph that the font lacks is no reason to warn."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        yield


def as_bytes(figure: Figure, kind: str) -> bytes:
    """The same figure gives the same bytes."""
    file, undated = io.BytesIO(), {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    with _our_style():
        figure.savefig(file, format=kind, metadata=undated.get(kind))
    return file.getvalue()


@cache
def _width(text: str) -> float:
    font = FontProperties(size=_FONT_SIZE)
    widths = (text_to_path.get_text_width_height_descent(line, font, False)[0] for line in text.split("\n"))
    return max(widths) / 72


def _wrapped(text: str, width: float) -> str:
    wrapped, letters = text, len(text)
    while _width(wrapped) > width and letters > 1:
        letters = min(letters - 1, math.ceil(letters * width / _width(wrapped)))
        wrapped = textwrap.fill(text, letters)
    return wrapped


def _height(texts: Sequence[str]) -> float:
    return _TEXT_LINE * max((text.count("\n") + 1 for text in texts if text), default=0)


def draw(sheet: FigureSpec) -> Figure:
    with _our_style():
        return _Layout(sheet).figure()


class _Layout:
    """In inches. From the top: the title, the panels, the x label, the scale of shades, the legend."""

    def __init__(self, sheet: FigureSpec) -> None:
        self.sheet, panels = sheet, sheet.panels
        if sheet.has_small_panels:
            self.width = COLUMN if len(panels) <= MOST_IN_A_COLUMN else PAGE
            self.columns = 6 if self.width == PAGE else 3 if len(panels) > 6 else min(2, len(panels))
        else:
            self.width, self.columns = (COLUMN, 1) if len(panels) == 1 else (PAGE, 2)
        self.rows = math.ceil(len(panels) / self.columns)
        self.shares_x = all(panel.x == panels[0].x for panel in panels)
        self.shares_y = all(panel.y == panels[0].y for panel in panels)

        self.y_ticks = [[_wrapped(text, _WIDEST_ROW_NAME) for text in p.y.ticks.values()] for p in panels]
        tick_room = _GAP + max((_width(text) for texts in self.y_ticks for text in texts), default=0)
        self.left = _TEXT_LINE * bool(sheet.y_label) + tick_room + 0.03
        self.between = 3 * _GAP if self.shares_y else tick_room + _GAP
        free = self.width - self.left - _EDGE - (self.columns - 1) * self.between
        self.panel_width = free / self.columns
        if sheet.has_named_rows:
            row = _height(self.y_ticks[0]) + (0.05 if len(self.y_ticks[0]) <= 15 else -0.02)
            self.panel_height = row * max(len(texts) for texts in self.y_ticks)
        else:
            self.panel_height = max(0.72, 0.68 * self.panel_width)

        self.title = _wrapped(sheet.title, self.width - 2 * _GAP)
        self.titles = [_wrapped(panel.title, self.panel_width + _GAP) for panel in panels]
        self.above = _height(self.titles) + _GAP
        self.below = 0.0 if self.shares_x else _TEXT_LINE
        self.labels = [_wrapped(look.label, self.width - _LEGEND_KEY - _GAP) for look in sheet.legend]
        self.legend_columns, legend_height = self._legend_shape()
        self.scale_bottom = legend_height + _TEXT_LINE + 0.03
        self.bottom = legend_height + (3 * _TEXT_LINE if sheet.shade_label else 0.0) + 0.03
        self.top = _height([self.title]) + 0.02 * bool(self.title)
        panels_height = self.rows * (self.above + self.panel_height + self.below) - self.below
        self.height = self.top + panels_height + 2 * _TEXT_LINE + 0.04 + self.bottom

    def _legend_shape(self) -> tuple[int, float]:
        """The most columns that fit, and the height."""
        if not self.labels:
            return 1, 0.0
        for count in range(min(len(self.labels), 8), 0, -1):
            columns = [list(column) for column in np.array_split(np.array(self.labels, object), count)]
            if sum(_LEGEND_KEY + max(map(_width, column)) for column in columns) <= self.width:
                break
        return count, max(sum(_height([label]) for label in column) for column in columns) + 0.03

    def _box(
        self, left: float, bottom: float, width: float, height: float
    ) -> tuple[float, float, float, float]:
        return left / self.width, bottom / self.height, width / self.width, height / self.height

    def figure(self) -> Figure:
        sheet, figure = self.sheet, ShownFigure(figsize=(self.width, self.height), dpi=160)
        for index, panel in enumerate(sheet.panels):
            row, column = divmod(index, self.columns)
            left = self.left + column * (self.panel_width + self.between)
            depth = self.top + (row + 1) * (self.above + self.panel_height) + row * self.below
            axes = figure.add_axes(self._box(left, self.height - depth, self.panel_width, self.panel_height))
            axes.set_title(self.titles[index])
            is_lowest = index + self.columns >= len(sheet.panels)
            x_texts = list(panel.x.ticks.values()) if is_lowest or not self.shares_x else []
            y_texts = self.y_ticks[index] if column == 0 or not self.shares_y else []
            _set_axes(axes, panel, x_texts, y_texts)
            _fill(axes, panel, sheet.darkest, is_small=self.panel_width < 2 and sheet.has_small_panels)
        middle = (self.left + self.width - _EDGE) / 2
        x_middle = min(middle, self.width - _width(sheet.x_label) / 2 - 0.03) / self.width
        figure.text(x_middle, self.bottom / self.height, sheet.x_label, ha="center", va="bottom")
        y_middle = (self.bottom + 2 * _TEXT_LINE + self.height - self.top - self.above) / 2 / self.height
        figure.text(0.02 / self.width, y_middle, sheet.y_label, ha="left", va="center", rotation=90)
        figure.text(0.5, 1 - 0.035 / self.height, self.title, ha="center", va="top")
        if sheet.shade_label:
            self._add_scale(figure)
        if self.labels:
            self._add_legend(figure)
        return figure

    def _add_scale(self, figure: Figure) -> None:
        axes = figure.add_axes(self._box(self.width / 2 - 0.9, self.scale_bottom, 1.8, 0.06))
        axes.imshow(np.linspace(0, 1, 64)[None], _SHADES, aspect="auto", extent=(0, 1, 0, 1))
        texts = [f"{share * self.sheet.darkest:g}" for share in (0, 0.5, 1)]
        axes.set(xticks=[0, 0.5, 1], xticklabels=texts, yticks=[], title=self.sheet.shade_label)
        axes.spines[:].set_visible(True)

    def _add_legend(self, figure: Figure) -> None:
        handles = [Line2D([], [], **_line_style(look, is_small=False)) for look in self.sheet.legend]
        spacing = {"labelspacing": 0.25, "columnspacing": 0.8, "handlelength": 2.6, "handletextpad": 0.4}
        legend = figure.legend(
            handles,
            ["-"] * len(handles),  # Matplotlib would drop a label that starts with an underscore
            loc="lower center",
            ncols=self.legend_columns,
            frameon=False,
            borderpad=0,
            borderaxespad=0.2,
            **spacing,
        )
        for text, label in zip(legend.get_texts(), self.labels, strict=True):
            text.set_text(label)


def _set_axes(axes: Axes, panel: Panel, x_texts: list[str], y_texts: list[str]) -> None:
    def set_ticks(drawn: Any, axis: Axis, texts: list[str]) -> None:
        has_grid = panel.shades is None
        drawn.set_major_locator(FixedLocator(list(axis.ticks) if texts or has_grid else []))
        drawn.set_major_formatter(FixedFormatter(texts))
        drawn.set_minor_locator(NullLocator())
        drawn.set_tick_params(gridOn=has_grid, tick1On=not has_grid, size=2, width=0.5, label1On=bool(texts))
        drawn.set_label_coords(0, 0)  # it has no label, but would still measure its ticks to place one

    if panel.x.is_log:
        axes.set_xscale("log")
    if panel.y.is_log:
        axes.set_yscale("log")
    axes.set(xlim=(panel.x.start, panel.x.end), ylim=(panel.y.start, panel.y.end), axisbelow=True)
    set_ticks(axes.xaxis, panel.x, x_texts)
    set_ticks(axes.yaxis, panel.y, y_texts)


def _fill(axes: Axes, panel: Panel, darkest: float, is_small: bool) -> None:
    for position, line in enumerate(panel.lines):
        look = line.look
        marked = panel.marked_points(position)
        drawn = Line2D(line.x, line.y, label=look.label, markevery=marked, **_line_style(look, is_small))
        if look.is_reference and line.marked is not None:
            drawn.set(marker="o", markeredgewidth=0, markersize=drawn.get_linewidth() * 1.6)
        axes.add_line(drawn)
        if line.crossed is not None:
            point = [line.x[line.crossed]], [line.y[line.crossed]]
            axes.add_line(Line2D(*point, color=look.colour, marker="x", markersize=6, zorder=3))
        if line.band:
            low, high = line.band[0], np.where(np.isnan(line.band[1]), panel.y.end, line.band[1])
            known = np.isfinite(low)
            outline = [*zip(line.x[known], low[known]), *zip(line.x[known][::-1], high[known][::-1])]  # noqa: B905
            if outline:
                alpha = min(0.2, 0.8 / len(panel.lines))
                axes.add_artist(Polygon(outline, facecolor=look.colour, alpha=alpha, linewidth=0))
    if panel.shades is not None:
        cover = {"extent": (0, 1, 0, 1), "transform": axes.transAxes, "aspect": "auto"}
        axes.imshow(panel.shades, _SHADES, vmin=0, vmax=darkest, interpolation="none", **cover)  # type: ignore[arg-type]
        axes.spines[:].set_visible(True)
        for row, column, text in panel.notes:
            colour = "white" if panel.shades[row, column] > 0.6 else "black"
            axes.text(column, row, text, color=colour, ha="center", va="center", fontsize=6.5)
    if panel.dots:
        rows, columns = zip(*panel.dots, strict=True)
        axes.add_line(Line2D(columns, rows, ls="", marker="o", ms=2.4, mfc="black", mec="white", mew=0.4))


def _line_style(look: Style, is_small: bool) -> dict[str, Any]:
    if look.is_reference:
        return {"color": look.colour, "linewidth": 1.8 if is_small else 2.4, "zorder": 1.5}
    return {
        "color": look.colour,
        "linestyle": (0, look.dashes) if look.dashes else "-",
        "linewidth": 0.8 if is_small else 1.1,
        "marker": look.marker,
        "markersize": (2.6 if is_small else 3.6) * (1.4 if look.marker in "*P" else 1),
        "markeredgewidth": 0,
    }
