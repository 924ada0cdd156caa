"""Digests of users' objects that cover what an object does, and are the same in every process.

A digest is the hash of a special pickle that is never loaded. It has an object's bytecode and all the values
that this can reach, but no file name, line number, docstring or address. What can be imported stands in it by
name only, because its file has a digest of its own.

Stores of formats 1 and 2 hold *legacy* digests, which overlook some values and include some irrelevant ones.
Each difference between the two kinds goes through `_Describer._unless_legacy`, and adds nothing where it has
nothing to say. So most objects have the same digest of either kind.
"""

import abc
import copyreg
import hashlib
import inspect
import pickle
import sys
import typing
from collections.abc import ItemsView, Iterable, KeysView, Mapping, ValuesView
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import cloudpickle

from bbobgen.core.fingerprints import global_generator_name, names_in
from bbobgen.usercode.bytecode import Bookkeeping, find_bookkeeping, globals_loaded
from bbobgen.usercode.ownership import users_file_of
from bbobgen.usercode.pickling import classes_made_at_run_time, goes_by_name, is_cached, is_found_by_name

# Their wrappers cache or compile a function. Apart from a few options, their state says nothing about it.
_TRANSPARENT_LIBRARIES = {"builtins", "functools", "numba", "numpy", "joblib", "jax", "jaxlib", "torch"}
_WRAPPERS_OPTIONS = ("locals", "otypes", "signature", "excluded")  # of numba.njit and numpy.vectorize
_HEAP_TYPE, _IMMUTABLE_TYPE = 1 << 9, 1 << 8  # flags of a class, from CPython's object.h


class Description(NamedTuple):
    """What `describe` finds out about an object."""

    digest: str
    bookkeeping: Bookkeeping  # the variables that the digest leaves out
    has_state_beyond_legacy: bool  # whether its behaviour could change while its legacy digest does not


def describe(value: Any, importable: dict[str, str], other_code: Iterable[CodeType] = ()) -> Description:
    """Digest an object without its bookkeeping. `other_code` is that of the modules that it refers to."""
    survey = _Survey(importable)
    digest = _digest(value, survey)
    bookkeeping = find_bookkeeping([*survey.codes, *other_code])
    if any(bookkeeping):
        survey = _Survey(importable, bookkeeping)
        digest = _digest(value, survey)
    return Description(digest, bookkeeping, survey.has_state_beyond_legacy)


def digest_of(value: Any, importable: dict[str, str], bookkeeping: Bookkeeping | None = None) -> str:
    """Digest any value. `importable` has the user's modules whose functions and classes go by name."""
    return _digest(value, _Survey(importable, bookkeeping or Bookkeeping()))


def legacy_digest_of(value: Any, importable: dict[str, str], bookkeeping: Bookkeeping | None = None) -> str:
    """Work out the digest that a store of format 2 has for the value."""
    return _digest(value, _Survey(importable, bookkeeping or Bookkeeping(), is_legacy=True))


@dataclass
class _Survey:
    """How to digest an object, and what has been noticed on the way."""

    importable: dict[str, str]
    bookkeeping: Bookkeeping = field(default_factory=Bookkeeping)
    is_legacy: bool = False
    codes: list[CodeType] = field(default_factory=list)
    has_state_beyond_legacy: bool = False


def _digest(value: Any, survey: _Survey) -> str:
    describer = _Describer(survey)
    try:
        describer.dump(value)
    except RecursionError:
        return hashlib.sha256(cloudpickle.dumps(value)).hexdigest()[:16]
    return describer.digest.hexdigest()[:16]


