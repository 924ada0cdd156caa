"""The database file, which is copied whole and replaced whole, and never changed in place.

So nothing depends on SQLite's locks or shared memory, which network file systems may not give.
"""

import os
import re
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
from bbobgen.core.system.files import flush_file, flush_folder
from bbobgen.storage.schema import APPLICATION, FORMAT

FILE = "trials.sqlite"

_SQLITE_JOURNALS = (f"{FILE}-wal", f"{FILE}-journal")  # format 1 left these after a kill
_WITHOUT_LOCKS = "vfs=win32-none" if sys.platform == "win32" else "vfs=unix-none"
_TROUBLE_WITH_THE_DISK = ("FULL", "IOERR", "CANTOPEN", "READONLY", "BUSY", "LOCKED", "PERM")
_KILOBYTES_IN_MEMORY = 64_000  # the rest of a copy goes to a temporary file
_ATTEMPTS = 50
_ACCESS_LIST = "system.posix_acl_access"


def damaged(folder: Path, cause: object) -> InputError:
    """Return the error for a database whose content is wrong."""
    return InputError(
        f"{folder / FILE} is damaged ({cause}). It has not been changed. Restore it from a backup, "
        "or move the folder away and run again."
    )


def unusable(folder: Path, error: Exception) -> BbobgenError:
    """Return the error for a database that the disk will not read or write."""
    return BbobgenError(
        f"cannot use {folder / FILE}: {error}. Is the disk full or read-only, there or in "
        f"{tempfile.gettempdir()}? Finished trials are safe; run again to go on."
    )


@contextmanager
def translate_errors(folder: Path) -> Iterator[None]:
    """Turn SQLite's errors within the block into ones that tell the user what to do."""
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
    """Return an empty database that only this process sees, and that vanishes when it is closed."""
    connection = sqlite3.connect("", isolation_level=None)
    connection.execute(f"PRAGMA cache_size = -{_KILOBYTES_IN_MEMORY}")
    return connection


def _address(file: Path, option: str) -> str:
    """Return a file's URI. `Path.as_uri` would give a Windows share a host part, which SQLite refuses."""
    path = quote(os.fsencode(file.absolute().as_posix()))
    return f"file://{'' if path.startswith('/') else '/'}{path}?{option}"


def load(folder: Path, copy: sqlite3.Connection) -> None:
    """Fill `copy` from the folder, which stays as it is, and check its structure."""
    for _ in range(_ATTEMPTS):
        before = _state(folder)
        try:
            _copy(folder, copy)
        except (sqlite3.Error, OSError):
            # On NFS, a file that another host replaces vanishes while it is open.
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
    return [name for name in _SQLITE_JOURNALS if (folder / name).exists()]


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
    """Open a database in the mode in which even a write-ahead log needs no locks and no shared memory."""
    with closing(sqlite3.connect(_address(file, _WITHOUT_LOCKS), uri=True)) as connection:
        connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        yield connection


def _end_journalling(file: Path) -> None:
    """Have SQLite apply and remove its own journals. That recovery survives a kill at any point."""
    with _exclusively(file) as connection:
        connection.execute("PRAGMA journal_mode = DELETE")


def _take_in_journals(folder: Path) -> None:
    if _journals(folder):
        _end_journalling(folder / FILE)
    remove_sqlite_journals(folder)


def remove_sqlite_journals(folder: Path) -> None:
    for name in (*_SQLITE_JOURNALS, f"{FILE}-shm"):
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
    """Replace the folder's database with `copy`. After a kill or a power cut it is the old one or the new.

    If the database is a symbolic link, the file that it points to is replaced, and the link stays.
    """
    file = (folder / FILE).resolve()
    draft = file.with_name(f"{file.name}.new-{secrets.token_hex(4)}")
    try:
        _write(copy, draft)
        if file.exists():
            _copy_permissions(file, draft)
        flush_file(draft)
        check_lock()  # whoever takes the lock after this removes the draft
        if file.exists():
            _take_in_journals(folder)  # or SQLite would apply them to the new file
        retry_while_in_use(lambda: draft.replace(file))
    finally:
        draft.unlink(missing_ok=True)
    flush_folder(file.parent)


def _write(copy: sqlite3.Connection, file: Path) -> None:
    if 4 * _pragma(copy, "freelist_count") > _pragma(copy, "page_count"):
        copy.execute("VACUUM")
    with _exclusively(file) as connection:
        connection.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        copy.backup(connection)
    _end_journalling(file)  # a copy of format 1 may still be marked for a write-ahead log


def _copy_permissions(old: Path, new: Path) -> None:
    """Give a new file the group, owner, access list and mode of the old, as far as the system allows."""
    found = old.stat()
    if sys.platform != "win32":
        for owner, group in ((-1, found.st_gid), (found.st_uid, -1)):  # only root may give a file away
            with suppress(OSError):
                os.chown(new, owner, group)
    if sys.platform == "linux":
        with suppress(OSError):
            os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))
    with suppress(OSError):  # some file systems have no modes
        shutil.copymode(old, new)


def remove_unfinished_saves(folder: Path) -> None:
    """Remove the drafts that killed saves have left, and no file of the user's with a similar name."""
    file = (folder / FILE).resolve()
    is_draft = re.compile(re.escape(file.name) + r"\.new-[0-9a-f]{8}(-journal|-wal|-shm)?").fullmatch
    with suppress(FileNotFoundError):
        for draft in [path for path in file.parent.iterdir() if is_draft(path.name)]:
            draft.unlink(missing_ok=True)


def retry_while_in_use(change: Callable[[], object]) -> None:
    """Make a change to a file, and on Windows wait until no reader has it open, as the system demands."""
    for _ in range(10 * _ATTEMPTS if sys.platform == "win32" else 0):
        with suppress(PermissionError):
            change()
            return
        time.sleep(0.1)
    change()
