"""A table as a paper prints it. The LaTeX files and the report's page both show this one description."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from bbobgen.report.tables.numbers import MISSING
from bbobgen.suites.suite import Suite

DAGGER = "†"


class Cell(NamedTuple):
    """One entry of a table, as plain text that has not been escaped."""

    text: str
    bold: bool = False
    italic: bool = False
    mark: str = ""  # one sign after the text, such as the outcome of a test


Row = list[Cell]


@dataclass(frozen=True)
class PaperTable:
    """One printed table, usually about one suite in one dimension."""

    kind: str  # the stem of its files
    title: str
    caption: str  # full sentences
    headings: list[str]
    rows: list[Row]
    footer: Sequence[Row] = ()  # totals, below a rule
    suite: str = ""
    dimension: int | None = None
    algorithm: str | None = None  # the name of the one algorithm that it is about, if there is only one
    topic: str = ""  # tells apart the tables of one kind, suite and dimension, in their LaTeX labels
    rows_together: int = 1  # the rows come in blocks of so many, which are never split over two floats


def plain_row(*texts: str) -> Row:
    """Make a row of cells without emphasis."""
    return [Cell(text) for text in texts]


def rows_by_function(
    suite: Suite, columns: Mapping[str, Sequence[Any]], cell: Callable[[Any], Cell]
) -> list[Row]:
    """Make a row for each function, from each algorithm's rows of a data frame and a way to print one."""
    cells = [{row.function: cell(row) for row in own} for own in columns.values()]
    return [
        [Cell(suite.function_name(function)), *(own.get(function, Cell(MISSING)) for own in cells)]
        for function in sorted(set().union(*cells))
    ]
