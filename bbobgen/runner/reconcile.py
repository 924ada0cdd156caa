"""Brings a store into line with a config, so that no result is mixed and none is thrown away."""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from bbobgen.algorithms import registry
from bbobgen.config.entries import Entry
from bbobgen.config.experiment import Experiment
from bbobgen.core.errors import InputError, pluralise
from bbobgen.core.records import Setting
from bbobgen.storage import compatibility, versions
from bbobgen.storage.compatibility import AlgorithmChange, SettingChange
from bbobgen.storage.schema import SUITE, Version
from bbobgen.storage.store import FunctionAndDimension, Store
from bbobgen.usercode.user_code import UserCode

_MOST_CHANGES_SHOWN = 20


@dataclass(frozen=True)
class _Comparison:
    """How the config's algorithm differs from a stored version of the same name."""

    version: Version
    changes: list[AlgorithmChange]
    # The settings of the functions and dimensions on which its trials would come out the same:
    unchanged: dict[FunctionAndDimension, Setting] = field(default_factory=dict)

    @property
    def reason(self) -> str:
        return "; ".join(change.text for change in self.changes)


def keep_stored_behaviour(
    store: Store, experiment: Experiment, replace: bool = False
) -> tuple[Experiment, list[str]]:
    """Adapt an experiment so that it goes on as the store's finished trials ran. Also gives notes on that.

    A built-in algorithm that has been corrected since keeps its earlier behaviour, unless `replace` is set.
    An entry of a sweep keeps the name under which it is stored, because the name seeds its trials.
    """
    stored, finished = store.versions(), store.finished_counts()
    names_with_trials = {version.ran_as for version in stored.values() if finished[version.name]}
    entries, uncorrected = {}, defaultdict(list)
    for entry in experiment.entries.values():
        if entry.unrounded_name != entry.name and entry.unrounded_name in names_with_trials:
            entry = dataclasses.replace(entry, name=entry.unrounded_name)
        may_keep = finished[entry.name] and not replace
        if may_keep and (earlier := registry.earlier_behaviour(entry.algorithm, stored[entry.name].identity)):
            entry = dataclasses.replace(entry, algorithm=earlier.algorithm)
            uncorrected[earlier].append(entry.name)
        entries[entry.name] = entry
    notes = [
        earlier.note(f"{first} (and {len(others):,} more like it)" if others else first)
        for earlier, (first, *others) in uncorrected.items()
    ]
    return dataclasses.replace(experiment, entries=entries), notes


def changes_of(store: Store, entry: Entry) -> list[str]:
    """List how an entry's code and settings differ from those of its finished trials in the store."""
    version = store.versions().get(entry.name)
    return [change.text for change in _compare(store, version, entry).changes] if version else []


def prepare(store: Store, experiment: Experiment, replace: bool = False) -> list[str]:
    """Plan the experiment's trials in the store, and give a note on each version that this moves.

    Raises `InputError` if finished trials were made differently, unless `replace` allows setting them aside.
    """
    finished = store.finished_counts()
    if finished:
        _refuse_another_experiment(store, experiment)
    current = _compare_current_versions(store, experiment)
    changed = [found for found in current if found.changes and finished[found.version.name]]
    budget_change = compatibility.budget_change(store, experiment.design.budget)
    if not replace:
        _refuse_changes(store, budget_change, changed)

    for found in current:
        if not found.changes and finished[found.version.name]:
            for code in _unverifiable(store, found.version, experiment.entries[found.version.name]):
                code.warn_unverified(found.version.name, "give the algorithm another `name`")
    store.forget_unstarted()
    notes = []
    for found in changed:
        earlier = versions.set_aside(store, found.version, found.reason, experiment.entries)
        trials = pluralise(finished[found.version.name], "trial")
        notes.append(f"{found.version.name}: {found.reason}. {earlier.name} keeps its {trials}.")
    _delete_versions_without_results(store, experiment, current)
    if not finished:
        store.delete(SUITE)
    store.put_design(experiment.design, experiment.suite.description())
    suite_files = {name: file for code in experiment.suite.codes for name, file in code.files.items()}
    store.put_imported_files(SUITE, suite_files)

    stored: dict[str, list[Version]] = defaultdict(list)  # by the name that they ran under
    for version in store.versions().values():
        stored[version.ran_as].append(version)
    others = [
        v for name in stored if name not in experiment.entries for v in stored[name] if not v.is_earlier
    ]
    first_position = max((other.position for other in others), default=0) + 1
    for position, entry in enumerate(experiment.entries.values(), first_position):
        notes += _make_current(store, experiment, entry, position, stored[entry.name])
    store.add_pending(experiment.trials())
    if budget_change:
        notes += [
            f"{other.name} is not in the config, and keeps its budget of {other.budget}." for other in others
        ]
    return notes


