"""A user's optimiser in the process that runs its trials."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from bbobgen.algorithms.jitted import JittedOptimiser, is_jitted, make_helpers_repeatable
from bbobgen.algorithms.user.calling import form_of
from bbobgen.algorithms.user.starting import Optimiser, run_trial
from bbobgen.core.evaluator import Evaluator
from bbobgen.usercode.pickling import unpickled

_SCALARS = {int, float, bool, str, type(None)}


class Pickled(NamedTuple):
    """A parameter that may hold the user's functions or classes, and so must be loaded after their code."""

    data: bytes


class LoadedOptimiser:
    """The callable itself, with what has been worked out about it, so that no trial repeats that work.

    `identity` names its machine code on disk, if it is jitted.
    """

    def __init__(self, optimiser: Optimiser, identity: str) -> None:
        self.optimiser, self._form = optimiser, form_of(optimiser)
        make_helpers_repeatable(optimiser)
        self._jitted = _jitted(optimiser, identity) if is_jitted(optimiser) else None
        self._takes_rng: dict[tuple[str, ...], bool] = {}  # by the names of the parameters
        self._compiled_for: set[tuple[object, ...]] = set()  # names and types of parameters

    def compile(self, parameters: Mapping[str, Any]) -> list[str]:
        """Compile it for these parameters if it is jitted, and give any new warnings about its code."""
        types = tuple(map(type, parameters.values()))
        if not (jitted := self._as_compiled(parameters)) or (*parameters, *types) in self._compiled_for:
            return []
        warnings = jitted.check(_unpack(parameters))
        if _SCALARS.issuperset(types):
            self._compiled_for.add((*parameters, *types))
        return warnings

    def run(self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]) -> None:
        """Run one trial."""
        if jitted := self._as_compiled(parameters):
            jitted.run(evaluator, rng, _unpack(parameters))
        else:
            run_trial(self.optimiser, self._form, evaluator, rng, _unpack(parameters))

    def _as_compiled(self, parameters: Mapping[str, Any]) -> JittedOptimiser | None:
        """Give the compiled optimiser. A jitted function without `rng` is called like any other."""
        if (names := tuple(parameters)) not in self._takes_rng:
            self._takes_rng[names] = self._form.call.takes_rng_second(names)
        return self._jitted if self._takes_rng[names] else None


@lru_cache(maxsize=64)
def _jitted(function: Optimiser, identity: str) -> JittedOptimiser:
    return JittedOptimiser(function, identity)  # so that each call of `minimize` does not compile it again


def _unpack(parameters: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: unpickled(value.data) if isinstance(value, Pickled) else value
        for name, value in parameters.items()
    }
