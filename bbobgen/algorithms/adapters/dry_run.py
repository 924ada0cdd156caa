"""Checks an adapter's parameters by running its library as far as the first evaluation.

Only the library knows its options. But an option such as a population's size may cost any time and memory, in
code that cannot be interrupted, so the dry run takes place in a child process with limits on both.
"""

import atexit
import os
import pickle
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import psutil

from bbobgen.algorithms.algorithm import Algorithm
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.space import Space
from bbobgen.core.system.child import Child, ChildDied, set_deadline

MOST_SECONDS, MOST_GIGABYTES = 10, 2  # of one dry run; the seconds are the CPU's
_LONGEST_WAIT = 120  # seconds by the clock
_LONGEST_IDLE = 5  # seconds; the next dry run starts another process


class TooCostlyError(Exception):
    """The dry run went beyond its limit of time or memory, or crashed. The message says which."""


def find_objection(algorithm: Algorithm, parameters: dict[str, Any], dimension: int) -> str:
    """Return the library's error message for these parameters, or an empty string if it accepts them.

    Raises `TooCostlyError` if the dry run does not get that far.
    """
    try:
        request = cloudpickle.dumps((algorithm, parameters, dimension))
    except (pickle.PicklingError, TypeError):  # an option cannot be pickled, so only the real run can tell
        return ""
    return _PROCESSES.setdefault(os.getpid(), _DryRunProcess()).run(request)


class _DryRunProcess:
    """The child process for dry runs, which is kept for as long as they follow each other closely."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._child: Child | None = None
        self._idle = threading.Timer(_LONGEST_IDLE, self.close)

    def run(self, request: bytes) -> str:
        """Make the dry run that `request` holds in pickled form, and return the library's objection."""
        with self._lock:
            self._idle.cancel()
            child = self._child = self._child or Child()
            try:
                with _within_limits(psutil.Process(child.call(_silence_output))):
                    answer = child.call(_run_to_first_evaluation, request)
            except BaseException:
                self.close()
                raise
            self._idle = threading.Timer(_LONGEST_IDLE, self.close)
            self._idle.daemon = True
            self._idle.start()
            return str(answer)

    def close(self) -> None:
        with self._lock:
            if self._child:
                self._child.close()
            self._child = None


_PROCESSES: dict[int, _DryRunProcess] = {}  # by process id, as a fork must not share its parent's


@atexit.register
def _close() -> None:
    if process := _PROCESSES.get(os.getpid()):
        process.close()


@contextmanager
def _within_limits(process: psutil.Process) -> Iterator[None]:
    """Watch `process` while the block runs. If it breaks a limit, kill it and raise `TooCostlyError`."""
    over, broken = threading.Event(), list[str]()
    seconds_before = sum(process.cpu_times()[:2])

    def watch() -> None:
        with suppress(psutil.Error):
            while not (broken or over.wait(0.02)):
                if sum(process.cpu_times()[:2]) - seconds_before > MOST_SECONDS:
                    broken.append(f"takes more than {MOST_SECONDS} CPU-seconds")
                elif process.memory_info().rss > MOST_GIGABYTES * 1e9:
                    broken.append(f"takes more than {MOST_GIGABYTES} GB of memory")
            if broken:
                process.kill()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    except ChildDied as death:
        broken.append("hangs" if death.timed_out else "crashes")
    finally:
        over.set()
        watcher.join()
    if broken:
        raise TooCostlyError(broken[0])


class _OneEvaluation(Evaluator):
    """A problem whose trial ends at the first evaluation."""

    remaining, evaluations = 1000, 0

    def evaluate(self, points: np.ndarray, values: np.ndarray) -> None:
        self.remaining = 0


def _silence_output() -> int:
    """In the child process, discard whatever the libraries print. Returns the process's id."""
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
        os.dup2(nowhere.fileno(), 2)
    return os.getpid()


def _run_to_first_evaluation(request: bytes) -> str:
    """In the child process, start the algorithm and return the message of any error that it raises."""
    try:
        algorithm, parameters, dimension = pickle.loads(request)
    except Exception:  # an option cannot be unpickled here, so only the real run can tell
        return ""
    evaluator = _OneEvaluation(Space(np.zeros(dimension), np.ones(dimension)))
    set_deadline(_LONGEST_WAIT)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "Unknown solver options")
            algorithm.run(evaluator, np.random.default_rng(0), parameters)
    except Exception as error:
        return str(error) or type(error).__name__
    finally:
        set_deadline(None)
    return ""
