"""From the paths that a user gives to data sets, whatever their format."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from bbobgen.core.errors import InputError
from bbobgen.formats.coco.official_archive import OFFICIAL, fetch_official
from bbobgen.formats.dataset import Dataset
from bbobgen.formats.ioh.suite_names import LoggedSuites
from bbobgen.storage.discovery import read_path
from bbobgen.suites.registry import disambiguate


def read_datasets(paths: Iterable[str | Path]) -> list[Dataset]:
    found: dict[tuple[object, ...], Dataset] = {}
    skipped, suites = [], LoggedSuites()
    for given in paths:
        is_official = isinstance(given, str) and given.startswith(OFFICIAL)
        path = fetch_official(str(given).removeprefix(OFFICIAL)) if is_official else Path(given).expanduser()
        contents = read_path(path, suites)
        found |= contents.datasets
        skipped += contents.skipped
    if not found:
        raise InputError("there are no trials in these results")
    datasets = [_warned(dataset, skipped) for dataset in found.values()]
    return _told_apart(_on_distinct_suites(datasets))


def _on_distinct_suites(datasets: list[Dataset]) -> list[Dataset]:
    """Suites that only share a name are never ranked together."""
    suites = disambiguate([(dataset.suite, dataset.origin) for dataset in datasets])
    users = {suite.name for suite in suites if suite.edition}
    suites = [
        replace(suite, name=f"{suite} (logs)") if suite.name in users and not suite.edition else suite
        for suite in suites
    ]
    return [replace(dataset, suite=suite) for dataset, suite in zip(datasets, suites, strict=True)]


def _warned(dataset: Dataset, sentences: list[str]) -> Dataset:
    """Every data set carries them, so that no selection loses them."""
    if not sentences:
        return dataset
    warnings = list(dict.fromkeys([*dataset.provenance.get("warnings", []), *sentences]))
    return replace(dataset, provenance=dataset.provenance | {"warnings": warnings})


def _told_apart(datasets: list[Dataset]) -> list[Dataset]:
    """Algorithms of the same name from different sources are never pooled."""
    namesakes = Counter((dataset.suite, dataset.algorithm) for dataset in datasets)
    taken: Counter[tuple[str, str]] = Counter()
    disambiguate = []
    for dataset in datasets:
        name = dataset.algorithm
        if namesakes[dataset.suite, name] > 1:
            name = f"{name} ({dataset.origin})"
        taken[dataset.suite.name, name] += 1
        if (copy := taken[dataset.suite.name, name]) > 1:
            name = f"{name} #{copy}"
        disambiguate.append(dataset.named(name))
    return disambiguate
