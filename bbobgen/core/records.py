"""The plain records that pass between the runner, the store and the analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bbobgen.core.compression import decompress


class TrialKey(NamedTuple):
    """The coordinates of a trial. With the experiment's seed and suite, they decide its random numbers."""

    algorithm: str
    function: int
    dimension: int
    instance: int
    repetition: int

    @property
    def function_and_dimension(self) -> tuple[int, int]:
        return self.function, self.dimension

    @property
    def setting_key(self) -> tuple[str, int, int]:
        """The algorithm, function and dimension. Trials that have these in common share one `Setting`."""
        return self.algorithm, self.function, self.dimension

    @property
    def without_algorithm(self) -> tuple[int, int, int, int]:
        """The function, dimension, instance and repetition, which match a trial with a rival's."""
        return self.function, self.dimension, self.instance, self.repetition

    def __str__(self) -> str:
        again = f", repetition {self.repetition}" if self.repetition > 1 else ""
        return f"{self.algorithm} on f{self.function} in {self.dimension}-D, instance {self.instance}{again}"


class Log(NamedTuple):
    """A trial's part of COCO's three data files, each compressed in zlib's format."""

    dat: bytes  # a line for each target reached
    tdat: bytes  # lines at fixed evaluation counts
    rdat: bytes  # a line for each restart

    def texts(self) -> list[str]:
        return [decompress(part).decode() for part in self]

    def restarts(self) -> int:
        return max(0, decompress(self.rdat).count(b"\n") - 1)  # the first line is the header


class SourceFile(NamedTuple):
    """A file of a user's code or data."""

    digest: str  # an edit to comments or formatting does not change it
    content: bytes


SourceFiles = Mapping[str, SourceFile]  # by relative name, such as pkg/ops.py


@dataclass(frozen=True)
class LoadedCode:
    """The libraries and the user's files that the process of a trial had loaded by the trial's end."""

    libraries: Mapping[str, str] = field(default_factory=dict)  # the algorithm's, with their versions
    files: SourceFiles = field(default_factory=dict)  # of the optimiser, beyond those that importing it loads
    suite_files: SourceFiles = field(default_factory=dict)  # the same, of a user's suite


@dataclass(frozen=True)
class Finished:
    """The outcome of a trial that ran until its budget or its final target."""

    evaluations: int
    best_error: float  # f - f_opt, as logged
    restarts: int
    seconds: float
    log: Log
    best_point: tuple[float, ...] | None = None  # None if the engine does not keep it
    audited: bool | None = None  # whether the official code checked the result; None if no check was due
    loaded: LoadedCode = field(default_factory=LoadedCode, compare=False)
    invalid_points: int = 0  # evaluations at points with a NaN or an infinite coordinate


@dataclass(frozen=True)
class Failed:
    """The outcome of a trial that raised an exception, crashed its process or ran out of time."""

    traceback: str
    best_point: tuple[float, ...] | None = None  # before the exception, if the engine keeps it
    best_value: float | None = None  # the function's own value at that point
    function_raised: bool = False  # the exception came from a user's objective or constraint
    replay_hint: str = field(default="", compare=False)  # the command or call that repeats the trial

    @property
    def cause(self) -> str:
        """The traceback's last line, which names the exception."""
        return self.traceback.strip().splitlines()[-1]

    @property
    def message(self) -> str:
        """The traceback, and then the way to repeat the trial."""
        hint = f"\nTo look inside this trial: {self.replay_hint}" if self.replay_hint else ""
        return self.traceback.strip() + hint


Outcome = Finished | Failed


@dataclass(frozen=True)
class Setting:
    """The budget and the parameters of an algorithm on one function in one dimension."""

    budget: int
    parameters: dict[str, Any]


@dataclass(frozen=True)
class Design:
    """What all trials in a results folder have in common. Stores hold these fields by name."""

    name: str
    suite: str
    engine: str
    seed: int
    noise: bool
    budget: str  # a formula

    def __str__(self) -> str:
        quiet = "" if self.noise else ", noise off"
        return f"suite {self.suite}, engine {self.engine}, seed {self.seed}, budget {self.budget}{quiet}"


@dataclass(frozen=True)
class StoredAlgorithm:
    """An algorithm under the name that it has in an experiment. Stores hold these fields by name."""

    name: str
    use: str  # as in the config: a built-in name, or file.py:function
    identity: str  # a digest of its code
    tuning: str  # a digest of its settings on the whole suite, which the parts of an experiment must share
    crafting_effort: float
    label: str = field(default="", compare=False)  # shown in reports; it changes no trial


class Trial(NamedTuple):
    """A trial as the analysis sees it."""

    key: TrialKey
    budget: int
    outcome: Outcome | None  # None until it has run
