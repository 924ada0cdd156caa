"""Trials on a Dask cluster."""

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
from bbobgen.core.records import Failed, Outcome
from bbobgen.runner.job import Job
from bbobgen.runner.pools import Pool
from bbobgen.runner.progress import duration, say
from bbobgen.runner.worker import Worker
from bbobgen.usercode.user_code import CodeBundle

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_COUNTS = 2
_SECONDS_BETWEEN_REMINDERS = 300


class ClusterPool(Pool):
    """Jobs carry all they need, so no files are shared. Dask reruns those of a lost worker."""

    def __init__(self, address: str) -> None:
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
        self._counted_at = self._staffed_at = time.monotonic()
        self._bundles: dict[str, Any] = {}  # Dask's futures, by key
        self._reminders = 0  # since the last worker left

    def _count_workers(self) -> int:
        return sum(self._ask(self._client.nthreads).values())

    def watch(self) -> None:
        """Workers come and go. Without any it goes on waiting, as the next may be in a batch queue."""
        if (now := time.monotonic()) - self._counted_at < _SECONDS_BETWEEN_COUNTS:
            return
        self.size, self._counted_at = self._count_workers(), now
        if self.size:
            if self._reminders:
                say(f"The cluster has {pluralise(self.size, 'worker')} now.")
            self._staffed_at, self._reminders = now, 0
        elif now - self._staffed_at >= self._reminders * _SECONDS_BETWEEN_REMINDERS:
            so_far = f" ({duration(now - self._staffed_at)} so far)" if self._reminders else ""
            self._reminders += 1
            say(
                f"The Dask scheduler at {self._address} has no workers. Waiting for one{so_far}. "
                "Start more, or stop this run: finished trials are stored, and running again goes on."
            )

    def submit(self, job: Job) -> Future[Outcome]:
        """A user's code goes once, as a task's result, which unlike scattered data outlives its workers."""
        for key, packed in job.bundles:
            if key not in self._bundles:
                self._bundles[key] = self._ask(partial(self._client.submit, bytes, packed, pure=False))
        sent = {key: self._bundles[key] for key, _ in job.bundles}
        pickled = cloudpickle.dumps(replace(job, bundles=()))
        return self._ask(self._executor.submit, _run_for_cluster, pickled, sent, SOURCE_DIGEST)

    def outcome(self, done: Future[Outcome]) -> Outcome:
        from distributed import KilledWorker

        try:
            return done.result()
        except KilledWorker as error:
            advice = "is it longer than their wall time, or short of memory?"
            return Failed(
                f"{error}\nDask gave up on it, as worker after worker ended while running it: {advice}"
            )

    def _ask(self, request: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return request(*arguments)
        except Exception as error:
            raise BbobgenError(f"lost the Dask scheduler ({error}); run again to go on") from error

    def close(self) -> None:
        self._client.close(timeout=1)


_of_this_thread = threading.local()


def _run_for_cluster(pickled: bytes, bundles: dict[str, bytes], source_digest: str) -> Outcome:
    """The job comes as bytes, which the scheduler need not be able to load."""
    if source_digest != SOURCE_DIGEST:
        raise BbobgenError("a Dask worker has another version of bbobgen; install the same one everywhere")
    if not hasattr(_of_this_thread, "worker"):
        _of_this_thread.worker = Worker()
    job = replace(cloudpickle.loads(pickled), bundles=tuple(map(CodeBundle._make, bundles.items())))
    outcome: Outcome = _of_this_thread.worker.run(job)
    if isinstance(outcome, Failed) and "SIGTERM" in outcome.traceback:
        # A batch system stops every process at the wall time, which is no fault of the trial.
        outcome = _of_this_thread.worker.run(job)
    return outcome
