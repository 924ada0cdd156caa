"""A table as a paper prints it. The LaTeX files and the report's page both show this one description."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

DAGGER = "†"


class Cell(NamedTuple):
    """One entry of a table, as plain text that has not been escaped."""

    text: str
    bold: bool = False
    italic: bool = False
    mark: str = ""  # one sign after the text, such as the outcome of a test

    def __str__(self) -> str:
        return self.text + self.mark


Row = list[Cell]  # a row with a single cell is a subheading, which spans the table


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

    @property
    def bold(self) -> set[tuple[int, int]]:
        """The row and column of each bold cell."""
        return {(i, j) for i, row in enumerate(self.rows) for j, cell in enumerate(row) if cell.bold}


def plain_row(*texts: str) -> Row:
    """Make a row of cells without emphasis."""
    return [Cell(text) for text in texts]
