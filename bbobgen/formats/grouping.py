"""Trials from other tools' logs, and which of them are one algorithm's."""

import math
import re
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from bbobgen.core.errors import pluralise
from bbobgen.core.records import Failed, Finished, Log, Outcome, Trial, TrialKey
from bbobgen.core.trial_log import CONVERTED_HEADER, format_exact_lines, logged_coordinates
from bbobgen.formats.dataset import Dataset
from bbobgen.suites.suite import Suite

LARGEST_COUNT = 10**17  # of evaluations

_DEFAULT_NAMES = ("", "ALG", "algorithm_name")  # cocoex's and ioh's
_BATCH = re.compile(r"batch[\W_]*[0-9]+([\W_]*of[\W_]*[0-9]+)?", re.I)

Rows = list[tuple[int, float]]  # evaluations, best error


class Run(NamedTuple):
    function: int
    dimension: int
    instance: int
    evaluations: int
    outcome: Outcome
    budget: int = 0  # where the log has it


@dataclass(eq=False)
class Batch:
    """What one folder has under one name."""

    name: str
    suite: Suite
    folder: PurePosixPath
    runs: list[Run] = field(default_factory=list)
    descriptions: set[str] = field(default_factory=set)  # the loggers' `algorithm_info`
    is_our_export: bool = False
    cut_off: int = 0  # trials that did not end
    warnings: list[str] = field(default_factory=list)


class Findings:
    """What a reader has found below a path."""

    def __init__(self) -> None:
        self.batches: dict[tuple[str, Suite, PurePosixPath], Batch] = {}
        self.data_files: set[PurePosixPath] = set()  # that an index accounts for
        self.skipped: list[str] = []  # a sentence for each thing that is not read

    def batch(self, name: str, suite: Suite, folder: PurePosixPath) -> Batch:
        return self.batches.setdefault((name, suite, folder), Batch(name, suite, folder))


def finished(evaluations: int, by_target: Rows, by_count: Rows, restarts: int, dimension: int) -> Finished:
    best = min(error for _, error in by_target + by_count)

    def text(rows: Rows) -> bytes:
        closed = rows if rows[-1][0] == evaluations else [*rows, (evaluations, rows[-1][1])]
        lines = format_exact_lines(
            ((count, error, error) for count, error in closed), logged_coordinates(dimension)
        )
        return zlib.compress((CONVERTED_HEADER + lines).encode(), 1)

    log = Log(text(by_target), text(by_count or by_target), zlib.compress(CONVERTED_HEADER.encode()))
    return Finished(evaluations, best, restarts, math.nan, log)


def some_of(names: Iterable[object]) -> str:
    listed = list(dict.fromkeys(map(str, names)))
    return ", ".join(listed[:4]) + (f" and {len(listed) - 4:,} more" if len(listed) > 4 else "")


def datasets_of(batches: Iterable[Batch], path: Path, is_part: bool) -> dict[tuple[object, ...], Dataset]:
    """One for each algorithm and suite, by where it was read. Whatever is a guess comes with a warning.

    If `path` has other data too (`is_part`), their origin is their own folder.
    """
    by_name = defaultdict(list)
    for batch in _with_numbered_names_joined(list(batches), path):
        by_name[batch.name, batch.suite].append(batch)
    datasets: dict[tuple[object, ...], Dataset] = {}
    for (name, suite), namesakes in by_name.items():
        algorithms = list(_algorithms(namesakes))
        for own in algorithms:
            origin, warnings = path.resolve().name, list(_doubts_about_pooling(own, path))
            if is_part or len(algorithms) > 1:
                origin = "/".join(_common_folder(own)) or origin
            if len(algorithms) > 1:
                warnings.append(
                    f"{some_of(path / batch.folder for batch in namesakes)} have trials of the same "
                    f"problems under the name {name!r}, and are taken as {len(algorithms)} algorithms."
                )
            source = name, suite, *((path / batch.folder).resolve() for batch in own)
            datasets[source] = _dataset(name or path.resolve().stem, own, origin, warnings)
    _warn_of_strangers(datasets.values(), path)
    return datasets


def _overlap(parts: Iterable[Sequence[Batch]], coordinates: int = 3) -> bool:
    """Whether two parts have run the same function and dimension, and with three `coordinates` instance."""
    problems = [{run[:coordinates] for batch in part for run in batch.runs} for part in parts]
    return sum(map(len, problems)) > len(set().union(*problems))


def _common_folder(batches: Sequence[Batch]) -> Sequence[str]:
    levels = zip(*(batch.folder.parts for batch in batches), strict=False)
    return [names[0] for names in takewhile(lambda names: len(set(names)) == 1, levels)]


