"""One trial, from its coordinates to its record."""

import hashlib
import json
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bbobgen.algorithms.algorithm import Algorithm
from bbobgen.config.experiment import Experiment
from bbobgen.core.records import Design, Finished, LoadedCode, Setting, SourceFiles, TrialKey
from bbobgen.engines.engine import Engine
from bbobgen.engines.registry import ENGINES
from bbobgen.suites.suite import Suite, Task
from bbobgen.usercode.ownership import versions_of
from bbobgen.usercode.user_code import CodeBundle, UserCode, receive


@dataclass(frozen=True)
class Job:
    """All that a worker needs for a trial."""

    design: Design
    suite: Suite
    key: TrialKey
    algorithm: Algorithm
    setting: Setting
    timeout: float | None = None
    bundles: tuple[CodeBundle, ...] = ()  # the content of its `codes`

    @classmethod
    def of(cls, experiment: Experiment, key: TrialKey) -> Self:
        algorithm = experiment.entries[key.algorithm].algorithm
        setting = experiment.setting(*key.setting_key)
        return cls(
            experiment.design,
            experiment.suite,
            key,
            algorithm,
            replace(setting, parameters=algorithm.packed(setting.parameters)),
            experiment.trial_timeout,
            tuple(code.bundle for code in (*experiment.suite.codes, *algorithm.codes)),
        )

    @property
    def codes(self) -> tuple[UserCode, ...]:
        """Users' code that the trial runs."""
        return *self.suite.codes, *self.algorithm.codes

    def generator(self, purpose: str) -> np.random.Generator:
        """It depends on nothing but the seed and the trial's coordinates, and not on the engine."""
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
        """With all its code imported and compiled, which no trial's time includes."""
        receive(self.bundles)
        with ExitStack() as held:
            for code in self.codes:
                held.enter_context(code.loaded())
            self.algorithm.prepare(self.setting.parameters)
            yield

    def engine(self) -> Engine:
        return ENGINES[self.design.engine](self.task, self.setting.budget, self.generator("noise"))

    def optimise(self, engine: Engine) -> None:
        self.algorithm.run(engine, self.generator("algorithm"), self.setting.parameters)

    def finish(self, engine: Engine, seconds: float) -> Finished:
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
            self._loaded(),
        )

    def _loaded(self) -> LoadedCode:
        libraries = {"numpy", *self.algorithm.libraries}.union(
            *(code.libraries() for code in self.algorithm.codes)
        )
        return LoadedCode(
            versions_of(libraries),
            self._files_since_import(self.algorithm.codes),
            self._files_since_import(self.suite.codes),
        )

    def solve(self, engine: Engine) -> Finished:
        """In this process, with no guard against a hang or a crash."""
        started = time.perf_counter()
        self.optimise(engine)
        return self.finish(engine, time.perf_counter() - started)

    def _files_since_import(self, codes: tuple[UserCode, ...]) -> SourceFiles:
        return {name: file for code in codes for name, file in code.loaded_since_import(self.codes).items()}
