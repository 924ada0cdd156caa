"""Compiles the machine code that an experiment lacks, on all cores, before its first trial."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future
from importlib import import_module
from typing import Any, Self

from bbobgen.algorithms.algorithm import Algorithm
from bbobgen.compiled.jit import KERNELS
from bbobgen.config.experiment import Experiment
from bbobgen.config.reader import Config, Outline, read_experiment_in_steps
from bbobgen.core.system.cores import processes_for
from bbobgen.engines.registry import ENGINES
from bbobgen.runner.pools import LocalPool
from bbobgen.runner.worker import Worker
from bbobgen.suites.suite import Suite

_MOST_PROCESSES = 8

_logger = logging.getLogger(__name__)


class Compiler:
    """Compiles each algorithm and kernel once, into the cache on disk.

    It works in processes of its own, which then end and give back the compiler's memory.
    """

    def __init__(self, starts_early: bool = True) -> None:
        self._starts_early = starts_early  # not for a dry run, or for a cluster, whose workers compile
        self._pool: LocalPool | None = None
        self._tasks: dict[str, Future[Any]] = {}  # by an algorithm's identity or a kernel's name

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def read_experiment(self, config: Config, overrides: Mapping[str, Any]) -> Experiment:
        """Read a config, and start compiling for it while its users' optimisers are being checked."""

        def start(outline: Outline) -> None:
            if self._starts_early:
                self._start(outline.suite, outline.engine, outline.functions, outline.built_in)

        return read_experiment_in_steps(config, overrides, start)

    def complete(self, experiment: Experiment) -> None:
        """Return when everything that the experiment needs is compiled."""
        algorithms = [entry.algorithm for entry in experiment.entries.values()]
        self._start(experiment.suite, experiment.design.engine, experiment.functions, algorithms)
        if not all(task.done() for task in self._tasks.values()):
            _logger.info("Compiling to machine code. This takes up to a minute; later runs reuse it.")
        for task in self._tasks.values():
            task.result()
        self._stop()

    def _start(
        self, suite: Suite, engine: str, functions: Sequence[int], algorithms: Iterable[Algorithm]
    ) -> None:
        for identity, algorithm in {algorithm.identity: algorithm for algorithm in algorithms}.items():
            if algorithm.needs_compiling:
                self._submit(identity, compile_algorithm, algorithm)
        for kernel in ENGINES[engine].kernels(suite, functions):
            if not kernel.is_cached:
                self._submit(kernel.name, compile_kernel, kernel.name)

    def _submit(self, name: str, function: Callable[[Any], None], argument: Any) -> None:
        if name not in self._tasks:
            self._pool = self._pool or LocalPool(min(processes_for(None), _MOST_PROCESSES))
            self._tasks[name] = self._pool.with_worker(Worker.call, function, argument)

    def _stop(self) -> None:
        if self._pool:
            self._pool.close()
        self._pool, self._tasks = None, {}


def compile_algorithm(algorithm: Algorithm) -> None:
    """Compile an algorithm in this process."""
    algorithm.load()


def compile_kernel(name: str) -> None:
    """Compile a kernel in this process, by its name `module:function`."""
    import_module(name.partition(":")[0])  # which registers it
    KERNELS[name].compiled  # noqa: B018
