"""The interface between the runner and any optimiser, and the loop that restarts an optimiser."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from bbobgen.algorithms.jit_problem import JitProblem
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
    """An optimiser as the runner sees it, whether it is built in, adapted from a library, or a user's own."""

    identity: str  # results are only ever mixed with those of the same identity
    summary: str = ""
    kernels: tuple[Kernel, ...] = ()
    libraries: tuple[str, ...] = ()  # top-level modules whose versions may change its trials
    codes: "tuple[UserCode, ...]" = ()
    files: SourceFiles = MappingProxyType({})  # a user's source and data files

    def examine(self, depends_on: Sequence[Path], values: Sequence[Any]) -> None:
        """Take a snapshot of a user's code, before an experiment. `values` are its parameters' values."""
        if depends_on:
            raise InputError("only your own optimiser can have `depends_on`")

    def packed(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """Return the parameters in the form in which they are sent to a worker."""
        return dict(parameters)

    def changes_since(self, identity: str, files: SourceFiles) -> list[str]:
        """List how the code differs from that of stored trials. If it does not, results may be mixed."""
        return [] if identity == self.identity else ["it is another algorithm"]

    def check_space(self, space: Space, parameters: Mapping[str, Any]) -> None:
        """Raise `InputError` if the algorithm cannot search this space."""
        if space.number_of_constraints:
            raise InputError("it cannot handle constraints")

    @abstractmethod
    def resolve(self, given: Mapping[str, Any], dimension: int) -> dict[str, Any]:
        """Check the given parameters and evaluate their formulas. Raise `SettingError` for a bad one."""

    def parameter_table(self) -> list[dict[str, Any]]:
        """Return a row for each parameter, with its default and meaning."""
        return []

    @property
    def needs_compiling(self) -> bool:
        """Whether `load` would make machine code that other processes could then share."""
        return not all(kernel.is_cached for kernel in self.kernels)

    @abstractmethod
    def load(self) -> Any:
        """Import or compile the algorithm's code, so that no trial's time includes that."""

    def prepare(self, parameters: Mapping[str, Any]) -> None:
        """Do what `load` does, and also compile code that depends on the types of these parameters."""
        self.load()

    def in_this_process(self) -> "Algorithm":
        """Return the algorithm for a replay, which runs a user's own object and not a worker's copy of it."""
        return self

    @abstractmethod
    def run(self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]) -> None:
        """Run one trial, and start the optimiser afresh whenever it returns before the trial is over."""


def restart_until_over(evaluator: Evaluator, start: Callable[[int], object]) -> None:
    """Call `start` with 0, 1, 2, ... until the trial is over. After that, no exception can fail it."""
    for restart in itertools.count():
        before = evaluator.remaining
        try:
            start(restart)
        except BaseException as error:
            evaluator.check_callers()
            if evaluator.remaining or isinstance(error, KeyboardInterrupt):
                raise
        evaluator.check_callers()
        if not evaluator.remaining:
            return
        if evaluator.remaining == before:
            raise BbobgenError("the optimiser returned without evaluating a point; call problem(x) in it")
        evaluator.signal_restart()


def run_in_python(
    start: Callable[[Problem, dict[str, Any]], object],
    evaluator: Evaluator,
    rng: np.random.Generator,
    parameters: Mapping[str, Any],
) -> None:
    """Run a trial of a Python optimiser. Each start gets a copy of the parameters, which it may change."""
    problem = JitProblem(evaluator)
    with seeded_global_generators(rng), optimiser_running():
        restart_until_over(evaluator, lambda _: start(problem, deepcopy(dict(parameters))))
