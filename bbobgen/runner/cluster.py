"""A pool of workers on a Dask cluster."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any

import cloudpickle

from bbobgen.compiled.jit import SOURCE_DIGEST
from bbobgen.core.errors import BbobgenError, InputError, missing_extra, pluralise
from bbobgen.core.records import Failed
from bbobgen.runner.grouping import JobQueue
from bbobgen.runner.job import Job
from bbobgen.runner.pools import Pool
from bbobgen.runner.progress import format_duration
from bbobgen.runner.watchdog import Report, Summarise
from bbobgen.runner.worker import Deliver, Worker
from bbobgen.usercode.user_code import CodeBundle

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_COUNTS = 2
_SECONDS_BETWEEN_REMINDERS = 300

_logger = logging.getLogger(__name__)


class ClusterPool(Pool):
    """Each group of jobs is one Dask task, and Dask runs it again if its worker is lost.

    Jobs carry all that they need, so no file system is shared.
    """

    def __init__(self, address: str) -> None:
        super().__init__()
        try:
            from distributed import Client
        except ImportError as error:
            raise missing_extra("--scheduler", "dask") from error
        try:
            self._client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
        self._address, self._executor = address, self._client.get_executor(pure=False)
        self.size = self._count_workers()
        self._counted_at = self._had_workers_at = time.monotonic()
        self._bundles: dict[str, Any] = {}  # Dask's futures, by key
        self._reminders = 0  # since the last worker left

    def _count_workers(self) -> int:
        return sum(self._ask(self._client.nthreads).values())

    def _check_workers(self) -> None:
        """Count the workers, which come and go. Without any, go on waiting: one may be in a batch queue."""
        if (now := time.monotonic()) - self._counted_at < _SECONDS_BETWEEN_COUNTS:
            return
        self.size, self._counted_at = self._count_workers(), now
        if self.size:
            if self._reminders:
                _logger.info("The cluster has %s now.", pluralise(self.size, "worker"))
            self._had_workers_at, self._reminders = now, 0
        elif (waited := now - self._had_workers_at) >= self._reminders * _SECONDS_BETWEEN_REMINDERS:
            _logger.warning(
                "The Dask scheduler at %s has no workers. Waiting for one%s. "
                "Start more, or stop this run: finished trials are stored, and running again goes on.",
                self._address,
                f" ({format_duration(waited)} so far)" if self._reminders else "",
            )
            self._reminders += 1

    def _submit(self, group: list[Job], deliver: Deliver, summarise: Summarise) -> Future[Any]:
        # A user's code goes once, as a task's result, which unlike scattered data outlives its workers.
        needed = dict(bundle for job in group for bundle in job.bundles)
        for key in needed.keys() - self._bundles.keys():
            self._bundles[key] = self._ask(partial(self._client.submit, bytes, needed[key], pure=False))
        bundles = {key: self._bundles[key] for key in needed}
        work = cloudpickle.dumps(([job.without_bundles() for job in group], summarise, self._time_limit))
        return self._ask(self._executor.submit, _run_on_dask_worker, work, bundles, SOURCE_DIGEST)

    def _collect(
        self, done: Future[Any], group: list[Job], waiting: JobQueue, deliver: Deliver, summarise: Summarise
    ) -> None:
        from distributed import KilledWorker

        try:
            reports: dict[int, Report] = cloudpickle.loads(done.result())
        except KilledWorker as error:
            if len(group) > 1:  # only the trial that is to blame may fail
                waiting.put_back(group, alone=True)
                return
            advice = "is it longer than their wall time, or short of memory?"
            cause = f"Dask gave up on it, as worker after worker ended while running it: {advice}"
            reports = {0: Report(summarise(group[0], Failed(f"{error}\n{cause}"), None))}
        for position, report in reports.items():
            deliver(group[position], report)
        waiting.put_back([job for position, job in enumerate(group) if position not in reports])

    def _cancel(self, futures: list[Future[Any]]) -> None:
        for future in futures:
            future.cancel()

    def _ask(self, request: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return request(*arguments)
        except Exception as error:
            raise BbobgenError(f"lost the Dask scheduler ({error}); run again to go on") from error

    def close(self) -> None:
        self._client.close(timeout=1)


_of_this_thread = threading.local()


def _run_on_dask_worker(work: bytes, bundles: dict[str, bytes], source_digest: str) -> bytes:
    """Run a group, and return its reports by position. Both travel as bytes, which Dask need not load."""
    if source_digest != SOURCE_DIGEST:
        raise BbobgenError("a Dask worker has another version of bbobgen; install the same one everywhere")
    if not hasattr(_of_this_thread, "worker"):
        _of_this_thread.worker = Worker(retries_after_sigterm=True)
    bare_jobs, summarise, seconds = cloudpickle.loads(work)
    jobs = [
        replace(job, bundles=tuple(CodeBundle(code.key, bundles[code.key]) for code in job.codes))
        for job in bare_jobs
    ]
    positions = {id(job): position for position, job in enumerate(jobs)}
    reports: dict[int, Report] = {}

    def keep(job: Job, report: Report) -> None:
        reports[positions[id(job)]] = report

    _of_this_thread.worker.run_group(jobs, keep, summarise, seconds)
    pickled: bytes = cloudpickle.dumps(reports)
    return pickled
