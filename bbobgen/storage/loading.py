"""From the paths that a user gives to data sets, whatever their format."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from bbobgen.core.errors import InputError
from bbobgen.formats.budgets import settle_open_budgets
from bbobgen.formats.coco.official_archive import OFFICIAL, fetch_official
from bbobgen.formats.dataset import Dataset
from bbobgen.formats.ioh.suite_names import LoggedSuites
from bbobgen.storage.discovery import Contents, read_path
from bbobgen.storage.published_paths import read_published, split_suite
from bbobgen.suites.registry import disambiguate


def read_datasets(paths: Iterable[str | Path]) -> list[Dataset]:
    """Read all that the paths hold, in their order. What two of them lead to counts once."""
    datasets: dict[tuple[object, ...], Dataset] = {}
    skipped = []
    for contents in _read_each(list(paths)):
        datasets |= contents.datasets
        skipped += contents.skipped
    if not datasets:
        raise InputError("there are no trials in these results")
    warned = [_add_warnings(dataset, skipped) for dataset in datasets.values()]
    return _disambiguate_algorithms(settle_open_budgets(_disambiguate_suites(warned)))


def _read_each(paths: Sequence[str | Path]) -> list[Contents]:
    """Read `SUITE:PATH` last, as its suite may be a user's own, which only another path describes."""
    logged_suites = LoggedSuites()
    contents, published = {}, {}
    for position, given in enumerate(paths):
        suite_name, path = split_suite(given)
        if isinstance(given, str) and given.startswith(OFFICIAL):
            contents[position] = read_path(fetch_official(given.removeprefix(OFFICIAL)), logged_suites)
        elif suite_name:
            published[position] = suite_name, path
        else:
            contents[position] = read_path(path, logged_suites)
    loaded = [dataset.suite for found in contents.values() for dataset in found.datasets.values()]
    for position, (suite_name, path) in published.items():
        datasets = read_published(suite_name, path, loaded)
        contents[position] = Contents(
            {(path.resolve(), data.suite, data.algorithm): data for data in datasets}
        )
    return [contents[position] for position in range(len(paths))]


def _add_warnings(dataset: Dataset, sentences: list[str]) -> Dataset:
    """Return a copy with more warnings. Every data set carries those on files, so no selection loses them."""
    if not sentences:
        return dataset
    warnings = list(dict.fromkeys([*dataset.provenance.get("warnings", []), *sentences]))
    return replace(dataset, provenance=dataset.provenance | {"warnings": warnings})


def _disambiguate_suites(datasets: list[Dataset]) -> list[Dataset]:
    """Rename suites that share only a name, so that they are never ranked together."""
    suites = disambiguate([(dataset.suite, dataset.origin) for dataset in datasets])
    users = {suite.name for suite in suites if suite.edition}
    suites = [
        replace(suite, name=f"{suite} (logs)") if suite.name in users and not suite.edition else suite
        for suite in suites
    ]
    return [replace(dataset, suite=suite) for dataset, suite in zip(datasets, suites, strict=True)]


def _disambiguate_algorithms(datasets: list[Dataset]) -> list[Dataset]:
    """Rename algorithms of one name from different sources, so that they are never pooled."""
    namesakes = Counter((dataset.suite, dataset.algorithm) for dataset in datasets)
    taken: Counter[tuple[str, str]] = Counter()
    renamed = []
    for dataset in datasets:
        name = dataset.algorithm
        if namesakes[dataset.suite, name] > 1:
            name = f"{name} ({dataset.origin})"
        taken[dataset.suite.name, name] += 1
        if (copy := taken[dataset.suite.name, name]) > 1:
            name = f"{name} #{copy}"
        renamed.append(dataset.named(name))
    return renamed
