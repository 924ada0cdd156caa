"""Opening an experiment's store. Each process works on a copy of its own, and only the writer saves it."""

import os
import secrets
import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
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
    """A store that saves itself: trials through `record_all`, and other changes through `transaction`."""

    def __init__(self, copy: sqlite3.Connection, folder: Path, check_lock: Callable[[], None]) -> None:
        super().__init__(copy, folder)
        self.check_lock = check_lock
        self._is_unsaved = False
        self._journal: journal.Journal | None = None
        self._flushed_at = time.monotonic()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Save all changes of the block at its end, or none if it raises or the process is killed."""
        before = self._db.total_changes
        with self._all_or_nothing():
            yield
        if self._db.total_changes != before or self._is_behind():
            self._save()

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        self._db.execute("BEGIN")
        with self._db:
            yield

    def _is_behind(self) -> bool:
        """Return whether the database file lacks something that this copy has."""
        return self._is_unsaved or not self._edition() or (self.folder / journal.JOURNAL).exists()

    def _edition(self) -> str:
        """Return the random token of the last save, which ties a journal to the database it continues."""
        return str(self._db.execute("SELECT edition FROM design").fetchone()[0])

    def _save(self) -> None:
        self._stop_appending()
        self._db.execute("UPDATE design SET edition = ?", (secrets.token_hex(8),))
        self._is_unsaved = True
        with self._translate_errors():
            database.save(self._db, self.folder, self.check_lock)
            database.retry_while_in_use(lambda: (self.folder / journal.JOURNAL).unlink(missing_ok=True))
        self._is_unsaved = False

    def _stop_appending(self) -> None:
        appending, self._journal = self._journal, None
        if appending:
            with suppress(OSError):
                appending.close()

    @contextmanager
    def _translate_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.check_lock()
            raise database.unusable(self.folder, error) from error

    def record(self, key: TrialKey, outcome: Outcome) -> None:
        """Store one trial."""
        self.record_all([(key, outcome)])

    def record_all(self, outcomes: Sequence[tuple[TrialKey, Outcome]]) -> list[tuple[TrialKey, Outcome]]:
        """Store trials so that they survive a kill, and return them as they were stored.

        A finished trial is stored as failed if it loaded another version of a file than earlier trials did.
        """
        if not outcomes:
            return []
        stored, entries, trial_rows = [], list[list[Row]](), []
        with self._translate_errors():
            appending = self._open_journal()
            with self._all_or_nothing():
                for key, outcome in outcomes:
                    try:
                        files = self._new_files(key.algorithm, outcome)
                    except BbobgenError as error:
                        files, outcome = [], Failed(str(error))
                    self.put(*files)
                    stored.append((key, outcome))
                    trial_rows.append(TrialRow.of(key, outcome))
                    entries.append([*files, trial_rows[-1]])
                self.put_trials(trial_rows)
            appending.append(entries)
        return stored

    def _open_journal(self) -> journal.Journal:
        if not self._journal:
            if self._is_behind():
                self._save()
            self.check_lock()
            self._journal = journal.Journal(self.folder, self._edition())
        return self._journal

    def _new_files(self, algorithm: str, outcome: Outcome) -> list[FileRow]:
        """Return the user's files that this trial was the first to load. Raise if one has changed since."""
        if not isinstance(outcome, Finished):
            return []
        new = []
        for owner, files in ((algorithm, outcome.loaded.files), (SUITE, outcome.loaded.suite_files)):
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

    def flush_if_due(self) -> None:
        """Flush the journal to the disk every few seconds. A run calls this often.

        The database is saved each time the journal reaches half its size, so the total cost stays linear.
        """
        if time.monotonic() - self._flushed_at < _SECONDS_BETWEEN_FLUSHES:
            return
        self.check_lock()
        with self._translate_errors():
            if self._journal:
                self._journal.flush()
                if 2 * self._journal.size > (self.folder / FILE).stat().st_size:
                    self._save()
        self._flushed_at = time.monotonic()

    def close(self) -> None:
        """Save the journal's trials in the database, so that the store is one file again."""
        if self._journal:
            self._save()


def _load(folder: Path, copy: sqlite3.Connection) -> Store:
    """Fill `copy` from the folder's database and journal, and check every trial's checksum."""
    with journal.copy_of_lines(folder) as lines:  # first, so that a save in between takes nothing away
        database.load(folder, copy)
        migrate(copy)
        return _apply_and_check(folder, copy, lines)


def _apply_and_check(folder: Path, copy: sqlite3.Connection, lines: Iterator[bytes]) -> Store:
    try:
        store = Store(copy, folder)
        (edition,) = copy.execute("SELECT edition FROM design").fetchone()
        copy.execute("BEGIN")
        with copy:
            for row in journal.read_rows(lines, edition):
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
    """Open a consistent view of a store, even while a run writes. This locks and changes nothing."""
    _check_exists(folder)
    with database.translate_errors(folder), closing(database.private_database()) as copy:
        yield _load(folder, copy)


@contextmanager
def writing(folder: Path, design: Design | None = None) -> Iterator[Writer]:
    """Open a folder's store as its only writer. If there is no store, make one with `design`."""
    if design is None:
        _check_exists(folder)
    _make_folder(folder)
    with (
        locked(folder) as check_lock,
        database.translate_errors(folder),
        closing(database.private_database()) as copy,
    ):
        database.remove_unfinished_saves(folder)
        if design and not (folder / FILE).exists():
            _create(folder, copy, design)
        elif os.access(folder / FILE, os.W_OK):
            _load(folder, copy)
        else:
            raise unwritable(folder, PermissionError(0, f"{FILE} may not be changed"))
        writer = Writer(copy, folder, check_lock)
        try:
            yield writer
        except BaseException:
            with suppress(BbobgenError, sqlite3.Error):  # the trials are in the journal in any case
                writer.close()
            raise
        writer.close()


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the results folder {folder}: {error.strerror}") from None


def _create(folder: Path, copy: sqlite3.Connection, design: Design) -> None:
    if (folder / "coco").exists():
        raise InputError(f"{folder} has a coco folder but no {FILE}; move it away, or choose another name")
    database.remove_sqlite_journals(folder)
    migrate(copy)
    copy.execute("INSERT INTO design (json) VALUES (?)", (as_json(asdict(design)),))


def find_stores(path: Path) -> list[Path]:
    """Return the folder of the experiment at `path`, or those of the experiments directly below it."""
    if path.name == FILE and path.is_file():
        return [path.parent]
    if (path / FILE).exists():
        return [path]
    return sorted(file.parent for file in path.glob(f"*/{FILE}"))
