"""Where trials run, and the pool of this machine's cores."""

import queue
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from bbobgen.config.experiment import Experiment
from bbobgen.core.records import Outcome
from bbobgen.engines.registry import ENGINES
from bbobgen.runner.job import Job
from bbobgen.runner.worker import Worker, compile_algorithm, compile_kernel


class Pool(ABC):
    size: int

    @abstractmethod
    def submit(self, job: Job) -> Future[Outcome]: ...

    def outcome(self, done: Future[Outcome]) -> Outcome:
        return done.result()

    def watch(self) -> None:  # noqa: B027  (this machine's cores stay)
        """Called about once a second, or more often, while trials run."""

    @abstractmethod
    def close(self) -> None:
        """Stop at once."""


class LocalPool(Pool):
    def __init__(self, size: int) -> None:
        self.size = size
        self._workers = [Worker() for _ in range(size)]
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(size)

    def with_worker(self, work: Callable[..., Any], *arguments: Any) -> Future[Any]:
        def borrow() -> Any:
            worker = self._idle.get()
            try:
                return work(worker, *arguments)
            finally:
                self._idle.put(worker)

        return self._threads.submit(borrow)

    def submit(self, job: Job) -> Future[Outcome]:
        return self.with_worker(Worker.run, job)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        with ThreadPoolExecutor(self.size) as closers:
            closers.map(Worker.close, self._workers)
        self._threads.shutdown()


def compile_missing(experiment: Experiment, processes: int, say: Callable[[str], None]) -> None:
    """Each algorithm and kernel once, in processes that then end and give back the compiler's memory."""
    algorithms = {entry.algorithm.identity: entry.algorithm for entry in experiment.entries.values()}
    kernels = ENGINES[experiment.design.engine].kernels(experiment.suite)
    missing: list[tuple[Any, ...]] = [
        *((compile_algorithm, algorithm) for algorithm in algorithms.values() if algorithm.needs_compiling),
        *((compile_kernel, kernel.name) for kernel in kernels if not kernel.is_cached),
    ]
    if not missing:
        return
    say("Compiling to machine code. This takes up to a minute; later runs reuse it.")
    pool = LocalPool(min(processes, len(missing), 8))
    try:
        for future in [pool.with_worker(Worker.call, *task) for task in missing]:
            future.result()
    finally:
        pool.close()
