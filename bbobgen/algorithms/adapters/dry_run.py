"""Only a library knows its options, so it runs as far as its first evaluation, in a process with limits.

An option such as a population's size may cost any time and memory, in code that cannot be interrupted.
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

MOST_SECONDS, MOST_GIGABYTES = 10, 2  # of one rehearsal; the seconds are the CPU's
_LONGEST_WAIT = 120  # seconds by the clock
_LONGEST_IDLE = 5  # seconds; the next rehearsal starts another process


class TooCostly(Exception):
    """The rehearsal broke a limit, or crashed."""


def objection(algorithm: Algorithm, parameters: dict[str, Any], dimension: int) -> str:
    """What the library says against the parameters; nothing if it takes them. Raises `TooCostly`."""
    try:
        request = cloudpickle.dumps((algorithm, parameters, dimension))
    except (pickle.PicklingError, TypeError):  # a caller's object that cannot travel: the run will tell
        return ""
    return _STAGES.setdefault(os.getpid(), _Stage()).rehearse(request)


class _Stage:
    """The process, which is kept while rehearsals follow each other."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._child: Child | None = None
        self._idle = threading.Timer(_LONGEST_IDLE, self.close)

    def rehearse(self, request: bytes) -> str:
        with self._lock:
            self._idle.cancel()
            child = self._child = self._child or Child()
            try:
                with _within_limits(psutil.Process(child.call(_fall_silent))):
                    answer = child.call(_rehearse, request)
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


_STAGES: dict[int, _Stage] = {}  # by process id, as a fork must not share its parent's


@atexit.register
def _close() -> None:
    if stage := _STAGES.get(os.getpid()):
        stage.close()


@contextmanager
def _within_limits(process: psutil.Process) -> Iterator[None]:
    """The process is killed if it breaks one while the block runs."""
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
        raise TooCostly(broken[0])


class _OneEvaluation(Evaluator):
    remaining, evaluations = 1000, 0

    def evaluate(self, points: np.ndarray, values: np.ndarray) -> None:
        self.remaining = 0


def _fall_silent() -> int:
    """In the child: drop what the libraries print, and say which process this is."""
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
        os.dup2(nowhere.fileno(), 2)
    return os.getpid()


def _rehearse(request: bytes) -> str:
    try:
        algorithm, parameters, dimension = pickle.loads(request)
    except Exception:  # as when it cannot be pickled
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
