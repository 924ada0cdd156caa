"""Runs an algorithm that is written with SIMD lanes and bbobgen's own random stream, as the papers' are."""

from collections.abc import Callable, Mapping
from typing import Any

import numba
import numpy as np
from numba import types

from bbobgen.algorithms.algorithm import restart_until_over
from bbobgen.algorithms.built_in import NativeAlgorithm
from bbobgen.compiled.jit import Kernel
from bbobgen.compiled.objective import OBJECTIVE_TYPE
from bbobgen.compiled.random import STREAM_TYPE, new_stream
from bbobgen.core.evaluator import Evaluator


class SimdAlgorithm(NativeAlgorithm):
    """A built-in algorithm whose code is a function `search(objective, stream, params, restart)`.

    One call of `search` is one independent run, and `restart` counts the earlier runs. The annotation of
    `params` names the algorithm's `Parameters` class. `search` may take a fifth argument, `best_so_far`, an
    array of one number that keeps its content from run to run.
    """

    def __init__(self, name: str, search: Callable[..., None]) -> None:
        super().__init__(name, search, search.__annotations__["params"])
        fields = [(name, field.annotation) for name, field in self.parameters.model_fields.items()]
        self._record_type = np.dtype(fields or [("unused", int)], align=True)
        self._takes_best_so_far = "best_so_far" in search.__annotations__
        arguments = [OBJECTIVE_TYPE, STREAM_TYPE, numba.from_dtype(self._record_type), types.int64]
        if self._takes_best_so_far:
            arguments.append(types.float64[::1])
        self.kernels = (Kernel(search, types.void(*arguments)),)

    def as_record(self, parameters: Mapping[str, Any]) -> Any:
        """Return the parameters as a NumPy record, which is how compiled code takes them."""
        record = np.zeros(1, self._record_type)[0]
        for name, value in parameters.items():
            record[name] = value
        return record

    def load(self) -> Any:
        return self.kernels[0].compiled

    def search(self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]) -> None:
        search, stream, record = self.load(), new_stream(rng)[0], self.as_record(parameters)
        best_so_far = [np.zeros(1)] if self._takes_best_so_far else []

        def start(restart: int) -> None:
            with evaluator.objective() as objective:
                search(objective, stream, record, restart, *best_so_far)

        restart_until_over(evaluator, start)
