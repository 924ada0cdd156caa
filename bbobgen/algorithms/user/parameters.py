"""From a config's `params` to the keyword arguments of a user's optimiser."""

import inspect
import math
import numbers
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bbobgen.core.errors import InputError, SettingError, at, unknown
from bbobgen.core.text.formulas import count_of, formula
from bbobgen.core.text.scalars import TRUTHS, interpret

_LOOKS_LIKE_A_FORMULA = re.compile(r"[D*/^(·⋅×]")  # unlike 2024-01-01, 1-5 or 2d


class Expectation(NamedTuple):
    kind: str  # int, float, bool or str; anything else says nothing
    is_annotated: bool
    default: Any = None  # None too if it has none, or one that is more than a number or a word


@dataclass(frozen=True)
class Keywords:
    """What a function takes after `problem` and `rng`, without anything that only its process could load."""

    signature: inspect.Signature
    expected: dict[str, Expectation]
    looks_jitted: bool  # found without importing Numba

    def resolve(
        self, given: Mapping[str, Any], dimension: int, note: Callable[[str], None]
    ) -> dict[str, Any]:
        takes_any = any(part.kind is part.VAR_KEYWORD for part in self.signature.parameters.values())
        resolved = {}
        for name, value in given.items():
            with at(name):
                if name not in self.expected and not takes_any:
                    raise InputError(unknown("parameter", name, self.expected))
                kind, is_annotated, _ = self.expected.get(name, Expectation("", False))
                if kind == "int" and not is_annotated and _stands_for_a_count(value):
                    resolved[name] = _guessed_count(name, value, dimension, note)
                else:
                    resolved[name] = _as_expected(value, kind, dimension)
        try:
            self.signature.bind(None, None, **resolved)
        except TypeError as error:
            raise SettingError(f"cannot call the optimiser as f(problem, rng, **params): {error}") from None
        return resolved


def keywords_of(function: Any) -> Keywords:
    if not callable(function):
        raise InputError(f"it is a {type(function).__name__}, not a function")
    parameters = list(inspect.signature(function).parameters.values())
    bare = [
        inspect.Parameter(part.name, part.kind, default=part.empty if part.default is part.empty else None)
        for part in parameters
    ]
    expected = {part.name: _expectation(part) for part in parameters[2:]}
    return Keywords(
        inspect.Signature(bare), expected, hasattr(getattr(function, "func", function), "py_func")
    )


def _expectation(parameter: inspect.Parameter) -> Expectation:
    default = parameter.default.item() if isinstance(parameter.default, np.generic) else parameter.default
    default = default if type(default) in (bool, int, float, str) else None
    if parameter.annotation is parameter.empty:
        kinds = {"bool": bool, "int": numbers.Integral, "float": numbers.Real, "str": str}
        kind = next((name for name, base in kinds.items() if isinstance(parameter.default, base)), "")
        return Expectation(kind, is_annotated=False, default=default)
    words = set(re.findall(r"\w+", inspect.formatannotation(parameter.annotation)))
    words -= {"None", "Optional", "Union", "typing"}
    kind = "float" if words == {"int", "float"} else " ".join(words)
    return Expectation(kind, is_annotated=True, default=default)


def _stands_for_a_count(given: Any) -> bool:
    """A formula or a whole number, as text. Any other number is passed as it is."""
    if not isinstance(given, str):
        return False
    value = interpret(given)
    return isinstance(value, str) or (isinstance(value, float) and value.is_integer())


def _guessed_count(name: str, given: str, dimension: int, note: Callable[[str], None]) -> int:
    """Only the default suggests a whole number, and `sigma=1` may well mean 1.0."""
    exact = formula(given).value(dimension)
    advice = f"For the exact value, write `{name}: float` in the function"
    try:
        count = count_of(given, dimension)
    except InputError as error:
        raise InputError(f"{error}. {advice}") from None
    found, cause = f"{given} is {exact:.4g} in {dimension}-D", "as its default is a whole number"
    if exact > 0 and not count:
        raise InputError(f"{found}, and would be rounded to 0, {cause}. {advice}")
    if not math.isclose(exact, count, rel_tol=1e-14):
        note(f"{name}: {found}, and is rounded to {count}, {cause}. {advice}; or `{name}: int`, to round.")
    return count


def _as_expected(given: Any, kind: str, dimension: int) -> Any:
    """The kind says whether text is a word, a truth value or a formula."""
    if isinstance(given, str) and kind == "str":
        return str(given)
    if isinstance(given, str) and kind == "bool" and given.lower() in TRUTHS:
        return TRUTHS[given.lower()]
    if kind == "int" and _stands_for_a_count(given):
        return count_of(given, dimension)
    value = interpret(given)
    if isinstance(value, str) and kind == "float":
        return formula(value).value(dimension)
    if isinstance(value, str) and not kind and _LOOKS_LIKE_A_FORMULA.search(value):
        return _number_or_word(value, dimension)
    return value


def _number_or_word(text: str, dimension: int) -> Any:
    try:
        parsed = formula(text)
    except InputError:
        return text
    value = parsed.value(dimension)
    return round(value) if math.isclose(value, round(value), rel_tol=1e-14) else value
