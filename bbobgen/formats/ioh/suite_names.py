"""Maps between IOHprofiler's names for suites and functions, and ours."""

import itertools
from dataclasses import dataclass, field

from bbobgen.core.errors import InputError
from bbobgen.suites.registry import DEFAULT_SUITE, SUITES
from bbobgen.suites.suite import Suite

UNNAMED = "unknown_suite"  # what ioh logs unless the problem came from one of its Suite objects

_FIRST_WRAPPED = 1121  # the number that ioh gives the first problem that a process wraps
_BBOB_NAMES = (
    *("Sphere", "Ellipsoid", "Rastrigin", "BuecheRastrigin", "LinearSlope"),
    *("AttractiveSector", "StepEllipsoid", "Rosenbrock", "RosenbrockRotated"),
    *("EllipsoidRotated", "Discus", "BentCigar", "SharpRidge", "DifferentPowers"),
    *("RastriginRotated", "Weierstrass", "Schaffers10", "Schaffers1000", "GriewankRosenbrock"),
    *("Schwefel", "Gallagher101", "Gallagher21", "Katsuura", "LunacekBiRastrigin"),
)
_NAMES: dict[tuple[Suite, int], str] = {
    (DEFAULT_SUITE, function): name for function, name in enumerate(_BBOB_NAMES, 1)
}


def ioh_name(suite: Suite, function: int) -> str:
    """Return a function's name for an export. iohinspector tells functions apart by name, not by suite."""
    name = suite.function_name(function)
    return _NAMES.get((suite, function)) or (f"{suite}_{name}" if name == f"f{function}" else name)


@dataclass(frozen=True, eq=False, kw_only=True)
class LoggedSuite(Suite):
    """A suite known only from logs. It learns its functions as they are read."""

    names: dict[int, str] = field(default_factory=dict)
    without_optimum: set[int] = field(default_factory=set)

    def function_name(self, function: int) -> str:
        return self.names.get(function) or f"f{function}"

    def knows_optimum(self, function: int) -> bool:
        return function not in self.without_optimum


class LoggedSuites:
    """The suites of all logs that are loaded together, so that they agree on what each function is."""

    def __init__(self) -> None:
        self._suites: dict[str, LoggedSuite] = {}

    def identify(self, suite_name: str, function: int, function_name: str) -> tuple[Suite, int]:
        """Return the suite of a logged function, and the function's number in it."""
        is_default = suite_name == UNNAMED and _NAMES.get((DEFAULT_SUITE, function)) == function_name
        known = DEFAULT_SUITE if is_default else SUITES.get(suite_name.lower())
        if known and function in known.functions:
            return known, function
        name = f"{suite_name} (logs)" if suite_name in SUITES else suite_name
        suite = self._suites.setdefault(name, LoggedSuite(name=name, groups={}, dimensions=(), engines=()))
        if suite_name == UNNAMED or function >= _FIRST_WRAPPED:  # the number depends on the process
            numbers = {own_name: number for number, own_name in suite.names.items()}
            free = next(number for number in itertools.count(function) if number not in suite.names)
            function = numbers.get(function_name, free)
        if (earlier := suite.names.setdefault(function, function_name)) != function_name:
            raise InputError(
                f"function {function} of {name} is {function_name!r} here, but {earlier!r} in another log"
            )
        return suite, function
