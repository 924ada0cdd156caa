"""The `algorithms` of a config: what each one is, and how it is set on each function and dimension."""

import itertools
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from bbobgen.config import fields
from bbobgen.config.document import Keys
from bbobgen.config.schema import SCHEMA
from bbobgen.config.sweep_names import exact_name, rounded_names
from bbobgen.core.errors import InputError, SettingError, at
from bbobgen.core.fingerprints import ObjectDigests, as_data, as_json, fingerprint
from bbobgen.core.records import Setting, StoredAlgorithm
from bbobgen.suites.suite import Suite

if TYPE_CHECKING:
    from bbobgen.algorithms.algorithm import Algorithm

_SCHEMAS = SCHEMA["$defs"]


@dataclass(frozen=True)
class Rule:
    """Parameters, and perhaps a budget, that an entry gives to some functions and dimensions.

    An entry's `params` make one rule, the swept values a second, and each of its `overrides` another.
    """

    keys: Keys  # where in the entry the parameters stand
    functions: tuple[int, ...]
    dimensions: tuple[int, ...]
    params: dict[str, Any]
    budget: str | None = None
    named_dimensions: tuple[int, ...] = ()  # those in which the entry's digest of its settings samples it


class Parameter(NamedTuple):
    """A parameter of an entry's algorithm, as a tuner needs to know it."""

    value: Any  # as given, or else the default; None if there is neither
    is_whole: bool | None  # None if neither an annotation nor a default says


@dataclass(frozen=True)
class Entry:
    """One algorithm of an experiment, under its name and with its parameters. A sweep makes several."""

    name: str
    use: str
    crafting_effort: float
    algorithm: "Algorithm"
    rules: tuple[Rule, ...]  # later ones win; the first covers the whole suite and has a budget
    label: str = ""
    unrounded_name: str = ""  # such as de-F=0.30000000000000004, under which a store may have it
    written: Mapping[str, Any] = field(default_factory=dict)  # as in the config, with its keys in lower case
    keys: Keys = ()  # where it stands in the config, such as ("algorithms", 2)
    tune_keys: Keys = ()  # where its `tune` stands; empty if it has none
    _settings: dict[tuple[int, ...], Setting] = field(default_factory=dict, init=False)
    _stored_settings: dict[int, Setting] = field(default_factory=dict, init=False)  # by the id of one above

    @property
    def tune(self) -> dict[str, Any]:
        """The entry's `tune` as it was written. Nothing has checked the ranges in it."""
        return fields.mapping(self.written.get("tune"))

    @cached_property
    def stored_algorithm(self) -> StoredAlgorithm:
        """The record that a store keeps of it, with a digest of its settings on the whole suite."""
        dimensions = sorted({dimension for rule in self.rules for dimension in rule.named_dimensions})
        settings = []
        texts: dict[int, str] = {}  # by the id of a setting, which most functions share
        for function, dimension in itertools.product(self.rules[0].functions, dimensions):
            with suppress(InputError):  # a formula need only make sense where it is run
                setting = self.setting(function, dimension)
                if id(setting) not in texts:
                    texts[id(setting)] = as_json(vars(setting))
                settings.append(texts[id(setting)])
        return StoredAlgorithm(
            self.name,
            self.use,
            self.algorithm.identity,
            fingerprint(settings),
            self.crafting_effort,
            self.label,
        )

    def setting(self, function: int, dimension: int) -> Setting:
        """Work out its budget and parameters on one function in one dimension."""
        case = (dimension, *[function in rule.functions for rule in self._narrower_rules])
        if case not in self._settings:
            rules = [
                rule for rule in self.rules if function in rule.functions and dimension in rule.dimensions
            ]
            self._settings[case] = self._resolve(rules, dimension)
        return self._settings[case]

    @cached_property
    def _narrower_rules(self) -> list[Rule]:
        """The rules that cover only some functions. Without any, all functions share their settings."""
        return [rule for rule in self.rules if rule.functions != self.rules[0].functions]

    def stored_setting(self, function: int, dimension: int) -> Setting:
        """Give the setting as a store keeps it: each object among the parameters stands as its digests."""
        setting = self.setting(function, dimension)
        if id(setting) not in self._stored_settings:
            self._stored_settings[id(setting)] = Setting(
                setting.budget, as_data(setting.parameters, _described)
            )
        return self._stored_settings[id(setting)]

    def variant(self, params: Mapping[str, Any], name: str | None = None, keys: Keys = ()) -> Self:
        """Make the same entry with `params` on top of its own, everywhere. The code is not examined again.

        `keys` say where in the entry a mistake in `params` is to be reported, such as `("tune",)`.
        """
        rule = Rule(keys, self.rules[0].functions, self.rules[0].dimensions, dict(params))
        return replace(self, name=name or self.name, unrounded_name="", rules=(*self.rules, rule))

    def parameters(self, function: int, dimension: int) -> dict[str, Parameter]:
        """List the parameters that its algorithm declares or is given, with their values in that place."""
        from bbobgen.algorithms.user.optimiser import OwnOptimiser  # it imports Numba

        values = self.setting(function, dimension).parameters
        if not isinstance(self.algorithm, OwnOptimiser):
            return {name: Parameter(value, type(value) is int) for name, value in values.items()}
        found = {name: Parameter(value, None) for name, value in values.items()}
        for name, declared in self.algorithm.declared_parameters.items():
            is_whole = declared.kind == "int" if declared.kind else None
            found[name] = Parameter(values.get(name, declared.default), is_whole)
        return found

    def _resolve(self, rules: list[Rule], dimension: int) -> Setting:
        given = {name: value for rule in rules for name, value in rule.params.items()}
        try:
            parameters = self.algorithm.resolve(given, dimension)
        except SettingError as error:
            culprits = [rule for rule in rules if rule.params and set(error.keys[:1]) <= set(rule.params)]
            raise SettingError(str(error), *(culprits[-1].keys if culprits else ()), *error.keys) from None
        budget = [rule.budget for rule in rules if rule.budget][-1]
        return Setting(fields.budget_in(dimension, budget), parameters)


