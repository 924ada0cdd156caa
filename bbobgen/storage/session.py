"""Opening an experiment's store. Each process works on a copy of its own, and only the writer saves it."""

import os
import secrets
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

from bbobgen.core.errors import BbobgenError, InputError
from bbobgen.core.fingerprints import as_json
from bbobgen.core.records import Design, Failed, Finished, Outcome, TrialKey
from bbobgen.core.system.lock import locked, unwritable
from bbobgen.storage import database, journal
from bbobgen.storage.database import FILE
from bbobgen.storage.schema import SUITE, FileRow, Row, TrialRow, migrate
from bbobgen.storage.store import Store

_SECONDS_BETWEEN_FLUSHES = 2.0


class Writer(Store):
    """A trial is stored by `record`, and any other change by the `transaction` around it."""

    def __init__(self, copy: sqlite3.Connection, folder: Path, check_lock: Callable[[], None]) -> None:
        super().__init__(copy, folder)
        self.check_lock = check_lock
        self._is_unsaved = False
        self._latest: journal.Latest | None = None
        self._flushed_at = time.monotonic()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing, whenever the process ends."""
        before = self._db.total_changes
        self._db.execute("BEGIN")
        with self._db:
            yield
        if self._db.total_changes != before or self._is_behind():
            self._save()

    def _is_behind(self) -> bool:
        """Whether the database file lacks something that this copy has."""
        return self._is_unsaved or not self._edition() or (self.folder / journal.LATEST).exists()

    def _edition(self) -> str:
        return str(self._db.execute("SELECT edition FROM design").fetchone()[0])

    def _save(self) -> None:
        self._stop_appending()
        self._db.execute("UPDATE design SET edition = ?", (secrets.token_hex(8),))
        self._is_unsaved = True
        with self._explained():
            database.save(self._db, self.folder, self.check_lock)
            database.when_unused(lambda: (self.folder / journal.LATEST).unlink(missing_ok=True))
        self._is_unsaved = False

    def _stop_appending(self) -> None:
        appending, self._latest = self._latest, None
        if appending:
            with suppress(OSError):
                appending.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.check_lock()
            raise database.unusable(self.folder, error) from error

    def record(self, key: TrialKey, outcome: Outcome) -> Outcome:
        """Returns what was stored, which is a failure if the trial ran other code than its fellows."""
        files: list[FileRow] = []
        if isinstance(outcome, Finished):
            try:
                files = self._new_files(key.algorithm, outcome)
            except BbobgenError as error:
                outcome = Failed(str(error))
        rows: list[Row] = [*files, TrialRow.of(key, outcome)]
        with self._explained():
            if not self._latest:
                if self._is_behind():
                    self._save()
                self.check_lock()
                self._latest = journal.Latest(self.folder, self._edition())
            self.put(*rows)
            self._latest.append(rows)
        return outcome

    def _new_files(self, algorithm: str, finished: Finished) -> list[FileRow]:
        new = []
        for owner, files in ((algorithm, finished.loaded.files), (SUITE, finished.loaded.suite_files)):
            query = "SELECT name, digest FROM files WHERE algorithm = ?"
            digests = dict(self._db.execute(query, (owner,))) if files else {}
            for name, file in files.items():
                if name not in digests:
                    new.append(FileRow(owner, name, *file, is_late=True))
                elif digests[name] != file.digest:
                    raise BbobgenError(
                        f"this trial loaded another {name} than those before it: was it edited?"
                    )
        return new

    def keep_up(self) -> None:
        """To be called often during a run. It saves as the store grows by half, so the cost stays linear."""
        if time.monotonic() - self._flushed_at < _SECONDS_BETWEEN_FLUSHES:
            return
        self.check_lock()
        with self._explained():
            if self._latest:
                self._latest.flush()
                if 2 * self._latest.size > (self.folder / FILE).stat().st_size:
                    self._save()
        self._flushed_at = time.monotonic()

    def close(self) -> None:
        """Back to one file."""
        if self._latest:
            self._save()


def _load(folder: Path, copy: sqlite3.Connection) -> Store:
    lines = journal.read_lines(folder)  # first, so that a save in between takes nothing away
    database.load(folder, copy)
    migrate(copy)
    try:
        store = Store(copy, folder)
        (edition,) = copy.execute("SELECT edition FROM design").fetchone()
        copy.execute("BEGIN")
        with copy:
            for row in journal.rows_of(lines, edition):
                store.put(row)
        versions = store.versions()
        store.runs(), [store.settings(name) for name in versions]  # they must parse
        for trial in store.rows(TrialRow, "WHERE status = 'finished'"):
            if trial.algorithm not in versions:
                raise ValueError(f"it has trials of {trial.algorithm}, but not that algorithm")
            if trial.checksum != trial.compute_checksum(versions[trial.algorithm].ran_as):
                raise ValueError(f"the checksum of {trial.key} is wrong")
    except (ValueError, TypeError) as error:
        raise database.damaged(folder, error) from error
    return store


def _check_exists(folder: Path) -> None:
    if not (folder / FILE).is_file():
        raise InputError(f"{folder} holds no bbobgen results")


@contextmanager
def reading(folder: Path) -> Iterator[Store]:
    """One consistent view, even while a run writes. Nothing in the folder is locked, made or changed."""
    _check_exists(folder)
    with database.translate_errors(folder), closing(database.private_database()) as copy:
        yield _load(folder, copy)


@contextmanager
def writing(folder: Path, design: Design | None = None) -> Iterator[Writer]:
    """The folder's store for this process alone. If there is none, it is made with `design`."""
    if design is None:
        _check_exists(folder)
    _make_folder(folder)
    with (
        locked(folder) as check_lock,
        database.translate_errors(folder),
        closing(database.private_database()) as copy,
    ):
        database.remove_drafts(folder)
        if design and not (folder / FILE).exists():
            _start(folder, copy, design)
        elif os.access(folder / FILE, os.W_OK):
            _load(folder, copy)
        else:
            raise unwritable(folder, PermissionError(0, f"{FILE} may not be changed"))
        writer = Writer(copy, folder, check_lock)
        try:
            yield writer
        except BaseException:
            with suppress(BbobgenError, sqlite3.Error):  # the trials are in the other file in any case
                writer.close()
            raise
        writer.close()


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the results folder {folder}: {error.strerror}") from None


def _start(folder: Path, copy: sqlite3.Connection, design: Design) -> None:
    if (folder / "coco").exists():
        raise InputError(f"{folder} has a coco folder but no {FILE}; move it away, or choose another name")
    database.remove_journals(folder)
    migrate(copy)
    copy.execute("INSERT INTO design (json) VALUES (?)", (as_json(asdict(design)),))


def find_stores(path: Path) -> list[Path]:
    """The experiment at `path`, or those in the folders directly below it."""
    if path.name == FILE and path.is_file():
        return [path.parent]
    if (path / FILE).exists():
        return [path]
    return sorted(file.parent for file in path.glob(f"*/{FILE}"))
