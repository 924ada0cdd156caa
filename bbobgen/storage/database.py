"""The database file, which is copied whole and replaced whole, and never changed in place.

So nothing depends on SQLite's locks or shared memory, which network file systems may not give.
"""

import os
import secrets
import shutil
import sqlite3
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from bbobgen.core.errors import BbobgenError, InputError
from bbobgen.storage.schema import APPLICATION, FORMAT

FILE = "trials.sqlite"

_JOURNALS = (f"{FILE}-wal", f"{FILE}-journal")  # format 1 left these after a kill
_WITHOUT_LOCKS = "vfs=win32-none" if sys.platform == "win32" else "vfs=unix-none"
_TROUBLE_WITH_THE_DISK = ("FULL", "IOERR", "CANTOPEN", "READONLY", "BUSY", "LOCKED", "PERM")
_KILOBYTES_IN_MEMORY = 64_000  # the rest of a copy goes to a temporary file
_ATTEMPTS = 50


def damaged(folder: Path, cause: object) -> InputError:
    return InputError(
        f"{folder / FILE} is damaged ({cause}). It has not been changed. Restore it from a backup, "
        "or move the folder away and run again."
    )


def unusable(folder: Path, error: Exception) -> BbobgenError:
    return BbobgenError(
        f"cannot use {folder / FILE}: {error}. Is the disk full or read-only, there or in "
        f"{tempfile.gettempdir()}? Finished trials are safe; run again to go on."
    )


@contextmanager
def translate_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        if name == "SQLITE_TOOBIG":
            raise InputError(
                f"{folder / FILE} cannot keep a file of 1 GB or more; see `depends_on`"
            ) from error
        if any(kind in name for kind in _TROUBLE_WITH_THE_DISK):
            raise unusable(folder, error) from error
        raise damaged(folder, error) from error


def private_database() -> sqlite3.Connection:
    connection = sqlite3.connect("", isolation_level=None)
    connection.execute(f"PRAGMA cache_size = -{_KILOBYTES_IN_MEMORY}")
    return connection


def _address(file: Path, option: str) -> str:
    """`Path.as_uri` gives a Windows share a host part, which SQLite refuses."""
    path = quote(os.fsencode(file.absolute().as_posix()))
    return f"file://{'' if path.startswith('/') else '/'}{path}?{option}"


def load(folder: Path, copy: sqlite3.Connection) -> None:
    """Fill `copy` from the folder, which stays as it is, and check its structure."""
    for _ in range(_ATTEMPTS):
        before = _state(folder)
        try:
            _copy(folder, copy)
        except (
            sqlite3.Error,
            OSError,
        ):  # on NFS, a file that another host replaces vanishes while it is open
            if _state(folder) == before:
                raise
        if _state(folder) == before:
            return _check(folder, copy)
    raise BbobgenError(f"{folder / FILE} changes faster than it can be read; try again later")


def _state(folder: Path) -> tuple[object, ...]:
    with (folder / FILE).open("rb") as file:  # opening makes NFS ask its server
        found = os.fstat(file.fileno())
    return found.st_size, found.st_mtime_ns, _journals(folder)


def _journals(folder: Path) -> list[str]:
    return [name for name in _JOURNALS if (folder / name).exists()]


def _copy(folder: Path, copy: sqlite3.Connection) -> None:
    if journals := _journals(folder):  # SQLite cannot read them without writing, so it gets copies
        with tempfile.TemporaryDirectory(prefix="bbobgen-") as scratch:
            for name in (FILE, *journals):
                shutil.copyfile(folder / name, Path(scratch, name))
            _take_in_journals(Path(scratch))
            _copy(Path(scratch), copy)
    else:
        with closing(sqlite3.connect(_address(folder / FILE, "immutable=1"), uri=True)) as source:
            source.backup(copy)


@contextmanager
def _exclusively(file: Path) -> Iterator[sqlite3.Connection]:
    """In this mode even a write-ahead log needs neither locks nor shared memory."""
    with closing(sqlite3.connect(_address(file, _WITHOUT_LOCKS), uri=True)) as connection:
        connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        yield connection


def _end_journalling(file: Path) -> None:
    """SQLite's own recovery, which survives a kill at any point."""
    with _exclusively(file) as connection:
        connection.execute("PRAGMA journal_mode = DELETE")


def _take_in_journals(folder: Path) -> None:
    if _journals(folder):
        _end_journalling(folder / FILE)
    remove_journals(folder)


def remove_journals(folder: Path) -> None:
    for name in (*_JOURNALS, f"{FILE}-shm"):
        (folder / name).unlink(missing_ok=True)


def _pragma(connection: sqlite3.Connection, name: str) -> Any:
    return connection.execute(f"PRAGMA {name}").fetchone()[0]


def _check(folder: Path, copy: sqlite3.Connection) -> None:
    found_format = _pragma(copy, "user_version")
    if _pragma(copy, "application_id") != APPLICATION or found_format < 1:
        raise damaged(folder, "it is not a bbobgen store")
    if found_format > FORMAT:
        raise InputError(
            f"{folder / FILE} has format version {found_format}, from a newer bbobgen; "
            f"this one reads up to version {FORMAT}. Upgrade bbobgen."
        )
    if (verdict := _pragma(copy, "integrity_check(1)")) != "ok":
        raise damaged(folder, verdict.splitlines()[-1])


def save(copy: sqlite3.Connection, folder: Path, check_lock: Callable[[], None]) -> None:
    """After a kill or a power cut, the folder has the old database or the new one."""
    draft = folder / f"{FILE}.new-{secrets.token_hex(4)}"
    try:
        _write(copy, draft)
        _flush(draft, os.O_RDWR)
        check_lock()  # whoever takes the lock after this removes the draft
        if (folder / FILE).exists():
            _take_in_journals(folder)  # or SQLite would apply them to the new file
            with suppress(OSError):  # some file systems have no modes
                shutil.copymode(folder / FILE, draft)
        when_unused(lambda: draft.replace(folder / FILE))
    finally:
        draft.unlink(missing_ok=True)
    with suppress(OSError):  # Windows cannot flush a folder
        _flush(folder, os.O_RDONLY)


def _write(copy: sqlite3.Connection, file: Path) -> None:
    if 4 * _pragma(copy, "freelist_count") > _pragma(copy, "page_count"):
        copy.execute("VACUUM")
    with _exclusively(file) as connection:
        connection.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        copy.backup(connection)
    _end_journalling(file)  # a copy of format 1 may still be marked for a write-ahead log


def remove_drafts(folder: Path) -> None:
    for draft in folder.glob(f"{FILE}.new*"):
        draft.unlink(missing_ok=True)


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def when_unused(change: Callable[[], object]) -> None:
    """Windows neither replaces nor removes a file while a reader has it open."""
    for _ in range(10 * _ATTEMPTS if sys.platform == "win32" else 0):
        with suppress(PermissionError):
            change()
            return
        time.sleep(0.1)
    change()
