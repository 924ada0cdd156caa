"""What a script has done to its modules since it imported them, such as `settings.F = 30`."""

import functools
import inspect
import sys
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import psutil

from bbobgen.core.errors import InputError
from bbobgen.usercode.hashing import digest_of, members_of
from bbobgen.usercode.ownership import users_file_of
from bbobgen.usercode.pickling import Sender, unpickled
from bbobgen.usercode.snapshot import Place

Digests = dict[Place, str]

_CODE = "__code__"


class Change(NamedTuple):
    module: str
    place: Place

    def __str__(self) -> str:
        return ".".join([self.module, *self.place]).removesuffix(f".{_CODE}")


def values_in(owner: ModuleType | type, module: str) -> dict[Place, Any]:
    """Its variables, and those of the classes and functions that it defines."""
    values: dict[Place, Any] = {}
    for name, value in members_of(owner).items():
        if isinstance(value, ModuleType) or _is_a_librarys(name, value):
            continue  # a package gains its submodules as they are imported
        values[name,] = value
        defined = inspect.unwrap(value) if callable(value) and not isinstance(value, type) else value
        if not isinstance(defined, FunctionType | type) or defined.__module__ != module:
            continue
        if isinstance(value, type) and value.__qualname__ == _qualified(owner, name):
            values |= {(name, *place): inner for place, inner in values_in(value, module).items()}
        elif isinstance(defined, FunctionType):
            values[name, _CODE] = defined.__code__
            if defined is value:
                values |= {(name, part): getattr(value, part) for part in ("__defaults__", "__dict__")}
    return values


def _qualified(owner: ModuleType | type, name: str) -> str:
    return f"{owner.__qualname__}.{name}" if isinstance(owner, type) else name


def _is_a_librarys(name: str, value: Any) -> bool:
    """As after `from os import environ`."""
    if isinstance(value, str | int | float | tuple | FunctionType | type | None):
        return False
    holders = [m for m in list(sys.modules.values()) if getattr(m, "__dict__", {}).get(name) is value]
    return any(holder.__name__ != "__main__" and not users_file_of(holder) for holder in holders)


def digests_of(module: ModuleType, importable: dict[str, str]) -> Digests:
    return {place: _digest(value, importable) for place, value in values_in(module, module.__name__).items()}


def _digest(value: Any, importable: dict[str, str]) -> str:
    try:
        return digest_of(value, importable)
    except Exception:  # it cannot be sent either
        return type(value).__name__


def changes_from(fresh: dict[str, Digests], live: dict[str, Digests]) -> list[Change]:
    """In the order of import, since one module may take its values from another."""
    return [
        Change(module, place)
        for module, digests in fresh.items()
        for place, digest in live.get(module, {}).items()
        if digests.get(place) != digest
    ]


def is_code(change: Change) -> bool:
    return change.place[-1] == _CODE


def may_be_stale(module: str) -> bool:
    """Whether its file was saved after this process began, and so perhaps after it was imported."""
    file = Path(str(sys.modules[module].__file__))
    return file.stat().st_mtime > psutil.Process().create_time()


def packed(change: Change) -> bytes:
    value = values_in(sys.modules[change.module], change.module)[change.place]
    try:
        return Sender().pickled(value)
    except Exception as error:
        raise InputError(f"this session has set {change}, which cannot go to a worker: {error}") from error


def apply(overrides: dict[Place, bytes], module: ModuleType) -> None:
    for (*path, name), value in overrides.items():
        setattr(functools.reduce(getattr, path, module), name, unpickled(value))
