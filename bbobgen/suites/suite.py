"""The description of a suite. Other packages read it, and never ask which suite they have."""

import ctypes
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from bbobgen.core.errors import InputError, unknown
from bbobgen.core.records import SourceFiles
from bbobgen.core.space import Space
from bbobgen.core.targets import targets_down_to

if TYPE_CHECKING:
    from bbobgen.compiled.jit import Kernel
    from bbobgen.functions.cache import PipelineCache
    from bbobgen.functions.pipeline import Pipeline
    from bbobgen.usercode.user_code import UserCode

LAST_INSTANCE = 1_000_000
ALL_FUNCTIONS = "all"  # the group that holds every other

_BYTES_OF_KEPT_PIPELINES = 16 * 2**20  # in each process


class Coco(NamedTuple):
    """How COCO's tools treat a suite that they know."""

    testbed: str = ""  # the class in cocopp.testbedsettings, if cocopp has a reference for it
    has_bare_problem: bool = False  # cocoex.BareProblem takes it
    is_noisy: bool = False  # cocoex adds noise, from one sequence per process
    also_logged_as: tuple[str, ...] = ()  # other names that logs give the suite
    # A seed is about 10,000 times the instance plus 1,000,000, and has to fit in a C long.
    last_32_bit_instance: int = 214_648


class FurtherDimensions(NamedTuple):
    """Dimensions that are run only when listed one by one, and only by one of the suite's engines."""

    span: range
    engine: str


class ErrorTables(NamedTuple):
    """A protocol that asks for tables of errors and successes, as CEC's do."""

    checkpoints: tuple[int, ...]  # evaluation counts at which it wants the exact error
    accuracy: Callable[[int], float]  # by function, the error at which a run counts as a success
    shares: Callable[[int], Sequence[float]] = lambda _: ()  # by dimension, more checkpoints, of the budget
    by_rank: bool = True  # runs by rank, as in 2005; otherwise best, worst and the usual median
    zero_below: float = -math.inf  # errors up to this are printed as 0
    has_result_files: bool = False  # entrants hand in a file of errors for each function and dimension
    reports_termination: bool = False  # those files end with FEterm, and give a success as 1e-8, not 0
    score_weights: Mapping[int, float] | None = None  # by dimension, in a score of mean errors and ranks
    scores_by_trial_ranks: bool = False  # the competition's score is a sum of the trials' ranks

    @staticmethod
    def count_at(share: float, budget: int) -> int:
        """Return a share of the budget, rounded down, but not by a rounding error in the product."""
        return math.floor(share * budget * (1 + 1e-14))

    def counts(self, dimension: int, budget: int) -> list[int]:
        """Return the protocol's checkpoints within the budget, rounded down, and the budget itself."""
        shared = (self.count_at(share, budget) for share in self.shares(dimension))
        return sorted({count for count in (*self.checkpoints, *shared) if 1 <= count < budget} | {budget})


class PlainFunction(NamedTuple):
    """A function that is only called, for the plain engine."""

    call: Callable[..., Any]  # a point's value
    optimum: float | None = None
    takes_rng: bool = False
    takes_batches: bool = False  # then `call` maps rows to values, and may run ahead of the trial's end
    is_undefined_outside_box: bool = False  # it is then not called there, and the optimiser gets inf


class Timing(NamedTuple):
    """The suite's timing experiment."""

    method: str  # one of runner/timing.py's
    function: int  # whose settings the algorithm runs with
    stand_in: "tuple[Suite, int] | None" = None  # the function that is timed, if it is another


