"""The base class of the adapters to other libraries."""

import importlib
import warnings
from abc import abstractmethod
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from bbobgen.algorithms.adapters.dry_run import TooCostlyError, find_objection
from bbobgen.algorithms.algorithm import run_in_python
from bbobgen.algorithms.built_in import BuiltInAlgorithm
from bbobgen.algorithms.coordinates import in_standard_box
from bbobgen.core.errors import InputError, SettingError, at, missing_extra
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.fingerprints import fingerprint
from bbobgen.core.problem import Problem
from bbobgen.core.space import Space
from bbobgen.core.text.formulas import formula
from bbobgen.core.text.scalars import interpret

TOLERANCE = 1e-11  # the libraries' own defaults end a start far short of the final target
# In any units, a start has converged when its values agree to this share of their size: about 50 roundings.
RELATIVE_TOLERANCE = 1e-14


class Adapter(BuiltInAlgorithm):
    """A built-in algorithm that runs another library's optimiser.

    Parameters other than its `defaults` go to the library as they are. Only the library knows which it
    accepts, so they are tried in a dry run before the experiment.

    A change to what its trials do must show in the resolved parameters, or else go through `corrected`.
    Stored trials are then never mixed with new ones.
    """

    library: str  # the module to import
    extra: str  # bbobgen's extra that installs it
    defaults: Mapping[str, Any]
    meanings: Mapping[str, str]  # of its parameters, for `bbobgen list`

    rescales = False  # whether it hides the units of x and f from the library
    # A user gives these options in the problem's own units, so each one turns that rescaling off.
    options_in_units_of_x: frozenset[str] = frozenset()
    options_in_units_of_f: frozenset[str] = frozenset()

    def __init__(self, name: str, summary: str) -> None:
        super().__init__(name, summary)
        self._accepted: set[str] = set()  # digests of the parameters that have passed a dry run
        # For a digest of given parameters: the smallest dimension in which they cost too much, and why.
        self._too_costly: dict[str, tuple[int, str]] = {}

    def parameter_table(self) -> list[dict[str, Any]]:
        return [
            {"parameter": name, "default": self.defaults.get(name, ""), "meaning": meaning}
            for name, meaning in self.meanings.items()
        ]

    def load(self) -> Any:
        try:
            with warnings.catch_warnings(action="ignore"):
                return importlib.import_module(self.library)
        except ImportError as error:
            raise missing_extra(self.name, self.extra) from error

    def resolve(self, given: Mapping[str, Any], dimension: int) -> dict[str, Any]:
        self.load()
        resolved = dict(self.defaults)
        for name, value in given.items():
            with at(name):
                resolved[name] = _evaluate_formula(interpret(value), dimension)
        resolved = self.check(resolved, dimension)
        key = fingerprint((resolved, dimension))
        if given.keys() - self.defaults.keys() and key not in self._accepted:
            self._dry_run(fingerprint(dict(given)), resolved, dimension)
            self._accepted.add(key)
        return resolved

    @abstractmethod
    def check(self, parameters: dict[str, Any], dimension: int) -> dict[str, Any]:
        """Return the parameters in one spelling, with bbobgen's additions.

        Raises `SettingError` for a bad one.
        """

    @abstractmethod
    def start(self, problem: Problem, rng: np.random.Generator, parameters: dict[str, Any]) -> None:
        """Run the library's optimiser once. It may change `parameters`, which are its own copy."""

    def search(self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]) -> None:
        if self.rescales_x(parameters):
            parameters = self.adapt_to_standard_box(parameters, evaluator.space)
            evaluator = in_standard_box(evaluator)
        run_in_python(lambda problem, own: self.start(problem, rng, own), evaluator, rng, parameters)

    def adapt_to_standard_box(self, parameters: Mapping[str, Any], space: Space) -> Mapping[str, Any]:
        """Return the parameters for a search of the standard box that stands for `space`."""
        return parameters

    def rescales_x(self, parameters: Mapping[str, Any]) -> bool:
        """Return whether the library searches the standard box in place of the problem's own."""
        return self.rescales and not self._gives_any(parameters, self.options_in_units_of_x)

    def rescales_f(self, parameters: Mapping[str, Any]) -> bool:
        """Return whether the scale of the problem's values is to be hidden from the library."""
        return self.rescales and not self._gives_any(parameters, self.options_in_units_of_f)

    def _gives_any(self, parameters: Mapping[str, Any], names: Collection[str]) -> bool:
        """Return whether one of these options is set, at any depth. A word such as `sobol` has no unit."""
        return any(
            (name in names and not isinstance(value, str | None))
            or (isinstance(value, Mapping) and self._gives_any(value, names))
            for name, value in parameters.items()
        )

    def _dry_run(self, given: str, parameters: dict[str, Any], dimension: int) -> None:
        """Raise `SettingError` if the library refuses the parameters, or if trying them costs too much."""
        if given not in self._too_costly or dimension < self._too_costly[given][0]:
            # Rescaling may evaluate points of its own, which would end the dry run before the library starts.
            plain = self.earlier.algorithm if self.earlier else self
            try:
                objection = find_objection(plain, parameters, dimension)
            except TooCostlyError as cost:
                self._too_costly[given] = dimension, str(cost)
            else:
                if objection:
                    raise SettingError(f"{self.library} refuses these parameters: {objection}")
                return
        smallest, why = self._too_costly[given]
        raise SettingError(
            f"with these parameters {self.library} {why} in {smallest}-D, before its first evaluation"
        )


def _evaluate_formula(value: Any, dimension: int) -> Any:
    """Return the value of a formula in D, such as `10*D`, and anything else as it is."""
    if isinstance(value, str):
        with suppress(InputError):
            number = formula(value).value(dimension)
            return int(number) if number.is_integer() else number
    return value
