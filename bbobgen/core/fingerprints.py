"""Digests that are the same in every process, and change when code or data do.

`fingerprint` must give the same text for ever: stores hold it, and a swept lambda has it in its name, which
seeds its trials. `usercode/hashing.py` has the more exact digest that tells when a user's object has changed.
"""

import hashlib
import inspect
import io
import json
import pickle
import random
import re
import sysconfig
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from pickle import _Pickler as PythonPickler
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple, Self

import numpy as np

_LIBRARIES = [Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib")]
_SCALARS = (str, int, float, bool, type(None))


def is_users_own(module: ModuleType | None) -> bool:
    """Tell whether the module is a script, a notebook or a file outside the installed libraries."""
    if module is None or module.__name__ == "__main__":
        return True
    file = getattr(module, "__file__", None)
    if file is None or module.__name__.partition(".")[0] == "bbobgen":
        return False
    return "site-packages" not in Path(file).parts and not any(map(Path(file).is_relative_to, _LIBRARIES))


def global_generators() -> dict[str, Any]:
    """Give the generators behind `from random import gauss` and `from numpy.random import rand`."""
    methods = {"random": random.random, "numpy.random": np.random.rand}
    return {name: method.__self__ for name, method in methods.items()}  # type: ignore[attr-defined]


def global_generator_name(value: Any) -> str | None:
    """Name the value if it is one of `global_generators`."""
    if not isinstance(value, random.Random | np.random.RandomState):
        return None
    return next((name for name, generator in global_generators().items() if value is generator), None)


def fingerprint(value: Any) -> str:
    """Digest a value, or a function with the defaults, variables and helpers of the user's that it uses."""
    return hashlib.sha256("\0".join(_parts(value, ())).encode(errors="backslashreplace")).hexdigest()[:16]


class ObjectDigests(NamedTuple):
    """What stands in JSON for an object, such as a function among an algorithm's parameters."""

    kind: str  # the name of its type
    fingerprint: str
    digest: str = ""  # a more exact one, from `usercode.hashing`; stores of formats 1 and 2 have none

    def __str__(self) -> str:
        return f"<{' '.join(filter(None, self))}>"

    @classmethod
    def read(cls, text: object) -> Self | None:
        """Read it back from its text. Gives None for anything else."""
        found = isinstance(text, str) and re.fullmatch(r"<(\S+) ([0-9a-f]{16})(?: ([0-9a-f]{16}))?>", text)
        return cls(*found.groups("")) if found else None

    def matches(self, other: Self) -> bool:
        """Compare by the most exact digest that both have."""
        return (
            self.digest == other.digest
            if self.digest and other.digest
            else self.fingerprint == other.fingerprint
        )


def as_json(value: Any) -> str:
    """Write a value as JSON. An object that JSON has no form for stands as its fingerprint."""
    data = as_data(value, lambda part: str(ObjectDigests(type(part).__name__, fingerprint(part))))
    return json.dumps(data, sort_keys=True)


def as_data(value: Any, describe: Callable[[Any], str]) -> Any:
    """Turn a value into dicts, lists, numbers and text, with `describe` for any other object in it."""
    if type(value) in _SCALARS:
        return value
    if isinstance(value, Mapping):
        return {str(key): as_data(item, describe) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_data(item, describe) for item in value]
    if hasattr(value, "tolist"):
        return as_data(value.tolist(), describe)
    return value if isinstance(value, _SCALARS) else describe(value)


def _parts(value: Any, within: tuple[int, ...]) -> Iterator[str]:
    if isinstance(value, str | bytes | int | float | complex | None):
        yield repr(value)
    elif generator := global_generator_name(value):
        yield generator  # not its state, which is seeded per trial
    elif id(value) in within:
        yield "itself"
    elif isinstance(value, set | frozenset):
        yield from sorted(map(fingerprint, value))
    else:
        contents = list(_contents(value))
        yield f"{type(value).__name__} of {len(contents)}"
        for content in contents:
            yield from _parts(content, (*within, id(value)))


def _contents(value: Any) -> Iterator[Any]:
    """Yield the parts of a value that its fingerprint covers."""
    if isinstance(value, list | tuple):
        yield from value
    elif isinstance(value, dict):
        yield from value.items()
    elif isinstance(value, ModuleType):
        yield value.__name__
        if is_users_own(value) and Path(getattr(value, "__file__", "")).is_file():
            yield Path(str(value.__file__)).read_bytes()
    elif isinstance(value, partial):
        yield from (value.func, value.args, value.keywords)
    elif isinstance(value, MethodType):
        yield from (value.__func__, value.__self__)
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_consts, value.co_names)
    elif isinstance(value, FunctionType | type) and not is_users_own(inspect.getmodule(value)):
        yield from (_module_of(value), value.__qualname__, getattr(value, "__wrapped__", None))
    elif isinstance(value, FunctionType):
        yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
        yield [cell.cell_contents for cell in value.__closure__ or ()]
        yield {
            name: value.__globals__[name] for name in names_in(value.__code__) if name in value.__globals__
        }
    elif isinstance(value, type):
        yield value.__bases__
        yield {name: part for name, part in vars(value).items() if callable(part) or name[0] != "_"}
    elif hasattr(value, "__wrapped__"):
        yield value.__wrapped__
    elif hasattr(value, "__dict__") and is_users_own(inspect.getmodule(type(value))):
        yield from (type(value), vars(value))
    else:
        try:
            yield _pickled(value)
        except (pickle.PicklingError, TypeError, AttributeError):
            yield type(value).__qualname__


def _module_of(value: FunctionType | type) -> str:
    """Give its module. A public class that has moved says in `__released_in__` which one stores know."""
    return vars(value).get("__released_in__", value.__module__)


def _pickled(value: Any) -> bytes:
    pickled = pickle.dumps(value, protocol=5)
    if b"bbobgen." not in pickled:
        return pickled
    stream = io.BytesIO()
    _PicklerWithReleasedModules(stream, protocol=5).dump(value)
    return stream.getvalue()


class _PicklerWithReleasedModules(PythonPickler):
    """Only the pickler that is written in Python lets a subclass replace the name of a class's module."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._released: dict[str, str] = {}  # by the present name

    def save(self, value: Any, save_persistent_id: bool = True) -> None:
        if isinstance(value, type):
            self._released[value.__module__] = _module_of(value)
        elif type(value) is str:
            value = self._released.get(value, value)
        super().save(value, save_persistent_id)  # type: ignore[misc]


def names_in(code: CodeType) -> list[str]:
    """List the global and attribute names in a function's code, and in the functions within it."""
    inner = [name for part in code.co_consts if isinstance(part, CodeType) for name in names_in(part)]
    return [*code.co_names, *inner]
