"""Runs trials one at a time in a process of their own, so that a crash or a hang costs one trial."""

import threading
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import Any

from bbobgen.algorithms.algorithm import Algorithm
from bbobgen.compiled.jit import KERNELS
from bbobgen.core.records import Failed, Finished, Outcome
from bbobgen.core.system.child import Child, ChildDied
from bbobgen.runner import watchdog
from bbobgen.runner.job import Job
from bbobgen.runner.progress import say

MOST_PROCESSES = 4

Codes = tuple[str, ...]  # the keys of the users' code in a process


class Worker:
    """Its methods block, so each worker is driven by a thread of its own.

    Each user's code has a process to itself, as it may set up libraries in ways that others would feel.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._children: dict[Codes, Child] = {}  # the one used longest ago comes first
        self._closed = False
        self._had_to_be_stopped: set[str] = set()

    def _process(self, codes: Codes) -> Child:
        if codes not in self._children and len(self._children) >= MOST_PROCESSES:
            self._stop(next(iter(self._children), ()))
        with self._lock:
            if self._closed:
                raise RuntimeError("the worker is closed")
            self._children[codes] = self._children.pop(codes) if codes in self._children else Child()
            return self._children[codes]

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self._process(()).call(function, *arguments)

    def run(self, job: Job) -> Outcome:
        codes = tuple(code.key for code in job.codes)
        if codes in self._children:
            job = replace(job, bundles=())  # it has them
        child = self._process(codes)
        try:
            return child.call(watchdog.attempt, job)
        except ChildDied as death:
            outcome = watchdog.saved_outcome(child.scratch) or _failure(death, job)
            self._stop(codes)
        if isinstance(outcome, Finished) and job.key.algorithm not in self._had_to_be_stopped:
            self._had_to_be_stopped.add(job.key.algorithm)
            say(f"Note: {job.key.algorithm} hung or crashed after its trial was over. The trial counts.")
        return outcome

    def _stop(self, codes: Codes) -> None:
        with self._lock:
            child = self._children.pop(codes, None)
        if child:
            child.close()

    def close(self) -> None:
        with self._lock:
            self._closed, running = True, list(self._children)
        for codes in running:
            self._stop(codes)


def _failure(death: ChildDied, job: Job) -> Failed:
    if death.timed_out and job.timeout:
        return Failed(f"{death.details}\nthe trial exceeded trial_timeout, {job.timeout:g} s")
    return Failed(f"{death.details}\nthe worker process crashed: {death}")


def compile_algorithm(algorithm: Algorithm) -> None:
    algorithm.load()


def compile_kernel(name: str) -> None:
    import_module(name.partition(":")[0])  # which registers it
    KERNELS[name].compiled  # noqa: B018
