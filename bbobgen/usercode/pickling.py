"""Users' objects as bytes that travel, and as digests that are the same in every process.

What Python can import from a user's file goes by name. What it cannot, such as a script's or a notebook's
functions, goes by value.
"""

import copyreg
import hashlib
import importlib
import inspect
import io
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import ExtensionFileLoader, SourceFileLoader
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from bbobgen.core.fingerprints import global_generator_name, global_generators, names_in
from bbobgen.usercode.ownership import users_file_of


def importable_modules() -> dict[str, str]:
    """The user's modules in this process that another could import, with their files."""
    running = {id(frame.f_globals) for frame in _frames() if frame.f_code.co_name == "<module>"}
    return {
        name: file
        for name, module in list(sys.modules.items())
        if (file := users_file_of(module))
        and name == module.__name__ != "__main__"
        and isinstance(module.__loader__, SourceFileLoader | ExtensionFileLoader)
        and id(vars(module)) not in running
    }


def _frames() -> Iterator[Any]:
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        yield frame


def goes_by_name(value: FunctionType | type, importable: dict[str, str]) -> bool:
    module = sys.modules.get(value.__module__)
    if value.__module__ == "__main__" or (users_file_of(module) and value.__module__ not in importable):
        return False
    found: Any = module
    for name in value.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is value or (module is not None and not users_file_of(module) and isinstance(value, type))


def _classes_made_at_run_time(module: ModuleType) -> dict[str, type]:
    """Those that their library can pickle, as DEAP's creator can."""
    classes = {name: value for name, value in vars(module).items() if isinstance(value, type)}
    return {name: value for name, value in classes.items() if type(value) in copyreg.dispatch_table}


def _module_with(name: str, classes: dict[str, type]) -> ModuleType:
    module = importlib.import_module(name)
    vars(module).update(classes)
    return module


class Sender(cloudpickle.Pickler):
    def __init__(self) -> None:
        self._bytes, self._importable = io.BytesIO(), importable_modules()
        self.by_value: list[FunctionType | type] = []
        self.modules: set[str] = set()  # that the pickle refers to
        super().__init__(self._bytes)

    def pickled(self, value: Any) -> bytes:
        """In three parts: modules to import first for their set-up, the value, and a script's own names."""
        with _by_value(name for name in list(sys.modules) if name not in self._importable):
            self.dump(value)
            self.dump([found for found in self.by_value if found.__module__ == "__main__"])
        return pickle.dumps(sorted(self.modules & self._importable.keys())) + self._bytes.getvalue()

    def persistent_id(self, value: Any) -> str | None:
        return global_generator_name(value)  # a copy of one would not be seeded per trial

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            if classes := _classes_made_at_run_time(value):
                return _module_with, (value.__name__, classes)
        elif isinstance(value, FunctionType | type):
            self.modules.add(value.__module__ or "")
            if type(value) in copyreg.dispatch_table:
                return NotImplemented
            if not goes_by_name(value, self._importable):
                self.by_value.append(value)
        return super().reducer_override(value)


@contextmanager
def _by_value(names: Iterator[str]) -> Iterator[None]:
    registered = cloudpickle.list_registry_pickle_by_value() | {"__main__"}
    modules = [sys.modules[name] for name in names if users_file_of(sys.modules[name])]
    added = {module for module in modules if module.__name__ in sys.modules.keys() - registered}
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


class _Receiver(pickle.Unpickler):
    def persistent_load(self, name: str) -> Any:
        return global_generators()[name]


def unpickled(data: bytes) -> Any:
    stream = io.BytesIO(data)
    for module in pickle.load(stream):
        importlib.import_module(module)
    receiver = _Receiver(stream)
    value = receiver.load()
    for scripts_own in receiver.load():  # where a multiprocessing pool looks for them
        vars(sys.modules["__main__"]).setdefault(scripts_own.__qualname__, scripts_own)
    return value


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
        return [value.__name__, _classes_made_at_run_time(value)]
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
