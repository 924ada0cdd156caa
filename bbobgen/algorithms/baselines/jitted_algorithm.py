"""Makes a built-in algorithm of a function under `@numba.njit`, written as a user's optimiser would be."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from bbobgen.algorithms.built_in import NativeAlgorithm
from bbobgen.algorithms.jitted import JittedOptimiser
from bbobgen.algorithms.parameters import Parameters
from bbobgen.core.evaluator import Evaluator

_ANY_DIMENSION = 2  # the machine code depends only on the parameters' types


class JittedAlgorithm(NativeAlgorithm):
    """A built-in algorithm whose code is a jitted `function(problem, rng, ...)`.

    The function takes each field of `parameters` as an argument. `switches` are further arguments, which a
    config cannot set.
    """

    def __init__(self, name: str, function: Any, parameters: type[Parameters], **switches: bool) -> None:
        super().__init__(name, function, parameters)
        self.switches = switches
        self._optimiser = JittedOptimiser(function, name)

    @cached_property
    def _defaults(self) -> dict[str, Any]:
        return self.resolve({}, _ANY_DIMENSION)

    @property
    def needs_compiling(self) -> bool:
        return not self._optimiser.is_cached(self._defaults)

    def load(self) -> Any:
        return self._optimiser.prepare(self._defaults)

    def search(self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]) -> None:
        self._optimiser.run(evaluator, rng, {**parameters, **self.switches})
