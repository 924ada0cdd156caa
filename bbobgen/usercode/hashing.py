"""Digests of users' objects that are the same in every process."""

import copyreg
import hashlib
import inspect
import pickle
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from bbobgen.core.fingerprints import global_generator_name, names_in
from bbobgen.usercode.pickling import classes_made_at_run_time, goes_by_name


class _Describer(pickle.Pickler):
    """Its pickle is never loaded. It has what decides a value's behaviour, and no place or address."""

    def __init__(self, importable: dict[str, str]) -> None:
        self.digest, self._importable = hashlib.sha256(), importable
        super().__init__(self, protocol=4)

    def write(self, data: bytes) -> None:
        self.digest.update(data)

    def persistent_id(self, value: Any) -> Any:
        if type(value) is str:
            return value.encode(errors="surrogatepass")  # or equal texts would differ by being shared
        if isinstance(value, set | frozenset):
            return sorted(digest_of(item, self._importable) for item in value)
        is_defined = isinstance(value, FunctionType | type) and type(value) not in copyreg.dispatch_table
        if is_defined and goes_by_name(value, self._importable):
            return [value.__module__.partition(".")[0], value.__qualname__]
        return global_generator_name(value)

    def reducer_override(self, value: Any) -> Any:
        parts = _parts_of(value)
        if parts is None:
            with suppress(Exception):
                reducer = copyreg.dispatch_table.get(type(value))
                if not isinstance(reduced := reducer(value) if reducer else value.__reduce_ex__(4), str):
                    return (list, (), (reduced[:3], [list(items or ()) for items in reduced[3:5]]))
            parts = [type(value).__qualname__, getattr(value, "__qualname__", None)]
        return list, (), parts  # as a state, which may refer back to the value


def _parts_of(value: Any) -> list[Any] | None:
    if isinstance(value, ModuleType):
        return [value.__name__, classes_made_at_run_time(value)]
    if isinstance(value, CodeType):
        arguments = value.co_varnames[: value.co_argcount + value.co_kwonlyargcount]
        return [value.co_code, value.co_consts, value.co_names, arguments]
    if isinstance(value, FunctionType):
        code = value.__code__
        constants = [None if part is value.__doc__ else part for part in code.co_consts]
        used = {name: value.__globals__[name] for name in names_in(code) if name in value.__globals__}
        closure = [_content(cell) for cell in value.__closure__ or ()]
        return [
            code.replace(co_consts=tuple(constants)),
            value.__defaults__,
            value.__kwdefaults__,
            used,
            closure,
        ]
    if isinstance(value, type) and type(value) not in copyreg.dispatch_table:
        return [value.__bases__, members_of(value)]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if inspect.getattr_static(value, "__wrapped__", None) is not None:  # cached, static or jitted
        return [value.__wrapped__, getattr(value, "targetoptions", None)]
    return None


def _content(cell: Any) -> Any:
    with suppress(ValueError):
        return cell.cell_contents
    return None


def members_of(owner: type | ModuleType) -> dict[str, Any]:
    """Without what Python keeps there for itself."""
    return {
        name: value
        for name, value in vars(owner).items()
        if not name.startswith(("__", "_abc")) or inspect.isfunction(value)
    }


def digest_of(value: Any, importable: dict[str, str]) -> str:
    describer = _Describer(importable)
    try:
        describer.dump(value)
    except RecursionError:
        return hashlib.sha256(cloudpickle.dumps(value)).hexdigest()[:16]
    return describer.digest.hexdigest()[:16]
