"""Finds what a script has set in its modules since it imported them, such as `settings.F = 30`.

The session's modules are compared, variable by variable, with a fresh import in another process.
"""

import functools
import inspect
import numbers
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import psutil

from bbobgen.core.errors import InputError
from bbobgen.usercode.bytecode import Bookkeeping
from bbobgen.usercode.hashing import attributes_of, digest_of, members_of
from bbobgen.usercode.ownership import is_users_file, users_file_of
from bbobgen.usercode.pickling import Sender, importable_modules, is_cached, unpickled
from bbobgen.usercode.snapshot import AttributePath, Snapshot
from bbobgen.usercode.variables import Variable, variables_of

Digests = dict[AttributePath, str]

_CODE = "__code__"


class ModuleVariable(NamedTuple):
    """A variable of a module, or an attribute of a class or function that the module defines."""

    module: str
    path: AttributePath

    def __str__(self) -> str:
        return ".".join([self.module, *self.path]).removesuffix(f".{_CODE}")

    @property
    def is_code(self) -> bool:
        return self.path[-1] == _CODE

    def value(self) -> Any:
        """Look it up in this process. Raises `KeyError` if it is not there."""
        return values_in(sys.modules[self.module], self.module)[self.path]


class Reading(NamedTuple):
    """The value of a module's variable in one process."""

    digest: str  # without bookkeeping
    whole_digest: str
    parts: dict[str, Variable]


def values_in(owner: ModuleType | type, module: str) -> dict[AttributePath, Any]:
    """Collect the variables of a module, and those of the classes and functions that it defines."""
    values: dict[AttributePath, Any] = {}
    for name, value in members_of(owner).items():
        if isinstance(value, ModuleType) or _belongs_to_a_library(name, value):
            continue  # a package gains its submodules as they are imported
        values[name,] = value
        defined = inspect.unwrap(value) if callable(value) and not isinstance(value, type) else value
        if not isinstance(defined, FunctionType | type) or defined.__module__ != module:
            continue
        if isinstance(value, type) and value.__qualname__ == _qualified(owner, name):
            values |= {(name, *path): inner for path, inner in values_in(value, module).items()}
        elif isinstance(defined, FunctionType):
            values[name, _CODE] = defined.__code__
            if defined is value:
                parts = ["__defaults__", "__dict__"] + ["__kwdefaults__"] * bool(value.__kwdefaults__)
                values |= {(name, part): getattr(value, part) for part in parts}
            elif isinstance(value, FunctionType) or is_cached(value):
                values |= {(name, part): inner for part, inner in _attributes_of_wrapper(value).items()}
    return values


def _attributes_of_wrapper(wrapper: Any) -> dict[str, Any]:
    """Give the attributes that a user may have set on a decorated function, without a library's own."""
    is_users = is_cached(wrapper) or is_users_file(wrapper.__code__.co_filename)
    attributes = attributes_of(wrapper).items()
    return {name: value for name, value in attributes if is_users or isinstance(value, numbers.Number | str)}


def _qualified(owner: ModuleType | type, name: str) -> str:
    return f"{owner.__qualname__}.{name}" if isinstance(owner, type) else name


def _belongs_to_a_library(name: str, value: Any) -> bool:
    """Tell whether a library has the same object under that name, as after `from os import environ`."""
    if isinstance(value, str | int | float | tuple | FunctionType | type | None):
        return False
    holders = [m for m in list(sys.modules.values()) if getattr(m, "__dict__", {}).get(name) is value]
    return any(holder.__name__ != "__main__" and not users_file_of(holder) for holder in holders)


def digests_of(
    module: ModuleType, importable: dict[str, str], digest: Callable[[Any, dict[str, str]], str] = digest_of
) -> Digests:
    """Digest each of a module's variables."""
    digests = {}
    for path, value in values_in(module, module.__name__).items():
        try:
            digests[path] = digest(value, importable)
        except Exception:  # it cannot be sent to a worker either
            digests[path] = type(value).__name__
    return digests


def differing_variables(fresh: dict[str, Digests], live: dict[str, Digests]) -> list[ModuleVariable]:
    """List them in the order of import, since one module may take its values from another."""
    return [
        ModuleVariable(module, path)
        for module, digests in fresh.items()
        for path, digest in live.get(module, {}).items()
        if digests.get(path) != digest
    ]


def read_variables(
    _: Any, variables: Sequence[ModuleVariable], bookkeeping: Bookkeeping, live: dict[str, str]
) -> dict[ModuleVariable, Reading]:
    """Read the variables in this process, which is the session or the one that imported them afresh."""
    importable = live | importable_modules()
    readings = {}
    for variable in variables:
        *owner, name = variable.path
        try:
            whole = {name: variable.value()}
        except KeyError:
            whole = {}
        if name == "__dict__":
            whole = whole.get(name, {})
        masked = bookkeeping.mask(whole)
        named = {".".join([variable.module, *owner, key]): value for key, value in masked.items()}
        try:
            digest = digest_of(masked if name == "__dict__" else masked.get(name), importable, bookkeeping)
            parts = variables_of(named, importable, bookkeeping)
            readings[variable] = Reading(digest, digest_of(whole, importable), parts)
        except Exception as error:  # users' objects can raise anything when they are looked into
            readings[variable] = Reading(type(error).__name__, "", {})
    return readings


def carry_over(variable: ModuleVariable, snapshot: Snapshot, is_volatile: bool) -> None:
    """Give the workers the session's value of a variable, or refuse if the file's value may be meant.

    An optimiser that was passed as an object runs as the session has it. One that was named by its file is in
    doubt if the file may have been saved since it was imported. A volatile variable, such as an unseeded
    generator, differs after every import, and so is no sign of an edit.
    """
    is_object, is_stale = isinstance(snapshot.target, bytes), _may_be_stale(variable.module)
    file = Path(str(sys.modules[variable.module].__file__)).name
    if variable.is_code:
        if is_stale and is_object:
            raise InputError(f"{file} has been edited since this session imported it; reload it, or restart")
    elif is_object or not is_stale:
        snapshot.overrides.setdefault(variable.module, {})[variable.path] = _pickled(variable)
    elif not is_volatile:
        raise InputError(
            f"{variable} has another value in this session than in {file}. If you edited the file, reload "
            "it. If you set the value, pass the function itself in place of its name, or use `params`"
        )


def _may_be_stale(module: str) -> bool:
    """Tell whether its file was saved after this process began, and so perhaps after it was imported."""
    file = Path(str(sys.modules[module].__file__))
    return file.stat().st_mtime > psutil.Process().create_time()


def _pickled(variable: ModuleVariable) -> bytes:
    try:
        return Sender().pickled(variable.value())
    except Exception as error:
        raise InputError(f"this session has set {variable}, which cannot go to a worker: {error}") from error


def apply(overrides: dict[AttributePath, bytes], module: ModuleType) -> None:
    """Set the session's values in a module that has just been imported."""
    for (*path, name), value in overrides.items():
        setattr(functools.reduce(getattr, path, module), name, unpickled(value))
