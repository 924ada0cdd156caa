"""What the runner needs of any optimiser, and the loop that restarts one."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from bbobgen.algorithms.numba_ext.state import JitProblem
from bbobgen.compiled.jit import Kernel
from bbobgen.core.errors import BbobgenError, InputError
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.problem import Problem, optimiser_running
from bbobgen.core.records import SourceFiles
from bbobgen.core.seeding import seeded_global_generators
from bbobgen.core.space import Space

if TYPE_CHECKING:
    from bbobgen.usercode.user_code import UserCode


class Algorithm(ABC):
    identity: str  # results are only ever mixed with those of the same identity
    summary: str = ""
    kernels: tuple[Kernel, ...] = ()
    libraries: tuple[str, ...] = ()  # top-level modules whose versions may change its trials
    codes: "tuple[UserCode, ...]" = ()
    files: SourceFiles = MappingProxyType({})  # a user's: those that importing it loads, and its data

    def examine(self, depends_on: Sequence[Path], values: Sequence[Any]) -> None:
        """Once, before an experiment: `values` are all that its parameters will be given."""
        if depends_on:
            raise InputError("only your own optimiser can have `depends_on`")

    def packed(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters as they go to a worker."""
        return dict(parameters)

    def changes_since(self, identity: str, files: SourceFiles) -> list[str]:
        """What differs from the code of stored trials, which loaded `files`. Nothing, if they may mix."""
        return [] if identity == self.identity else ["it is another algorithm"]

    def check_space(self, space: Space, parameters: Mapping[str, Any]) -> None:
        """Raises `InputError` if it cannot search there."""
        if space.number_of_constraints:
            raise InputError("it cannot handle constraints")

    @abstractmethod
    def resolve(self, given: Mapping[str, Any], dimension: int) -> dict[str, Any]:
        """All its parameters in one dimension. Raises `SettingError` for a bad one."""

    def parameter_table(self) -> list[dict[str, Any]]:
        """Each parameter with its default and meaning."""
        return []

    @property
    def needs_compiling(self) -> bool:
        """Whether `load` would make machine code that other processes could then share."""
        return not all(kernel.is_cached for kernel in self.kernels)

    @abstractmethod
    def load(self) -> Any:
        """Import or compile its code, so that no trial's time includes that."""

    def prepare(self, parameters: Mapping[str, Any]) -> None:
        """As `load`, for code that is compiled for its parameters' types."""
        self.load()

    @abstractmethod
    def run(self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]) -> None:
        """Start independently, again and again, until the trial is over."""


def restart_until_over(evaluator: Evaluator, start: Callable[[int], object]) -> None:
    for restart in itertools.count():
        before = evaluator.remaining
        try:
            start(restart)
        except BaseException as error:
            evaluator.check_callers()
            if evaluator.remaining or isinstance(error, KeyboardInterrupt):  # afterwards, nothing matters
                raise
        evaluator.check_callers()
        if not evaluator.remaining:
            return
        if evaluator.remaining == before:
            raise BbobgenError("the optimiser returned without evaluating a point; call problem(x) in it")
        evaluator.signal_restart()


class PythonAlgorithm(Algorithm):
    @abstractmethod
    def start(self, problem: Problem, rng: np.random.Generator, parameters: dict[str, Any]) -> None: ...

    def run(self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]) -> None:
        run_in_python(lambda problem, own: self.start(problem, rng, own), evaluator, rng, parameters)


def run_in_python(
    start: Callable[[Problem, dict[str, Any]], object],
    evaluator: Evaluator,
    rng: np.random.Generator,
    parameters: Mapping[str, Any],
) -> None:
    """Each start gets parameters of its own, which it may change."""
    problem = JitProblem(evaluator)
    with seeded_global_generators(rng), optimiser_running():
        restart_until_over(evaluator, lambda _: start(problem, deepcopy(dict(parameters))))
