"""Joins the parts of an experiment, such as a cluster's batches, into one store."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from bbobgen.core.errors import InputError
from bbobgen.core.records import SourceFiles
from bbobgen.storage import compatibility, derived_files
from bbobgen.storage.schema import SUITE, FileRow, TrialRow, Version
from bbobgen.storage.session import find_stores, reading, writing
from bbobgen.storage.store import Store
from bbobgen.storage.versions import as_earlier, bring_back, set_aside

if TYPE_CHECKING:
    from bbobgen.algorithms.algorithm import Algorithm


@dataclass
class Merged:
    """What a merge did, counted in trials."""

    added: int = 0
    duplicates: int = 0
    unfinished: int = 0
    notes: list[str] = field(default_factory=list)


def merge(paths: Sequence[Path], output: Path) -> Merged:
    """Merge every store in or below `paths` into `output`. After a conflict, the output is as it was."""
    for path in paths:
        if not find_stores(path):
            raise InputError(f"{path} holds no bbobgen results")
    folders = [folder for path in paths for folder in find_stores(path)]
    with reading(folders[0]) as first:
        design = first.design
    with writing(output, design) as target:
        parts = [folder for folder in folders if not folder.samefile(output)]
        merger = _Merger(target, is_a_part=len(parts) < len(folders))
        with target.transaction():
            for folder in parts:
                with reading(folder) as source:
                    merger.absorb(source)
        current = {name for name, version in target.versions().items() if not version.is_earlier}
        statuses = [status for key, status in target.statuses().items() if key.algorithm in current]
        merger.merged.unfinished = len(statuses) - statuses.count("finished")
        merger.merged.notes += [f"Warning: {warning}" for warning in target.current_warnings()]
        derived_files.export(target)
    return merger.merged


class _Merger:
    """Adds parts to the output's store one by one, and refuses a part whose trials were made differently."""

    def __init__(self, target: Store, is_a_part: bool) -> None:
        self._target, self.merged = target, Merged()
        # What earlier merges left in the output follows a replacement. The parts must agree with each other.
        self._may_follow = set() if is_a_part else set(target.versions())
        self._may_follow_budget = not is_a_part

    def absorb(self, source: Store) -> None:
        """Add one part's versions, files and trials."""
        target, versions = self._target, source.versions()
        _refuse(source, self._design_conflicts(source))
        target.put_design(replace(source.design, name=target.design.name), source.suite_description)
        target.add_files(SUITE, source.rows(FileRow, "WHERE algorithm = ?", SUITE))
        for run in source.runs():
            target.add_run(run)
        for version in sorted(versions.values(), key=lambda version: version.is_earlier):
            output_name = (
                self._place_earlier(source, version)
                if version.is_earlier
                else self._place_current(source, version)
            )
            target.put_settings(output_name, source.settings(version.name))
            target.add_files(output_name, source.rows(FileRow, "WHERE algorithm = ?", version.name))
            self._absorb_trials(source, version.name, output_name)

    def _design_conflicts(self, source: Store) -> list[str]:
        target, conflicts = self._target, []
        if target.finished_counts():
            conflicts = compatibility.design_changes(target.design, source.design)
            files = compatibility.differing_files(target.files(SUITE), source.files(SUITE))
            if not conflicts and (files or target.suite().edition != source.suite().edition):
                conflicts.append(_suite_conflict(target.files(SUITE), source.files(SUITE)))
            earlier_budgets = {version.budget for version in source.versions().values() if version.is_earlier}
            if not (self._may_follow_budget and target.design.budget in earlier_budgets):
                conflicts += compatibility.budget_change(target, source.design.budget)
        else:
            target.delete(SUITE)
        self._may_follow_budget = False
        return conflicts

    def _differences(self, known: Version, source: Store, version: Version) -> list[str]:
        """List how a part's `version` differs from the output's `known` one."""
        name, target = known.ran_as, self._target
        if name != version.ran_as:
            return [f"{name} is now spelled {version.ran_as}"]
        files = compatibility.differing_files(target.files(known.name), source.files(version.name))
        if files or known.identity != version.identity:
            if known.use != version.use:
                return [f"{name} was {known.use}, now {version.use}"]
            if not target.files(known.name) and _built_in(known.identity):
                return [f"{name} has been corrected in only some parts; run every part with --replace"]
            edits = _file_changes(target.files(known.name), source.files(version.name))
            return [f"{name}: {change}" for change in edits or [f"the source of {version.use} has changed"]]
        ours, theirs = target.settings(known.name), source.settings(version.name)
        shared = [place for place in ours if place in theirs]
        has_gained = any(ours[place].parameters.keys() != theirs[place].parameters.keys() for place in shared)
        built_in = _built_in(known.identity) if has_gained else None
        defaults = compatibility.defaults_of(built_in) if built_in else {}
        changes = {
            place: compatibility.setting_changes(ours[place], theirs[place], defaults) for place in shared
        }
        if found := compatibility.first_of_each(changes):
            return [f"{name}: {change.text}" for change in found]
        # Once an algorithm has gained a parameter its digests differ, and only whole plans can be compared.
        is_same_plan = has_gained and len(shared) in (len(ours), len(theirs))
        if known.tuning != version.tuning and not is_same_plan:
            return [f"{name} has other code, parameters or budgets"]
        return []

    def _find_same_version(self, source: Store, version: Version) -> Version | None:
        """Find the same version in the output, where it may have another number."""
        stored = sorted(self._target.versions().values(), key=lambda known: known.name != version.name)
        return next((known for known in stored if not self._differences(known, source, version)), None)

    def _place_current(self, source: Store, version: Version) -> str:
        """Make a part's current version the output's current one too, and give its name there."""
        target, name = self._target, version.name
        known = next((v for v in target.versions().values() if v.name.casefold() == name.casefold()), None)
        if known and known.is_earlier:
            _refuse(
                source, [f"{name} is an algorithm there, and an earlier version of {known.ran_as} elsewhere"]
            )
        if known and (differences := self._differences(known, source, version)):
            self._follow_replacement(known, source, differences)
            known = None
        if not known and (same := self._find_same_version(source, version)):
            bring_back(target, same)
        stored = target.versions()
        number = stored[name].number if name in stored else 0
        target.put(version._replace(number=number))
        self._may_follow.discard(name)
        return name

    def _follow_replacement(self, known: Version, source: Store, differences: list[str]) -> None:
        """Set the output's version aside if the part has done so with --replace, and otherwise refuse."""
        replaced = [v for v in source.versions().values() if not self._differences(known, source, v)]
        if not replaced or known.name not in self._may_follow:
            has_versions = replaced or any(v.is_earlier for v in self._target.versions().values())
            advice = ["if an edit was meant, run every part with --replace"] if has_versions else []
            if len({run.get("store_format") for run in (*source.runs(), *self._target.runs())}) > 1:
                advice.append("a part in an older format may describe code differently until it is run again")
            _refuse(source, differences + advice)
        known = known._replace(number=known.number or replaced[0].number)
        earlier = set_aside(self._target, known, replaced[0].replaced_because, self._reserved(source))
        self.merged.notes.append(
            f"{known.name} was replaced in the parts; its earlier trials are {earlier.name}."
        )

    def _place_earlier(self, source: Store, version: Version) -> str:
        """Find or make the output's version for a part's earlier one, and give its name there."""
        if same := self._find_same_version(source, version):
            return same.name
        earlier = as_earlier(self._target, version, self._reserved(source))
        self._target.put(earlier)
        if earlier.name != version.name:
            self.merged.notes.append(f"{version.name} of {source.folder} is {earlier.name} here.")
        return earlier.name

    def _reserved(self, source: Store) -> list[str]:
        """List the names that an earlier version may not take."""
        return [name for name, version in source.versions().items() if not version.is_earlier]

    def _absorb_trials(self, source: Store, name: str, output_name: str) -> None:
        present = {row.key: row for row in self._target.trial_rows(output_name)}
        for row in source.trial_rows(name):
            moved = row._replace(algorithm=output_name)
            existing = present.get(moved.key)
            if existing and existing.status == moved.status == "finished":
                if _result(existing) != _result(moved):
                    raise InputError(
                        f"{source.folder} has a conflicting result for {row.key}; nothing was merged"
                    )
                self.merged.duplicates += 1
            elif not existing or (existing.status != "finished" and moved.status != "pending"):
                self._target.put(moved)
                self.merged.added += moved.status == "finished"


