"""A description of a figure as plain data. Both Matplotlib and the page's script draw from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bbobgen.report.figures.axes import Axis
from bbobgen.report.figures.styles import Style

MOST_SMALL_PANELS = 15  # in a figure that is one column of a paper wide

_MOST_LARGE_PANELS = 6
_LINES_ON_A_PAGE = 60  # a panel's title and ticks take about three
_LETTERS_IN_A_LINE_OF_A_NAME = 22
_MARKERS_ON_A_LINE = 4
_GOLDEN_SECTION = 0.382  # its multiples, modulo 1, spread more evenly than any others


@dataclass(frozen=True)
class Line:
    style: Style
    x: np.ndarray
    y: np.ndarray  # NaN leaves a gap
    band: tuple[np.ndarray, np.ndarray] | None = None  # the lower and upper edge of a tinted area
    marked: Sequence[int] | None = None  # the points with a marker; by default a few along the line
    crossed: int | None = None  # a point that is marked with ×
    is_solid: bool = False  # drawn without the style's dashes
    is_joined: bool = True  # if not, only the markers are drawn


class Annotation(NamedTuple):
    """A short text that is centred on a point of a panel."""

    x: float
    y: float
    text: str
    colour: str = "black"


@dataclass(frozen=True)
class Panel:
    title: str
    x: Axis
    y: Axis
    lines: Sequence[Line] = ()
    heat_map: np.ndarray | None = None  # equal cells that fill the panel, from its top left
    annotations: Sequence[Annotation] = ()
    algorithm: str | None = None  # its name, if the whole panel is about one
    has_frame: bool = True  # if not, it has neither axis lines nor a grid

    @property
    def band_opacity(self) -> float:
        """Bands get fainter the more of them overlap. Those in rows of their own do not overlap."""
        return 0.25 if self.y.has_categories else min(0.2, 0.8 / max(1, len(self.lines)))

    def has_grid(self, axis: Axis) -> bool:
        """Tell whether there are grid lines at the ticks of one of its axes."""
        return self.has_frame and self.heat_map is None and not axis.has_categories

    def marked_points(self, position: int) -> list[int]:
        """Return the points of `lines[position]` that get a marker, staggered so that none hides another."""
        line = self.lines[position]
        if line.marked is not None:
            return list(line.marked)
        along = self.x.positions(line.x)
        steps = np.arange(_MARKERS_ON_A_LINE) + (position * _GOLDEN_SECTION) % 1
        wanted = (0.97 - steps / (_MARKERS_ON_A_LINE + 1)) * along[-1]
        return sorted(set(along.searchsorted(wanted).clip(max=len(along) - 1).tolist()))


@dataclass(frozen=True)
class FigureSpec:
    title: str
    x_label: str
    y_label: str
    panels: Sequence[Panel]
    colour_label: str = ""  # of the colour bar, if the panels have heat maps
    darkest: float = 1.0  # the value at the dark end of the colour bar
    has_small_panels: bool = False  # several of them fit across one column of a paper
    has_named_rows: bool = False  # the y ticks name the algorithms, so that the legend need not

    @property
    def legend(self) -> list[Line]:
        """A line of each style that the legend explains, with the references last."""
        lines = {line.style: line for panel in self.panels for line in panel.lines if line.style.label}
        shown = [line for style, line in lines.items() if style.is_reference or not self.has_named_rows]
        return sorted(shown, key=lambda line: line.style.is_reference)

    @property
    def colour_bar(self) -> Panel | None:
        """The key to the heat maps' colours, as a panel of its own."""
        if not self.colour_label:
            return None
        x = Axis(
            0, self.darkest, False, {value: f"{value:g}" for value in (0, self.darkest / 2, self.darkest)}
        )
        return Panel(
            self.colour_label, x, Axis(0, 1, False, {}), heat_map=np.linspace(0, self.darkest, 64)[None]
        )

    @property
    def most_panels_on_a_page(self) -> int:
        """How many panels of this size fit on a page of a paper."""
        if self.has_named_rows:  # two across
            names = self.panels[0].y.ticks.values()
            lines = len(names) * math.ceil(max(map(len, names)) / _LETTERS_IN_A_LINE_OF_A_NAME)
            return 2 * max(1, _LINES_ON_A_PAGE // (lines + 3))
        return MOST_SMALL_PANELS if self.has_small_panels else _MOST_LARGE_PANELS


def join_figures(figures: Sequence[FigureSpec]) -> FigureSpec:
    """Make one figure of the panels of several figures of one kind."""
    if len(figures) == 1:
        return figures[0]
    panels = [
        replace(panel, title="\n".join(filter(None, [figure.title, panel.title])))
        for figure in figures
        for panel in figure.panels
    ]
    return replace(
        figures[0],
        title="",
        x_label=" or ".join(dict.fromkeys(figure.x_label for figure in figures)),
        y_label=" or ".join(dict.fromkeys(figure.y_label for figure in figures)),
        panels=panels,
        darkest=max(figure.darkest for figure in figures),
    )
