"""Noticing that an algorithm's trials were run with different versions of a library."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from bbobgen.core.errors import pluralise
from bbobgen.storage.schema import Version


def mixed_libraries(
    version: Version, loaded: Mapping[str | None, int], runs: Sequence[Mapping[str, Any]]
) -> list[str]:
    """Return a sentence for each library of which a version's trials used several releases.

    `loaded` counts the finished trials by their libraries, as JSON. None stands for the trials of format 1.
    """
    trials: dict[str, Counter[str]] = defaultdict(Counter)  # by library, then by its release
    for libraries, count in loaded.items():
        for library, release in json.loads(libraries or "{}").items():
            trials[library][release] += count
    installed = _installed_in_format_1(version.ran_as, runs) if None in loaded else {}
    adapted = {library for library in installed if library in version.identity.split("-")}
    sentences = []
    for library in sorted(trials.keys() | adapted):
        earlier = installed.get(library, set())
        if len(trials[library].keys() | earlier) > 1:
            uses = [f"{release} in {pluralise(n, 'trial')}" for release, n in sorted(trials[library].items())]
            if earlier:
                uses.append(f"{' or '.join(sorted(earlier))} in {pluralise(loaded[None], 'earlier trial')}")
            sentences.append(f"{version.name} mixes versions of {library}: {', '.join(uses)}.")
    return sentences


def _installed_in_format_1(algorithm: str, runs: Sequence[Mapping[str, Any]]) -> dict[str, set[str]]:
    """Return the releases of each library in runs of format 1, which did not record them by trial."""
    installed = defaultdict(set)
    for run in runs:
        if "store_format" not in run and any(a["name"] == algorithm for a in run["config"]["algorithms"]):
            for library, release in run["versions"].items():
                installed[library].add(release)
    return installed
