"""Runs a command on this checkout or on the released commit, so that benchmarks can compare the two."""

import ctypes
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import platformdirs
import psutil

RELEASE = "ace733c"
CHECKOUT = Path(__file__).resolve().parents[2]

_SECONDS_BETWEEN_SAMPLES = 0.1
_PR_SET_CHILD_SUBREAPER = 36


class Cost(NamedTuple):
    """What a command took."""

    seconds: float
    cpu_seconds: float  # with that of its workers
    driver_mb: float  # the peak resident memory of the command's own process
    worker_mb: float  # the same, of the largest process that it started
    output: str  # standard output and standard error


@contextmanager
def released_checkout() -> Iterator[Path]:
    """Yield a folder with the released commit's files.

    The folder stays in the user's cache, because compiled code is reused only for the same path.
    """
    folder = Path(platformdirs.user_cache_dir("bbobgen"), f"release-{RELEASE}")
    if not folder.exists():
        with tempfile.TemporaryDirectory() as scratch:
            archive, unpacked = Path(scratch, "release.zip"), Path(scratch, "release")
            if subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=CHECKOUT).returncode:
                sys.exit(f"This benchmark needs a git clone that has commit {RELEASE}.")
            shutil.unpack_archive(archive, unpacked)
            shutil.move(unpacked, folder)
    yield folder


def run_in(checkout: Path, arguments: Sequence[str | Path], **environment: str) -> Cost:
    """Run `python ARGUMENTS` with the bbobgen of `checkout`, and exit with its output if it fails.

    Call it from a scratch folder: Python would prefer a `bbobgen` in the current one.
    """
    _adopt_orphans()
    earlier_children = set(psutil.Process().children())
    variables = os.environ | {"PYTHONPATH": str(checkout)} | environment
    started, cpu_before, driver, worker = time.perf_counter(), _cpu_of_children(), 0, 0
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen([sys.executable, *arguments], stdout=log, stderr=log, env=variables)
        while (status := _exit_status(process)) is None:
            with suppress(psutil.Error):
                driver = max(driver, process.memory_info().rss)
                worker = max(
                    [worker, *(child.memory_info().rss for child in process.children(recursive=True))]
                )
        seconds = time.perf_counter() - started
        psutil.wait_procs(set(psutil.Process().children()) - earlier_children, timeout=10)
        log.seek(0)
        output = log.read().decode(errors="replace")
    if status:
        sys.exit(output)
    return Cost(seconds, _cpu_of_children() - cpu_before, driver / 1e6, worker / 1e6, output)


def _adopt_orphans() -> None:
    """Become the parent of helper processes that outlive a command, so that their CPU time counts too."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _exit_status(process: psutil.Popen) -> int | None:
    with suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
        return process.wait(_SECONDS_BETWEEN_SAMPLES)
    return None


def _cpu_of_children() -> float:
    return os.times().children_user + os.times().children_system
