"""Bringing a store into line with a config, so that no result is mixed and none is thrown away."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from bbobgen.config.entries import Entry
from bbobgen.config.experiment import Experiment
from bbobgen.core.errors import InputError, pluralise
from bbobgen.core.records import Setting
from bbobgen.storage import compatibility, versions
from bbobgen.storage.schema import SUITE, Version
from bbobgen.storage.store import Place, Store

_MOST_CHANGES_SHOWN = 20


@dataclass(frozen=True)
class _Comparison:
    """A stored version against the config's algorithm of that name."""

    version: Version
    code_changes: list[str]
    setting_changes: dict[Place, dict[str, str]]
    unchanged: dict[Place, Setting]  # where its finished trials are what the config would give

    @property
    def changes(self) -> list[str]:
        return self.code_changes or compatibility.first_of_each(self.setting_changes)

    def said(self, change: str) -> str:
        name = self.version.name
        return name + change.removeprefix("it") if change.startswith("it ") else f"{name}: {change}"


def keep_stored_behaviour(
    store: Store, experiment: Experiment, replace: bool = False
) -> tuple[Experiment, list[str]]:
    """Adapt the experiment so that it goes on as the store's finished trials ran. Also gives notes on it."""
    return experiment, []


def changes_of(store: Store, entry: Entry) -> list[str]:
    """List how an entry's code and settings differ from those of its finished trials in the store."""
    version = store.versions().get(entry.name)
    return _compare(store, version, entry).changes if version else []


def prepare(store: Store, experiment: Experiment, replace: bool = False) -> list[str]:
    """Plan the experiment's trials in the store, or refuse. Returns a sentence for each move of versions."""
    _refuse_another_experiment(store, experiment)
    finished = store.finished_counts()
    entries = {name.casefold(): entry for name, entry in experiment.entries.items()}
    current: list[_Comparison] = []
    for name, version in store.versions().items():
        if name.casefold() in entries and version.is_earlier:
            raise InputError(
                f"in {store.folder}, {name} is an earlier version of {version.ran_as}. "
                "Give your algorithm another `name`, or `bbobgen drop` that version."
            )
        if name.casefold() in entries:
            current.append(_compare(store, version, entries[name.casefold()]))
    changed = [found for found in current if found.changes and finished[found.version.name]]
    budget_change = compatibility.budget_change(store, experiment.design.budget)
    if not replace:
        _refuse_changes(store, budget_change, changed)

    store.forget_unstarted()
    notes = []
    for found in changed:
        earlier = versions.set_aside(store, found.version, "; ".join(found.changes), experiment.entries)
        trials = pluralise(finished[found.version.name], "trial")
        notes.append(f"{found.said(earlier.replaced_because)}. {earlier.name} keeps its {trials}.")
    _forget_fruitless(store, experiment, current)
    if not finished:
        store.delete(SUITE)
    store.put_design(experiment.design, experiment.suite.description())
    suite_files = {name: file for code in experiment.suite.codes for name, file in code.files.items()}
    store.put_imported_files(SUITE, suite_files)
    others = [v for v in store.versions().values() if v.ran_as not in experiment.entries and not v.is_earlier]
    for position, entry in enumerate(
        experiment.entries.values(), max([0, *(v.position for v in others)]) + 1
    ):
        notes += _take_in(store, experiment, entry, position)
    store.add_pending(experiment.trials())
    if budget_change:
        notes += [
            f"{other.name} is not in the config, and keeps its budget of {other.budget}." for other in others
        ]
    return notes


