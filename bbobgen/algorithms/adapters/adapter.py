"""What the adapters to other libraries share."""

import importlib
import warnings
from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from bbobgen.algorithms.adapters.dry_run import TooCostly, objection
from bbobgen.algorithms.algorithm import PythonAlgorithm
from bbobgen.core.errors import InputError, SettingError, at, missing_extra
from bbobgen.core.fingerprints import fingerprint
from bbobgen.core.text.formulas import formula
from bbobgen.core.text.scalars import interpret


class Adapter(PythonAlgorithm):
    """Parameters other than its `defaults` go to the library as they are.

    A change to what its trials do must show in the resolved parameters of the settings that it touches. Their
    stored trials are then kept apart from new ones, and all other settings go on.
    """

    library: str
    defaults: Mapping[str, Any]
    meanings: Mapping[str, str]

    def __init__(self) -> None:
        self._accepted: set[str] = set()
        # By the given parameters: from which dimension on, and why.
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
            raise missing_extra(self.identity, self.library) from error

    def resolve(self, given: Mapping[str, Any], dimension: int) -> dict[str, Any]:
        self.load()
        resolved = dict(self.defaults)
        for name, value in given.items():
            with at(name):
                resolved[name] = _worked_out(interpret(value), dimension)
        resolved = self.check(resolved, dimension)
        key = fingerprint((resolved, dimension))
        if given.keys() - self.defaults.keys() and key not in self._accepted:
            self._rehearse(fingerprint(dict(given)), resolved, dimension)
            self._accepted.add(key)
        return resolved

    @abstractmethod
    def check(self, parameters: dict[str, Any], dimension: int) -> dict[str, Any]:
        """The parameters in their one spelling, with what we add. Raises `SettingError` for a bad one."""

    def _rehearse(self, given: str, parameters: dict[str, Any], dimension: int) -> None:
        if given not in self._too_costly or dimension < self._too_costly[given][0]:
            try:
                said = objection(type(self)(), parameters, dimension)
            except TooCostly as cost:
                self._too_costly[given] = dimension, str(cost)
            else:
                if said:
                    raise SettingError(f"{self.library} refuses these parameters: {said}")
                return
        smallest, why = self._too_costly[given]
        raise SettingError(
            f"with these parameters {self.library} {why} in {smallest}-D, before its first evaluation"
        )


def _worked_out(value: Any, dimension: int) -> Any:
    if isinstance(value, str):
        with suppress(InputError):
            number = formula(value).value(dimension)
            return int(number) if number.is_integer() else number
    return value
