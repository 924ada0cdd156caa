"""The base classes of the algorithms that come with bbobgen."""

import inspect
from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from bbobgen.algorithms.algorithm import Algorithm
from bbobgen.algorithms.coordinates import without_fixed_variables
from bbobgen.algorithms.parameters import Parameters
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.records import SourceFiles


class EarlierBehaviour(NamedTuple):
    """A built-in algorithm as it was before a correction. Experiments that hold its trials go on with it."""

    algorithm: "BuiltInAlgorithm"
    flaw: str  # completes the sentence "The earlier behaviour ..."

    def note(self, name: str) -> str:
        """Tell the user that the algorithm called `name` in an experiment goes on without the correction."""
        return (
            f"{name} goes on with the earlier behaviour of its stored trials, which {self.flaw}. "
            "Add --replace (in Python, replace=True) to rerun it with the corrected one; those trials stay."
        )


class BuiltInAlgorithm(Algorithm):
    """An algorithm that a config selects by its `name`.

    Its `search` never sees a variable whose bounds are equal.
    """

    earlier: EarlierBehaviour | None = None

    def __init__(self, name: str, summary: str) -> None:
        self.name = self.identity = name
        self.summary = summary

    def corrected(self, flaw: str, **attributes: Any) -> Self:
        """Return a copy with other `attributes`, whose trials are never mixed with this algorithm's."""
        successor = object.__new__(type(self))  # copy.copy would return the registry's one instance
        vars(successor).update(vars(self) | attributes)
        successor.identity, successor.earlier = f"{self.identity}-corrected", EarlierBehaviour(self, flaw)
        return successor

    def changes_since(self, identity: str, files: SourceFiles) -> list[str]:
        if self.earlier and identity == self.earlier.algorithm.identity:
            return [f"it was stored with an earlier behaviour, which {self.earlier.flaw}"]
        return super().changes_since(identity, files)

    def run(self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]) -> None:
        space = evaluator.space
        if np.array_equal(space.lower_bounds, space.upper_bounds):
            evaluator.value_at(space.lower_bounds.copy())  # the only point that there is
        else:
            self.search(without_fixed_variables(evaluator), rng, parameters)

    @abstractmethod
    def search(self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]) -> None:
        """Start the optimiser, and restart it, until the trial is over."""


class NativeAlgorithm(BuiltInAlgorithm):
    """A built-in algorithm whose code is a compiled function of bbobgen's own, and not another library's.

    The first line of the docstring of the function's module is the summary that `bbobgen list` shows.
    """

    libraries = ("numba",)

    def __init__(self, name: str, function: Callable[..., None], parameters: type[Parameters]) -> None:
        super().__init__(name, (inspect.getdoc(inspect.getmodule(function)) or "").partition("\n")[0])
        self.parameters = parameters

    def resolve(self, given: Mapping[str, Any], dimension: int) -> dict[str, Any]:
        return self.parameters.resolve(given, dimension).model_dump()

    def parameter_table(self) -> list[dict[str, Any]]:
        return self.parameters.table()
