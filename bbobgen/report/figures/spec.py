"""What a figure shows, apart from how it is drawn: Matplotlib and the page's script both draw from these."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bbobgen.report.figures.styles import Style

MOST_IN_A_COLUMN = 15  # small panels

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LARGEST_EXPONENT = 100


class Axis(NamedTuple):
    start: float
    end: float
    is_log: bool
    ticks: dict[float, str]

    def places(self, values: ArrayLike) -> np.ndarray:
        """From 0 at its start to 1 at its end."""
        scale = np.log if self.is_log else np.asarray
        start, end = scale([self.start, self.end])
        return (scale(np.asarray(values, float)) - start) / (end - start)


@dataclass(frozen=True)
class Line:
    look: Style
    x: np.ndarray
    y: np.ndarray  # NaN leaves a gap
    band: tuple[np.ndarray, np.ndarray] | None = None
    marked: Sequence[int] | None = None  # the points with a marker; by default a few along the line
    crossed: int | None = None  # the point at the budget, where the line goes on beyond it


@dataclass(frozen=True)
class Panel:
    title: str
    x: Axis
    y: Axis
    lines: Sequence[Line] = ()
    shades: np.ndarray | None = None  # in equal cells that fill the panel from its top left
    notes: Sequence[tuple[int, int, str]] = ()  # a row and column of the shades, and its text
    dots: Sequence[tuple[int, int]] = ()  # cells to mark where there is no room for text
    of: str | None = None  # the algorithm, if the whole panel is about one

    def marked_points(self, position: int) -> list[int]:
        """Of the line at that position. Neighbours' markers are staggered, so that none hides another."""
        line = self.lines[position]
        if line.marked is not None:
            return list(line.marked)
        places = self.x.places(line.x)
        wanted = (0.97 - (np.arange(4) + (position * 0.382) % 1) / 5) * places[-1]
        return sorted(set(places.searchsorted(wanted).clip(max=len(places) - 1).tolist()))


@dataclass(frozen=True)
class FigureSpec:
    title: str
    x_label: str
    y_label: str
    panels: Sequence[Panel]
    shade_label: str = ""
    darkest: float = 1.0  # the value of the darkest shade
    has_small_panels: bool = False  # one for each function or algorithm, several across a column
    has_named_rows: bool = False  # its y ticks are algorithms, so they need a line each and no legend

    @property
    def legend(self) -> list[Style]:
        looks = dict.fromkeys(line.look for panel in self.panels for line in panel.lines)
        shown = [look for look in looks if look.is_reference or not self.has_named_rows]
        return sorted(shown, key=lambda look: look.is_reference)


def power_of_ten(exponent: int) -> str:
    """As plain text, which is far quicker to draw than mathtext."""
    return {0: "1", 1: "10"}.get(exponent) or f"10{str(exponent).translate(_SUPERSCRIPTS)}"


def log_axis(start: float, end: float, most_ticks: int) -> Axis:
    """The ticks are powers of ten."""
    first, last = math.ceil(math.log10(start) - 1e-9), math.floor(math.log10(end) + 1e-9)
    step = math.ceil((last - first + 1) / most_ticks) or 1
    exponents = [exponent for exponent in range(first, last + 1) if exponent % step == 0]
    return Axis(start, end, True, {10.0**exponent: power_of_ten(exponent) for exponent in exponents})


def log_axis_around(values: np.ndarray, most_ticks: int) -> Axis:
    """Whole decades that hold the finite values, and a little more."""
    exponents = np.log10(values[np.isfinite(values)]).clip(max=_LARGEST_EXPONENT)
    first = math.floor(exponents.min() + 1e-9) if exponents.size else 0
    last = max(first + 1, math.ceil(exponents.max(initial=first)))
    spare = 0.04 * (last - first)
    return log_axis(10.0**first, 10.0**last, most_ticks)._replace(
        start=10 ** (first - spare), end=10 ** (last + spare)
    )


def linear_axis(end: float, most_ticks: int) -> Axis:
    """From 0, with round ticks."""
    unit = 10.0 ** math.floor(math.log10(end / most_ticks))
    step = next(unit * factor for factor in (1, 2, 5, 10, 20) if end / (unit * factor) < most_ticks)
    ticks = [step * count for count in range(int(end / step + 1e-9) + 1)]
    return Axis(0, end, False, {tick: f"{tick:g}" for tick in ticks})


def rows_axis(names: Sequence[str]) -> Axis:
    """A row for each name, from the top down, at 0, 1, ..."""
    return Axis(len(names) - 0.5, -0.5, False, dict(enumerate(names)))
