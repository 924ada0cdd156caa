"""A trial inside a worker's process. Once it is over it counts, whatever the optimiser does next."""

import pickle
import tempfile
import threading
import time
import traceback
from contextlib import suppress
from functools import cache
from pathlib import Path

from bbobgen.core.problem import TrialOver
from bbobgen.core.records import Failed, Outcome
from bbobgen.core.system.child import exit_child, set_deadline
from bbobgen.engines.engine import Engine
from bbobgen.runner.job import Job

GRACE = 2.0  # seconds that an optimiser has to tidy up and return

_SAVED = "outcome.pickle"
_SECONDS_BETWEEN_LOOKS = 0.2

_watched: list["_Attempt"] = []
_watching = threading.Lock()


def attempt(job: Job) -> Outcome:
    outcome = _once(job)
    outdated = [code for code in job.codes if code.is_outdated()]
    for code in outdated:
        code.forget()
    return _once(job) if outdated else outcome


def _once(job: Job) -> Outcome:
    try:
        with job.prepared(), job.engine() as engine:
            return _Attempt(job, engine).run()
    except BaseException:
        return Failed(traceback.format_exc())


def saved_outcome(scratch: Path) -> Outcome | None:
    """Of the trial that a dead process was on, if that was over."""
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        return pickle.loads((scratch / _SAVED).read_bytes())
    return None


class _Attempt:
    def __init__(self, job: Job, engine: Engine) -> None:
        self._job, self._engine = job, engine
        self._concluding = threading.Lock()
        self._outcome: Outcome | None = None
        self._saved: Path | None = None
        self._started = self._last_seen_running = time.perf_counter()

    def run(self) -> Outcome:
        _start_watching()
        self._engine.when_over = self._save
        set_deadline(self._job.timeout)
        _watched.append(self)
        try:
            self._job.optimise(self._engine)
        finally:
            with _watching:
                _watched.clear()
            set_deadline(None)
            if self._saved:
                self._saved.unlink(missing_ok=True)
        return self._conclude()

    def _conclude(self) -> Outcome:
        with self._concluding:
            if self._outcome is None:
                try:
                    self._outcome = self._job.finish(self._engine, time.perf_counter() - self._started)
                except Exception:
                    self._outcome = Failed(traceback.format_exc())
            return self._outcome

    def _save(self) -> None:
        """Where the parent finds it, should this process not come back."""
        outcome = self._conclude()
        with self._concluding, suppress(OSError):
            if (
                self in _watched
                and not self._saved
                and not any(code.is_outdated() for code in self._job.codes)
            ):
                self._saved = Path(tempfile.gettempdir(), _SAVED)
                self._saved.write_bytes(pickle.dumps(outcome))
                set_deadline(3 * GRACE)  # for code that holds the interpreter's lock
                self._last_seen_running = time.perf_counter()

    def look(self) -> None:
        """From the watching thread."""
        now = time.perf_counter()
        if self._engine.remaining and not self._engine.was_called_from_elsewhere:
            self._last_seen_running = now
        elif now - self._last_seen_running > GRACE:
            self._save()
            exit_child()


@cache
def _start_watching() -> None:
    def watch() -> None:
        while True:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            with _watching:
                for running in _watched:
                    running.look()

    report = threading.excepthook
    threading.excepthook = lambda ended: None if issubclass(ended.exc_type, TrialOver) else report(ended)
    threading.Thread(target=watch, daemon=True).start()
