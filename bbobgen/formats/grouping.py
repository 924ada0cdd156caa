"""Collects the trials that readers find in other tools' logs, and decides which are one algorithm's.

An experiment is often run in batches, each with a folder and perhaps a name of its own, while different
algorithms often share a logger's default name. Every guess about that comes with a warning.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from bbobgen.core.compression import compress
from bbobgen.core.errors import pluralise
from bbobgen.core.records import Failed, Finished, Log, Outcome, Trial, TrialKey
from bbobgen.core.trial_log import CONVERTED_HEADER, format_exact_lines, logged_coordinates
from bbobgen.formats.budgets import OPEN_BUDGETS, dimensions_always_solved
from bbobgen.formats.dataset import Dataset
from bbobgen.suites.suite import Suite

LARGEST_COUNT = 10**17  # of evaluations

_DEFAULT_NAMES = ("", "ALG", "algorithm_name")  # cocoex's and ioh's
_BATCH = re.compile(r"batch[\W_]*[0-9]+([\W_]*of[\W_]*[0-9]+)?", re.I)

Rows = list[tuple[int, float]]  # evaluations, best error


class Run(NamedTuple):
    """One trial, as a log has it."""

    function: int
    dimension: int
    instance: int
    evaluations: int
    outcome: Outcome
    budget: int = 0  # 0 unless we wrote the log

    @property
    def function_and_dimension(self) -> tuple[int, int]:
        return self.function, self.dimension

    @property
    def task(self) -> tuple[int, int, int]:
        return self.function, self.dimension, self.instance


@dataclass(eq=False)
class LogFolder:
    """The trials that one folder has of one algorithm name on one suite."""

    name: str
    suite: Suite
    folder: PurePosixPath
    runs: list[Run] = field(default_factory=list)
    descriptions: set[str] = field(default_factory=set)  # the loggers' `algorithm_info`
    is_our_export: bool = False
    cut_off: int = 0  # trials that did not end
    warnings: list[str] = field(default_factory=list)


class FoundLogs:
    """What the readers have found below one path."""

    def __init__(self) -> None:
        self.folders: dict[tuple[str, Suite, PurePosixPath], LogFolder] = {}
        self.data_files: set[PurePosixPath] = set()  # that an index accounts for
        self.skipped: list[str] = []  # a sentence for each thing that is not read

    def folder(self, name: str, suite: Suite, folder: PurePosixPath) -> LogFolder:
        """Return the record for this name, suite and folder, which is made on first use."""
        return self.folders.setdefault((name, suite, folder), LogFolder(name, suite, folder))


def finished(evaluations: int, by_target: Rows, by_count: Rows, restarts: int, dimension: int) -> Finished:
    """Build a trial's outcome from the rows of its .dat file and, if there are any, of its .tdat file."""
    best = min(error for _, error in by_target + by_count)

    def text(rows: Rows) -> bytes:
        closed = rows if rows[-1][0] == evaluations else [*rows, (evaluations, rows[-1][1])]
        lines = format_exact_lines(
            ((count, error, error) for count, error in closed), logged_coordinates(dimension)
        )
        return compress((CONVERTED_HEADER + lines).encode())

    log = Log(text(by_target), text(by_count or by_target), compress(CONVERTED_HEADER.encode()))
    return Finished(evaluations, best, restarts, math.nan, log)


def some_of(names: Iterable[object]) -> str:
    """List the first four distinct names, and say how many more there are."""
    listed = list(dict.fromkeys(map(str, names)))
    return ", ".join(listed[:4]) + (f" and {len(listed) - 4:,} more" if len(listed) > 4 else "")


def datasets_of(folders: Iterable[LogFolder], path: Path, is_part: bool) -> dict[tuple[object, ...], Dataset]:
    """Return a data set for each algorithm and suite, keyed by where it was read.

    If `path` has other data too (`is_part`), a data set's origin is its own folder and not `path`.
    """
    by_name = defaultdict(list)
    for logs in _with_numbered_names_joined(list(folders), path):
        by_name[logs.name, logs.suite].append(logs)
    datasets: dict[tuple[object, ...], Dataset] = {}
    for (name, suite), namesakes in by_name.items():
        algorithms = list(_algorithms(namesakes))
        for own in algorithms:
            origin, warnings = path.resolve().name, list(_doubts_about_pooling(own, path))
            if is_part or len(algorithms) > 1:
                origin = "/".join(_common_folder(own)) or origin
            if len(algorithms) > 1:
                warnings.append(
                    f"{some_of(path / logs.folder for logs in namesakes)} have trials of the same "
                    f"problems under the name {name!r}, and are taken as {len(algorithms)} algorithms."
                )
            source = name, suite, *((path / logs.folder).resolve() for logs in own)
            datasets[source] = _dataset(name or path.resolve().stem, own, origin, warnings)
    _warn_of_strangers(datasets.values(), path)
    return datasets


def _overlap(parts: Iterable[Sequence[LogFolder]], by_instance: bool = True) -> bool:
    """Return whether two of the parts have run the same function and dimension, and if asked instance."""
    problems = [
        {run.task if by_instance else run.function_and_dimension for logs in part for run in logs.runs}
        for part in parts
    ]
    return sum(map(len, problems)) > len(set().union(*problems))


def _common_folder(folders: Sequence[LogFolder]) -> Sequence[str]:
    levels = zip(*(logs.folder.parts for logs in folders), strict=False)
    return [names[0] for names in takewhile(lambda names: len(set(names)) == 1, levels)]


