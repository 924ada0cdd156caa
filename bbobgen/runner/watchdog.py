"""The worker's side of a group of trials: it runs them in a child process, and reports each as it ends.

A trial counts once its budget is used or its target reached, whatever the optimiser does next. So its result
goes to the parent before a Python optimiser is told of the end, as a provisional report. If the optimiser
then hangs, the watchdog thread or the parent ends the process, and the provisional report stands.
"""

import bdb
import os
import sys
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import cache
from typing import Any, NamedTuple, NoReturn

from bbobgen.core.errors import BbobgenError
from bbobgen.core.problem import TrialOver
from bbobgen.core.records import Failed, Finished, Outcome
from bbobgen.core.seeding import stop_restoring_global_generators
from bbobgen.core.system.child import exit_child, send_to_parent, set_deadline
from bbobgen.engines.engine import Engine
from bbobgen.engines.plain.engine import FunctionError
from bbobgen.runner.failures import format_failure
from bbobgen.runner.job import Job
from bbobgen.usercode.user_code import CodeBundle, receive

GRACE = 2.0  # seconds that an optimiser has to tidy up and return

_SECONDS_BETWEEN_CHECKS = 0.2
_NO_DEBUGGER = "a debugger cannot stop in a worker process; use `bbobgen replay` to debug this trial"

# Turns an outcome into what travels back to the caller. The engine is None if the trial failed.
Summarise = Callable[[Job, Outcome, Engine | None], Any]


def keep_outcome(job: Job, outcome: Outcome, engine: Engine | None) -> Outcome:
    """Send the whole outcome back. This is the default `Summarise`."""
    return outcome


class Report(NamedTuple):
    """What a worker says about one trial."""

    result: Any  # from `Summarise`
    seconds_per_evaluation: float | None = None  # None if the trial failed
    is_provisional: bool = False


class Message(Enum):
    """What the child sends to its parent apart from reports."""

    CONFIRMED = auto()  # the provisional report is final
    WITHDRAWN = auto()  # the trial runs again
    END_OF_GROUP = auto()


def run_group(
    jobs: Sequence[Job], bundles: Sequence[CodeBundle], summarise: Summarise, seconds: float
) -> Message:
    """Run jobs in order and report each. After the first, no job is begun once `seconds` have passed."""
    _set_up_process()
    receive(bundles)
    deadline = time.perf_counter() + seconds
    for job in jobs:
        job.make_generator_ahead()
    for job in jobs:
        _run_trial(job, summarise)
        if time.perf_counter() > deadline:
            break
    return Message.END_OF_GROUP


def _run_trial(job: Job, summarise: Summarise) -> None:
    last_message = _Attempt(job, summarise).run()
    if outdated := [code for code in job.codes if code.is_outdated()]:  # its data files have been edited
        send_to_parent(Message.WITHDRAWN)
        for code in outdated:
            code.forget()
        last_message = _Attempt(job, summarise).run()
    send_to_parent(last_message)


_watched: list["_Attempt"] = []  # the attempt whose optimiser is running, if any
_watching = threading.Lock()


class _Attempt:
    """One run of a trial."""

    def __init__(self, job: Job, summarise: Summarise) -> None:
        self._job, self._summarise = job, summarise
        self._engine: Engine | None = None
        self._concluding = threading.Lock()  # the optimiser's threads and the watchdog may all conclude
        self._report: Report | None = None
        self._has_reported = False
        self._started = self._last_seen_running = 0.0

    def run(self) -> Report | Message:
        """Run the trial, and return the last message for the parent."""
        try:
            with self._job.prepared(), self._job.engine() as self._engine:
                self._optimise(self._engine)
                report = self._conclude()
        except BaseException as error:
            return self._report_failure(error)
        return Message.CONFIRMED if self._has_reported else report

    def _optimise(self, engine: Engine) -> None:
        engine.when_over = self._report_provisionally
        if self._job.timeout:
            set_deadline(self._job.timeout)
        self._started = self._last_seen_running = time.perf_counter()
        _watched.append(self)
        try:
            self._job.optimise(engine)
        finally:
            with _watching, self._concluding:
                _watched.clear()
            set_deadline(None)

    def _conclude(self) -> Report:
        with self._concluding:
            if self._report is None:
                assert self._engine
                try:
                    finished = self._job.finish(self._engine, time.perf_counter() - self._started)
                except Exception as error:
                    self._report = self._report_failure(error)
                else:
                    result = self._summarise(self._job, finished, self._engine)
                    self._report = Report(result, _seconds_per_evaluation(finished))
            return self._report

    def _report_failure(self, error: BaseException) -> Report:
        failed = Failed(format_failure(error), function_raised=isinstance(error, FunctionError))
        if isinstance(error, bdb.BdbQuit):  # as from pdb.set_trace(), which finds no input here
            failed = replace(failed, traceback=f"{failed.traceback.rstrip()}: {_NO_DEBUGGER}\n")
        if self._engine and (best := self._engine.best()):
            failed = replace(failed, best_point=best.point, best_value=best.value)
        return Report(self._summarise(self._job, failed, None))

    def _report_provisionally(self) -> None:
        report = self._conclude()
        with self._concluding:
            if self in _watched and not self._has_reported:
                if any(code.is_outdated() for code in self._job.codes):
                    return
                set_deadline(None)  # from here on the parent keeps the time
                send_to_parent(report._replace(is_provisional=True))
                self._has_reported, self._last_seen_running = True, time.perf_counter()

    def end_if_overdue(self) -> None:
        """End the process if the trial has been over for a while, and the optimiser has not returned."""
        assert self._engine
        now = time.perf_counter()
        if self._engine.remaining and not self._engine.was_called_from_elsewhere:
            self._last_seen_running = now
        elif now - self._last_seen_running > GRACE:
            self._report_provisionally()
            exit_child()


def _seconds_per_evaluation(finished: Finished) -> float:
    return finished.seconds / max(1, finished.evaluations)


@cache
def _set_up_process() -> None:
    stop_restoring_global_generators()
    report = threading.excepthook
    threading.excepthook = lambda ended: None if issubclass(ended.exc_type, TrialOver) else report(ended)
    if not os.environ.get("PYTHONBREAKPOINT"):  # which may switch breakpoints off, or name a remote debugger
        sys.breakpointhook = _refuse_breakpoint
    threading.Thread(target=_watch, daemon=True).start()


def _watch() -> None:
    while True:
        time.sleep(_SECONDS_BETWEEN_CHECKS)
        with _watching:
            for attempt in _watched:
                attempt.end_if_overdue()


def _refuse_breakpoint(*_: object, **__: object) -> NoReturn:
    raise BbobgenError(f"breakpoint() was called, but {_NO_DEBUGGER}")