def _algorithms(namesakes: list[Batch]) -> Iterator[list[Batch]]:
    """Folders that repeat each other's problems are two algorithms, unless a chosen name says otherwise."""
    is_one = namesakes[0].name not in _DEFAULT_NAMES and all(
        batch.descriptions == namesakes[0].descriptions for batch in namesakes
    )
    depth, by_folder = len(_common_folder(namesakes)), defaultdict(list)
    for batch in namesakes:
        by_folder[batch.folder.parts[depth : depth + 1]].append(batch)
    if is_one or len(by_folder) == 1 or not _overlap([batch] for batch in namesakes):
        yield namesakes
    else:
        for part in by_folder.values():
            yield from _algorithms(part)


def _doubts_about_pooling(batches: Sequence[Batch], path: Path) -> Iterator[str]:
    name, folders = batches[0].name, some_of(path / batch.folder for batch in batches)
    remedy = "If they are different algorithms, give each folder as a path of its own."
    if _overlap([batch] for batch in batches):
        yield f"{folders} have {name!r} on the same problems, and are pooled as repetitions. {remedy}"
    elif len(batches) > 1 and name in _DEFAULT_NAMES:
        yield f"{folders} have the default name {name!r} and no problem in common, and are pooled. {remedy}"


def _with_numbered_names_joined(batches: list[Batch], path: Path) -> Iterator[Batch]:
    """Names that differ only in a number, on different problems, are those of one algorithm's batches."""
    alike: dict[tuple[str, Suite], dict[str, list[Batch]]] = defaultdict(lambda: defaultdict(list))
    for batch in batches:
        stem = re.sub("[0-9]+", "0", _BATCH.sub("", batch.name)).strip(" -_")
        alike[stem, batch.suite][batch.name].append(batch)
    for by_name in alike.values():
        members = [batch for own in by_name.values() for batch in own]
        # Only batches that are called so may share a function: otherwise it is a parameter's sweep.
        are_called_batches = len({_BATCH.sub("", name).strip(" -_") for name in by_name}) == 1
        if len(by_name) == 1 or _overlap(by_name.values(), 3 if are_called_batches else 2):
            yield from members
            continue
        first = members[0].name
        joined = _BATCH.sub("", first).strip(" -_") if are_called_batches else _starred(list(by_name))
        if any(batch.name == joined for batch in batches if batch.name not in by_name):
            yield from members
            continue
        warning = (
            f"{some_of(map(repr, by_name))} in {path} have no problem in common, and are taken as "
            f"batches of one algorithm, {joined or first!r}. If they are not, give each its own folder, and "
            "each folder as a path."
        )
        yield from (replace(one, name=joined or first, warnings=[*one.warnings, warning]) for one in members)


def _starred(names: Sequence[str]) -> str:
    """With a star for each number in which they differ."""
    pieces = zip(*(re.split("([0-9]+)", name) for name in names), strict=False)
    return "".join(own[0] if len(set(own)) == 1 else "*" for own in pieces)


def _warn_of_strangers(datasets: Iterable[Dataset], path: Path) -> None:
    by_suite = defaultdict(list)
    for dataset in datasets:
        by_suite[dataset.suite].append(dataset)
    for rivals in by_suite.values():
        cells = [{trial.key[1:3] for trial in dataset.trials} for dataset in rivals]
        if len(rivals) > 1 and not set.intersection(*cells):
            rivals[0].provenance["warnings"].append(
                f"{some_of(repr(dataset.algorithm) for dataset in rivals)} in {path} are taken as different "
                "algorithms, and no function and dimension has them all to rank. If they are batches of one "
                "algorithm, give them one name in their logs (`algId` in the .info files)."
            )


def _dataset(algorithm: str, batches: Sequence[Batch], origin: str, warnings: list[str]) -> Dataset:
    runs = sorted((run for batch in batches for run in batch.runs), key=lambda run: run[:2])
    longest: Counter[int] = Counter()  # logs have no budget, so a dimension's longest trial stands for it
    for run in runs:
        longest[run.dimension] = max(longest[run.dimension], run.evaluations)
    trials = []
    seen: Counter[tuple[int, ...]] = Counter()
    for run in runs:
        seen[run[:3]] += 1
        budget = run.budget or (
            run.evaluations if isinstance(run.outcome, Failed) else longest[run.dimension]
        )
        trials.append(Trial(TrialKey(algorithm, *run[:3], seen[run[:3]]), budget, run.outcome))
    cut_off = sum(batch.cut_off for batch in batches)
    notes = (f"incomplete, {pluralise(cut_off, 'trial')} cut off and left out",) if cut_off else ()
    warnings = list(dict.fromkeys([*warnings, *(text for batch in batches for text in batch.warnings)]))
    return Dataset(
        algorithm, batches[0].suite, origin, trials, provenance={"warnings": warnings}, notes=notes
    )