class _Describer(pickle.Pickler):
    """A pickler that writes what decides a value's behaviour into a hash."""

    def __init__(self, survey: _Survey) -> None:
        self.digest, self._survey = hashlib.sha256(), survey
        super().__init__(self, protocol=4)

    def write(self, data: bytes) -> None:
        self.digest.update(data)

    def _unless_legacy(self, part: Any, is_state: bool = True) -> list[Any]:
        """Wrap a part that legacy digests overlook in a list, which is empty for them or for an empty part.

        `is_state` says that a user can change the part without changing anything else.
        """
        if self._survey.is_legacy or not part:
            return []
        self._survey.has_state_beyond_legacy |= is_state
        return [part]

    def persistent_id(self, value: Any) -> Any:
        if type(value) is str:
            return value.encode(errors="surrogatepass")  # or equal texts would differ by being shared
        if isinstance(value, set | frozenset):
            return sorted(_digest(item, self._survey) for item in value)
        is_defined = isinstance(value, FunctionType | type) and type(value) not in copyreg.dispatch_table
        if is_defined and goes_by_name(value, self._survey.importable):
            if self._unless_legacy(is_made_by_a_factory(value)):
                return None
            # A library may move a function between its modules. A user's two modules may share a name.
            package, _, module = value.__module__.partition(".")
            own_module = module if value.__module__ in self._survey.importable else ""
            return [package, value.__qualname__, *self._unless_legacy(own_module, is_state=False)]
        return global_generator_name(value)

    def reducer_override(self, value: Any) -> Any:
        # The parts stand as the state of a list, since a state may refer back to its owner.
        return list, (), self._parts_of(value)

    def _parts_of(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            is_makeshift = sys.modules.get(value.__name__) is not value and "__file__" not in vars(value)
            members = members_of(value) if is_makeshift else {}
            return [value.__name__, classes_made_at_run_time(value), *self._unless_legacy(members)]
        if isinstance(value, CodeType):
            arguments = value.co_varnames[: value.co_argcount + value.co_kwonlyargcount]
            return [value.co_code, value.co_consts, value.co_names, arguments]
        if isinstance(value, FunctionType):
            return self._parts_of_function(value)
        if isinstance(value, type) and type(value) not in copyreg.dispatch_table:
            return self._parts_of_class(value)
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, MethodType) and self._unless_legacy(_is_bound_by_hand(value)):
            return [value.__func__, value.__self__]
        if is_wrapper(value):
            state = self._unless_legacy(self._state_of_wrapper(value))
            return [value.__wrapped__, getattr(value, "targetoptions", None), *state]
        return self._parts_of_object(value)

    def _parts_of_function(self, function: FunctionType) -> list[Any]:
        survey, code = self._survey, function.__code__
        survey.codes.append(code)
        mask = survey.bookkeeping.mask
        closure = mask(closure_of(function))
        attributes = dict(attributes_of(function))
        if "__wrapped__" in code.co_names:
            attributes["__wrapped__"] = getattr(function, "__wrapped__", None)
        return [
            code_without_docstring(function),
            function.__defaults__,
            function.__kwdefaults__,
            mask(globals_of(function, survey.is_legacy)),
            [closure.get(name) for name in code.co_freevars],
            *self._unless_legacy(survey.bookkeeping.omit(attributes)),
        ]

    def _parts_of_class(self, cls: type) -> list[Any]:
        members = members_of(cls)
        added = {name: members.pop(name) for name in list(members) if _is_beyond_legacy(name, members[name])}
        if _is_users_class(type(cls)):
            added["__class__"] = type(cls)
        shown = self._survey.bookkeeping.mask(members) if is_plain_class(cls) else members
        return [cls.__bases__, shown, *self._unless_legacy(added)]

    def _state_of_wrapper(self, wrapper: Any) -> Any:
        """Give what an object with `__wrapped__` holds beside the function, as `update_wrapper` leaves it."""
        if self._survey.is_legacy:
            return None
        if isinstance(wrapper, partial):
            return [type(wrapper), wrapper.func, wrapper.args, wrapper.keywords, attributes_of(wrapper)]
        if is_cached(wrapper) and not goes_by_name(wrapper, self._survey.importable):
            return self._survey.bookkeeping.omit(attributes_of(wrapper))
        if is_transparent(wrapper):
            options = {name: getattr(wrapper, name, None) for name in _WRAPPERS_OPTIONS}
            return {
                name: option for name, option in options.items() if isinstance(option, Iterable) and option
            }
        return [type(wrapper), self._masked(wrapper, attributes_of(wrapper))]

    def _parts_of_object(self, value: Any) -> Any:
        reduced: Any = None
        with suppress(Exception):  # users' objects can raise anything when they are looked into
            reducer = copyreg.dispatch_table.get(type(value))
            reduced = reducer(value) if reducer else value.__reduce_ex__(4)
            if not isinstance(reduced, str):
                recipe = reduced[:3]
                if len(recipe) == 3 and (state := self._masked(value, recipe[2])) is not recipe[2]:
                    recipe = (*recipe[:2], state) if state else (*recipe[:2], None)
                return recipe, [list(items or ()) for items in reduced[3:5]]
        name = getattr(value, "__qualname__", None)
        parts = [type(value).__qualname__, name]
        if isinstance(value, MappingProxyType | KeysView | ValuesView | ItemsView):
            return parts + self._unless_legacy(list(value.items() if isinstance(value, Mapping) else value))
        if isinstance(reduced, str):  # compiled code that goes by name: tell erf from gamma, cmath from math
            names = [reduced] * (reduced != name) + ["cmath"] * (getattr(value, "__module__", "") == "cmath")
            return parts + self._unless_legacy(names, is_state=False)
        return parts

    def _masked(self, owner: Any, state: Any) -> Any:
        """Take the bookkeeping out of an object's attributes, or out of the pair of those and its slots."""
        if not (any(self._survey.bookkeeping) and is_plain_class(type(owner))):
            return state
        if type(state) is tuple and len(state) == 2 and all(isinstance(part, dict | None) for part in state):
            return tuple(part and self._survey.bookkeeping.mask(part) for part in state)
        if type(state) is not dict:
            return state
        masked = self._survey.bookkeeping.mask(state)
        if masked is state or self._survey.is_legacy:
            return masked
        # `self.calls += 1` gives an object its own copy of a count that begins in its class.
        kept = self._survey.bookkeeping.omit(state)
        return {name: part for name, part in masked.items() if name in kept or not hasattr(type(owner), name)}


