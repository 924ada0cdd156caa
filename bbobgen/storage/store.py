"""Reads and changes this process's own copy of a store. `session` opens the copy, and saves it."""

import json
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypeVar

from bbobgen.core.fingerprints import as_json
from bbobgen.core.records import Design, Failed, Setting, SourceFile, SourceFiles, Trial, TrialKey
from bbobgen.formats.dataset import Dataset
from bbobgen.storage.libraries import mixed_libraries
from bbobgen.storage.schema import SUITE, TABLES, FileRow, Row, SettingRow, TrialRow, Version
from bbobgen.suites.registry import stored_suite
from bbobgen.suites.suite import Suite

FunctionAndDimension = tuple[int, int]
AnyRow = TypeVar("AnyRow", Version, SettingRow, FileRow, TrialRow)

_KEY = ", ".join(TrialKey._fields)
_OWNED = ("settings", "trials", "files")  # the tables whose rows belong to a version


class Store:
    """An experiment's design, algorithms, settings, source files and trials.

    An "owner" of files is a version's name, or `SUITE` for the files of a user's suite.
    """

    def __init__(self, connection: sqlite3.Connection, folder: Path) -> None:
        self._db, self.folder = connection, folder
        design, description = connection.execute("SELECT json, suite_description FROM design").fetchone()
        self.design = Design(**json.loads(design))
        self.suite_description: dict[str, Any] = json.loads(description)

    def rows(self, kind: type[AnyRow], clause: str = "", *values: object) -> Iterator[AnyRow]:
        """Return the rows of one table. `clause` is SQL that follows the table's name, with `values`."""
        query = f"SELECT {', '.join(kind._fields)} FROM {TABLES[kind]} {clause}"
        return map(kind._make, self._db.execute(query, values))

    def suite(self) -> Suite:
        return stored_suite(self.design.suite, self.suite_description, self.files(SUITE))

    def versions(self) -> dict[str, Version]:
        """Return the current and earlier versions of all algorithms, by name and in the config's order."""
        return {version.name: version for version in self.rows(Version, "ORDER BY position, number")}

    def files(self, owner: str) -> dict[str, SourceFile]:
        rows = self.rows(FileRow, "WHERE algorithm = ? ORDER BY name", owner)
        return {row.name: SourceFile(row.digest, row.content) for row in rows}

    def settings(self, algorithm: str) -> dict[FunctionAndDimension, Setting]:
        rows = self.rows(SettingRow, "WHERE algorithm = ? ORDER BY function, dimension", algorithm)
        return {
            (row.function, row.dimension): Setting(row.budget, json.loads(row.parameters)) for row in rows
        }

    def finished_settings(self, algorithm: str) -> dict[FunctionAndDimension, Setting]:
        """Return the settings under which a trial has finished. Any other is a plan and may change."""
        query = "SELECT DISTINCT function, dimension FROM trials WHERE algorithm = ? AND status = 'finished'"
        finished = set(self._db.execute(query, (algorithm,)))
        return {place: setting for place, setting in self.settings(algorithm).items() if place in finished}

    def statuses(self) -> dict[TrialKey, str]:
        """Return the status of every trial: pending, finished or failed."""
        rows = self._db.execute(f"SELECT status, {_KEY} FROM trials")
        return {TrialKey(*key): status for status, *key in rows}

    def unfinished(self, keys: Iterable[TrialKey]) -> list[TrialKey]:
        """Return those of the keys that must still run. Failed ones come last, so as to hold up no others."""
        by_status: dict[str, list[TrialKey]] = {"pending": [], "failed": []}
        query = f"SELECT status FROM trials WHERE ({_KEY}) = (?, ?, ?, ?, ?)"
        for key in keys:
            (status,) = self._db.execute(query, key).fetchone()
            if status != "finished":
                by_status[status].append(key)
        return by_status["pending"] + by_status["failed"]

    def finished_counts(self) -> Counter[str]:
        """Return the number of finished trials of each version."""
        query = "SELECT algorithm, count(*) FROM trials WHERE status = 'finished' GROUP BY algorithm"
        return Counter(dict(self._db.execute(query)))

    def failures(self) -> dict[TrialKey, Failed]:
        rows = self.rows(TrialRow, f"WHERE status = 'failed' ORDER BY {_KEY}")
        return {row.key: row.failure() for row in rows}

    def runs(self) -> list[dict[str, Any]]:
        """Return the resolved config and the provenance of each run that had work to do, oldest first."""
        return [json.loads(text) for (text,) in self._db.execute("SELECT json FROM runs ORDER BY rowid")]

    def keeps_coco_folder(self) -> bool:
        """Return the `coco_folder` of the last run, which commands that have no config follow too."""
        return all(run["config"].get("coco_folder", True) for run in self.runs()[-1:])

    def trial_rows(self, algorithm: str) -> Iterator[TrialRow]:
        return self.rows(TrialRow, f"WHERE algorithm = ? ORDER BY {_KEY}", algorithm)

    def trials(self, algorithm: str) -> Iterator[Trial]:
        rows = self.rows(SettingRow, "WHERE algorithm = ?", algorithm)
        budgets = {(row.function, row.dimension): row.budget for row in rows}
        for row in self.trial_rows(algorithm):
            yield Trial(row.key, budgets[row.function, row.dimension], row.outcome())

    def warnings(self) -> dict[str, list[str]]:
        """Return, for each version, the sentences that a reader of its numbers must see."""
        query = "SELECT algorithm, libraries, count(*) FROM trials WHERE status = 'finished' GROUP BY 1, 2"
        loaded: dict[str, Counter[str | None]] = defaultdict(Counter)
        for algorithm, libraries, trials in self._db.execute(query):
            loaded[algorithm][libraries] = trials
        runs = self.runs()
        return {
            name: mixed_libraries(version, loaded[name], runs) for name, version in self.versions().items()
        }

    def current_warnings(self) -> list[str]:
        versions = self.versions()
        return [
            text for name, texts in self.warnings().items() if not versions[name].is_earlier for text in texts
        ]

    def datasets(self, with_earlier: bool = True) -> Iterator[Dataset]:
        """Yield a data set for each version, with all its trials in memory."""
        for dataset in self.empty_datasets(with_earlier):
            yield replace(dataset, trials=list(self.trials(dataset.algorithm)))

    def empty_datasets(self, with_earlier: bool = True) -> Iterator[Dataset]:
        """Yield the same data sets without their trials, for callers that take those a few at a time."""
        suite, runs, warnings = self.suite(), self.runs(), self.warnings()
        for name, version in self.versions().items():
            if version.is_earlier and not with_earlier:
                continue
            provenance = {
                "design": asdict(replace(self.design, budget=version.budget)),
                "use": version.use,
                "settings": {place: vars(setting) for place, setting in self.settings(name).items()},
                "runs": runs,
                "warnings": warnings[name],
            }
            yield Dataset(
                algorithm=name,
                suite=suite,
                origin=self.design.name,
                trials=[],
                crafting_effort=version.crafting_effort,
                provenance=provenance,
                label=version.label and version.label + name.removeprefix(version.ran_as),
                is_earlier=version.is_earlier,
                is_users_own=version.is_users_own,
            )

    def put(self, *rows: Row) -> None:
        """Write rows, each in place of any with its key. Writing what is there already is no change."""
        for row in rows:
            table, columns = TABLES[type(row)], ", ".join(row._fields)
            values = ", ".join("?" * len(row))
            is_there = f"EXISTS (SELECT * FROM {table} WHERE ({columns}) IS ({values}))"
            self._db.execute(
                f"REPLACE INTO {table} ({columns}) SELECT {values} WHERE NOT {is_there}", 2 * row
            )

    def put_trials(self, rows: Iterable[TrialRow]) -> None:
        """Write many trials quickly. Unlike `put`, this does not look whether they are there already."""
        values = ", ".join("?" * len(TrialRow._fields))
        self._db.executemany(f"REPLACE INTO trials ({', '.join(TrialRow._fields)}) VALUES ({values})", rows)

    def put_design(self, design: Design, suite_description: Mapping[str, Any]) -> None:
        self.design, self.suite_description = design, json.loads(as_json(suite_description))
        self._db.execute(
            "UPDATE design SET json = :design, suite_description = :suite "
            "WHERE (json, suite_description) != (:design, :suite)",
            {"design": as_json(asdict(design)), "suite": as_json(suite_description)},
        )

    def put_settings(self, algorithm: str, settings: Mapping[FunctionAndDimension, Setting]) -> None:
        distinct = {id(setting): setting for setting in settings.values()}  # most functions share one
        texts = {address: as_json(setting.parameters) for address, setting in distinct.items()}
        for place, setting in settings.items():
            self.put(SettingRow(algorithm, *place, setting.budget, texts[id(setting)]))

    def put_imported_files(self, owner: str, files: SourceFiles) -> None:
        """Write the files that importing a user's code loads, in place of those of an earlier import."""
        for row in list(self.rows(FileRow, "WHERE algorithm = ? AND NOT is_late", owner)):
            if row.name not in files:
                self._db.execute("DELETE FROM files WHERE algorithm = ? AND name = ?", (owner, row.name))
        self.put(*(FileRow(owner, name, *file, is_late=False) for name, file in files.items()))

    def add_files(self, owner: str, rows: Iterable[FileRow]) -> None:
        """Copy files from another version of the same code, unless the owner has them already."""
        known = self.files(owner)
        self.put(*(row._replace(algorithm=owner) for row in list(rows) if row.name not in known))

    def add_pending(self, keys: Iterable[TrialKey]) -> None:
        self._db.executemany(f"INSERT OR IGNORE INTO trials ({_KEY}) VALUES (?, ?, ?, ?, ?)", keys)

    def add_latest_run(self, run: Mapping[str, Any]) -> None:
        """Add a run's record as the last, even if an equal one was added within the same second."""
        self._db.execute("DELETE FROM runs WHERE json = ?", (as_json(run),))
        self.add_run(run)

    def add_run(self, run: Mapping[str, Any]) -> None:
        """Add a run's record, unless it is there already."""
        query = "INSERT INTO runs SELECT :run WHERE :run NOT IN (SELECT json FROM runs)"
        self._db.execute(query, {"run": as_json(run)})

    def rename(self, name: str, version: Version) -> None:
        """Move the settings, trials and files of the version `name` to `version`, which takes its place."""
        self._db.execute("DELETE FROM algorithms WHERE name = ?", (name,))
        self.put(version)
        for table in _OWNED:
            self._db.execute(f"UPDATE {table} SET algorithm = ? WHERE algorithm = ?", (version.name, name))

    def delete(self, name: str) -> None:
        """Delete a version with its settings, trials and files."""
        self._db.execute("DELETE FROM algorithms WHERE name = ?", (name,))
        for table in _OWNED:
            self._db.execute(f"DELETE FROM {table} WHERE algorithm = ?", (name,))

    def forget_unstarted(self) -> None:
        """Drop the plans for each function and dimension in which no trial has run."""
        cell = "algorithm, function, dimension"
        started = f"SELECT {cell} FROM trials WHERE status != 'pending'"
        self._db.execute(f"DELETE FROM trials WHERE ({cell}) NOT IN ({started})")
        self._db.execute(f"DELETE FROM settings WHERE ({cell}) NOT IN ({started})")
