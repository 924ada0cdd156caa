"""The plain records that pass between the runner and the store."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class TrialKey(NamedTuple):
    algorithm: str
    function: int
    dimension: int
    instance: int
    repetition: int

    def __str__(self) -> str:
        again = f", repetition {self.repetition}" if self.repetition > 1 else ""
        return f"{self.algorithm} on f{self.function} in {self.dimension}-D, instance {self.instance}{again}"


class Log(NamedTuple):
    """A trial's part of COCO's three data files, each compressed by zlib."""

    dat: bytes  # a line for each target reached
    tdat: bytes  # lines at fixed evaluation counts
    rdat: bytes  # a line for each restart

    def texts(self) -> list[str]:
        return [zlib.decompress(part).decode() for part in self]

    def restarts(self) -> int:
        return max(0, zlib.decompress(self.rdat).count(b"\n") - 1)


class SourceFile(NamedTuple):
    """A file of a user's code or data."""

    digest: str  # blind to comments and formatting
    content: bytes


SourceFiles = Mapping[str, SourceFile]  # by relative name, such as pkg/ops.py


@dataclass(frozen=True)
class LoadedCode:
    """What the process that ran a trial had loaded for it."""

    libraries: Mapping[str, str] = field(default_factory=dict)  # the algorithm's, with their versions
    files: SourceFiles = field(default_factory=dict)  # of the optimiser, beyond those that importing it loads
    suite_files: SourceFiles = field(default_factory=dict)  # the same, of a user's suite


@dataclass(frozen=True)
class Finished:
    evaluations: int
    best_error: float  # f - f_opt, as logged
    restarts: int
    seconds: float
    log: Log
    best_point: tuple[float, ...] | None = None  # where the engine keeps it
    audited: bool | None = None  # whether cocoex checked it, where that was due
    loaded: LoadedCode = field(default_factory=LoadedCode, compare=False)


@dataclass(frozen=True)
class Failed:
    traceback: str

    @property
    def cause(self) -> str:
        return self.traceback.strip().splitlines()[-1]


Outcome = Finished | Failed


@dataclass(frozen=True)
class Setting:
    """How an algorithm runs on one function in one dimension."""

    budget: int
    parameters: dict[str, Any]


@dataclass(frozen=True)
class Design:
    """What all trials in a results folder have in common."""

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
    """An algorithm under the name that it has in an experiment."""

    name: str
    use: str
    identity: str  # of its code
    tuning: str  # a digest of its settings on the whole suite, which the parts of an experiment must share
    crafting_effort: float
    label: str = field(default="", compare=False)  # shown in reports; it changes no trial


class Trial(NamedTuple):
    key: TrialKey
    budget: int
    outcome: Outcome | None  # None until it has run
