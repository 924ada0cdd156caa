"""A user's function as machine code, kept on disk for as long as nothing that went into it changes.

Numba's own cache needs a source file, and misses edits to any other file and to constants.
"""

import hashlib
import io
import itertools
import pickle
import re
import secrets
import types
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import cloudpickle
import numba
import numpy as np
from filelock import FileLock
from numba.core import bytecode, codegen, compiler, environment
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from bbobgen.algorithms import jit_problem
from bbobgen.algorithms.numba_ext.cache_key import frozen_in
from bbobgen.compiled import jit


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


# The files whose code, or whose layout of memory, ends up in a user's machine code.
OUR_FILES = [*sorted(Path(__file__).parent.glob("*.py")), Path(jit_problem.__file__)]
OUR_SOURCE = _digest(*(file.read_bytes() for file in OUR_FILES))

# Numba tells functions of one name apart by a count. If each process counted from 1, code from the disk could
# be linked to another version of a helper, which this process happened to give the same number.
bytecode.FunctionIdentity._unique_ids = itertools.count(2**48 + secrets.randbits(48))
_COUNTED_FROM_ONE = re.compile(r"_ZN(?!5numba).*B\d+v\d{1,9}B")  # a helper compiled before this import

_IN_MEMORY: dict[tuple[str, tuple[Any, ...]], Any] = {}  # for good: loaded code keeps pointers into these


def machine_code(function: Any, argument_types: tuple[Any, ...], identity: str | None) -> Any:
    """A callable that takes those arguments by position. Without an identity, nothing goes to the disk."""
    name = _name_of(function, identity)
    if (name, argument_types) not in _IN_MEMORY:
        if identity is None:
            found = _compile(function, argument_types)
        else:
            with _file_for(name) as file:
                if (found := _load(file)) is None:
                    found = _compile(function, argument_types)
                    _save(file, found)
        _IN_MEMORY[name, argument_types] = found
    return _IN_MEMORY[name, argument_types].entry_point


def is_on_disk(function: Any, identity: str | None) -> bool:
    return (_folder() / _name_of(function, identity)).exists()


def _name_of(function: Any, identity: str | None) -> str:
    machine = cpu_target.target_context.codegen().magic_tuple(), numba.config.BOUNDSCHECK, np.__version__
    return _digest(OUR_SOURCE, identity, frozen_in(function), machine)


def _folder() -> Path:
    return jit.cache_folder() / "optimisers"


@contextmanager
def _file_for(name: str) -> Iterator[Path]:
    """The lock makes other processes wait for this machine code, not compile their own."""
    folder = _folder()
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / f"{name}.lock"), global_compiler_lock:
        yield folder / name


def _compile(function: Any, argument_types: tuple[Any, ...]) -> Any:
    python = function.py_func
    twin = types.FunctionType(python.__code__, python.__globals__, None, None, python.__closure__)
    twin.__module__ = __name__  # loading machine code imports this module, and the user's may have no file
    # Other threads must run meanwhile: a worker's watchdog, and Dask's heartbeat.
    options = function.targetoptions | {"nogil": True, "no_cfunc_wrapper": True}
    dispatcher = type(function)(twin, locals=function.locals, targetoptions=options)
    dispatcher.compile(argument_types)
    return dispatcher.overloads[argument_types]


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, environment.Environment):  # Numba's own way would import the user's modules
            return _environment, (value.env_name, value.consts)
        return super().reducer_override(value)


def _environment(name: str, constants: list[Any]) -> Any:
    if (found := environment.lookup_environment(name)) is None:
        found = environment.Environment._memo[name] = environment.Environment({})
        found.env_name, found.consts[:] = name, constants
    return found


def _suits_other_processes(library: Any) -> bool:
    if library.has_dynamic_globals:  # it holds addresses, as of a ctypes function or a large array
        return False
    # Most recursive calls go through a pointer, which Numba sets when it compiles but not when it loads.
    if codegen.RuntimeLinker.PREFIX in library.get_llvm_str():
        return False
    return not any(_COUNTED_FROM_ONE.match(part.name) for part in library.get_defined_functions())


def _save(file: Path, compiled: Any) -> None:
    if not _suits_other_processes(compiled.library):
        return
    with suppress(OSError, pickle.PicklingError, TypeError):  # then the next process compiles it too
        content = io.BytesIO()
        _Pickler(content).dump(compiled._reduce())
        file.write_bytes(hashlib.sha256(content.getvalue()).digest() + content.getvalue())


def _load(file: Path) -> Any:
    """None, if the file is missing, damaged or of no use here."""
    with suppress(OSError, ImportError, AttributeError):
        stored = file.read_bytes()
        checksum, content = stored[:32], stored[32:]
        if hashlib.sha256(content).digest() == checksum:
            cpu_target.target_context.refresh()
            return compiler.CompileResult._rebuild(cpu_target.target_context, *pickle.loads(content))
    return None
