"""Allows one writer to a folder, also where hosts do not share file locks, or have none.

The writer claims the folder by making a file, which every file system lets only one do, and touches it while
it lives. filelock's lease would keep a second writer waiting for its whole term before refusing it.
"""

import errno
import json
import logging
import os
import secrets
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from bbobgen.core.errors import BbobgenError, InputError

CLAIM = ".writer"
SECONDS_BETWEEN_TOUCHES = 1.0
SECONDS_UNTIL_DEAD = 15.0

_logger = logging.getLogger(__name__)


class _Claim(NamedTuple):
    """The file by which a writer claims the folder, as it was when we read it."""

    text: str
    touched: int  # only ever compared with itself, as hosts' clocks differ

    def field(self, name: str) -> object:
        with suppress(ValueError, AttributeError):  # its maker may not have written it yet
            return json.loads(self.text).get(name)
        return None


@contextmanager
def locked(folder: Path, patience: float = 1.0) -> Iterator[Callable[[], None]]:
    """Hold a folder's lock for the block, or raise `InputError` if another writer has it.

    The block gets a function that raises if the lock has been taken over since, as after a long suspension.
    A living writer gets `patience` seconds to finish. With 0 there is no waiting of any kind.
    """
    mine = json.dumps(
        {"host": socket.gethostname(), "pid": os.getpid(), "system": _system(), "token": secrets.token_hex(8)}
    )

    def is_mine() -> bool:
        claim = _read_claim(folder)
        return claim is not None and claim.text == mine

    def check() -> None:
        if not is_mine():
            raise BbobgenError(
                f"this run has lost its lock on {folder}, as when it is suspended and another bbobgen takes "
                "over. It stops here; the stored trials are safe."
            )

    def keep_alive() -> None:
        while not released.wait(SECONDS_BETWEEN_TOUCHES):
            with suppress(OSError):
                if is_mine():
                    os.utime(folder / CLAIM)

    with _system_lock(folder, patience):
        while not _make_claim(folder, mine):
            _wait_out_claim(folder, patience)
        released = threading.Event()
        toucher = threading.Thread(target=keep_alive, daemon=True)
        try:
            toucher.start()
            yield check
        finally:
            released.set()
            toucher.join()
            with suppress(OSError):
                if is_mine():
                    (folder / CLAIM).unlink()


def _system() -> str:
    """Return a name that is equal where process ids mean the same. Two containers may share a host name."""
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{socket.gethostname()} {boot} {Path('/proc/self/ns/pid').readlink()}"
    return socket.gethostname()


def _busy(folder: Path) -> InputError:
    claim = _read_claim(folder)
    who = f" (process {claim.field('pid')} on {claim.field('host')})" if claim and claim.field("pid") else ""
    return InputError(
        f"another bbobgen is writing to {folder}{who}. Wait for it, or give this one its own -o."
    )


def unwritable(folder: Path, error: OSError) -> BbobgenError:
    """Return the error for a folder that cannot be written to."""
    if isinstance(error, PermissionError) or error.errno == errno.EROFS:
        return InputError(
            f"{folder} is read-only ({error.strerror}). It can be read where it is; "
            "to write, choose another -o or copy the folder."
        )
    return BbobgenError(f"cannot write to {folder}: {error.strerror}. Is the disk full?")


@contextmanager
def _system_lock(folder: Path, patience: float) -> Iterator[None]:
    """Take the system's file lock too, which protects a suspended writer and one of store format 1."""
    try:
        descriptor = os.open(folder / ".lock", os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise unwritable(folder, error) from error
    try:
        deadline = time.monotonic() + patience
        while _is_held(descriptor):
            if time.monotonic() >= deadline:
                raise _busy(folder)
            time.sleep(0.05)
        yield
    finally:
        os.close(descriptor)


def _is_held(descriptor: int) -> bool:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)  # any other says that there are no locks here
    return False


def _read_claim(folder: Path) -> _Claim | None:
    try:
        with (folder / CLAIM).open(errors="replace") as file:  # opening makes NFS ask its server
            return _Claim(file.read(), os.fstat(file.fileno()).st_mtime_ns)
    except OSError as error:
        if error.errno in (errno.ENOENT, errno.ESTALE):
            return None
        raise


def _make_claim(folder: Path, claim: str) -> bool:
    try:
        file = (folder / CLAIM).open("x")
    except FileExistsError:
        return False
    except OSError as error:
        raise unwritable(folder, error) from error
    try:
        with file:
            file.write(claim)
    except OSError as error:
        (folder / CLAIM).unlink()
        raise unwritable(folder, error) from error
    return True


def _wait_out_claim(folder: Path, patience: float) -> None:
    """Return when the present claim is gone, and raise if its holder lives."""
    started, first, has_said = time.monotonic(), _read_claim(folder), False
    while claim := _read_claim(folder):
        waited = time.monotonic() - started
        if _has_died_here(claim) or (claim == first and waited >= SECONDS_UNTIL_DEAD):
            (folder / CLAIM).unlink(missing_ok=True)
            return
        if not patience or (claim != first and waited >= patience):
            raise _busy(folder)
        if waited > 3 * SECONDS_BETWEEN_TOUCHES and not has_said:
            has_said = True
            _logger.info(
                "A run on %s did not release %s. Waiting %.0f s to be sure that it has ended.",
                *(claim.field("host") or "some host", folder, SECONDS_UNTIL_DEAD - waited),
            )
        time.sleep(0.1)


def _has_died_here(claim: _Claim) -> bool:
    if claim.field("system") != _system():
        return False
    try:
        return bool(psutil.Process(claim.field("pid")).status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False
