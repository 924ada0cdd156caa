"""Reading the result files of a competition's entrants, from a folder or an archive."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from bbobgen.core.errors import InputError, pluralise
from bbobgen.core.records import Trial, TrialKey
from bbobgen.formats.archives import Files
from bbobgen.formats.cec.layout import FILE_NAME, ResultTable, checkpoints, protocol_of
from bbobgen.formats.cec.manifest import MANIFEST, ExportedFile, parse_manifest
from bbobgen.formats.cec.matrix import parse_matrix
from bbobgen.formats.cec.repairs import Flaw, repair
from bbobgen.formats.dataset import Dataset
from bbobgen.formats.grouping import some_of
from bbobgen.formats.published import (
    doubts_about_numbering,
    negative_error_message,
    protocol_budget,
    published_dataset,
    published_outcome,
)
from bbobgen.formats.spreadsheets import LineError
from bbobgen.suites.suite import Suite

ENDINGS = (".txt", MANIFEST)  # of the files that are read

_SUITE_IN_NAME = re.compile(r"(?:^|[-_ ])cec[-_ ]?(?:20)?(?P<year>[0-9]{2})$", re.I)
_MISNAMED = re.compile(r".*[0-9]\W*_\W*[0-9].*\.txt", re.I)


class _ResultFile(NamedTuple):
    """What is known of a result file before it is opened."""

    name: PurePosixPath
    algorithm: str
    function: int
    dimension: int
    budget: int


def read_cec(files: Files, suite: Suite) -> list[Dataset]:
    """Return a data set for each entrant. What is inconsistent or left out is in their warnings."""
    entrants: dict[str, dict[tuple[int, int], _ResultFile]] = defaultdict(dict)
    found, skipped = _find_result_files(files, suite)
    for file in found:
        twin = entrants[file.algorithm].setdefault((file.function, file.dimension), file)
        if twin is not file:
            raise InputError(
                f"{files.path_of(twin.name)} and {files.path_of(file.name)} both have {file.algorithm} on "
                f"f{file.function} in {file.dimension}-D; remove one, or give each folder as a path"
            )
    datasets = [_read_entrant(files, suite, list(own.values()), skipped) for own in entrants.values()]
    if not any(dataset.trials for dataset in datasets):
        nothing = f"{files.path} has no result files of {suite}, which are named as in Name_5_10.txt"
        raise InputError("\n".join([*skipped, f"{nothing}, for f5 in 10-D."]))
    return [dataset for dataset in datasets if dataset.trials]


def _find_result_files(files: Files, suite: Suite) -> tuple[list[_ResultFile], list[str]]:
    """Return the suite's result files, and a sentence for each kind of file that is left out."""
    exported = {
        manifest.parent / name: entry
        for manifest in files.readers
        if manifest.name == MANIFEST
        for name, entry in parse_manifest(files.decoded(manifest).text, files.path_of(manifest)).items()
    }
    found, left_out = [], defaultdict(list)
    for name in files.readers:
        if not (parts := FILE_NAME.fullmatch(name.name)):
            if _MISNAMED.fullmatch(name.name):
                left_out["they are not named Name_F_D.txt"].append(name)
            continue
        function, dimension = int(parts["function"]), int(parts["dimension"])
        if _is_of_another_suite(parts["stem"] or "", exported.get(name), suite):
            left_out[f"they belong to another suite than {suite}"].append(name)
        elif _has_problem(suite, function, dimension):
            found.append(_describe(files, name, parts, suite, exported.get(name)))
        elif _has_problem(suite, dimension, function):
            raise InputError(
                f"{files.path_of(name)} seems to name its dimension first; it must be Name_F_D.txt"
            )
        else:
            left_out[f"{suite} has no such function or dimension"].append(name)
    skipped = [
        f"Some files in {files.path} are not read, as {reason}: {some_of(names)}."
        for reason, names in left_out.items()
    ]
    if files.unreadable:
        skipped.append(f"There is no permission to read {some_of(files.unreadable)}.")
    return found, skipped


def _is_of_another_suite(stem: str, exported: ExportedFile | None, suite: Suite) -> bool:
    if exported:
        return exported.suite != suite.name
    named = _SUITE_IN_NAME.search(stem)
    return named is not None and not suite.name.endswith(named["year"])


