"""Tables as LaTeX floats that need no package and fit a two-column paper."""

import math
from collections.abc import Iterator, Sequence

from bbobgen.report.tables.latex_text import as_latex, width_of
from bbobgen.report.tables.paper_table import DAGGER, Cell, PaperTable

# In points. Those of LaTeX's own two-column article, which has less room than acmart or IEEEtran.
_COLUMN, _PAGE = 229.5, 469.0
_PADDING = 6.0
_WIDEST_TEXT = 92.0
_BOLDER = 1.15
_MOST_LINES = 44
_MOST_WAITING = 12  # floats; LaTeX gives up when 52 have found no place


def latex_file(tables: Sequence[PaperTable]) -> str:
    floats = [text for table in tables for text in _floats(table)]
    parts = ["% Needs no package. Tables that are wider than a column span the page.\n"]
    for start in range(0, len(floats), _MOST_WAITING):
        parts += floats[start : start + _MOST_WAITING]
        if len(floats) > _MOST_WAITING / 2:
            parts.append("\\clearpage  % or LaTeX runs out of room for floats that wait\n")
    return "\n".join(parts)


def _widths(table: PaperTable) -> list[float]:
    widths = [min(width_of(heading), _WIDEST_TEXT) for heading in table.headings]
    for row in table.rows:
        for column, cell in enumerate(row):
            width = width_of(cell.text) * (_BOLDER if cell.bold else 1)
            widths[column] = max(widths[column], min(width, _WIDEST_TEXT))
    return [widths[0] + _PADDING / 2, *(width + _PADDING for width in widths[1:])]


def _runs(sizes: Sequence[float], most: float) -> list[range]:
    """As few runs of neighbours as keep within `most`, and of about equal size."""

    def filled(limit: float) -> list[range]:
        starts, total = [0], 0.0
        for position, size in enumerate(sizes):
            if total and total + size > limit:
                starts, total = [*starts, position], 0.0
            total += size
        return [range(start, end) for start, end in zip(starts, [*starts[1:], len(sizes)], strict=True)]

    fewest = len(filled(most))
    return next(runs for share in range(50, 101, 5) if len(runs := filled(most * share / 100)) <= fewest)


def _floats(table: PaperTable) -> Iterator[str]:
    """A table that is too wide or too long is split, and each part repeats the first column."""
    widths = _widths(table)
    lines = [max(math.ceil(width_of(cell.text) / _WIDEST_TEXT) for cell in row) or 1 for row in table.rows]
    caption = f"{table.title}. {table.caption}"
    for others in _runs(widths[1:], _PAGE - widths[0]):
        columns = [0, *(column + 1 for column in others)]
        kind = "table" if sum(widths[column] for column in columns) <= _COLUMN else "table*"
        for rows in _runs(lines, _MOST_LINES):
            body = [[_cell(table.rows[row][column], column, "t") for column in columns] for row in rows]
            heading = [_cell(Cell(table.headings[column]), column, "b") for column in columns]
            first, *later = (" & ".join(cells) + r" \\" for cells in (heading, *body))
            yield "\n".join(
                [
                    rf"\begin{{{kind}}}[tp]",
                    rf"\caption{{{as_latex(caption)}}}",
                    rf"\centering\footnotesize\setlength{{\tabcolsep}}{{{_PADDING / 2:g}pt}}",
                    r"\renewcommand{\arraystretch}{1.1}",
                    rf"\begin{{tabular}}{{@{{}}l{'r' * (len(columns) - 1)}}}",
                    *(r"\hline", first, r"\hline", *later, r"\hline"),
                    r"\end{tabular}",
                    rf"\end{{{kind}}}" + "\n",
                ]
            )
            caption = f"{table.title}, continued."


def _cell(cell: Cell, column: int, baseline: str) -> str:
    is_marked, latex = cell.mark == DAGGER, as_latex(cell.text)
    if cell.bold:
        latex = rf"\textbf{{{latex}}}"
    if width_of(cell.text) > _WIDEST_TEXT:
        side = "left" if column else "right"
        return rf"\parbox[{baseline}]{{{_WIDEST_TEXT:g}pt}}{{\ragged{side}\strut {latex}\strut}}"
    return latex + (r"\rlap{$^\dagger$}" if is_marked else "")  # beside the column, so that digits line up
