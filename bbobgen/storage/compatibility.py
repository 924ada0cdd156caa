"""Compares designs, settings and files, to tell whether new trials may join the finished ones in a store."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from bbobgen.core.errors import InputError
from bbobgen.core.fingerprints import ObjectDigests, as_json
from bbobgen.core.records import Design, Setting, SourceFiles
from bbobgen.core.text.formulas import count_of
from bbobgen.storage.store import FunctionAndDimension, Store

if TYPE_CHECKING:
    from bbobgen.algorithms.algorithm import Algorithm


class SettingChange(NamedTuple):
    """A parameter, or the budget, that differs from the stored one."""

    subject: str  # the parameter's name, or "budget"
    difference: str  # such as "was 5, now 2"
    is_budget: bool = False  # a user's optimiser may also have a parameter of that name


class AlgorithmChange(NamedTuple):
    """One way in which an algorithm differs from its stored version, in words for the user."""

    text: str
    is_budget: bool = False


def design_changes(old: Design, new: Design) -> list[str]:
    """List the differences that make another experiment. The budget is not among them."""
    return [
        f"{key} was {getattr(old, key)}, now {getattr(new, key)}"
        for key in ("suite", "engine", "seed", "noise")
        if getattr(old, key) != getattr(new, key)
    ]


def budget_change(store: Store, budget: str) -> list[str]:
    """Say whether the experiment's budget differs in a dimension in which a current version has results."""
    if budget == store.design.budget:
        return []
    current = [name for name, version in store.versions().items() if not version.is_earlier]
    dimensions = {dimension for name in current for _, dimension in store.finished_settings(name)}
    is_same = all(_is_same_budget(store.design.budget, budget, dimension) for dimension in dimensions)
    return [] if is_same else [f"budget was {store.design.budget}, now {budget}"]


def _is_same_budget(old: str, new: str, dimension: int) -> bool:
    try:
        return count_of(old, dimension) == count_of(new, dimension)
    except InputError:
        return False


def defaults_of(algorithm: "Algorithm") -> dict[str, object]:
    """Give the default of each parameter of a built-in algorithm."""
    return {row["parameter"]: row["default"] for row in algorithm.parameter_table()}


def setting_changes(old: Setting, new: Setting, defaults: Mapping[str, object]) -> list[SettingChange]:
    """List the differences. A parameter that only one setting has is none, if it has its default value."""
    before, now = old.parameters, json.loads(as_json(new.parameters))
    changes = []
    for key in sorted(before.keys() | now.keys()):
        if key in before and key in now:
            is_same = _is_same(before[key], now[key])
        else:
            is_same = key in defaults and _is_default((before | now)[key], defaults[key])
        if not is_same:
            difference = f"was {before.get(key, 'not given')}, now {now.get(key, 'not given')}"
            changes.append(SettingChange(key, difference))
    if old.budget != new.budget:
        changes.append(SettingChange("budget", f"was {old.budget}, now {new.budget}", is_budget=True))
    return changes


def _is_same(old: object, new: object) -> bool:
    """Compare two values from JSON, in which an object of the user's stands as its digests."""
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_is_same, old, new))
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_is_same(old[key], new[key]) for key in old)
    if (before := ObjectDigests.read(old)) and (now := ObjectDigests.read(new)):
        return before.matches(now)
    return old == new or repr(old) == repr(new)  # NaN does not equal NaN


def _is_default(value: object, default: object) -> bool:
    """Compare with a default from a table of parameters, which has it as JSON, and a word without quotes."""
    try:
        return bool(value == default or value == json.loads(str(default)))
    except ValueError:
        return False


def first_of_each(changes: Mapping[FunctionAndDimension, list[SettingChange]]) -> list[AlgorithmChange]:
    """Word each changed parameter once, with the first function and dimension in which it differs."""
    found: dict[tuple[str, bool], AlgorithmChange] = {}
    for (function, dimension), changed in changes.items():
        for subject, difference, is_budget in changed:
            text = f"{subject} {difference} (f{function}, {dimension}-D)"
            found.setdefault((subject, is_budget), AlgorithmChange(text, is_budget))
    return list(found.values())


def differing_files(one: SourceFiles, other: SourceFiles) -> list[str]:
    """Name the files that both sides have and that differ. Trials need not all load the same files."""
    return [name for name in one if name in other and one[name].digest != other[name].digest]
