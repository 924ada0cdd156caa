"""The `algorithms` of a config: what each one is, and how it is set on each function and dimension."""

import inspect
import itertools
import math
import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bbobgen.config import fields
from bbobgen.config.schema import SCHEMA
from bbobgen.core.errors import InputError, SettingError, at
from bbobgen.core.fingerprints import as_json, fingerprint
from bbobgen.core.records import Setting, StoredAlgorithm
from bbobgen.suites.suite import Suite

if TYPE_CHECKING:
    from bbobgen.algorithms.algorithm import Algorithm

_SCHEMAS = SCHEMA["$defs"]


@dataclass(frozen=True)
class Layer:
    """Parameters, and perhaps a budget, for some functions and dimensions."""

    keys: tuple[str | int, ...]  # where in the entry the parameters stand
    functions: tuple[int, ...]
    dimensions: tuple[int, ...]
    params: dict[str, Any]
    budget: str | None = None
    named_dimensions: tuple[int, ...] = ()  # those on which the tuning's digest looks at it


@dataclass(frozen=True)
class Entry:
    name: str
    use: str
    crafting_effort: float
    algorithm: "Algorithm"
    layers: tuple[Layer, ...]  # later ones win; the first has a budget
    label: str = ""
    _settings: dict[tuple[int, ...], Setting] = field(default_factory=dict)

    @cached_property
    def stored_algorithm(self) -> StoredAlgorithm:
        dimensions = sorted({dimension for layer in self.layers for dimension in layer.named_dimensions})
        settings = []
        for cell in itertools.product(self.layers[0].functions, dimensions):
            with suppress(InputError):  # a formula need only make sense where it is run
                settings.append(as_json(vars(self.setting(*cell))))
        return StoredAlgorithm(
            self.name,
            self.use,
            self.algorithm.identity,
            fingerprint(settings),
            self.crafting_effort,
            self.label,
        )

    def setting(self, function: int, dimension: int) -> Setting:
        layers = [
            layer for layer in self.layers if function in layer.functions and dimension in layer.dimensions
        ]
        case = (dimension, *map(id, layers))
        if case not in self._settings:
            self._settings[case] = self._resolve(layers, dimension)
        return self._settings[case]

    def _resolve(self, layers: list[Layer], dimension: int) -> Setting:
        given = {name: value for layer in layers for name, value in layer.params.items()}
        try:
            parameters = self.algorithm.resolve(given, dimension)
        except SettingError as error:
            culprits = [
                layer for layer in layers if layer.params and set(error.keys[:1]) <= set(layer.params)
            ]
            raise SettingError(str(error), *(culprits[-1].keys if culprits else ()), *error.keys) from None
        budget = [layer.budget for layer in layers if layer.budget][-1]
        return Setting(fields.budget_in(dimension, budget), parameters)


