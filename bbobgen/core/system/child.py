"""A process that does what it is asked, one call at a time, and never outlives its parent."""

import faulthandler
import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NoReturn, TextIO

import psutil
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

_LIBRARIES = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "VECLIB_MAXIMUM", "NUMEXPR_NUM")
ENVIRONMENT = {f"{library}_THREADS": "1" for library in _LIBRARIES} | {"PYTHONHASHSEED": "0"}
_LAST_WORDS = "last-words.txt"
_STARTING = threading.Lock()


class ChildDied(Exception):
    """`details` has its Python stack, if it could still write one."""

    def __init__(self, stack: str, broken: BrokenProcessPool) -> None:
        self.timed_out = stack.startswith("Timeout")
        self.details = stack or str(broken.__cause__ or broken)
        super().__init__(stack.partition("\n")[0] or "it exited, or was killed for lack of memory")


class Child:
    """It starts with the first call. `scratch` is its folder for temporary files."""

    def __init__(self) -> None:
        self.scratch = Path(tempfile.mkdtemp(prefix="bbobgen-"))
        arguments = os.getpid(), str(self.scratch)
        self._process = ProcessPoolExecutor(1, initializer=_settle_in, initargs=arguments, env=ENVIRONMENT)
        self._lock = threading.Lock()
        self._latest: Any = None

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            with self._lock, _free_to_start():
                future = self._latest = self._process.submit(function, *arguments)
            return future.result()
        except BrokenProcessPool as broken:
            words = self.scratch / _LAST_WORDS
            raise ChildDied(words.read_text(errors="replace") if words.exists() else "", broken) from None

    def close(self) -> None:
        """At once, whatever it is doing."""
        with self._lock:
            while self._latest and not (self._latest.running() or self._latest.done()):
                time.sleep(0.001)  # loky's own thread fails if it is shut down with a call still queued
            self._process.shutdown(kill_workers=True)
        shutil.rmtree(self.scratch, ignore_errors=True)


@contextmanager
def _free_to_start() -> Iterator[None]:
    """Also in a pool's worker, and with Ctrl-C blocked: the child inherits that until it has settled in."""
    posix: Any = signal if hasattr(signal, "pthread_sigmask") else None
    with _STARTING:
        ours = multiprocessing.current_process()
        was_daemon, ours.daemon = ours.daemon, False  # `_die_with` leaves no orphans
        blocked = posix and posix.pthread_sigmask(posix.SIG_BLOCK, [signal.SIGINT])
        try:
            yield
        finally:
            ours.daemon = was_daemon
            if posix:
                posix.pthread_sigmask(posix.SIG_SETMASK, blocked)


def _settle_in(parent: int, scratch: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tempfile.tempdir = scratch
    multiprocessing.set_start_method(None, force=True)  # users' own pools start as in any script
    faulthandler.enable(_last_words(), all_threads=False)
    threading.Thread(target=_die_with, args=(parent, scratch), daemon=True).start()


@cache
def _last_words() -> TextIO:
    return Path(tempfile.gettempdir(), _LAST_WORDS).open("w")


def _die_with(parent: int, scratch: str) -> None:
    """Compiled code releases the interpreter's lock, so this runs even in the middle of a trial."""
    with suppress(psutil.NoSuchProcess):
        watched = psutil.Process(parent)
        while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.25)
    shutil.rmtree(scratch, ignore_errors=True)
    leave()


def leave() -> NoReturn:
    """In the child: end it, with any processes that users' code has started."""
    for descendant in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            descendant.kill()
    os._exit(1)


def set_deadline(seconds: float | None) -> None:
    """In the child: die after so long, unless told otherwise. No Python code can hold this watchdog up."""
    if seconds:
        faulthandler.dump_traceback_later(seconds, exit=True, file=_last_words())
    else:
        faulthandler.cancel_dump_traceback_later()
