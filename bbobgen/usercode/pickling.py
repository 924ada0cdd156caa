"""Turns users' objects into bytes for a worker, and back.

What Python can import from a user's file goes by name. What it cannot, such as the functions of a script or a
notebook, goes by value, with cloudpickle.
"""

import copyreg
import functools
import importlib
import inspect
import io
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.machinery import ExtensionFileLoader, SourceFileLoader
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from bbobgen.core.fingerprints import global_generator_name, global_generators
from bbobgen.usercode.ownership import users_file_of, users_modules

_CACHED_FUNCTION = type(functools.cache(abs))


def importable_modules() -> dict[str, str]:
    """Give the files of the user's modules in this process that another process could import.

    A module whose import is still under way is not among them: importing it would start the run again.
    """
    running = {id(frame.f_globals) for frame in _calling_frames() if frame.f_code.co_name == "<module>"}
    return {
        name: file
        for name, module in users_modules().items()
        if (file := users_file_of(module))
        and name == module.__name__ != "__main__"
        and isinstance(module.__loader__, SourceFileLoader | ExtensionFileLoader)
        and id(vars(module)) not in running
    }


def _calling_frames() -> Iterator[FrameType]:
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        yield frame


def goes_by_name(value: FunctionType | type, importable: dict[str, str]) -> bool:
    """Tell whether a worker can find the function or class by importing its module."""
    module = sys.modules.get(value.__module__)
    if value.__module__ == "__main__" or (users_file_of(module) and value.__module__ not in importable):
        return False
    is_of_a_library = module is not None and not users_file_of(module)
    return is_found_by_name(value) or (is_of_a_library and isinstance(value, type))


def is_found_by_name(value: FunctionType | type) -> bool:
    """Tell whether the module that it names has it under its own name."""
    found: Any = sys.modules.get(value.__module__)
    for name in getattr(value, "__qualname__", "").split("."):  # a cached `partial` has no name
        found = getattr(found, name, None)
    return found is value


def is_cached(value: Any) -> bool:
    """Tell whether the value is a function under `functools.cache` or `functools.lru_cache`."""
    return type(value) is _CACHED_FUNCTION


def classes_made_at_run_time(module: ModuleType) -> dict[str, type]:
    """Find the classes that a user has added to a library's module, as with DEAP's `creator.create`."""
    classes = {name: value for name, value in vars(module).items() if isinstance(value, type)}
    return {name: value for name, value in classes.items() if type(value) in copyreg.dispatch_table}


class Sender(cloudpickle.Pickler):
    """Pickles one value, and notes what that refers to."""

    def __init__(self) -> None:
        self._bytes, self._importable = io.BytesIO(), importable_modules()
        self.by_value: list[FunctionType | type] = []
        self.modules: set[str] = set()  # that the pickle refers to
        super().__init__(self._bytes)

    def pickled(self, value: Any) -> bytes:
        """Write three pickles: the modules to import first, the value, and the script's own definitions."""
        with _pickling_by_value(users_modules().keys() - self._importable.keys()):
            self.dump(value)
            self.dump([found for found in self.by_value if found.__module__ == "__main__"])
        return pickle.dumps(sorted(self.modules & self._importable.keys())) + self._bytes.getvalue()

    def persistent_id(self, value: Any) -> str | None:
        return global_generator_name(value)  # a copy of one would not be seeded per trial

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle would drop the file, which a traceback needs
            return _rebuild_code, (*self.dispatch_table[CodeType](value), value.co_filename)
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            if classes := classes_made_at_run_time(value):
                return _import_with_classes, (value.__name__, classes)
        elif isinstance(value, FunctionType | type):
            self.modules.add(value.__module__ or "")
            if type(value) in copyreg.dispatch_table:
                return NotImplemented
            if not goes_by_name(value, self._importable):
                self.by_value.append(value)
        elif is_cached(value):
            if not goes_by_name(value, self._importable):
                attributes = {name: part for name, part in vars(value).items() if name != "cache_parameters"}
                return _cache_again, (value.__wrapped__, value.cache_parameters()), attributes
            self.modules.add(value.__module__)
        return super().reducer_override(value)


def _cache_again(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    """Put an empty cache around a function. Python itself pickles a cached function only by its name."""
    return functools.lru_cache(**options)(function)


def _rebuild_code(build: Callable[..., CodeType], arguments: tuple[Any, ...], file: str) -> CodeType:
    return build(*arguments).replace(co_filename=file)


def _import_with_classes(name: str, classes: dict[str, type]) -> ModuleType:
    module = importlib.import_module(name)
    vars(module).update(classes)
    return module


@contextmanager
def _pickling_by_value(names: set[str]) -> Iterator[None]:
    """Within the block, cloudpickle sends the functions and classes of these modules by value."""
    unregistered = sys.modules.keys() - cloudpickle.list_registry_pickle_by_value() - {"__main__"}
    added = {sys.modules[name] for name in names if sys.modules[name].__name__ in unregistered}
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
    """Load what a `Sender` has pickled."""
    stream = io.BytesIO(data)
    for module in pickle.load(stream):
        importlib.import_module(module)
    receiver = _Receiver(stream)
    value = receiver.load()
    for definition in receiver.load():  # a multiprocessing pool looks for them in __main__
        vars(sys.modules["__main__"]).setdefault(definition.__qualname__, definition)
    return value