@dataclass(frozen=True, eq=False, kw_only=True)
class Suite:
    """A set of benchmark functions, with the protocol for running and reporting them.

    Suites of one name are equal. The defaults are COCO's.
    """

    name: str
    groups: dict[str, range]
    dimensions: tuple[int, ...]
    engines: tuple[str, ...]  # the default first
    further_dimensions: FurtherDimensions | None = None
    instances: tuple[int, ...] = tuple(range(1, 16))
    instances_differ: bool = True  # False where an instance only numbers a run
    # Sets of functions whose instances share a seed, and so an optimum.
    shared_instance_seeds: tuple[tuple[int, ...], ...] = ()
    budget: str = "1000*D"
    years: dict[int, tuple[int, ...]] = field(default_factory=dict)  # each workshop's instances
    targets: tuple[float, ...] = targets_down_to(-8)
    has_noise_switch: bool = False  # the config's `noise`
    has_standard_units: bool = True  # False where the units of x and f are the user's choice
    has_constraints: bool = False  # runtimes then count their evaluations too
    coco: Coco | None = None
    references: dict[str, str] = field(default_factory=dict)  # cocopp's files; loss ratios use the first
    error_tables: ErrorTables | None = None
    timing: Timing | None = None
    remark: str = ""  # what a reader of its results must know
    titles: Mapping[int, str] = field(default_factory=dict)  # by function, its short name in the literature
    withdrawn: tuple[int, ...] = ()  # functions that the suite's authors took out
    function_names: tuple[str, ...] = ()  # of functions 1, 2, ..., where a user has named them
    codes: "tuple[UserCode, ...]" = ()  # a user's, which must be loaded while a trial runs
    edition: str = ""  # of a user's suite, a digest of its code and boxes
    seeded_as: str = ""  # what stands for its name in the seeds of trials

    def __str__(self) -> str:
        return self.name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Suite) and other.name == self.name

    def __lt__(self, other: "Suite") -> bool:
        return self.name < other.name

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def functions(self) -> tuple[int, ...]:
        return tuple(function for group in self.groups.values() for function in group)

    @property
    def leading_criterion(self) -> Literal["speed", "final"]:
        """What rankings on the suite put first: speed, as COCO does, or else the final result."""
        return "speed" if self.coco else "final"

    @property
    def possible_dimensions(self) -> tuple[int, ...]:
        further = self.further_dimensions.span if self.further_dimensions else ()
        return tuple(sorted({*self.dimensions, *further}))

    def engines_in(self, dimension: int) -> tuple[str, ...]:
        """Return the engines that have the suite in this dimension, the default first."""
        if self.further_dimensions and dimension not in self.dimensions:
            return (self.further_dimensions.engine,)
        return self.engines

    def group_of(self, function: int) -> str:
        return next((name for name, group in self.groups.items() if function in group), ALL_FUNCTIONS)

    def function_name(self, function: int) -> str:
        """Return the function's name in tables and file names: `f8`, or what a user calls it."""
        return self.function_names[function - 1] if self.function_names else f"f{function}"

    def function_title(self, function: int) -> str:
        """Return the function's name with its usual title, as in "f8 Rosenbrock", for tables and figures."""
        name = self.function_name(function)
        return f"{name} {self.titles[function]}" if function in self.titles else name

    def function_named(self, name: str) -> int | None:
        """Return the number of the function that a user has given this name, if there is one."""
        names = [own.casefold() for own in self.function_names]
        return names.index(name.casefold()) + 1 if name.casefold() in names else None

    def dimensions_of(self, function: int) -> tuple[int, ...] | None:
        """Return the only dimensions that the function has, or None if it has all of the suite's."""
        return None

    def knows_optimum(self, function: int) -> bool:
        """Return whether f_opt is known. If not, the function's logs hold values in place of errors."""
        return True

    def space(self, task: "Task") -> Space:
        """Return the box, the initial solution and the constraints of one task."""
        dimension = task.dimension
        # The centre is the default, but every trial comes here, and giving it is faster than computing it.
        return Space([-5.0] * dimension, [5.0] * dimension, initial_solution=[0.0] * dimension)

    def build_pipeline(self, task: "Task") -> "Pipeline":
        """Build the task's compiled function, for the fast engine.

        A suite imports its definitions only here and in `kernels_of`, because Numba takes a second to load.
        """
        raise NotImplementedError(f"{self.name} has no compiled functions")

    def kernels_of(self, function: int) -> "list[Kernel]":
        """List the kernels that building and running the function's pipelines needs, without compiling."""
        return []

    def cocoex_can_compute(self, task: "Task") -> bool:
        """Return whether cocoex can evaluate the task without crashing."""
        return self.coco is not None

    def plain_function(self, task: "Task") -> PlainFunction:
        """Return the task's function for the plain engine."""
        raise NotImplementedError(f"{self.name} has no plain functions")

    def official_function(self, task: "Task") -> PlainFunction | None:
        """Return the function of batches that audits the fast engine, on a suite that cocoex lacks."""
        return None

    def check_installed(self) -> None:
        """Raise `InputError` if running the suite needs a package that is missing."""

    def description(self) -> dict[str, Any]:
        """Return what a store keeps of the suite beside its name, as JSON. A built-in one needs nothing."""
        return {}

    def has_edition(self, edition: str) -> bool:
        """Tell whether results or a baseline with that `edition` are of this suite."""
        return edition == self.edition

    def changes_since(self, description: Mapping[str, Any], files: SourceFiles) -> list[str]:
        """List what differs from the suite that stored trials ran on, which loaded `files`."""
        return []

    def check_function(self, function: int) -> None:
        span = f"{self.name} has f{self.functions[0]}-f{self.functions[-1]}"
        if function in self.withdrawn:
            raise InputError(f"{span}, but its organisers withdrew f{function}")
        if function not in self.functions:
            raise InputError(f"{span}, not f{function}")

    def check_dimension(self, dimension: int) -> None:
        if dimension not in self.possible_dimensions:
            listed = ", ".join(map(str, self.dimensions))
            if further := self.further_dimensions:
                listed += (
                    f", or on the {further.engine} engine any from {further.span[0]} to {further.span[-1]}"
                )
            raise InputError(f"{self.name} has no {dimension}-D; choose from {listed}")

    def check_engine_has(self, engine: str, dimension: int) -> None:
        if engine not in self.engines_in(dimension):
            listed = ", ".join(map(str, self.dimensions))
            raise InputError(
                f"on the {engine} engine {self.name} has no {dimension}-D, only {listed}; "
                f"for {dimension}-D use `engine: {self.engines_in(dimension)[0]}`"
            )

    def check_instance(self, instance: int) -> None:
        if not 1 <= instance <= LAST_INSTANCE:
            raise InputError(f"instances run from 1 to {LAST_INSTANCE:,}, so there is no instance {instance}")
        if self.coco and instance > self.coco.last_32_bit_instance and ctypes.sizeof(ctypes.c_long) < 8:
            raise InputError(
                "on this platform cocoex has 32-bit seeds, which overflow above "
                f"instance {self.coco.last_32_bit_instance:,} of {self.name}"
            )

    def engine(self, given: str | None) -> str:
        """Return the checked name of the given engine, or of the default one."""
        name = self.engines[0] if given is None else str(given).strip().lower()
        if name not in self.engines:
            raise InputError(unknown(f"{self.name} engine", given, self.engines))
        return name


@dataclass(frozen=True)
class Task:
    """One instance of a function."""

    suite: Suite
    function: int
    dimension: int
    instance: int
    noise: bool = True

    @cached_property
    def space(self) -> Space:
        return self.suite.space(self)

    @property
    def pipeline(self) -> "Pipeline":
        """The compiled function. It is kept for the next trial on the same task."""
        instance = self.instance if self.suite.instances_differ else 1
        key = self.suite.name, self.function, self.dimension, instance, self.noise
        return _pipeline_cache().get(key, lambda: self.suite.build_pipeline(self))


@cache
def _pipeline_cache() -> "PipelineCache":
    from bbobgen.functions.cache import PipelineCache  # it loads Numba, which reading results does without

    return PipelineCache(_BYTES_OF_KEPT_PIPELINES)
