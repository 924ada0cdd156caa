"""The jitted baselines as built-in algorithms, whose parameters are checked and listed."""

import inspect
from collections.abc import Mapping
from functools import cache
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from bbobgen.algorithms.algorithm import Algorithm
from bbobgen.algorithms.baselines.bipop_cma_es import bipop_cma_es
from bbobgen.algorithms.baselines.l_shade import l_shade
from bbobgen.algorithms.numba_ext.optimiser import JittedOptimiser
from bbobgen.algorithms.parameters import LARGEST_POPULATION, Parameters, parameter
from bbobgen.core.evaluator import Evaluator


class BipopParameters(Parameters):
    bipop: bool = parameter(True, "false gives IPOP: only the runs with ever larger populations")
    population_size: int = parameter("4+floor(3*ln(D))", "of the first run", ge=4, le=LARGEST_POPULATION)
    sigma0: float = parameter(0.2, "the first step size, in box widths", ge=1e-12, le=1)
    doublings: int = parameter(9, "of the population, before everything starts afresh", ge=0, le=30)


class LShadeParameters(Parameters):
    population_size: int = parameter("18*D", "at the start", ge=4, le=LARGEST_POPULATION)
    final_population_size: int = parameter(4, "when the budget ends", ge=4)
    memory_size: int = parameter(6, "the pairs of F and CR that it remembers", ge=1, le=LARGEST_POPULATION)
    best_share: float = parameter(0.11, "of the population, towards which mutants move", gt=0, le=1)
    archive_rate: float = parameter(2.6, "the archive's size, in populations", ge=0, le=100)

    @model_validator(mode="after")
    def _shrinks(self) -> Self:
        if self.final_population_size > self.population_size:
            raise ValueError("final_population_size may not be above population_size")
        return self


_BASELINES: dict[str, tuple[Any, type[Parameters]]] = {
    "bipop-cma-es": (bipop_cma_es, BipopParameters),
    "l-shade": (l_shade, LShadeParameters),
}


class Baseline(Algorithm):
    libraries = ("numba",)

    def __init__(self, name: str) -> None:
        function, self.parameters = _BASELINES[name]
        self.identity = name
        self.summary = (inspect.getdoc(inspect.getmodule(function.py_func)) or "").splitlines()[0]
        self._optimiser = JittedOptimiser(function, name)  # its machine code follows its bytecode

    def __reduce__(self) -> tuple[Any, ...]:
        return baseline, (self.identity,)

    def resolve(self, given: Mapping[str, Any], dimension: int) -> dict[str, Any]:
        return self.parameters.resolve(given, dimension).model_dump()

    def parameter_table(self) -> list[dict[str, Any]]:
        return self.parameters.table()

    @property
    def needs_compiling(self) -> bool:
        return not self._optimiser.is_cached({})

    def load(self) -> Any:
        return self._optimiser.prepare({})

    def run(self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]) -> None:
        self._optimiser.run(evaluator, rng, parameters)


@cache
def baseline(name: str) -> Baseline:
    """One to a process, so that a worker loads its machine code once."""
    return Baseline(name)
