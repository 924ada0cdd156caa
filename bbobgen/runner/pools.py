"""Pools of workers, which take jobs and give their results back. They know nothing of the store."""

import queue
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from typing import Any, Self

from bbobgen.core.errors import BbobgenError
from bbobgen.runner.grouping import Durations, JobQueue
from bbobgen.runner.job import Job
from bbobgen.runner.watchdog import Report, Summarise, keep_outcome
from bbobgen.runner.worker import Deliver, Worker

_GROUPS_PER_WORKER = 2  # one runs, and the next is ready
_SECONDS_BETWEEN_YIELDS = 0.05


class Pool(ABC):
    """Workers that stay alive from one list of jobs to the next. One thread at a time may use a pool."""

    size: int  # how many trials run at once
    seconds_per_group = 0.25  # long beside the few milliseconds that sending a group takes, on Dask too

    def __init__(self) -> None:
        self._durations = Durations()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def map(self, jobs: Iterable[Job], summarise: Summarise = keep_outcome) -> list[Any]:
        """Run jobs as `run` does, and return their results in the order of the jobs."""
        jobs = list(jobs)
        with closing(self.run(jobs, summarise)) as batches:
            results = {id(job): result for ended in batches for job, result in ended}
        return [results[id(job)] for job in jobs]

    def run(
        self,
        jobs: Iterable[Job],
        summarise: Summarise = keep_outcome,
        skip: Callable[[Job], bool] = lambda _: False,
    ) -> Generator[list[tuple[Job, Any]], None, None]:
        """Run jobs, and yield many times a second a list of those that have just ended, with their results.

        A result is `summarise(job, outcome, engine)`, which the worker computes. `skip` can drop a job at
        the last moment. Closing the generator early stops the running trials, and leaves the pool usable.
        """
        waiting = JobQueue(jobs, self._durations, skip)
        running: dict[Future[Any], list[Job]] = {}
        done: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        reports: deque[tuple[Job, Report]] = deque()

        def deliver(job: Job, report: Report) -> None:
            reports.append((job, report))  # from any thread; waking this one for each trial would cost more

        try:
            while True:
                most = _GROUPS_PER_WORKER * max(1, self.size)
                while len(running) < most and (group := waiting.take_group(self.seconds_per_group, most)):
                    future = self._submit(group, deliver, summarise)
                    running[future] = group
                    future.add_done_callback(done.put)
                if not running:
                    return
                try:
                    for future in _take_all(done):
                        self._collect(future, running.pop(future), waiting, deliver, summarise)
                except (BbobgenError, OSError):
                    raise
                except Exception as error:  # not a trial's own, which is in its outcome
                    message = f"a trial could not be run: {error!r}. Finished trials are safe."
                    raise BbobgenError(message) from error
                yield [self._unpack(*reports.popleft()) for _ in range(len(reports))]
                self._check_workers()
        finally:
            if running:
                self._cancel(list(running))

    def _unpack(self, job: Job, report: Report) -> tuple[Job, Any]:
        if report.seconds_per_evaluation is not None:
            self._durations.observe(job, report.seconds_per_evaluation)
        return job, report.result

    @property
    def _time_limit(self) -> float:
        """The seconds after which a worker hands back the rest of a group that is slower than predicted."""
        return 3 * self.seconds_per_group

    @abstractmethod
    def _submit(self, group: list[Job], deliver: Deliver, summarise: Summarise) -> Future[Any]:
        """Hand a group to the workers."""

    @abstractmethod
    def _collect(
        self, done: Future[Any], group: list[Job], waiting: JobQueue, deliver: Deliver, summarise: Summarise
    ) -> None:
        """Deliver those reports of an ended group that are still due, and put back what did not run."""

    @abstractmethod
    def _cancel(self, futures: list[Future[Any]]) -> None:
        """Abandon groups whose results nobody awaits."""

    def _check_workers(self) -> None:  # noqa: B027  (this machine's cores stay)
        """Update `size`. It is called many times a second while trials run."""

    @abstractmethod
    def close(self) -> None:
        """Stop at once."""


def _take_all(done: "queue.SimpleQueue[Future[Any]]") -> list[Future[Any]]:
    """Wait a moment for a future, and return all that are there."""
    futures = []
    with suppress(queue.Empty):
        futures.append(done.get(timeout=_SECONDS_BETWEEN_YIELDS))
        while True:
            futures.append(done.get_nowait())
    return futures


class LocalPool(Pool):
    """Workers on this machine's cores. They deliver each trial as it ends, not only at the group's end."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self.size = size
        self._start_workers()

    def _start_workers(self) -> None:
        self._workers = [Worker() for _ in range(self.size)]
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(self.size)

    def with_worker(self, work: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Call `work(worker, *arguments)` in a thread, as soon as a worker is free."""

        def borrow() -> Any:
            worker = self._idle.get()
            try:
                return work(worker, *arguments)
            finally:
                self._idle.put(worker)

        return self._threads.submit(borrow)

    def _submit(self, group: list[Job], deliver: Deliver, summarise: Summarise) -> Future[Any]:
        return self.with_worker(Worker.run_group, group, deliver, summarise, self._time_limit)

    def _collect(
        self, done: Future[Any], group: list[Job], waiting: JobQueue, deliver: Deliver, summarise: Summarise
    ) -> None:
        waiting.put_back(done.result())

    def _cancel(self, futures: list[Future[Any]]) -> None:
        self.close()
        self._start_workers()  # their processes start only when they get work

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()
        self._threads.shutdown()
