"""Tables as LaTeX floats that need no package and fit a two-column paper."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from bbobgen.report.tables.latex_text import as_latex, width_of
from bbobgen.report.tables.paper_table import Cell, PaperTable, Row, plain_row

# Lengths are in points. The page is that of LaTeX's own two-column article, which has less room than acmart
# or IEEEtran.
_COLUMN_WIDTH, _PAGE_WIDTH, _PAGE_HEIGHT = 229.5, 469.0, 500.0
_LINE_HEIGHT, _CAPTION_LINE_HEIGHT = 10.45, 12.0
_PADDING, _MARK_WIDTH = 6.0, 8.0
_WIDEST_FIRST_CELL, _WIDEST_CELL = 130.0, 92.0  # longer texts are wrapped
_BOLD_SCALE, _CAPTION_SCALE = 1.15, 1.25  # of the widths that `width_of` gives
_FEWEST_LINES = 12  # in a float, however long its caption
_MOST_WAITING = 12  # floats; LaTeX gives up when 52 have found no place


def latex_file(tables: Sequence[PaperTable]) -> str:
    r"""Return a file for `\input`, in which each float has a label of its own."""
    labels: Counter[str] = Counter()
    floats = [text for table in tables for text in _floats(table, labels)]
    parts = ["% Needs no package. Tables that are wider than a column span the page.\n"]
    for start in range(0, len(floats), _MOST_WAITING):
        parts += floats[start : start + _MOST_WAITING]
        if len(floats) > _MOST_WAITING / 2:
            parts.append("\\clearpage  % or LaTeX runs out of room for floats that wait\n")
    return "\n".join(parts)


def _floats(table: PaperTable, labels: Counter[str]) -> Iterator[str]:
    """Yield a table's floats. A wide or long table is split, and each part has the first column."""
    body = [*table.rows, *table.footer]
    marked = {column for row in body for column, cell in enumerate(row) if cell.mark}
    widths = _column_widths(table, marked)
    caption = f"{table.title}. {table.caption}"
    for others in _split_evenly(widths[1:], _PAGE_WIDTH - widths[0]):
        columns = [0, *(column + 1 for column in others)]
        width = sum(widths[column] for column in columns)
        environment, room = ("table", _COLUMN_WIDTH) if width <= _COLUMN_WIDTH else ("table*", _PAGE_WIDTH)
        padding = min(2 * _PADDING, _PADDING + (room - width) // len(columns))  # more, where there is room
        parts = _split_rows(table, caption, room)
        for rows in parts:
            sections = [rows, table.footer] if table.footer and rows is parts[-1] else [rows]
            lines = [r"\hline", _line(plain_row(*table.headings), columns, set(), "b"), r"\hline"]
            for section in sections:
                lines += [*(_line(row, columns, marked, "t") for row in section), r"\hline"]
            yield "\n".join(
                [
                    rf"\begin{{{environment}}}[tp]",
                    rf"\caption{{{as_latex(caption)}}}",
                    rf"\label{{{_take_label(table, labels)}}}\smallskip",
                    rf"\centering\footnotesize\setlength{{\tabcolsep}}{{{padding / 2:g}pt}}",
                    r"\renewcommand{\arraystretch}{1.1}",
                    rf"\begin{{tabular}}{{@{{}}l{'r' * (len(columns) - 1)}}}",
                    *lines,
                    r"\end{tabular}",
                    rf"\end{{{environment}}}" + "\n",
                ]
            )
            caption = f"{table.title}, continued."


def _take_label(table: PaperTable, labels: Counter[str]) -> str:
    """Return a label such as tab:ert-bbob-5D-rcga. One that is taken already gets a number: :2, :3, ..."""
    words = table.kind, table.topic, table.suite, table.dimension and f"{table.dimension}D", table.algorithm
    label = "tab:" + re.sub("[^A-Za-z0-9.]+", "-", " ".join(word for word in words if word)).strip("-")
    labels[label] += 1
    return label if labels[label] == 1 else f"{label}:{labels[label]}"


def _widest(column: int) -> float:
    return _WIDEST_CELL if column else _WIDEST_FIRST_CELL


def _text_width(cell: Cell) -> float:
    return width_of(cell.text) * (_BOLD_SCALE if cell.bold else 1)


def _column_widths(table: PaperTable, marked: set[int]) -> list[float]:
    widths = []
    for column, cells in enumerate(zip(*table.rows, *table.footer, strict=True)):
        body = min(max(map(_text_width, cells)), _widest(column)) + _MARK_WIDTH * (column in marked)
        heading = min(width_of(table.headings[column]), _widest(column))
        widths.append(max(body, heading) + (_PADDING if column else _PADDING / 2))
    return widths


def _split_rows(table: PaperTable, caption: str, width: float) -> list[list[Row]]:
    """Split the rows into parts that each fit on a page below the caption."""
    caption_lines = math.ceil(width_of(caption) * _CAPTION_SCALE / width)
    room = (_PAGE_HEIGHT - caption_lines * _CAPTION_LINE_HEIGHT) / _LINE_HEIGHT - len(table.footer)
    size = table.rows_together
    blocks = [table.rows[start : start + size] for start in range(0, len(table.rows), size)]
    heights = [sum(map(_count_lines, block)) for block in blocks]
    parts = _split_evenly(heights, max(_FEWEST_LINES, room - _count_lines(plain_row(*table.headings))))
    return [[row for index in part for row in blocks[index]] for part in parts]


def _count_lines(row: Row) -> int:
    return max(math.ceil(_text_width(cell) / _widest(column)) for column, cell in enumerate(row)) or 1


def _split_evenly(sizes: Sequence[float], most: float) -> list[range]:
    """Split a sequence into as few parts as keep their sums within `most`, and of about equal sums."""

    def fill(limit: float) -> list[range]:
        starts, total = [0], 0.0
        for position, size in enumerate(sizes):
            if total and total + size > limit:
                starts, total = [*starts, position], 0.0
            total += size
        return [range(start, end) for start, end in zip(starts, [*starts[1:], len(sizes)], strict=True)]

    fewest = len(fill(most))
    return next(parts for share in range(50, 101, 5) if len(parts := fill(most * share / 100)) <= fewest)


def _line(row: Row, columns: list[int], marked: set[int], baseline: str) -> str:
    return " & ".join(_cell(row[column], column, column in marked, baseline) for column in columns) + r" \\"


def _cell(cell: Cell, column: int, has_room_for_mark: bool, baseline: str) -> str:
    latex = as_latex(cell.text)
    if cell.bold:
        latex = rf"\textbf{{{latex}}}"
    if cell.italic:
        latex = rf"\textit{{{latex}}}"
    if _text_width(cell) > _widest(column):
        side = "left" if column else "right"
        latex = rf"\parbox[{baseline}]{{{_widest(column):g}pt}}{{\ragged{side}\strut {latex}\strut}}"
    if has_room_for_mark:  # in every cell of its column, so that the digits line up
        latex += rf"\makebox[{_MARK_WIDTH:g}pt][r]{{{as_latex(cell.mark)}}}"
    return latex