def _algorithms(namesakes: list[LogFolder]) -> Iterator[list[LogFolder]]:
    """Split folders of one name into algorithms.

    Folders that repeat each other's problems are different algorithms, unless they share a name that someone
    chose and their description.
    """
    is_one = namesakes[0].name not in _DEFAULT_NAMES and all(
        logs.descriptions == namesakes[0].descriptions for logs in namesakes
    )
    depth, by_folder = len(_common_folder(namesakes)), defaultdict(list)
    for logs in namesakes:
        by_folder[logs.folder.parts[depth : depth + 1]].append(logs)
    if is_one or len(by_folder) == 1 or not _overlap([logs] for logs in namesakes):
        yield namesakes
    else:
        for part in by_folder.values():
            yield from _algorithms(part)


def _doubts_about_pooling(folders: Sequence[LogFolder], path: Path) -> Iterator[str]:
    name, listed = folders[0].name, some_of(path / logs.folder for logs in folders)
    remedy = "If they are different algorithms, give each folder as a path of its own."
    if _overlap([logs] for logs in folders):
        yield f"{listed} have {name!r} on the same problems, and are pooled as repetitions. {remedy}"
    elif len(folders) > 1 and name in _DEFAULT_NAMES:
        yield f"{listed} have the default name {name!r} and no problem in common, and are pooled. {remedy}"


def _with_numbered_names_joined(folders: list[LogFolder], path: Path) -> Iterator[LogFolder]:
    """Give one name to folders on different problems whose names differ only in a number."""
    alike: dict[tuple[str, Suite], dict[str, list[LogFolder]]] = defaultdict(lambda: defaultdict(list))
    for logs in folders:
        stem = re.sub("[0-9]+", "0", _BATCH.sub("", logs.name)).strip(" -_")
        alike[stem, logs.suite][logs.name].append(logs)
    for by_name in alike.values():
        members = [logs for own in by_name.values() for logs in own]
        # Only batches that are called so may share a function: otherwise it is a parameter's sweep.
        are_called_batches = len({_BATCH.sub("", name).strip(" -_") for name in by_name}) == 1
        if len(by_name) == 1 or _overlap(by_name.values(), by_instance=are_called_batches):
            yield from members
            continue
        first = members[0].name
        joined = _BATCH.sub("", first).strip(" -_") if are_called_batches else _starred(list(by_name))
        if any(logs.name == joined for logs in folders if logs.name not in by_name):
            yield from members
            continue
        warning = (
            f"{some_of(map(repr, by_name))} in {path} have no problem in common, and are taken as "
            f"batches of one algorithm, {joined or first!r}. If they are not, give each its own folder, and "
            "each folder as a path."
        )
        yield from (replace(one, name=joined or first, warnings=[*one.warnings, warning]) for one in members)


def _starred(names: Sequence[str]) -> str:
    """Return the names' common form, with a star for each number in which they differ."""
    pieces = zip(*(re.split("([0-9]+)", name) for name in names), strict=False)
    return "".join(own[0] if len(set(own)) == 1 else "*" for own in pieces)


def _warn_of_strangers(datasets: Iterable[Dataset], path: Path) -> None:
    """Add a warning if the algorithms on a suite have no problem in common, and so cannot be ranked."""
    by_suite = defaultdict(list)
    for dataset in datasets:
        by_suite[dataset.suite].append(dataset)
    for rivals in by_suite.values():
        problems = [{trial.key.function_and_dimension for trial in dataset.trials} for dataset in rivals]
        if len(rivals) > 1 and not set.intersection(*problems):
            rivals[0].provenance["warnings"].append(
                f"{some_of(repr(dataset.algorithm) for dataset in rivals)} in {path} are taken as different "
                "algorithms, and no function and dimension has them all to rank. If they are batches of one "
                "algorithm, give them one name in their logs (`algId` in the .info files)."
            )


def _dataset(algorithm: str, folders: Sequence[LogFolder], origin: str, warnings: list[str]) -> Dataset:
    runs = sorted((run for logs in folders for run in logs.runs), key=lambda run: run.function_and_dimension)
    longest: Counter[int] = Counter()  # it stands for the budget, where the logs do not state that
    for run in runs:
        longest[run.dimension] = max(longest[run.dimension], run.evaluations)
    trials = []
    seen: Counter[tuple[int, ...]] = Counter()
    for run in runs:
        seen[run.task] += 1
        budget = run.budget or (
            run.evaluations if isinstance(run.outcome, Failed) else longest[run.dimension]
        )
        trials.append(Trial(TrialKey(algorithm, *run.task, seen[run.task]), budget, run.outcome))
    without_budget = (trial for trial, run in zip(trials, runs, strict=True) if not run.budget)
    open_budgets = dimensions_always_solved(without_budget, folders[0].suite)
    cut_off = sum(logs.cut_off for logs in folders)
    notes = (f"incomplete, {pluralise(cut_off, 'trial')} cut off and left out",) if cut_off else ()
    warnings = list(dict.fromkeys([*warnings, *(text for logs in folders for text in logs.warnings)]))
    return Dataset(
        algorithm,
        folders[0].suite,
        origin,
        trials,
        provenance={"warnings": warnings, OPEN_BUDGETS: open_budgets},
        notes=notes,
    )
