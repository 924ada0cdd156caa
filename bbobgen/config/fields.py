"""Reads one value of a config at a time. Each function raises `InputError` for a value it cannot take."""

import unicodedata
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from bbobgen.config.ranges import numbered, spans
from bbobgen.core.errors import InputError, SettingError, at, unknown
from bbobgen.core.text.formulas import count_of, formula
from bbobgen.core.text.scalars import TRUTHS
from bbobgen.suites.registry import check_function
from bbobgen.suites.suite import Suite

LARGEST_BUDGET = 10**15
LONGEST_NAME = 200

Value = TypeVar("Value")


class Section:
    """A mapping whose keys are those of a part of the schema, in any letter case."""

    def __init__(self, given: Any, schema: Mapping[str, Any]) -> None:
        self._given = mapping(given)
        self.spelling: dict[str, str] = {}  # each key as it was typed
        for key in self._given:
            name = key_name(key)
            if name not in schema["properties"]:
                raise SettingError(unknown("key", key, schema["properties"]), key)
            if name in self.spelling:
                raise SettingError(f"{name} is given twice", key)
            self.spelling[name] = key

    def __contains__(self, name: str) -> bool:
        return name in self.spelling

    def as_written(self) -> dict[str, Any]:
        """Give its values unread, under the schema's spelling of their keys."""
        return {name: self._given[key] for name, key in self.spelling.items()}

    def read(self, name: str, convert: Callable[[Any], Value], default: Any) -> Value:
        """Convert the value of a key, or give `default` if it is absent. A mistake is located at that key."""
        if name not in self:
            return default
        with at(self.spelling[name]):
            given = self._given[self.spelling[name]]
            if given is None and convert is not mapping:
                raise InputError("it has no value")
            return convert(given)


def key_name(key: str) -> str:
    """Spell a key as the schema does."""
    return key.strip().lower().replace("-", "_")


def mapping(given: Any) -> dict[str, Any]:
    """Read `key: value` lines. No value at all stands for an empty mapping."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"expected `key: value` lines, not {_abridged(given)}")
    return {str(key): value for key, value in (given or {}).items()}


def listed(given: Any) -> list[Any]:
    """Read a list, a tuple, a range or an array. A single item stands for a list of one."""
    several = isinstance(given, list | tuple | range) or getattr(given, "ndim", 0) > 0
    items = (given.tolist() if hasattr(given, "tolist") else list(given)) if several else [given]
    if not items:
        raise InputError("the list is empty")
    return items


def text(given: Any) -> str:
    """Read a word or a number as text."""
    if isinstance(given, bool) or not (isinstance(given, str) or hasattr(given, "__float__")):
        raise InputError(f"expected a single word or number, not {_abridged(given)}")
    return str(given).strip()


def _abridged(given: Any) -> str:
    shown = repr(given)
    return shown if len(shown) <= 60 else f"{shown[:57]}..."


def name(given: Any) -> str:
    """Read the name of an experiment or an algorithm, or a label."""
    typed = unicodedata.normalize("NFC", text(given))
    if not 1 <= len(typed) <= LONGEST_NAME:
        raise InputError(f"a name has 1 to {LONGEST_NAME} characters")
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in typed):
        raise InputError(f"a name is one line of printable text, unlike {typed!r}")
    return typed


def truth(given: Any) -> bool:
    """Read true or false, yes or no, or on or off."""
    if str(given).lower() not in TRUTHS:
        raise InputError(f"expected true or false, not {_abridged(given)}")
    return TRUTHS[str(given).lower()]


def number(given: Any, lowest: float = 0.0) -> float:
    """Read a number, or a formula without D."""
    parsed = formula(text(given))
    if parsed.uses_dimension:
        raise InputError("this cannot depend on D")
    if parsed.value(0) < lowest:
        raise InputError(f"it must be at least {lowest:g}, not {given}")
    return parsed.value(0)


def whole(given: Any, lowest: int = 0) -> int:
    """Read a whole number, or a formula for one without D."""
    size, typed = number(given, lowest), text(given)
    if typed.isascii() and typed.isdigit():
        return int(typed)  # exact, however long
    if size > 2**53:
        raise InputError("write so large a number in plain digits")
    return count_of(typed, 0)


def budget_in(dimension: int, given: str) -> int:
    """Work out the evaluations that a budget's formula gives in one dimension."""
    evaluations = count_of(given, dimension)
    if not 1 <= evaluations <= LARGEST_BUDGET:
        raise InputError(f"a budget is 1 to 1e15 evaluations; {given} is {evaluations:g} in {dimension}-D")
    return evaluations


def budget(given: Any, dimensions: tuple[int, ...]) -> str:
    """Read a budget's formula, and check it in each of the dimensions."""
    for dimension in dimensions:
        budget_in(dimension, text(given))
    return text(given)


def functions(given: Any, suite: Suite) -> tuple[int, ...]:
    """Read a choice of the suite's functions, by number or by name."""
    return _among(numbered(given, [suite]), "function", suite.functions, partial(check_function, suite))


def dimensions(given: Any, suite: Suite) -> tuple[int, ...]:
    """Read the dimensions to run. `2-40` means the suite's usual ones; others are listed one by one."""
    chosen: set[int] = set()
    for span in dimension_spans(given, suite):
        if len(span) == 1:
            chosen.add(span[0])
        elif span[0] in suite.dimensions and span[-1] in suite.dimensions:
            chosen.update(dimension for dimension in suite.dimensions if dimension in span)
        else:
            raise InputError(
                f"a range runs between two of {', '.join(map(str, suite.dimensions))} and stands for those "
                f"alone, so {span[0]}-{span[-1]} is none; list other dimensions one by one, as in 2-5,7,8"
            )
    return tuple(sorted(chosen or suite.dimensions))


def dimension_spans(given: Any, suite: Suite) -> list[range]:
    """Read dimensions as the ranges in which they were written. `all` gives none."""
    written = [] if _is_all(given) else spans(given, "dimension")
    for span in written:
        suite.check_dimension(span[0])
        suite.check_dimension(span[-1])
    return written


def _is_all(given: Any) -> bool:
    return isinstance(given, str) and given.strip().lower() == "all"


def _among(given: Any, kind: str, known: tuple[int, ...], check: Callable[[int], None]) -> tuple[int, ...]:
    """Pick the `known` ids that were chosen. `check` refuses an end of a range that is unknown."""
    if _is_all(given):
        return known
    chosen = spans(given, kind)
    for span in chosen:
        check(span[0])
        check(span[-1])
    return tuple(id_ for id_ in known if any(id_ in span for span in chosen))


def instances(given: Any, suite: Suite) -> list[range]:
    """Read ranges of instances, in their order and with any repeats."""
    chosen = spans(given, "instance")
    for span in chosen:
        suite.check_instance(span[0])
        suite.check_instance(span[-1])
    return chosen


def instances_of_year(given: Any, suite: Suite) -> list[range]:
    """Give the instances of the BBOB workshop of a year."""
    year = whole(given)
    if year not in suite.years:
        years = list(suite.years)
        known = (
            f"{years[0]} to {years[-1]}" if len(years) > 1 else f"only {years[0]}" if years else "no years"
        )
        raise InputError(f"{suite.name} knows {known}, not {year}; or give `instances: 1-15` in its place")
    return spans(suite.years[year], "instance")
