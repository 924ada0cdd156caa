"""Reading a CSV file of final errors, with a row for each run, as a spreadsheet or a script saves it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

from bbobgen.core.errors import InputError
from bbobgen.core.records import Trial, TrialKey
from bbobgen.core.text.decoding import read_text
from bbobgen.formats.dataset import Dataset
from bbobgen.formats.published import (
    doubts_about_numbering,
    negative_error_message,
    protocol_budget,
    published_dataset,
    published_outcome,
)
from bbobgen.formats.spreadsheets import LineError, Row, numbers_in_column, rows_of
from bbobgen.suites.suite import Suite

COLUMNS = ("algorithm", "function", "dimension", "error")

_FUNCTION = re.compile(r"f_?([0-9]{1,6})", re.I)
_DIMENSION = re.compile(r"([0-9]{1,6})[- ]?d|d ?=? ?([0-9]{1,6})", re.I)
_GUARD = re.compile(r"^'(?=[=+\-@])")  # keeps a spreadsheet from taking a name for a formula


def read_final_errors(path: Path, suite: Suite) -> list[Dataset]:
    """Return a data set for each algorithm. The file gives no budget, so it gets the suite's default."""
    text, doubt = read_text(path)
    trials: dict[str, list[Trial]] = defaultdict(list)
    runs: Counter[tuple[str, int, int]] = Counter()
    try:
        rows = list(rows_of(text, COLUMNS))
        for row, error in zip(rows, numbers_in_column(rows, "error"), strict=True):
            algorithm, function, dimension = _read_coordinates(row, suite)
            if error < -suite.targets[-1]:
                raise LineError(row.line, negative_error_message(error))
            runs[algorithm, function, dimension] += 1
            key = TrialKey(algorithm, function, dimension, runs[algorithm, function, dimension], 1)
            budget = protocol_budget(suite, dimension)
            trials[algorithm].append(
                Trial(key, budget, published_outcome([budget], [max(0.0, error)], budget))
            )
    except LineError as error:
        raise InputError(f"{path}, line {error.line}: {error}") from None
    datasets, of_the_file = [], [*filter(None, [doubt]), *_similar_names(trials, path)]
    for algorithm, own in trials.items():
        warnings = [
            *of_the_file,
            *doubts_about_numbering(algorithm, suite, {trial.key.function for trial in own}),
        ]
        kept = [trial for trial in own if trial.key.function not in suite.withdrawn]
        datasets += [published_dataset(algorithm, suite, path.name, kept, warnings)] if kept else []
    if not datasets:
        raise InputError(f"{path} has no runs on {suite} below its header")
    return datasets


def _read_coordinates(row: Row, suite: Suite) -> tuple[str, int, int]:
    """Return the row's algorithm, function and dimension. `F3` and `10D` will do for 3 and 10."""
    written = row.filled("function")
    prefixed, suffixed = _FUNCTION.fullmatch(written), _DIMENSION.fullmatch(row.filled("dimension"))
    function = suite.function_named(written) or (int(prefixed[1]) if prefixed else row.whole("function"))
    dimension = int(suffixed[1] or suffixed[2]) if suffixed else row.whole("dimension")
    try:
        if function not in suite.withdrawn:
            suite.check_function(function)
        suite.check_dimension(dimension)
    except InputError as error:
        raise LineError(row.line, str(error)) from None
    if not suite.knows_optimum(function):
        raise LineError(row.line, f"{suite.function_name(function)} has no known optimum, and so no errors")
    return _GUARD.sub("", row.filled("algorithm")), function, dimension


def _similar_names(names: Iterable[str], path: Path) -> list[str]:
    """Warn of names that differ only in letter case, spaces or invisible characters."""
    alike = defaultdict(list)
    for name in names:
        alike["".join(sign for sign in name.casefold() if sign.isprintable() and sign != " ")].append(name)
    return [
        f"{path} has both {own[0]!r} and {own[1]!r}, which count as two algorithms."
        for own in alike.values()
        if len(own) > 1
    ]