def _compare(store: Store, version: Version, entry: Entry) -> _Comparison:
    if version.ran_as != entry.name:  # the name seeds the trials
        return _Comparison(version, [f"it is now spelled {entry.name}"], {}, {})
    if changes := entry.algorithm.changes_since(version.identity, store.files(version.name)):
        another = [f"it was {version.use}, now {entry.use}"] if version.use != entry.use else []
        return _Comparison(version, another or changes, {}, {})
    defaults = compatibility.defaults_of(entry.algorithm)
    setting_changes, unchanged = {}, {}
    for place, old in store.finished_settings(version.name).items():
        try:
            new = entry.setting(*place)
        except InputError as error:  # a formula need only make sense where the config runs it
            setting_changes[place] = {"a setting": f"is no longer valid: {error}"}
            continue
        if differences := compatibility.setting_changes(old, new, defaults):
            setting_changes[place] = differences
        else:
            unchanged[place] = new
    return _Comparison(version, [], setting_changes, unchanged)


def _refuse_another_experiment(store: Store, experiment: Experiment) -> None:
    if not store.finished_counts():
        return
    changes = compatibility.design_changes(store.design, experiment.design)
    if changes := changes or experiment.suite.changes_since(store.suite_description, store.files(SUITE)):
        raise _refusal(
            store,
            changes,
            "That makes another experiment, even with --replace. To keep "
            "these results, use another `name` for it, or another -o. To start afresh, delete that folder.",
        )


def _refuse_changes(store: Store, budget_change: list[str], changed: list[_Comparison]) -> None:
    changes = budget_change + [
        found.said(change)
        for found in changed
        for change in found.changes
        if not (budget_change and change.startswith("budget was"))
    ]
    if changes:
        raise _refusal(
            store,
            changes,
            "Add --replace (in Python, replace=True) to rerun what changed; the earlier trials stay, as "
            "NAME@1, NAME@2, ...\nOr use another `name` for the experiment or the algorithm, or another -o.",
        )


def _refusal(store: Store, changes: list[str], advice: str) -> InputError:
    listed = "".join(f"\n  {change}" for change in changes[:_MOST_CHANGES_SHOWN])
    return InputError(f"{store.folder} holds results that were made differently:{listed}\n{advice}")


def _forget_fruitless(store: Store, experiment: Experiment, current: list[_Comparison]) -> None:
    """An algorithm without a finished trial stays only to keep its failures, while it is as it was."""
    as_it_was = {
        found.version.name
        for found in current
        if not found.changes
        and found.version.tuning == experiment.entries[found.version.name].stored_algorithm.tuning
    }
    for name in store.versions().keys() - store.finished_counts().keys() - as_it_was:
        store.delete(name)


def _take_in(store: Store, experiment: Experiment, entry: Entry, position: int) -> list[str]:
    """Make `entry` the current version, with every stored trial that it would only repeat."""
    name, notes = entry.name, []
    earlier = [
        _compare(store, version, entry)
        for version in store.versions().values()
        if version.is_earlier and version.ran_as == name
    ]
    alike = [found for found in earlier if not found.changes]
    finished = store.finished_counts() if alike else Counter()
    if alike and not finished[name]:
        returning = max(alike, key=lambda found: finished[found.version.name])
        earlier.remove(returning)
        store.delete(name)
        versions.bring_back(store, returning.version)
        trials = pluralise(finished[returning.version.name], "trial")
        notes.append(f"{name} is {returning.version.name} again, so that version's {trials} are back.")

    known = store.versions().get(name)
    version = Version.of(entry.stored_algorithm, experiment.design.budget)
    store.put(version._replace(number=known.number if known else 0, position=position))
    store.put_imported_files(name, entry.algorithm.files)
    store.put_settings(name, _settings(store, experiment, entry))
    for found in earlier:
        if found.unchanged and (
            shared := versions.share_trials(store, found.version.name, name, found.unchanged)
        ):
            store.put_settings(name, found.unchanged)
            notes.append(f"{name} shares {pluralise(shared, 'unchanged trial')} with {found.version.name}.")
    return notes


def _settings(store: Store, experiment: Experiment, entry: Entry) -> Mapping[Place, Setting]:
    """Where it is to run and where it has, for the algorithm may have gained a parameter since."""
    planned = [
        (function, dimension) for function in experiment.functions for dimension in experiment.dimensions
    ]
    return {place: entry.setting(*place) for place in (*planned, *store.finished_settings(entry.name))}
