"""Choosing algorithms, functions and dimensions, as people type them."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from bbobgen.config.ranges import as_text, numbered, spans
from bbobgen.core.errors import InputError, unknown
from bbobgen.formats.dataset import Dataset
from bbobgen.suites.suite import Suite

Names = str | Iterable[str]
Function = tuple[Suite, int]
Ids = int | str | Iterable[int | str]


def named_algorithms(given: Names, datasets: Sequence[Dataset]) -> list[str]:
    """Return the chosen algorithms' names, in the order given.

    A label stands for its algorithm, and one text may list several, with commas.
    """
    meanings: dict[str, list[str]] = {}
    for dataset in datasets:
        if dataset.label and not dataset.is_earlier:
            meanings.setdefault(dataset.label, []).append(dataset.algorithm)
    meanings |= {dataset.algorithm: [dataset.algorithm] for dataset in datasets}
    texts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if strange := [text for text in texts if not isinstance(text, str)]:
        raise InputError(f"algorithms are chosen by name, not by {strange[0]!r}")
    names = [name for text in texts for word in _split_names(text, list(meanings)) for name in meanings[word]]
    if not names:
        raise InputError("there must be at least one algorithm")
    return list(dict.fromkeys(names))


def _split_names(text: str, known: list[str]) -> list[str]:
    """Split a text at commas. Names can hold commas, as a sweep's do, so the longest known one goes first."""
    pieces, words = text.split(","), []
    while pieces:
        candidates = {",".join(pieces[:count]).strip(): count for count in range(len(pieces), 0, -1)}
        word = next((candidate for candidate in candidates if candidate in known), pieces[0].strip())
        if word and word not in known:
            raise InputError(unknown("algorithm", word, known))
        words += [word] if word else []
        del pieces[: candidates[word]]
    return words


def chosen_functions(given: Any, present: set[Function]) -> set[Function]:
    """Return those of the present functions that the user chose.

    A number means that function of every suite. A name may have another number in each suite, or none.
    """
    suites = {suite for suite, _ in present}
    if isinstance(given, list | tuple | set) and given:
        return set().union(*(chosen_functions(item, present) for item in given))
    if isinstance(given, str) and any(suite.function_names for suite in suites):
        name = unicodedata.normalize("NFC", given.strip())
        if named := {(suite, function) for suite in suites if (function := suite.function_named(name))}:
            if not named & present:
                raise InputError(f"these results have no trials on {name}")
            return named & present
        if "," in name.strip(","):
            return chosen_functions([piece for piece in name.split(",") if piece.strip()], present)
    numbers = chosen_ids(numbered(given, suites), "function", {function for _, function in present})
    return {(suite, function) for suite, function in present if function in numbers}


def chosen_ids(given: Ids | None, kind: str, present: set[int]) -> set[int]:
    """Return those of the present numbers that the user chose.

    A range may reach beyond the results, but a number or range that meets none of them is a mistake.
    """
    if given is None or (isinstance(given, str) and given.strip().lower() == "all"):
        return present
    chosen: set[int] = set()
    for span in spans(given, kind):
        found = {number for number in present if number in span}
        if not found:
            asked = f"{span[0]}-{span[-1]}" if span[-1] > span[0] else span[0]
            raise InputError(f"these results have no {kind} {asked}, only {as_text(sorted(present))}")
        chosen |= found
    return chosen
