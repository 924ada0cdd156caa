"""A CSV file's rows and numbers, also after a spreadsheet has saved it."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import chain, repeat
from typing import NamedTuple

from bbobgen.core.errors import InputError

_DELIMITERS = ",;\t|"
_LINES_BEFORE_HEADER = 20
_NUMBER = re.compile(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,3})?|inf)", re.I)
_IN_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,'’\s])[0-9]{3}(\1[0-9]{3})*")


class LineError(InputError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


class Row(NamedTuple):
    line: int
    cells: dict[str, str]  # by column, in lower case
    delimiter: str

    def filled(self, column: str) -> str:
        if not self.cells.get(column):
            raise LineError(self.line, f"`{column}` is empty")
        return self.cells[column]

    def whole(self, column: str) -> int:
        text = self.filled(column)
        if grouped := _IN_THOUSANDS.fullmatch(text):
            if not grouped[2] and grouped[1] in ".," and grouped[1] != self.delimiter:
                raise LineError(self.line, _ambiguous(column, text))
            return int(text.replace(grouped[1], ""))
        return self._whole(column, text)

    def wholes(self, column: str) -> list[int]:
        return [self._whole(column, text) for text in self.filled(column).split()]

    def numbers(self, column: str) -> list[float]:
        return [float(self._number(column, text)) for text in self.filled(column).split()]

    def _whole(self, column: str, text: str) -> int:
        number = self._number(column, text)
        if not number.is_finite() or number != number.to_integral_value():
            raise LineError(self.line, f"`{column}` has {text[:40]!r}, which is not a whole number")
        return int(number)

    def _number(self, column: str, text: str) -> Decimal:
        if self.delimiter == "," and "," in text and _IN_THOUSANDS.fullmatch(text):
            raise LineError(self.line, _ambiguous(column, text))
        plain = text.replace(",", ".").replace("−", "-")
        if not _NUMBER.fullmatch(plain):
            raise LineError(self.line, f"`{column}` has {text[:40]!r}, which is not a number")
        return Decimal(plain)


def _ambiguous(column: str, text: str) -> str:
    return f"`{column}` has {text!r}, which may be thousands or decimals; write the number plainly"


def rows_of(text: str, required: Sequence[str]) -> Iterator[Row]:
    """Those that are not blank, below a header with the `required` columns in any order and case."""
    delimiter, header, header_line = _header(text, required)
    for line, cells in _split(text, delimiter):
        if line <= header_line or not any(cells) or _names(cells) == header:
            continue
        if any(cells[len(header) :]):
            raise LineError(line, "it has more cells than the header")
        yield Row(line, dict(zip(header, chain(cells, repeat("")), strict=False)), delimiter)


def _header(text: str, required: Sequence[str]) -> tuple[str, list[str], int]:
    start = "\n".join(text.split("\n", _LINES_BEFORE_HEADER)[:_LINES_BEFORE_HEADER])
    lacking = list(required)
    for delimiter in _DELIMITERS:
        for line, cells in _split(start, delimiter):
            names = _names(cells)
            absent = [name for name in required if name not in names]
            if not absent:
                if twice := [name for name in required if names.count(name) > 1]:
                    raise LineError(line, f"there are two columns `{twice[0]}`")
                return delimiter, names, line
            lacking = min(lacking, absent, key=len)
    raise LineError(1, f"its header lacks the columns {','.join(lacking)}")


def _names(cells: list[str]) -> list[str]:
    return [cell.lower() for cell in cells]


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    csv.field_size_limit(2**30)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, [cell.strip().strip("\u200b\ufeff") for cell in cells]