def code_without_docstring(function: FunctionType) -> CodeType:
    """Give a function's code with None in place of its docstring."""
    code = function.__code__
    return code.replace(
        co_consts=tuple(None if part is function.__doc__ else part for part in code.co_consts)
    )


def globals_of(function: FunctionType, with_attribute_names: bool = False) -> dict[str, Any]:
    """Give the global variables that a function uses."""
    code, everything = function.__code__, function.__globals__
    wanted = everything.keys() if with_attribute_names else globals_loaded(code)
    return {name: everything[name] for name in names_in(code) if name in wanted and name in everything}


def closure_of(function: FunctionType) -> dict[str, Any]:
    """Give the variables that a function has from the functions around it."""
    variables = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it has no value yet
            variables[name] = cell.cell_contents
    return variables


def attributes_of(value: Any) -> dict[str, Any]:
    """Give an object's attributes and slots, without what Python and `functools` put there."""
    found = dict(getattr(value, "__dict__", {}))
    if is_cached(value):
        found.pop("cache_parameters", None)
    with suppress(Exception):
        if isinstance(state := object.__getstate__(value), tuple):
            found |= state[1]
    inner = found.get("__wrapped__")
    copied = getattr(inner, "__dict__", {}) if is_wrapper(inner) and is_transparent(inner) else {}
    return {name: part for name, part in found.items() if not (_is_special(name) or name in copied)}


def members_of(owner: type | ModuleType) -> dict[str, Any]:
    """Give the variables and methods of a class or a module, without what Python keeps there for itself."""
    return {
        name: value
        for name, value in vars(owner).items()
        if not (_is_special(name) or name.startswith("_abc"))
        or inspect.isfunction(value)
        or name == "__call__"
    }


def is_wrapper(value: Any) -> bool:
    """Tell whether it is an object around a function, such as a cached, static or jitted one."""
    return inspect.getattr_static(value, "__wrapped__", None) is not None


def is_transparent(wrapper: Any) -> bool:
    """Tell whether a wrapper does what the function inside it does."""
    library = type(wrapper).__module__.partition(".")[0]
    return library in _TRANSPARENT_LIBRARIES and not isinstance(wrapper, partial | FunctionType)


def is_plain_class(cls: type) -> bool:
    """Tell whether all methods of a class are the user's, so that no library reads its attributes."""
    return all(
        base in (object, abc.ABC, typing.Generic, SimpleNamespace) or _is_users_class(base)
        for base in cls.__mro__
    )


def _is_users_class(cls: type) -> bool:
    module = sys.modules.get(cls.__module__)
    return (
        module is None
        or cls.__module__ == "__main__"
        or bool(users_file_of(module))
        or is_made_by_a_factory(cls)
    )


def is_made_by_a_factory(value: Any) -> bool:
    """Tell whether the value is a class that its own module does not have, as from `make_dataclass`."""
    is_mutable_class = (
        isinstance(value, type) and value.__flags__ & (_HEAP_TYPE | _IMMUTABLE_TYPE) == _HEAP_TYPE
    )
    return is_mutable_class and not is_found_by_name(value)


def _is_bound_by_hand(method: MethodType) -> bool:
    """Tell whether a method was bound to an object whose class does not define it, as by `MethodType`."""
    name = getattr(method.__func__, "__name__", "")
    of_class = inspect.getattr_static(method.__self__, name, None)
    return getattr(of_class, "__func__", of_class) is not method.__func__ or of_class is method


def _is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _is_beyond_legacy(name: str, member: Any) -> bool:
    return name.startswith("__") and not inspect.isfunction(member)
