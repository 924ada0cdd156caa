"""A text file of numbers as a matrix, with whichever separators its author's program wrote."""

import re

import numpy as np

from bbobgen.formats.spreadsheets import LineError

_NUMBER = r"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]{1,3})?|inf|nan)"
_NUMBERS = re.compile(rf"{_NUMBER}(?: {_NUMBER})*", re.I | re.ASCII)
_QUOTED = re.compile(r'"([-+.\w]+)"')
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_COMMA_BETWEEN_DIGITS = re.compile(r"(?<=[0-9]),(?=[0-9])")
_OTHER_SEPARATOR = re.compile(r"[0-9](?:[^\S\n]|;)+[-+]?[0-9]")


def parse_matrix(text: str) -> np.ndarray:
    """Return the numbers by row and column. Blank lines, and titles above the numbers, are passed over."""
    plain = _QUOTED.sub(r"\1", text.replace("−", "-"))
    lines = [(number, line.strip()) for number, line in enumerate(plain.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line.strip(",;")]
    start = next((index for index, (_, line) in enumerate(lines) if not _is_title(line)), len(lines))
    if start == len(lines):
        raise LineError(1, "there are no numbers")
    body = "\n".join(line for _, line in lines[start:])
    has_decimal_commas = bool(_COMMA_BETWEEN_DIGITS.search(body) and _OTHER_SEPARATOR.search(body))
    rows: list[list[str]] = []
    for number, line in lines[start:]:
        if has_decimal_commas and "." in body and _COMMA_BETWEEN_DIGITS.search(line):
            raise LineError(
                number, "a comma here may separate runs, thousands or decimals; use one separator"
            )
        rows.append(
            _split_numbers(number, _COMMA_BETWEEN_DIGITS.sub(".", line) if has_decimal_commas else line)
        )
        if len(rows[-1]) != len(rows[0]):
            raise LineError(
                number, f"it has {len(rows[-1])} numbers, but line {lines[start][0]} has {len(rows[0])}"
            )
    return np.array(rows, float)


def _is_title(line: str) -> bool:
    """Tell a title from a damaged row: it begins with a word, and at most half of it is numbers."""
    words = _SEPARATOR.split(line.rstrip(",;"))
    numbers = [bool(_NUMBERS.fullmatch(word)) for word in words]
    has_word_first = not numbers[0] and line.lstrip('",;')[:1].isalpha()
    return line.startswith(("# ", "%")) or (has_word_first and sum(numbers) <= len(words) / 2)


def _split_numbers(number: int, line: str) -> list[str]:
    cells = _SEPARATOR.split(line.rstrip(",; \t"))
    if not _NUMBERS.fullmatch(" ".join(cells)):
        wrong = next(cell for cell in cells if not _NUMBERS.fullmatch(cell))
        raise LineError(number, f"{wrong[:40]!r} is not a number" if wrong else "a number is missing")
    return cells
