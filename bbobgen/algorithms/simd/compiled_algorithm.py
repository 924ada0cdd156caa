"""An algorithm written on lanes and streams, as the papers' are."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types

from bbobgen.algorithms.algorithm import Algorithm, restart_until_over
from bbobgen.algorithms.parameters import Parameters
from bbobgen.compiled.jit import Kernel
from bbobgen.compiled.objective import OBJECTIVE_TYPE
from bbobgen.compiled.random import STREAM_TYPE, new_stream
from bbobgen.core.evaluator import Evaluator


class CompiledAlgorithm(Algorithm):
    """Wraps `search(objective, stream, p, restart)`, whose annotation of `p` names its `Parameters`.

    A search may take a fifth argument, `memory`: an array of one number that outlasts its restarts.
    """

    libraries = ("numba",)

    def __init__(self, name: str, search: Callable[..., None]) -> None:
        self.identity = name
        self.summary = (inspect.getdoc(inspect.getmodule(search)) or "").splitlines()[0]
        self.parameters: type[Parameters] = search.__annotations__["p"]
        fields = [(name, field.annotation) for name, field in self.parameters.model_fields.items()]
        self._record = np.dtype(fields or [("unused", int)], align=True)
        self._remembers = "memory" in search.__annotations__
        arguments = [OBJECTIVE_TYPE, STREAM_TYPE, numba.from_dtype(self._record), types.int64]
        if self._remembers:
            arguments.append(types.float64[::1])
        self.kernels = (Kernel(search, types.void(*arguments)),)

    def __reduce__(self) -> tuple[Any, ...]:
        return compiled_algorithm, (self.identity, self.kernels[0].python)

    def resolve(self, given: Mapping[str, Any], dimension: int) -> dict[str, Any]:
        return self.parameters.resolve(given, dimension).model_dump()

    def parameter_table(self) -> list[dict[str, Any]]:
        return self.parameters.table()

    def record(self, parameters: Mapping[str, Any]) -> Any:
        """The parameters as compiled code takes them."""
        record = np.zeros(1, self._record)[0]
        for name, value in parameters.items():
            record[name] = value
        return record

    def load(self) -> Any:
        return self.kernels[0].compiled

    def run(self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]) -> None:
        search, stream, record = self.load(), new_stream(rng)[0], self.record(parameters)
        memory = [np.zeros(1)] if self._remembers else []

        def start(restart: int) -> None:
            with evaluator.objective() as objective:
                search(objective, stream, record, restart, *memory)

        restart_until_over(evaluator, start)


@cache
def compiled_algorithm(name: str, search: Callable[..., None]) -> CompiledAlgorithm:
    """One to a process, so that a worker loads its machine code once."""
    return CompiledAlgorithm(name, search)
