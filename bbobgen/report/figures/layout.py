"""Where the parts of a figure go, in inches. A figure is one column of a paper wide, or a page if it must be.

Matplotlib's own layout and its search for ticks would take several times as long as the drawing.
"""

import math
import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from bbobgen.report.figures.axes import Axis
from bbobgen.report.figures.spec import MOST_SMALL_PANELS, FigureSpec

COLUMN, PAGE = 3.33, 7.0
FONT_SIZE = 7.5  # points

_TEXT_LINE, _GAP, _EDGE = 0.135, 0.07, 0.12
_LEGEND_LINE, _LEGEND_KEY = 0.27, 0.42  # the width of a legend's line, without and with its spaces
_WIDEST_ROW_NAME = 1.3
_NARROWEST_PANEL = 0.6
_HINTING = 1.04  # in a bitmap, letters are fitted to whole pixels, which can make them this much wider
_WORD = re.compile(r".+?(?:[ ,_/-]+|$)")  # with the signs after which a line may break

Ticks = dict[float, str]


class Box(NamedTuple):
    """A rectangle, in shares of the figure's width and height."""

    left: float
    bottom: float
    width: float
    height: float


class LegendPlace(NamedTuple):
    """Where an entry of the legend goes, in shares of the figure's width and height."""

    line_start: float
    line_end: float
    text_start: float
    middle: float


class Layout:
    """From the top, a figure has its title, the panels, the x label, the colour bar and the legend."""

    def __init__(self, spec: FigureSpec) -> None:
        self._spec, panels = spec, spec.panels
        self._shares_x = all(panel.x == panels[0].x for panel in panels)
        self._shares_y = all(panel.y == panels[0].y for panel in panels)
        self._y_ticks = [
            {value: _wrap(text, _WIDEST_ROW_NAME) for value, text in panel.y.ticks.items()}
            for panel in panels
        ]
        self._arrange_across()
        self._x_ticks = [self._fit_ticks(panel.x) for panel in panels]
        self.title = _wrap(spec.title, self.width - 2 * _GAP)
        self.panel_titles = [_wrap(panel.title, self.panel_width + _GAP) for panel in panels]
        self.x_label = _wrap(spec.x_label, self.width - 2 * _GAP)
        self.legend_labels = [
            _wrap(line.style.label, self.width - _LEGEND_KEY - _GAP) for line in spec.legend
        ]
        self._arrange_down()

    def _arrange_across(self) -> None:
        spec = self._spec
        tick_width = _GAP + max(
            (_width(text) for ticks in self._y_ticks for text in ticks.values()), default=0
        )
        self._left = _TEXT_LINE * bool(spec.y_label) + tick_width + 0.03
        self._between = 3 * _GAP if self._shares_y else tick_width + _GAP
        self.width, most_columns = _width_and_columns(spec)
        free = self.width - self._left - _EDGE + self._between
        self._columns = max(1, min(most_columns, int(free / (_NARROWEST_PANEL + self._between))))
        self.panel_width = free / self._columns - self._between
        self.has_thin_lines = spec.has_small_panels and self.panel_width < 2

    def _arrange_down(self) -> None:
        spec = self._spec
        if spec.has_named_rows:
            rows = max(abs(panel.y.end - panel.y.start) for panel in spec.panels)
            spacing = 0.05 if rows <= 15 and not spec.has_small_panels else -0.015
            self._panel_height = rows * (max(_height(ticks.values()) for ticks in self._y_ticks) + spacing)
        else:
            self._panel_height = max(0.72, 0.68 * self.panel_width)
        tick_height = max(_height(ticks.values()) for ticks in self._x_ticks)
        self._above = _height(self.panel_titles) + _GAP
        self._below = 0.0 if self._shares_x else tick_height
        self.legend_columns = self._split_legend()
        heights = (0.03 + sum(_height([label]) for label in column) for column in self.legend_columns)
        self._legend_height = max(heights, default=0.0)
        self._x_label_bottom = self._legend_height + (3 * _TEXT_LINE if spec.colour_label else 0.0) + 0.03
        self._bottom = self._x_label_bottom + _height([self.x_label]) + tick_height + 0.04
        self._top = _height([self.title]) + 0.02 * bool(self.title)
        panel_rows = math.ceil(len(spec.panels) / self._columns)
        panels_height = panel_rows * (self._above + self._panel_height + self._below) - self._below
        self.height = self._top + panels_height + self._bottom

    def _fit_ticks(self, axis: Axis) -> Ticks:
        """Wrap the names of categories, and leave out the numbers that would touch or stick out."""
        if axis.has_categories:
            room = self.panel_width / len(axis.ticks) - _GAP / 2
            return {value: _wrap(text, room) for value, text in axis.ticks.items()}
        values = list(axis.ticks)
        centres = axis.positions(values) * self.panel_width
        halves = np.array([_width(text) / 2 for text in axis.ticks.values()])
        is_within = np.maximum(halves - centres, centres + halves - self.panel_width) < _EDGE
        for step in range(1, len(values) + 1):
            kept = np.flatnonzero(is_within)[::step]
            if (np.diff(centres[kept]) > halves[kept][:-1] + halves[kept][1:] + 0.6 * _GAP).all():
                return {values[index]: axis.ticks[values[index]] for index in kept}
        return {}

    def _split_legend(self) -> list[list[str]]:
        """Split the legend's labels into as many columns as fit."""
        columns: list[list[str]] = []
        for count in range(min(len(self.legend_labels), 8), 0, -1):
            columns = [list(column) for column in np.array_split(np.array(self.legend_labels, object), count)]
            if sum(map(_legend_width, columns)) <= self.width:
                break
        return columns

    def legend_places(self) -> Iterator[LegendPlace]:
        """Yield the place of each of `legend_labels`."""
        left = (self.width - sum(map(_legend_width, self.legend_columns)) + _GAP) / 2
        for column in self.legend_columns:
            top = self._legend_height - 0.01
            for label in column:
                start, end, text = np.add(left, (0, _LEGEND_LINE, _LEGEND_LINE + 0.04)) / self.width
                yield LegendPlace(start, end, text, (top - _height([label]) / 2) / self.height)
                top -= _height([label])
            left += _legend_width(column)

    def _box(self, left: float, bottom: float, width: float, height: float) -> Box:
        return Box(left / self.width, bottom / self.height, width / self.width, height / self.height)

    def panel_box(self, index: int) -> Box:
        row, column = divmod(index, self._columns)
        left = self._left + column * (self.panel_width + self._between)
        depth = self._top + (row + 1) * (self._above + self._panel_height) + row * self._below
        return self._box(left, self.height - depth, self.panel_width, self._panel_height)

    def labelled_ticks(self, index: int) -> tuple[Ticks, Ticks]:
        """Return a panel's x and y ticks that get a label. Panels that share an axis label it only once."""
        is_lowest, is_leftmost = index + self._columns >= len(self._x_ticks), index % self._columns == 0
        return (
            self._x_ticks[index] if is_lowest or not self._shares_x else {},
            self._y_ticks[index] if is_leftmost or not self._shares_y else {},
        )

    @property
    def colour_bar_box(self) -> Box:
        return self._box(self.width / 2 - 0.9, self._legend_height + _TEXT_LINE + 0.03, 1.8, 0.06)

    @property
    def title_anchor(self) -> tuple[float, float]:
        return 0.5, 1 - 0.035 / self.height

    @property
    def x_label_anchor(self) -> tuple[float, float]:
        middle = min((self._left + self.width - _EDGE) / 2, self.width - _width(self.x_label) / 2 - 0.03)
        return middle / self.width, self._x_label_bottom / self.height

    @property
    def y_label_anchor(self) -> tuple[float, float]:
        middle = (self._bottom + self.height - self._top - self._above) / 2
        middle = min(middle, self.height - _width(self._spec.y_label) / 2 - 0.03)
        return 0.02 / self.width, middle / self.height


