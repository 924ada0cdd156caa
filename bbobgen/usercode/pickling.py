"""Users' objects as bytes that travel, and as digests that are the same in every process.

What Python can import from a user's file goes by name. What it cannot, such as a script's or a notebook's
functions, goes by value.
"""

import copyreg
import importlib
import inspect
import io
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ExtensionFileLoader, SourceFileLoader
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from bbobgen.core.fingerprints import global_generator_name, global_generators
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


def classes_made_at_run_time(module: ModuleType) -> dict[str, type]:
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
            if classes := classes_made_at_run_time(value):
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