def _has_problem(suite: Suite, function: int, dimension: int) -> bool:
    return function in (*suite.functions, *suite.withdrawn) and dimension in suite.dimensions


def _describe(
    files: Files, name: PurePosixPath, parts: re.Match[str], suite: Suite, exported: ExportedFile | None
) -> _ResultFile:
    function, dimension = int(parts["function"]), int(parts["dimension"])
    if exported:
        return _ResultFile(name, exported.algorithm, function, dimension, exported.budget)
    algorithm = _SUITE_IN_NAME.sub("", parts["stem"] or "") or files.path_of(name).resolve().parent.name
    return _ResultFile(name, algorithm, function, dimension, protocol_budget(suite, dimension))


def _read_entrant(files: Files, suite: Suite, own: list[_ResultFile], skipped: list[str]) -> Dataset:
    trials: list[Trial] = []
    flaws: dict[Flaw, dict[PurePosixPath, int]] = defaultdict(dict)
    runs = {}
    for file in own:
        if file.function not in suite.withdrawn:
            table, flawed_runs = repair(_read_table(files, suite, file))
            trials += _trials_of(table)
            runs[file.name] = len(table.terminations)
            for flaw, count in flawed_runs.items():
                flaws[flaw][file.name] = count
    algorithm = own[0].algorithm
    warnings = [
        f"In {pluralise(sum(counts.values()), 'run')} of {algorithm} "
        f"(see {next(iter(counts))}), {flaw.value}."
        for flaw, counts in flaws.items()
    ]
    warnings += [
        *_unequal_runs(algorithm, runs),
        *doubts_about_numbering(algorithm, suite, {file.function for file in own}),
        *skipped,
    ]
    return published_dataset(algorithm, suite, files.path.resolve().name, trials, warnings)


def _read_table(files: Files, suite: Suite, file: _ResultFile) -> ResultTable:
    path, protocol = files.path_of(file.name), protocol_of(suite)
    try:
        matrix = parse_matrix(files.decoded(file.name).text)
    except LineError as error:
        raise InputError(f"{path}, line {error.line}: {error}") from None
    count = len(protocol.shares(file.dimension))
    rows = count + protocol.reports_termination
    if rows not in matrix.shape:
        raise InputError(
            f"{path} has {pluralise(len(matrix), 'row')} of {pluralise(matrix.shape[1], 'number')}, but "
            f"a run of {suite} has {rows} numbers, "
            f"one for each checkpoint{' and FEterm' * protocol.reports_termination}"
        )
    matrix = np.where(np.isnan(matrix), np.inf, matrix)
    if len(matrix) != rows or (matrix.shape[1] == rows and _rises(matrix.T[:count]) < _rises(matrix[:count])):
        matrix = matrix.T  # it has a run in each row
    errors = matrix[:count]
    if errors.min() < -protocol.zero_below:
        raise InputError(f"{path}: {negative_error_message(errors.min())}")
    terminations = matrix[count] if protocol.reports_termination else np.full(errors.shape[1], file.budget)
    return ResultTable(
        suite, file.algorithm, file.function, file.dimension, file.budget, errors, terminations
    )


def _rises(errors: np.ndarray) -> int:
    """Count the errors that exceed the one above, which tells how a square matrix is meant."""
    return int((errors[1:] > errors[:-1]).sum())


def _trials_of(table: ResultTable) -> Iterator[Trial]:
    counts = checkpoints(table.suite, table.dimension, table.budget)
    runs = zip(table.errors.T.tolist(), table.terminations.tolist(), strict=True)
    for run, (errors, termination) in enumerate(runs, 1):
        key = TrialKey(table.algorithm, table.function, table.dimension, run, 1)
        yield Trial(key, table.budget, published_outcome(counts, errors, round(termination)))


def _unequal_runs(algorithm: str, runs: Mapping[PurePosixPath, int]) -> Iterator[str]:
    for usual, _ in Counter(runs.values()).most_common(1):
        if others := [f"{name} has {count}" for name, count in runs.items() if count != usual]:
            yield f"Most files of {algorithm} have {pluralise(usual, 'run')}, but {some_of(others)}."