class Draft:
    """An entry as written, before its algorithm is imported or its sweep expanded."""

    def __init__(self, given: Any, suite: Suite, dimensions: tuple[int, ...]) -> None:
        is_bare = isinstance(given, str) or callable(given)
        section = fields.Section({"use": given} if is_bare else given, _SCHEMAS["algorithm"])
        self._suite, self._dimensions, self._keys = suite, dimensions, {} if is_bare else section.spelling
        self._name = section.read("name", fields.name, "")
        self._label = section.read("label", fields.name, "")
        self._use = section.read("use", lambda use: use if callable(use) else fields.text(use), self._name)
        if not self._use:
            raise InputError("say which algorithm this is, as in `use: rcga`")
        self._params = section.read("params", fields.mapping, {})
        self._sweep = section.read("sweep", self._read_sweep, {})
        self._overrides = section.read("overrides", self._read_overrides, [])
        self._crafting_effort = section.read("crafting_effort", fields.number, 0.0)
        self._depends_on = section.read(
            "depends_on", lambda given: list(map(_path, fields.listed(given))), []
        )
        self.variants = math.prod(map(len, self._sweep.values()))

    @property
    def plain_name(self) -> str:
        """In the spelling of the built-in names; empty for a sweep, whose names are longer."""
        name = "" if self._sweep else self._name or str(self._use)
        return name.lower().replace("_", "-").replace(" ", "-")

    def _read_sweep(self, given: Any) -> dict[str, list[Any]]:
        grid = {}
        for name, values in fields.mapping(given).items():
            with at(name):
                if name in self._params:
                    raise InputError("it is in `params` too; keep one")
                grid[name] = fields.listed(values)
        return grid

    def _read_overrides(self, given: Any) -> list[Layer]:
        layers, suite = [], self._suite
        for position, item in enumerate(fields.listed(given)):
            with at(position):
                section = fields.Section(item, _SCHEMAS["override"])
                spans: list[range] = section.read(
                    "dimensions", partial(fields.dimension_spans, suite=suite), []
                )
                dimensions = tuple(  # here a range covers every dimension in it, usual or not
                    dimension
                    for dimension in suite.possible_dimensions
                    if not spans or any(dimension in span for span in spans)
                )
                in_use = tuple(dimension for dimension in dimensions if dimension in self._dimensions)
                layer = Layer(
                    (self._keys["overrides"], position, section.spelling.get("params", "params")),
                    section.read("functions", partial(fields.functions, suite=suite), suite.functions),
                    dimensions,
                    section.read("params", fields.mapping, {}),
                    section.read("budget", partial(fields.budget, dimensions=in_use), None),
                    tuple(end for span in spans for end in (span[0], span[-1])),
                )
                for name in layer.params.keys() & self._sweep.keys():
                    raise SettingError("it is swept, so its variants' names would mislead", "params", name)
            layers.append(layer)
        return layers

    def entries(self, folder: Path, budget: str, budget_is_final: bool) -> list[Entry]:
        from bbobgen.algorithms import registry  # Numba takes a second to import; other mistakes come first

        data = [Path(os.path.normpath(folder / path)) for path in self._depends_on]
        for position, path in enumerate(data):
            if not path.exists():
                raise SettingError(f"there is no file {path}", self._keys["depends_on"], position)
        values = [
            value
            for params in (self._params, *(o.params for o in self._overrides))
            for value in params.values()
        ]
        values += itertools.chain.from_iterable(self._sweep.values())
        with at(*[self._keys[key] for key in ("use", "name") if key in self._keys][:1]):
            default_name, algorithm = registry.find(self._use, folder)
            algorithm.examine(data, values)
        use = self._use if isinstance(self._use, str) and ":" in self._use else default_name
        everywhere = self._suite.functions, self._suite.possible_dimensions
        base = Layer(
            (self._keys.get("params", "params"),), *everywhere, self._params, budget, self._suite.dimensions
        )
        final = [Layer((), *everywhere, {}, budget)] if budget_is_final else []
        entries = []
        for combination in itertools.product(*self._sweep.values()):
            swept = dict(zip(self._sweep, combination, strict=True))
            suffix = ",".join(f"{name}={_in_a_name(value)}" for name, value in swept.items())
            name = fields.name("-".join(filter(None, [self._name or default_name, suffix])))
            layers = (
                base,
                Layer((self._keys.get("sweep", "sweep"),), *everywhere, swept),
                *self._overrides,
                *final,
            )
            label = f"{self._label} ({suffix})" if self._label and suffix else self._label
            entries.append(Entry(name, use, self._crafting_effort, algorithm, layers, label))
        return entries


def _path(given: Any) -> Path:
    return Path(given if isinstance(given, Path) else fields.text(given)).expanduser()


def _in_a_name(value: Any) -> str:
    """The same in every process: never an address, or the order of a set."""
    text, name = f"{value}", getattr(value, "__name__", "")
    if not (re.search(" at 0x[0-9a-fA-F]+", text) or isinstance(value, set | frozenset)):
        return text
    if name.isidentifier() and not inspect.ismethod(value) and not getattr(value, "__closure__", None):
        return name  # which an edit leaves alone, so that the edit is noticed
    return f"{name.strip('<>') or type(value).__name__}-{fingerprint(value)[:8]}"
