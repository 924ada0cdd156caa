"""IOHprofiler's names for suites and functions, and ours."""

from dataclasses import dataclass, field

from bbobgen.core.errors import InputError
from bbobgen.suites.registry import DEFAULT_SUITE, SUITES
from bbobgen.suites.suite import Suite

UNNAMED = "unknown_suite"  # what ioh logs unless the problem came from one of its Suite objects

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
    """iohinspector tells functions apart by name, so a bare number will not do."""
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
    """One for all logs that are loaded together, so that they agree on what each function is."""

    def __init__(self) -> None:
        self._suites: dict[str, LoggedSuite] = {}

    def suite_of(self, name: str, function: int, function_name: str) -> Suite:
        is_default = name == UNNAMED and _NAMES.get((DEFAULT_SUITE, function)) == function_name
        known = DEFAULT_SUITE if is_default else SUITES.get(name.lower())
        if known and function in known.functions:
            return known
        name = f"{name} (logs)" if name in SUITES else name
        suite = self._suites.setdefault(name, LoggedSuite(name=name, groups={}, dimensions=(), engines=()))
        if (earlier := suite.names.setdefault(function, function_name)) != function_name:
            raise InputError(
                f"function {function} of {name} is {function_name!r} here, but {earlier!r} in another log"
            )
        return suite
