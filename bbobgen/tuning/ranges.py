"""Reads and checks an entry's `tune`: the values that each parameter may take."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bbobgen.config import fields
from bbobgen.config.entries import Entry, Parameter
from bbobgen.config.experiment import Experiment
from bbobgen.config.schema import SCHEMA
from bbobgen.core.errors import InputError, SettingError, at
from bbobgen.core.text.scalars import interpret

_SIGNIFICANT_DIGITS = 4
_LARGEST_BOUND = 1e15  # Optuna works in floats, which hold whole numbers exactly up to here


@dataclass(frozen=True)
class Interval:
    """The numbers from `low` to `high`, both included."""

    low: float
    high: float
    is_log: bool
    is_whole: bool

    @property
    def examples(self) -> tuple[float, ...]:
        """The values that are checked before a tuning starts."""
        return self.rounded(self.low), self.rounded(self.high)

    def contains(self, value: Any) -> bool:
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return is_number and self.low <= value <= self.high and not (self.is_whole and value % 1)

    def rounded(self, value: float) -> float:
        """Keep only the digits that matter, so that the value that runs is one that a user can copy."""
        if self.is_whole:
            return round(value)
        resolution = value if self.is_log and self.high > 2 * self.low else self.high - self.low
        decimals = _SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(resolution))
        return min(max(round(value, decimals), self.low), self.high)


@dataclass(frozen=True)
class Choices:
    """Listed values, as the config has them."""

    examples: tuple[Any, ...]


Range = Interval | Choices


def entry_to_tune(experiment: Experiment) -> Entry:
    """Find the one entry that has a `tune`."""
    found = [entry for entry in experiment.entries.values() if entry.tune]
    if not found:
        raise SettingError(
            "no algorithm has a `tune`; give one its ranges, as in `tune: {F: {low: 0.1, high: 1}}`",
            "algorithms",
        )
    with at(*found[-1].tune_keys):
        if found[-1].written.get("sweep"):
            raise InputError("an entry cannot be swept and tuned at once; list the swept values under `tune`")
        if len(found) > 1:
            raise InputError(f"{found[0].name} has a `tune` too; tune one algorithm at a time")
    return found[0]


def read_ranges(experiment: Experiment, entry: Entry) -> dict[str, Range]:
    """Read the entry's ranges, and check that its algorithm accepts their ends and every listed value."""
    known = entry.parameters(*experiment.places[0])
    overridden = {
        spelling_in(known, name)
        for override in fields.listed(entry.written.get("overrides") or {})
        for name in fields.Section(override, SCHEMA["$defs"]["override"]).read("params", fields.mapping, {})
    }
    ranges: dict[str, Range] = {}
    for written, given in entry.tune.items():
        name = spelling_in(known, written)
        with at(*entry.tune_keys, written):
            if name in ranges:
                raise InputError(f"{name} is given twice")
            if name in overridden:
                raise InputError("`overrides` set it too, and would hide the tuned value; keep one")
            ranges[name] = _read_range(given, known.get(name))
            for value in ranges[name].examples:
                _check_value(experiment, entry, name, value)
    return ranges


def spelling_in(known: Mapping[str, Any], name: str) -> str:
    """Give a parameter's name as its algorithm spells it. Built-in algorithms accept several spellings."""
    usual = name.lower().replace("-", "_")
    return usual if name not in known and usual in known else name


def _read_range(given: Any, parameter: Parameter | None) -> Range:
    if isinstance(given, Mapping):
        return _read_interval(fields.Section(given, SCHEMA["$defs"]["range"]), parameter)
    values = fields.listed(given)
    if len(values) < 2:
        raise InputError("give a range, as in {low: 0.1, high: 1}, or a list of at least two values")
    return Choices(tuple(values))


def _read_interval(section: fields.Section, parameter: Parameter | None) -> Interval:
    if "low" not in section or "high" not in section:
        raise InputError("a range needs both `low` and `high`")
    low, high = (section.read(end, _read_bound, None) for end in ("low", "high"))
    is_log = section.read("log", fields.truth, False)
    if not low < high:
        raise InputError(f"`low` must be below `high`, but they are {low:g} and {high:g}")
    if is_log and low <= 0:
        raise InputError(f"a logarithmic range must lie above 0, but `low` is {low:g}")
    if parameter and isinstance(parameter.value, bool):
        raise InputError("it is true or false, so list its values: [true, false]")
    if parameter and parameter.is_whole is not None:
        is_whole = parameter.is_whole
    else:  # nothing declares its type, so the bounds do
        is_whole = isinstance(low, int) and isinstance(high, int)
    if is_whole and (low % 1 or high % 1):
        raise InputError(
            f"it is a whole number, but its range is {low:g} to {high:g}. If it is yours and may have "
            "a fraction, annotate it as `float`"
        )
    return (
        Interval(int(low), int(high), is_log, True)
        if is_whole
        else Interval(1.0 * low, 1.0 * high, is_log, False)
    )


def _read_bound(given: Any) -> float:
    bound = fields.number(given, lowest=-_LARGEST_BOUND)
    if not bound <= _LARGEST_BOUND:
        raise InputError(f"it must be at most {_LARGEST_BOUND:g}, not {given}")
    return int(bound) if isinstance(interpret(given), int) else bound


def _check_value(experiment: Experiment, entry: Entry, name: str, value: Any) -> None:
    """Refuse a value that is wrong in itself.

    One that only conflicts with the given value of another tuned parameter passes, as that will vary too.
    """
    try:
        experiment.check(entry.variant({name: value}))
    except InputError as error:
        keys = error.keys if isinstance(error, SettingError) else ()
        if name in keys or len(entry.tune) == 1 or not isinstance(error, SettingError):
            raise InputError(str(error)) from None
