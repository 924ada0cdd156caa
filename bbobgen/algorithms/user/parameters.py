"""From a config's `params` to the keyword arguments of a user's optimiser."""

import inspect
import math
import numbers
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bbobgen.algorithms.user.calling import FORMS, Form, form_of, signature_of
from bbobgen.core.errors import InputError, SettingError, at, unknown
from bbobgen.core.text.formulas import count_of, formula
from bbobgen.core.text.scalars import TRUTHS, interpret
from bbobgen.usercode.errors import BrokenCodeError

_LOOKS_LIKE_A_FORMULA = re.compile(r"[D*/^(·⋅×]")  # unlike 2024-01-01, 1-5 or 2d

Note = Callable[[str, str], None]  # takes a parameter's name, and a sentence about it for the user


class Declaration(NamedTuple):
    """What an optimiser's signature says about one parameter."""

    kind: str = ""  # int, float, bool or str; anything else says nothing
    is_annotated: bool = False
    default: Any = None  # None too if it has none, or one that is more than a number or a word


@dataclass(frozen=True)
class Interface:
    """A user's optimiser as seen from outside. A process can use it without loading the user's code."""

    form: Form
    declared: dict[str, Declaration]  # the parameters that `params` may give
    looks_jitted: bool  # found without importing Numba
    _accepted: set[frozenset[str]] = field(default_factory=set)  # the names of parameters in checked calls

    def resolve(self, given: Mapping[str, Any], dimension: int, note: Note) -> dict[str, Any]:
        """Turn the text of each given parameter into the value that the optimiser expects."""
        resolved = {}
        for name, value in given.items():
            with at(name):
                if name not in self.declared and not self.form.call.takes_any_keyword:
                    raise InputError(unknown("parameter", name, self.declared))
                kind, is_annotated, _ = self.declared.get(name, Declaration())
                if kind == "int" and not is_annotated and _stands_for_a_count(value):
                    resolved[name] = _guess_count(name, value, dimension, note)
                else:
                    resolved[name] = _convert(value, kind, dimension)
        if (names := frozenset(resolved)) not in self._accepted:
            self._check_call(resolved)
            self._accepted.add(names)
        return resolved

    def _check_call(self, given: Mapping[str, Any]) -> None:
        call = self.form.call
        try:
            call.check(given)
        except TypeError as error:
            message = f"cannot call the optimiser: {error}"
            if call.takes_rng_second(given):
                raise SettingError(f"{message}. It is called as f(problem, rng, **params)") from None
            raise BrokenCodeError(
                f"{message}. If that is a parameter, give it in `params`. {FORMS}"
            ) from None


def interface_of(optimiser: Any) -> Interface:
    """Read an optimiser's form and parameters off its signature."""
    form, parameters = form_of(optimiser), signature_of(optimiser).parameters
    declared = {name: _declaration(parameters[name]) for name in form.call.settable()}
    return Interface(form, declared, hasattr(getattr(optimiser, "func", optimiser), "py_func"))


def _declaration(parameter: inspect.Parameter) -> Declaration:
    default = parameter.default.item() if isinstance(parameter.default, np.generic) else parameter.default
    default = default if type(default) in (bool, int, float, str) else None
    if parameter.annotation is parameter.empty:
        kinds = {"bool": bool, "int": numbers.Integral, "float": numbers.Real, "str": str}
        kind = next((name for name, base in kinds.items() if isinstance(parameter.default, base)), "")
        return Declaration(kind, is_annotated=False, default=default)
    words = set(re.findall(r"\w+", inspect.formatannotation(parameter.annotation)))
    words -= {"None", "Optional", "Union", "typing"}
    kind = "float" if words == {"int", "float"} else " ".join(words)
    return Declaration(kind, is_annotated=True, default=default)


def _stands_for_a_count(given: Any) -> bool:
    """Tell whether it is the text of a formula or of a whole number. Any other number is passed as it is."""
    if not isinstance(given, str):
        return False
    value = interpret(given)
    return isinstance(value, str) or (isinstance(value, float) and value.is_integer())


def _guess_count(name: str, given: str, dimension: int, note: Note) -> int:
    """Round down, and say so: only the default suggests a whole number, and `sigma=1` may well mean 1.0."""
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
        note(name, f"{found}, and is rounded to {count}, {cause}. {advice}; or `{name}: int`, to round.")
    return count


def _convert(given: Any, kind: str, dimension: int) -> Any:
    """Read text as a word, a truth value or a formula, whichever the parameter's kind calls for."""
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