def _compare_current_versions(store: Store, experiment: Experiment) -> list[_Comparison]:
    entries = {name.casefold(): entry for name, entry in experiment.entries.items()}
    comparisons = []
    for name, version in store.versions().items():
        if entry := entries.get(name.casefold()):
            if version.is_earlier:
                raise InputError(
                    f"in {store.folder}, {name} is an earlier version of {version.ran_as}. "
                    "Give your algorithm another `name`, or `bbobgen drop` that version."
                )
            comparisons.append(_compare(store, version, entry))
    return comparisons


def _compare(store: Store, version: Version, entry: Entry) -> _Comparison:
    if changes := _code_changes(store, version, entry):
        return _Comparison(version, list(map(AlgorithmChange, changes)))
    defaults = compatibility.defaults_of(entry.algorithm)
    differences, unchanged = {}, {}
    for place, old in store.finished_settings(version.name).items():
        try:
            new = entry.stored_setting(*place)
        except InputError as error:  # a formula need only make sense where the config runs it
            differences[place] = [SettingChange("a setting", f"is no longer valid: {error}")]
            continue
        if found := compatibility.setting_changes(old, new, defaults):
            differences[place] = found
        else:
            unchanged[place] = new
    return _Comparison(version, compatibility.first_of_each(differences), unchanged)


def _code_changes(store: Store, version: Version, entry: Entry) -> list[str]:
    if version.ran_as != entry.name:  # the name seeds the trials
        return [f"it is now spelled {entry.name}"]
    changes = entry.algorithm.changes_since(version.identity, store.files(version.name))
    return [f"it was {version.use}, now {entry.use}"] if changes and version.use != entry.use else changes


def _unverifiable(store: Store, version: Version, entry: Entry) -> list[UserCode]:
    """Give the entry's code if the stored version's identity is too coarse to show every change in it."""
    codes = [code for code in entry.algorithm.codes if code.has_state_beyond_legacy]
    return [code for code in codes if code.cannot_verify(version.identity, store.files(version.name))]


def _refuse_another_experiment(store: Store, experiment: Experiment) -> None:
    changes = compatibility.design_changes(store.design, experiment.design)
    if changes := changes or experiment.suite.changes_since(store.suite_description, store.files(SUITE)):
        raise _refusal(
            store,
            changes,
            "That makes another experiment, even with --replace. Nothing is lost: undo the change to go on "
            "with these results, or give the experiment another `name` (or another -o) to start a new one "
            "beside them.",
        )


def _refuse_changes(store: Store, budget_change: list[str], changed: list[_Comparison]) -> None:
    changes = budget_change + [
        f"{found.version.name}: {change.text}"
        for found in changed
        for change in found.changes
        if not (budget_change and change.is_budget)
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


def _delete_versions_without_results(
    store: Store, experiment: Experiment, current: list[_Comparison]
) -> None:
    """Delete each version without a finished trial. An unchanged one stays, so that its failures are kept."""
    unchanged = {
        found.version.name
        for found in current
        if not found.changes
        and found.version.tuning == experiment.entries[found.version.name].stored_algorithm.tuning
    }
    for name in store.versions().keys() - store.finished_counts().keys() - unchanged:
        store.delete(name)


def _make_current(
    store: Store, experiment: Experiment, entry: Entry, position: int, stored: list[Version]
) -> list[str]:
    """Make `entry` the current version, with every trial of its `stored` versions that it would repeat."""
    name, notes = entry.name, []
    number = next((version.number for version in stored if not version.is_earlier), 0)
    earlier = [
        _compare(store, version, entry)
        for version in stored
        if version.is_earlier and not _unverifiable(store, version, entry)
    ]
    alike = [found for found in earlier if not found.changes]
    finished = store.finished_counts() if alike else Counter()
    if alike and not finished[name]:
        returning = max(alike, key=lambda found: finished[found.version.name])
        earlier.remove(returning)
        store.delete(name)
        versions.bring_back(store, returning.version)
        number, trials = returning.version.number, pluralise(finished[returning.version.name], "trial")
        notes.append(f"{name} is {returning.version.name} again, so that version's {trials} are back.")

    version = Version.of(entry.stored_algorithm, experiment.design.budget)
    store.put(version._replace(number=number, position=position))
    store.put_imported_files(name, entry.algorithm.files)
    store.put_settings(name, _settings(store, experiment, entry))
    for found in earlier:
        if found.unchanged and (
            shared := versions.share_trials(store, found.version.name, name, found.unchanged)
        ):
            store.put_settings(name, found.unchanged)
            notes.append(f"{name} shares {pluralise(shared, 'unchanged trial')} with {found.version.name}.")
    return notes


def _settings(store: Store, experiment: Experiment, entry: Entry) -> Mapping[FunctionAndDimension, Setting]:
    """Give its settings where it is to run, and where it has run: it may have gained a parameter since."""
    planned = [
        (function, dimension) for function in experiment.functions for dimension in experiment.dimensions
    ]
    return {place: entry.stored_setting(*place) for place in (*planned, *store.finished_settings(entry.name))}