def _file_changes(old: SourceFiles, new: SourceFiles) -> list[str]:
    files, variables = _differing_files_and_variables(old, new)
    return [f"the source of {', '.join(files)} has changed"] * bool(files) + variables


def _suite_conflict(old: SourceFiles, new: SourceFiles) -> str:
    files, variables = _differing_files_and_variables(old, new)
    return f"the suite differs: {'; '.join(files + variables)}" if files or variables else "the suite differs"


def _differing_files_and_variables(old: SourceFiles, new: SourceFiles) -> tuple[list[str], list[str]]:
    from bbobgen.usercode.session import SESSION_FILES, session_changes  # only a conflict needs them

    files = [name for name in compatibility.differing_files(old, new) if name not in SESSION_FILES]
    return files, session_changes(old, new)


def _built_in(identity: str) -> "Algorithm | None":
    from bbobgen.algorithms.registry import with_identity  # Numba takes a second to import

    return with_identity(identity)


def _refuse(source: Store, conflicts: list[str]) -> None:
    if conflicts:
        listed = "".join(f"\n  {conflict}" for conflict in conflicts)
        raise InputError(f"{source.folder} is not a part of the same experiment; nothing was merged:{listed}")


def _result(row: TrialRow) -> tuple[int | None, list[str]]:
    return row.evaluations, row.log.texts()
