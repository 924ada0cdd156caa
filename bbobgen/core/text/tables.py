"""Tables for a terminal or a job summary: aligned columns that are also Markdown."""

import re
from collections.abc import Iterable, Mapping

# What Markdown would not show as it is. A "<" starts a tag only before a letter, "/", "!" or "?".
_MARKUP = re.compile(r"[|\[`]|<(?=[A-Za-z/!?])")


def text_table(rows: Iterable[Mapping[str, object]]) -> str:
    """Write rows that share their keys, with the keys as headings. No rows give an empty text."""
    rows = list(rows)
    if not rows:
        return ""
    lines = [list(map(_cell, rows[0])), *([_cell(value) for value in row.values()] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.3g}"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    return _MARKUP.sub(r"\\\g<0>", " ".join(str(value).split()))
