"""Lists the variables that a user's object depends on, so that a message can name the one that has changed.

The list explains a difference between two digests. It never decides whether there is one.
"""

import inspect
import numbers
from collections.abc import Iterator, Mapping
from functools import partial
from types import FunctionType, MethodType
from typing import Any, NamedTuple

import numpy as np

from bbobgen.usercode import hashing
from bbobgen.usercode.bytecode import Bookkeeping
from bbobgen.usercode.pickling import goes_by_name, is_cached

_MOST_VARIABLES = 2_000
_MOST_ITEMS = 50  # of a list or a dict whose items are listed one by one
_DEEPEST = 30

Named = tuple[str, Any]


class Variable(NamedTuple):
    """A variable, an attribute, an argument of a `partial`, or the code of a function."""

    digest: str
    shown: str = ""  # its value, if that is short. Text is never shown, since it could be a password


def variables_of(
    values: Mapping[str, Any], importable: dict[str, str], bookkeeping: Bookkeeping
) -> dict[str, Variable]:
    """List everything that the named values depend on, under names that their author will recognise."""
    lister = _Lister(importable, bookkeeping)
    for name, value in values.items():
        lister.add(name, value, 0)
    return lister.variables


class _Lister:
    def __init__(self, importable: dict[str, str], bookkeeping: Bookkeeping) -> None:
        self.variables: dict[str, Variable] = {}
        self._importable, self._bookkeeping = importable, bookkeeping
        self._seen: dict[int, Any] = {}  # by id; keeping them keeps their ids apart

    def add(self, name: str, value: Any, depth: int) -> None:
        if len(self.variables) >= _MOST_VARIABLES:
            return
        parts = self._parts_of(name, value) if depth < _DEEPEST else None
        if parts is None:
            digest = hashing.digest_of(value, self._importable, self._bookkeeping)
            self._put(name, Variable(digest, _shown(value)))
            return
        if isinstance(value, FunctionType | type):
            self._put(name, Variable(_own_name(value), _own_name(value)))
        if id(value) not in self._seen:
            self._seen[id(value)] = value
            for inner_name, inner in parts:
                self.add(inner_name, inner, depth + 1)

    def _put(self, name: str, variable: Variable) -> None:
        """Add a variable. Another one of the same name, as in a second lambda, gets a number."""
        key, number = name, 1
        while self.variables.setdefault(key, variable) != variable:
            number += 1
            key = f"{name} ({number})"

    def _parts_of(self, name: str, value: Any) -> list[Named] | None:
        """Give the named parts of a value, or None if it is to be listed as a whole."""
        is_named = isinstance(value, FunctionType | type) and goes_by_name(value, self._importable)
        if is_named and not hashing.is_made_by_a_factory(value):
            return None
        if isinstance(value, FunctionType):
            return list(self._parts_of_function(name, value))
        if isinstance(value, type):
            members = self._attributes(value.__name__, hashing.members_of(value))
            return [*members, *((f"the base class of {value.__name__}", base) for base in value.__bases__)]
        if isinstance(value, partial):
            arguments = {**{str(n): given for n, given in enumerate(value.args, 1)}, **value.keywords}
            given = [(f"the argument {key} of {name}", argument) for key, argument in arguments.items()]
            return [(name, value.func), *given, *self._attributes(name, hashing.attributes_of(value))]
        if isinstance(value, MethodType):
            return [(name, value.__self__), (name, value.__func__)]
        if isinstance(value, property):
            return [(name, value.fget)]
        if is_cached(value):
            attributes = self._attributes(getattr(value, "__name__", name), hashing.attributes_of(value))
            return [(name, value.__wrapped__), *attributes]
        if hashing.is_wrapper(value) and hashing.is_transparent(value):
            options = getattr(value, "targetoptions", None)
            return [(name, value.__wrapped__), *([(f"an option of {name}", options)] if options else [])]
        if hashing.is_plain_class(type(value)) and type(value) is not object:
            return [
                (f"the class of {name}", type(value)),
                *self._attributes(name, hashing.attributes_of(value)),
            ]
        if type(value) in (list, tuple, dict) and 0 < len(value) <= _MOST_ITEMS and not _shown(value):
            items = value.items() if isinstance(value, dict) else enumerate(value)
            return [(f"{name}[{key!r}]" if isinstance(key, str | int) else name, item) for key, item in items]
        return None

    def _parts_of_function(self, name: str, function: FunctionType) -> Iterator[Named]:
        mask, own_name = self._bookkeeping.mask, _own_name(function)
        owner = own_name if own_name.replace(".", "_").isidentifier() else name
        yield f"the code of {owner}", hashing.code_without_docstring(function)
        for parameter in inspect.signature(function, follow_wrapped=False).parameters.values():
            if parameter.default is not parameter.empty:
                yield f"the default of {parameter.name} in {owner}", parameter.default
        yield from mask(hashing.globals_of(function)).items()
        for variable, value in mask(hashing.closure_of(function)).items():
            yield f"{variable} in {name}", value
        yield from self._attributes(function.__name__, hashing.attributes_of(function))

    def _attributes(self, owner: str, attributes: Mapping[str, Any]) -> list[Named]:
        return [(f"{owner}.{name}", value) for name, value in self._bookkeeping.mask(attributes).items()]


def _own_name(value: FunctionType | type) -> str:
    qualified = value.__code__.co_qualname if isinstance(value, FunctionType) else value.__qualname__
    return qualified.rpartition("<locals>.")[2]


def _shown(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic) and value.size <= 5:
        value = value.tolist()
    items = value if type(value) in (list, tuple) and len(value) <= 5 else [value]
    if all(isinstance(item, numbers.Number | None) for item in items):
        return str(value)[:120]
    return value.__name__ if inspect.isroutine(value) and hasattr(value, "__name__") else ""
