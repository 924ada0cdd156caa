"""A worker: one core's share of the trials, run in child processes so that a crash or a hang costs one."""

import logging
import math
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from bbobgen.core.records import Failed, Outcome
from bbobgen.core.system.child import Child, ChildDied, UnreadableCall, preload
from bbobgen.runner import watchdog
from bbobgen.runner.job import Job
from bbobgen.runner.watchdog import Message, Report, Summarise, keep_outcome

MOST_PROCESSES = 4  # of one worker

# Waking a thread for every short trial costs a tenth of the trial. So reports are left to gather, but for
# less time than the rest of the group will take, or the child would have to wait for its next group.
_SECONDS_TO_LET_REPORTS_GATHER = 0.02
_SECONDS_OF_A_SHORT_TRIAL = 0.001

Deliver = Callable[[Job, Report], None]
_CodeKeys = tuple[str, ...]  # of the users' code in a process

_logger = logging.getLogger(__name__)


class Worker:
    """Runs one trial at a time. Its methods block, so each worker is driven by a thread of its own.

    Each user's code gets a process to itself, because it may set up libraries in ways that would affect
    other algorithms. With `retries_after_sigterm`, a trial whose process is terminated runs once more: a
    batch system terminates every process at the wall time, which is no fault of the trial.
    """

    def __init__(self, retries_after_sigterm: bool = False) -> None:
        preload("bbobgen.runner.preloading")
        self._retries_after_sigterm = retries_after_sigterm
        self._lock = threading.Lock()
        self._children: dict[_CodeKeys, Child] = {}  # the one used longest ago comes first
        self._is_closed = False
        self._had_to_be_stopped: set[str] = set()  # algorithms

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Return `function(*arguments)` from the process of the built-in algorithms."""
        return self._child_for(()).call(function, *arguments)

    def run(self, job: Job) -> Outcome:
        """Run a single trial."""
        outcomes: list[Outcome] = []
        self.run_group([job], lambda _, report: outcomes.append(report.result))
        return outcomes[0]

    def run_group(
        self,
        jobs: Sequence[Job],
        deliver: Deliver,
        summarise: Summarise = keep_outcome,
        seconds: float = math.inf,
    ) -> list[Job]:
        """Run jobs, and deliver each one's report as soon as it ends.

        At least one job runs. Those not begun within `seconds` are returned, for any worker to take.
        """
        by_code: dict[_CodeKeys, deque[Job]] = {}
        for job in jobs:
            by_code.setdefault(tuple(code.key for code in job.codes), deque()).append(job)
        deadline = time.monotonic() + seconds
        for codes, waiting in by_code.items():
            while waiting:
                self._run_in_child(codes, waiting, deliver, summarise, deadline - time.monotonic())
                if time.monotonic() > deadline:
                    return [job for rest in by_code.values() for job in rest]
        return []

    def _run_in_child(
        self,
        codes: _CodeKeys,
        waiting: deque[Job],
        deliver: Deliver,
        summarise: Summarise,
        seconds: float,
        is_retry: bool = False,
    ) -> None:
        """Send the waiting jobs to a child, and remove each as it is reported. A death costs the first."""
        if (idle := self._children.get(codes)) and idle.has_message():  # it was killed between two groups
            self._stop(codes)
        bundles = () if codes in self._children else waiting[0].bundles  # a process needs them once
        child = self._child_for(codes)
        jobs = [job.without_bundles() for job in ([waiting[0]] if is_retry else waiting)]
        provisional: Report | None = None
        try:
            child.begin_call(watchdog.run_group, jobs, bundles, summarise, seconds)
            while True:
                if len(waiting) > 1 and not child.has_message():
                    others = (len(waiting) - 1) * _SECONDS_OF_A_SHORT_TRIAL
                    time.sleep(min(others, _SECONDS_TO_LET_REPORTS_GATHER))
                # An optimiser that holds the interpreter's lock keeps the child's own watchdog from running.
                message = child.receive(3 * watchdog.GRACE if provisional else None)
                if message is Message.END_OF_GROUP:
                    return
                if message is Message.CONFIRMED and provisional:
                    deliver(waiting.popleft(), provisional)
                elif isinstance(message, Report) and not message.is_provisional:
                    deliver(waiting.popleft(), message)
                provisional = message if isinstance(message, Report) and message.is_provisional else None
        except ChildDied as death:
            self._stop(codes)
            if not waiting or self._is_closed:
                return
            is_terminated = self._retries_after_sigterm and death.exit_code == -signal.SIGTERM
            may_be_anothers_fault = isinstance(death, UnreadableCall) and len(jobs) > 1
            if provisional:
                self._note_stop_after_trial(waiting[0], provisional)
                deliver(waiting.popleft(), provisional)
            elif (is_terminated or may_be_anothers_fault) and not is_retry:
                self._run_in_child(codes, waiting, deliver, summarise, seconds, is_retry=True)
            else:
                job = waiting.popleft()
                deliver(job, Report(summarise(job, _failure(death, job), None)))
        except BaseException:
            self._stop(codes)  # it may be in the middle of the group, or lack its bundles
            raise

    def _note_stop_after_trial(self, job: Job, report: Report) -> None:
        name = job.key.algorithm
        if report.seconds_per_evaluation is not None and name not in self._had_to_be_stopped:
            self._had_to_be_stopped.add(name)
            _logger.info("Note: %s hung or crashed after its trial was over. The trial counts.", name)

    def _child_for(self, codes: _CodeKeys) -> Child:
        if codes not in self._children and len(self._children) >= MOST_PROCESSES:
            self._stop(next(iter(self._children), ()))
        with self._lock:
            if self._is_closed:
                raise RuntimeError("the worker is closed")
            self._children[codes] = self._children.pop(codes) if codes in self._children else Child()
            return self._children[codes]

    def _stop(self, codes: _CodeKeys) -> None:
        with self._lock:
            child = self._children.pop(codes, None)
        if child:
            child.close()

    def close(self) -> None:
        """Kill the worker's processes, even in the middle of a trial. Any thread may call this."""
        with self._lock:
            self._is_closed, running = True, list(self._children)
        for codes in running:
            self._stop(codes)


def _failure(death: ChildDied, job: Job) -> Failed:
    if death.timed_out and job.timeout:
        return Failed(f"{death.details}\nthe trial exceeded trial_timeout, {job.timeout:g} s")
    return Failed(f"{death.details}\nthe worker process crashed: {death}")
