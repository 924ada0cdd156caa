"""The lines of COCO's data files (format `bbob-new2`), in which every trial's log is kept.

This module is the only one that knows their layout. A file has a header, which starts with `%`, and then
lines with these columns:

1. the evaluations of the objective so far;
2. the evaluations of the constraints so far;
3. the best error, f - f_opt, so far;
4. the current value, or in a trial's last line its best value;
5. the best value so far;
6. the point, in up to `LOGGED_COORDINATES` dimensions.
"""

import io
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bbobgen.core.compression import decompress
from bbobgen.core.log_limits import LEVELS_PER_DECADE, LOGGED_COORDINATES, NO_VALUE
from bbobgen.core.records import Log

SUFFIXES = (".dat", ".tdat", ".rdat")  # of the three files, in the order of a `Log`

CONVERTED_HEADER = "% f evaluations | g evaluations | best noise-free fitness - Fopt | converted by bbobgen\n"
FAILED_HEADER = "% f evaluations | this trial failed, and counts as unsuccessful with its whole budget\n"


class Curve(NamedTuple):
    """A trial's best error as a step function of its evaluations, those of the constraints included."""

    evaluations: np.ndarray
    errors: np.ndarray


class Line(NamedTuple):
    """The leading columns of one line."""

    objective_evaluations: int
    constraint_evaluations: int
    error: float
    value: float


@lru_cache(maxsize=32)
def schedule(dimension: int, checkpoints: tuple[int, ...]) -> np.ndarray:
    """Return the evaluation counts at which a .tdat file gets a line. They go on past any budget."""
    logarithmic = {int(10 ** (k / LEVELS_PER_DECADE)) for k in range(17 * LEVELS_PER_DECADE)}
    in_dimensions = {dimension * digit * 10**exponent for digit in (1, 2, 5) for exponent in range(16)}
    counts = {*logarithmic, *in_dimensions, *checkpoints}
    return np.array(sorted(count for count in counts if count < 2**63), np.int64)


def logged_coordinates(dimension: int) -> int:
    """Return how many coordinates of its point a line has: all of them or none."""
    return dimension if dimension <= LOGGED_COORDINATES else 0


def format_header(optimum: float) -> str:
    """Return the line with which COCO's observer begins a trial."""
    return (
        f"% f evaluations | g evaluations | best noise-free fitness - Fopt ({optimum:13.12e}) + sum g_i+ | "
        "measured fitness | best measured fitness or single-digit g-values | x1 | x2...\n"
    )


def format_line(evaluations: int, error: float, value: float, best: float, point: Sequence[float]) -> str:
    """Return a line as COCO's observer prints it, with ten digits of each value and five of the point."""
    coordinates = "".join(f" {x:+5.4e}" for x in point)
    return f"{evaluations} 0 {error:+10.9e} {value:+10.9e} {best:+10.9e}{coordinates}\n"


def format_exact_lines(rows: Iterable[tuple[int, float, float]], coordinates: int = 0) -> str:
    """Return lines that keep every digit, from rows of evaluations, best error and best value.

    The points are not known. `coordinates` zeros stand for them, where cocopp expects those columns.
    """
    point = " 0" * coordinates
    return "".join(f"{count} 0 {error!r} {value!r} {value!r}{point}\n" for count, error, value in rows)


def format_failed_trial(budget: int, dimension: int) -> list[str]:
    """Return the three texts of a trial that spent its whole budget and never had a value."""
    origin = [0.0] * logged_coordinates(dimension)
    lines = "".join(format_line(count, NO_VALUE, NO_VALUE, NO_VALUE, origin) for count in sorted({1, budget}))
    return [FAILED_HEADER + lines, FAILED_HEADER + lines, FAILED_HEADER]


def replace_counts(line: bytes, objective_evaluations: int, constraint_evaluations: int) -> bytes:
    """Return the line with other numbers in its first two columns."""
    return b"%d %d %s" % (objective_evaluations, constraint_evaluations, line.split(None, 2)[2])


def last_line_of(text: bytes) -> bytes:
    """Return the last line of a text, without its line end."""
    return text.rstrip().rpartition(b"\n")[2]


def parse_line(line: bytes) -> Line:
    """Read a line that we or cocoex wrote."""
    objective, constraints, error, value = line.split(None, 4)[:4]
    return Line(int(objective), int(constraints), float(error), float(value))


def parse_foreign_line(line: str, has_constraints: bool) -> tuple[float, str]:
    """Return the evaluations, and the error as text, from a line that any version of COCO wrote.

    Without constraints the second column is not read, since the format of 2009 has a value there.
    Raises `ValueError` or `IndexError` for a line that lacks them.
    """
    columns = line.split(None, 3)
    return float(columns[0]) + (float(columns[1]) if has_constraints else 0), columns[2]


def parse_optimum(text: bytes) -> float:
    """Return the f_opt in the header that COCO's observer wrote, which has 13 digits of it."""
    return float(text[text.index(b"(") + 1 : text.index(b")")])


def closing_line(log: Log) -> Line:
    """Return the line that ends a trial's .dat part. Its error and value are the trial's best."""
    return parse_line(last_line_of(decompress(log.dat)))


def parse_curves(logs: Sequence[Log], with_tdat: bool = False) -> list[Curve]:
    """Return each log's curve, from its .dat lines and, if asked, its .tdat lines too.

    The logs are parsed in one pass, so one call for many is much faster than a call for each.
    """
    if not logs:
        return []
    texts = [b"".join(map(_lines_after_header, log[: 2 if with_tdat else 1])) for log in logs]
    table = np.loadtxt(io.StringIO(b"".join(texts).decode()), usecols=(0, 1, 2), comments=None, ndmin=2)
    evaluations, errors = table[:, 0] + table[:, 1], table[:, 2]
    curves = []
    for start, end in pairwise(np.cumsum([0, *(text.count(b"\n") for text in texts)]).tolist()):
        order = start + evaluations[start:end].argsort(kind="stable")
        curves.append(Curve(evaluations[order], np.minimum.accumulate(errors[order])))
    return curves


def _lines_after_header(compressed: bytes) -> bytes:
    text = decompress(compressed)
    return text.partition(b"\n")[2] if text.startswith(b"%") else text
