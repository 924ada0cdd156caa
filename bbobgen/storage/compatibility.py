"""Whether new trials may join the finished ones in a store."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING

from bbobgen.core.errors import InputError
from bbobgen.core.fingerprints import as_json
from bbobgen.core.records import Design, Setting, SourceFiles
from bbobgen.core.text.formulas import count_of
from bbobgen.storage.store import Place, Store

if TYPE_CHECKING:
    from bbobgen.algorithms.algorithm import Algorithm


def design_changes(old: Design, new: Design) -> list[str]:
    """Those that make another experiment. The budget is not among them."""
    return [
        f"{key} was {getattr(old, key)}, now {getattr(new, key)}"
        for key in ("suite", "engine", "seed", "noise")
        if getattr(old, key) != getattr(new, key)
    ]


def budget_change(store: Store, budget: str) -> list[str]:
    """The experiment's own, in any dimension in which a current version has finished a trial."""
    if budget == store.design.budget:
        return []
    current = [name for name, version in store.versions().items() if not version.is_earlier]
    dimensions = {dimension for name in current for _, dimension in store.finished_settings(name)}
    is_same = all(_same_budget(store.design.budget, budget, dimension) for dimension in dimensions)
    return [] if is_same else [f"budget was {store.design.budget}, now {budget}"]


def _same_budget(old: str, new: str, dimension: int) -> bool:
    try:
        return count_of(old, dimension) == count_of(new, dimension)
    except InputError:
        return False


def defaults_of(algorithm: "Algorithm") -> dict[str, object]:
    return {row["parameter"]: row["default"] for row in algorithm.parameter_table()}


def setting_changes(old: Setting, new: Setting, defaults: Mapping[str, object]) -> dict[str, str]:
    """By parameter. One that the algorithm gained between the two, and that has its default, is no change."""
    before, now = old.parameters, json.loads(as_json(new.parameters))
    changes = {}
    for key in sorted(before.keys() | now.keys()):
        if key in before and key in now:
            is_same = before[key] == now[key] or repr(before[key]) == repr(now[key])  # as NaN is not NaN
        else:
            is_same = key in defaults and _is_default((before | now)[key], defaults[key])
        if not is_same:
            changes[key] = f"was {before.get(key, 'not given')}, now {now.get(key, 'not given')}"
    if old.budget != new.budget:
        changes["budget"] = f"was {old.budget}, now {new.budget}"
    return changes


def _is_default(value: object, default: object) -> bool:
    """A table of parameters shows each default as JSON, and a word without its quotes."""
    try:
        return bool(value == default or value == json.loads(str(default)))
    except ValueError:
        return False


def first_of_each(changes: Mapping[Place, Mapping[str, str]]) -> list[str]:
    """A sentence for each parameter, with the first place where it differs."""
    found: dict[str, str] = {}
    for (function, dimension), changed in changes.items():
        for key, change in changed.items():
            found.setdefault(key, f"{key} {change} (f{function}, {dimension}-D)")
    return list(found.values())


def differing_files(one: SourceFiles, other: SourceFiles) -> list[str]:
    """A file that only one side's trials have loaded is no difference."""
    return [name for name in one if name in other and one[name].digest != other[name].digest]