def _width_and_columns(spec: FigureSpec) -> tuple[float, int]:
    count = len(spec.panels)
    if not spec.has_small_panels:
        return (COLUMN, 1) if count == 1 else (PAGE, 2)
    if spec.has_named_rows:
        return (COLUMN, min(2, count)) if count <= spec.most_panels_on_a_page else (PAGE, 4)
    if count > MOST_SMALL_PANELS:
        return PAGE, 6
    return COLUMN, 3 if count > 6 else min(2, count)


def _legend_width(column: Iterable[str]) -> float:
    return _LEGEND_KEY + max(map(_width, column))


@cache
def _letter_width(letter: str) -> float:
    """Measure a letter between two others, so that the space at its sides counts too."""
    font = FontProperties(size=FONT_SIZE)
    between, without = (
        text_to_path.get_text_width_height_descent(text, font, False)[0] for text in (f"|{letter}|", "||")
    )
    return _HINTING * (between - without) / 72


def _width(text: str) -> float:
    return max(sum(map(_letter_width, line)) for line in text.split("\n"))


def _wrap(text: str, width: float) -> str:
    """Break lines after spaces and punctuation, and within a word only if it is too wide by itself."""
    lines = []
    for paragraph in text.split("\n"):
        lines.append("")
        for word in _WORD.findall(paragraph):
            for piece in [word] if _width(word.rstrip()) <= width else word:
                if lines[-1] and _width((lines[-1] + piece).rstrip()) > width:
                    lines.append("")
                lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)


def _height(texts: Iterable[str]) -> float:
    """Return the height of the tallest of the texts."""
    return _TEXT_LINE * max((text.count("\n") + 1 for text in texts if text), default=0)
