"""A CSV file's rows and numbers, also after a spreadsheet has saved it."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import chain, repeat
from typing import NamedTuple

from bbobgen.core.errors import InputError

_DELIMITERS = ",;\t| "
_LINES_BEFORE_HEADER = 20
_NUMBER = re.compile(r"[-+]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]{1,3})?|inf)", re.I)
_IN_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(?P<separator>[.,'’\s])[0-9]{3}(?P<more>(?:\1[0-9]{3})*)")
_WITH_SEPARATORS = re.compile(_IN_THOUSANDS.pattern + r"(?P<fraction>(?!\1)[.,][0-9]+)?")
_LARGEST_WHOLE = 10**30


class LineError(InputError):
    """A mistake in one line of a file. Whoever catches it knows the file's name."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


class Row(NamedTuple):
    """A row below the header. Its methods read one cell, and raise `LineError` if they cannot."""

    line: int
    cells: dict[str, str]  # by column, in lower case
    delimiter: str

    def filled(self, column: str) -> str:
        """Return the text of a cell that may not be empty."""
        if not self.cells.get(column):
            raise LineError(self.line, f"`{column}` is empty")
        return self.cells[column]

    def whole(self, column: str) -> int:
        """Return a whole number, which may have separators between its thousands."""
        text = self.filled(column)
        if grouped := _IN_THOUSANDS.fullmatch(text):
            if not grouped["more"] and grouped["separator"] in set(".,") - {self.delimiter}:
                raise LineError(self.line, _describe_ambiguity(column, text))
            text = text.replace(grouped["separator"], "")
        return self._parse_whole(column, text)

    def wholes(self, column: str) -> list[int]:
        """Return the whole numbers of a cell that has spaces between them."""
        return [self._parse_whole(column, text) for text in self.filled(column).split()]

    def numbers(self, column: str) -> list[float]:
        """Return the numbers of a cell that has spaces between them."""
        return [float(self.parse_number(column, text)) for text in self.filled(column).split()]

    def _parse_whole(self, column: str, text: str) -> int:
        number = self.parse_number(column, text)
        if abs(number) > _LARGEST_WHOLE or number != number.to_integral_value():
            raise LineError(self.line, f"`{column}` has {text[:40]!r}, which is not a whole number")
        return int(number)

    def parse_number(self, column: str, text: str) -> Decimal:
        """Read a number with a decimal point or a decimal comma. `column` is for messages."""
        if self.delimiter == "," and "," in text and _IN_THOUSANDS.fullmatch(text):
            raise LineError(self.line, _describe_ambiguity(column, text))
        plain = text.replace(",", ".").replace("−", "-")
        if not _NUMBER.fullmatch(plain):
            raise LineError(self.line, f"`{column}` has {text[:40]!r}, which is not a number")
        return Decimal(plain)


def numbers_in_column(rows: Sequence[Row], column: str) -> list[float]:
    """Return each row's one number, which may have separators between its thousands.

    1,234 and 1.234 can each be read in two ways. The other cells of the column decide which.
    """
    texts = [row.filled(column) for row in rows]
    matches = [_WITH_SEPARATORS.fullmatch(text) for text in texts]
    decimal_marks, separators = set(), set()
    for text, grouped in zip(texts, matches, strict=True):
        if not grouped:
            decimal_marks |= set(text) & set(".,")
        elif not _has_two_readings(grouped):
            separators.add(grouped["separator"])
            decimal_marks |= set((grouped["fraction"] or "")[:1])
    numbers = []
    for row, text, grouped in zip(rows, texts, matches, strict=True):
        if grouped:
            sign = grouped["separator"]
            if not _has_two_readings(grouped) or sign in separators - decimal_marks:
                text = text.replace(sign, "")
            elif sign in decimal_marks - separators:
                text = text.replace(sign, ".")
            elif decimal_marks:
                raise LineError(row.line, _describe_ambiguity(column, text))
        numbers.append(float(row.parse_number(column, text)))
    return numbers


def _has_two_readings(grouped: re.Match[str]) -> bool:
    return grouped["separator"] in ".," and not grouped["more"] and not grouped["fraction"]


def _describe_ambiguity(column: str, text: str) -> str:
    return f"`{column}` has {text!r}, which may be thousands or decimals; write the number plainly"


def rows_of(text: str, required: Sequence[str]) -> Iterator[Row]:
    """Yield the rows below a header that has the `required` columns, in any order and case.

    Titles above the header, blank rows and repetitions of the header are passed over.
    """
    delimiter, header, header_line = _find_header(text, required)
    last_line = text.rstrip("\n").count("\n") + 1
    for line, cells in _split_rows(text, delimiter):
        if line <= header_line or not any(cells) or _column_names(cells) == header:
            continue
        if line >= last_line and text.count('"') % 2 and any("\n" in cell for cell in cells):
            raise LineError(line, "a quotation mark is opened above and never closed")
        if any(cells[len(header) :]):
            raise LineError(line, "it has more cells than the header")
        yield Row(line, dict(zip(header, chain(cells, repeat("")), strict=False)), delimiter)


def _find_header(text: str, required: Sequence[str]) -> tuple[str, list[str], int]:
    """Return the delimiter, the names of the columns, and the header's line."""
    start = "\n".join(text.split("\n", _LINES_BEFORE_HEADER)[:_LINES_BEFORE_HEADER])
    lacking = list(required)
    for delimiter in _DELIMITERS:
        for line, cells in _split_rows(start, delimiter):
            names = _column_names(cells)
            absent = [name for name in required if name not in names]
            if not absent:
                if twice := [name for name in required if names.count(name) > 1]:
                    raise LineError(line, f"there are two columns `{twice[0]}`")
                return delimiter, names, line
            lacking = min(lacking, absent, key=len)
    raise LineError(1, f"its header lacks the columns {','.join(lacking)}")


def _column_names(cells: list[str]) -> list[str]:
    return [cell.lower() for cell in cells]


def _split_rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    csv.field_size_limit(2**30)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, [cell.strip().strip("\u200b\ufeff") for cell in cells]
