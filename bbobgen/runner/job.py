"""A job: one trial, with the steps that lead from its coordinates to its outcome."""

import hashlib
import json
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from bbobgen.algorithms.algorithm import Algorithm
from bbobgen.config.experiment import Experiment
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.records import Design, Finished, LoadedCode, Setting, SourceFiles, TrialKey
from bbobgen.engines.engine import Engine
from bbobgen.engines.registry import ENGINES
from bbobgen.suites.suite import Suite, Task
from bbobgen.usercode.ownership import versions_of
from bbobgen.usercode.user_code import CodeBundle, UserCode, receive

# Trials without noise all get this generator, as making their own would take 2% of a short trial's time.
_NEVER_DRAWN_FROM = np.random.default_rng(0)


@dataclass(frozen=True)
class Job:
    """All that a worker needs for a trial."""

    design: Design
    suite: Suite
    key: TrialKey
    algorithm: Algorithm
    setting: Setting
    timeout: float | None = None
    bundles: tuple[CodeBundle, ...] = ()  # the source files of its `codes`, which pickle only as keys

    @classmethod
    def of(cls, experiment: Experiment, key: TrialKey) -> Self:
        """Return the job for one of an experiment's trials."""
        algorithm = experiment.entries[key.algorithm].algorithm
        setting = experiment.setting(*key.setting_key)
        return cls(
            experiment.design,
            experiment.suite,
            key,
            algorithm,
            Setting(setting.budget, algorithm.packed(setting.parameters)),
            experiment.trial_timeout,
            tuple(code.bundle for code in (*experiment.suite.codes, *algorithm.codes)),
        )

    def without_bundles(self) -> Self:
        """Return the job without users' source files, which each process needs only once."""
        return replace(self, bundles=()) if self.bundles else self

    @property
    def codes(self) -> tuple[UserCode, ...]:
        """The users' code that the trial runs: the suite's and the optimiser's."""
        return *self.suite.codes, *self.algorithm.codes

    def generator(self, purpose: str) -> np.random.Generator:
        """Return a random generator that depends only on the seed, the suite, the key and `purpose`."""
        return self._unused_generators.pop(purpose, None) or self._new_generator(purpose)

    def make_generator_ahead(self) -> None:
        """Make the algorithm's generator now. That is several times as fast for many jobs in a row."""
        self._unused_generators["algorithm"] = self._new_generator("algorithm")

    @cached_property
    def _unused_generators(self) -> dict[str, np.random.Generator]:
        return {}

    def _new_generator(self, purpose: str) -> np.random.Generator:
        coordinates = json.dumps(
            [self.design.seed, self.suite.seeded_as or self.design.suite, *self.key, purpose]
        )
        return np.random.Generator(
            np.random.PCG64(int.from_bytes(hashlib.sha256(coordinates.encode()).digest()))
        )

    @property
    def task(self) -> Task:
        key = self.key
        return Task(self.suite, key.function, key.dimension, key.instance, self.design.noise)

    @contextmanager
    def prepared(self) -> Iterator[None]:
        """Import and compile the job's code for the block, so that the trial's time includes neither."""
        receive(self.bundles)
        with ExitStack() as held:
            for code in self.codes:
                held.enter_context(code.loaded())
            self.algorithm.prepare(self.setting.parameters)
            yield

    def engine(self) -> Engine:
        """Build the trial's function, under its budget and with its log."""
        engine, task = ENGINES[self.design.engine], self.task
        noise = self.generator("noise") if engine.uses_noise(task) else _NEVER_DRAWN_FROM
        return engine(task, self.setting.budget, noise)

    def optimise(self, engine: Evaluator) -> None:
        """Run the optimiser until the trial is over."""
        self.algorithm.run(engine, self.generator("algorithm"), self.setting.parameters)

    def finish(self, engine: Engine, seconds: float) -> Finished:
        """Close the log of a trial that is over, and return its outcome."""
        engine.check_callers()
        result = engine.finish()
        return Finished(
            result.evaluations,
            result.best_error,
            result.log.restarts(),
            seconds,
            result.log,
            result.best_point,
            result.audited,
            self._loaded_code(),
            result.invalid_points,
        )

    def _loaded_code(self) -> LoadedCode:
        libraries = {"numpy", *self.algorithm.libraries}.union(
            *(code.libraries() for code in self.algorithm.codes)
        )
        return LoadedCode(
            versions_of(libraries),
            self._files_since_import(self.algorithm.codes),
            self._files_since_import(self.suite.codes),
        )

    def solve(self, engine: Engine) -> Finished:
        """Run and finish the trial in this process, with no guard against a hang or a crash."""
        started = time.perf_counter()
        self.optimise(engine)
        return self.finish(engine, time.perf_counter() - started)

    def _files_since_import(self, codes: tuple[UserCode, ...]) -> SourceFiles:
        return {name: file for code in codes for name, file in code.loaded_since_import(self.codes).items()}