class WrittenEntry:
    """An item of `algorithms` as it was written, before its algorithm is imported or its sweep expanded."""

    def __init__(self, given: Any, suite: Suite, dimensions: tuple[int, ...]) -> None:
        is_bare = isinstance(given, str) or callable(given)
        section = fields.Section({"use": given} if is_bare else given, _SCHEMAS["algorithm"])
        self._suite, self._dimensions, self._keys = suite, dimensions, {} if is_bare else section.spelling
        self._written = section.as_written()
        self._name = section.read("name", fields.name, "")
        self._label = section.read("label", fields.name, "")
        self._use = section.read("use", lambda use: use if callable(use) else fields.text(use), self._name)
        if not callable(self._use) and not self._use:
            raise InputError("say which algorithm this is, as in `use: rcga`")
        self._params = section.read("params", fields.mapping, {})
        self._sweep = section.read("sweep", self._read_sweep, {})
        section.read("tune", fields.mapping, {})
        self._overrides = section.read("overrides", self._read_overrides, [])
        self._crafting_effort = section.read("crafting_effort", fields.number, 0.0)
        self._depends_on = section.read(
            "depends_on", lambda given: list(map(_path, fields.listed(given))), []
        )
        self.variants = math.prod(map(len, self._sweep.values()))

    @property
    def plain_name(self) -> str:
        """Its name in the spelling of the built-in names. It is empty for a sweep, whose names are longer."""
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

    def _read_overrides(self, given: Any) -> list[Rule]:
        rules, suite = [], self._suite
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
                rule = Rule(
                    (self._keys["overrides"], position, section.spelling.get("params", "params")),
                    section.read("functions", partial(fields.functions, suite=suite), suite.functions),
                    dimensions,
                    section.read("params", fields.mapping, {}),
                    section.read("budget", partial(fields.budget, dimensions=in_use), None),
                    tuple(end for span in spans for end in (span[0], span[-1])),
                )
                for name in rule.params.keys() & self._sweep.keys():
                    raise SettingError("it is swept, so its variants' names would mislead", "params", name)
            rules.append(rule)
        return rules

    def single_entry(self, folder: Path, budget: str, later_values: Sequence[Any]) -> Entry:
        """Make the entry of an item that may not have a sweep."""
        if self._sweep:
            raise SettingError("a candidate is one setting; give each value in turn", self._keys["sweep"])
        return self.entries(folder, budget, later_values=later_values)[0]

    def entries(
        self,
        folder: Path,
        budget: str,
        budget_is_final: bool = False,
        keys: Keys = (),
        later_values: Sequence[Any] = (),
    ) -> list[Entry]:
        """Examine the algorithm, and make an entry for each combination of the swept values.

        With `budget_is_final`, as from the command line, no override changes `budget`. `later_values` are
        values that variants of the entries will be given, whose modules must reach the workers too.
        """
        default_name, algorithm = self._examine_algorithm(folder, later_values)
        use = self._use if isinstance(self._use, str) and ":" in self._use else default_name
        everywhere = self._suite.functions, self._suite.possible_dimensions
        base = Rule(
            (self._keys.get("params", "params"),), *everywhere, self._params, budget, self._suite.dimensions
        )
        final = [Rule((), *everywhere, {}, budget)] if budget_is_final else []
        entries = []
        for swept, suffix, exact_suffix in self._combinations():
            sweep = Rule((self._keys.get("sweep", "sweep"),), *everywhere, swept)
            entry = Entry(
                name=fields.name(_joined(self._name or default_name, suffix)),
                use=use,
                crafting_effort=self._crafting_effort,
                algorithm=algorithm,
                rules=(base, sweep, *self._overrides, *final),
                label=f"{self._label} ({suffix})" if self._label and suffix else self._label,
                unrounded_name=_joined(self._name or default_name, exact_suffix),
                written=self._written,
                keys=keys,
                tune_keys=(*keys, self._keys["tune"]) if "tune" in self._keys else (),
            )
            entries.append(entry)
        return entries

    def _combinations(self) -> Iterator[tuple[dict[str, Any], str, str]]:
        """Yield each combination of swept values, with its part of a name, both rounded and exact."""
        columns = [
            [
                (value, f"{name}={rounded}", f"{name}={exact_name(value)}")
                for value, rounded in zip(values, rounded_names(values), strict=True)
            ]
            for name, values in self._sweep.items()
        ]
        for combination in itertools.product(*columns):
            values, rounded, exact = zip(*combination, strict=True) if combination else ((), (), ())
            yield dict(zip(self._sweep, values, strict=True)), ",".join(rounded), ",".join(exact)

    def find_algorithm(self, folder: Path) -> "tuple[str, Algorithm]":
        """Find the default name and the algorithm that `use` stands for, without running a user's code."""
        from bbobgen.algorithms import registry  # Numba takes a second to import; other mistakes come first

        with at(*self._use_keys):
            return registry.find(self._use, folder, self._suite.has_standard_units)

    @property
    def _use_keys(self) -> list[str]:
        return [self._keys[key] for key in ("use", "name") if key in self._keys][:1]

    def _examine_algorithm(self, folder: Path, later_values: Sequence[Any]) -> "tuple[str, Algorithm]":
        """Find the algorithm as `find_algorithm` does, and import a user's code in another process."""
        data = [Path(os.path.normpath(folder / path)) for path in self._depends_on]
        for position, path in enumerate(data):
            if not path.exists():
                raise SettingError(f"there is no file {path}", self._keys["depends_on"], position)
        values = [
            value
            for params in (self._params, *(override.params for override in self._overrides))
            for value in params.values()
        ]
        values += itertools.chain(later_values, *self._sweep.values())
        for choices in fields.mapping(self._written.get("tune")).values():
            values += choices if isinstance(choices, list | tuple) else []
        default_name, algorithm = self.find_algorithm(folder)
        with at(*self._use_keys):
            algorithm.examine(data, values)
        return default_name, algorithm


def _described(value: Any) -> str:
    from bbobgen.usercode.hashing import describe  # few configs have objects among their parameters

    return str(ObjectDigests(type(value).__name__, fingerprint(value), describe(value, {}).digest))


def _joined(name: str, suffix: str) -> str:
    return f"{name}-{suffix}" if suffix else name


def _path(given: Any) -> Path:
    return Path(given if isinstance(given, Path) else fields.text(given)).expanduser()
