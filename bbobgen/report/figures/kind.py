"""What a kind of figure consists of. Each kind is a file in this folder, and a line in `catalog.KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

from bbobgen.core.errors import InputError
from bbobgen.report.figures.source import FigureSource
from bbobgen.report.figures.spec import FigureSpec


class NothingToDraw(InputError):
    """The results lack what a figure needs. A report leaves that figure out; `Results.plot` says why."""


class Coverage(Enum):
    """Which figures of one kind a report has, for each suite and dimension."""

    ALL_FUNCTIONS = auto()  # one figure, over all functions
    EACH_GROUP = auto()  # one over all functions, and one for each function group
    EACH_FUNCTION = auto()  # a panel for each function, and a figure for each function group


@dataclass(frozen=True)
class FigureKind:
    """A kind of figure, which the page, the files in `figures/` and `Results.plot` all offer."""

    name: str  # for `Results.plot`, and the start of its files' names
    make: Callable[[FigureSource], FigureSpec]  # may raise `NothingToDraw`
    heading: str  # of its section on the page, which it shares with figures and tables of the same heading
    caption: str  # tells the page's reader how to read it
    coverage: Coverage = Coverage.EACH_GROUP
    spans_dimensions: bool = False  # a figure has all the dimensions of a suite
    # The page draws a "chart" itself, with the algorithms that the reader chooses. It shows the SVG file of
    # an "image", and has only a "link" to the files of a figure whose content it shows in another way.
    on_page: Literal["chart", "image", "link"] = "chart"
    # If this is false, a report leaves the figure out, though `Results.plot` can draw it.
    is_informative: Callable[[FigureSource], bool] = lambda source: True
