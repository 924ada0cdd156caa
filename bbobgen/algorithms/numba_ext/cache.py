"""Compiles an optimiser, and keeps its machine code on disk until anything that went into it changes.

Numba's own cache will not do: it needs a source file, and misses edits to other files and to constants.
"""

import ast
import hashlib
import io
import itertools
import pickle
import re
import secrets
import types
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
from filelock import FileLock
from numba.core import bytecode, codegen, compiler, environment
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import is_jitted

from bbobgen.algorithms.numba_ext.cache_key import cache_key
from bbobgen.algorithms.numba_ext.call_graph import functions_used_by
from bbobgen.algorithms.numba_ext.integer_powers import PowerWarning, find_integer_powers
from bbobgen.algorithms.numba_ext.object_mode import has_objmode_block, module_for_objmode
from bbobgen.algorithms.numba_ext.parallel import serialise_random_draws
from bbobgen.compiled import jit

# Numba tells functions of one name apart by a count. If each process counted from 1, code from the disk could
# be linked to another version of a helper, which this process happened to give the same number.
bytecode.FunctionIdentity._unique_ids = itertools.count(2**48 + secrets.randbits(48))
_COUNTED_FROM_ONE = re.compile(r"_ZN(?!5numba).*B\d+v\d{1,9}B")  # a helper compiled before this import
_CHECKSUM_BYTES = 32
# In LLVM's text: a use of a global generator, an `objmode` block, and a call that is linked at run time.
_GLOBAL_DRAWS_OR_UNSEEN_CODE = re.compile(
    rf"numba_get_\w+_random_state|objmode_dispatcher|{re.escape(codegen.RuntimeLinker.PREFIX)}"
)


class _Compilation(NamedTuple):
    result: Any  # Numba's `CompileResult`
    warnings: list[PowerWarning]
    may_draw_globally: bool


class MachineCode(NamedTuple):
    """An optimiser that is compiled for certain types of arguments."""

    call: Callable[..., Any]  # it takes all arguments by position
    result: Any  # Numba's `CompileResult`, which must outlive the code
    warnings: list[PowerWarning]
    may_draw_globally: bool  # from `np.random` or `random`


_IN_MEMORY: dict[tuple[str, tuple[Any, ...]], MachineCode] = {}  # never freed: loaded code points into these


def machine_code(function: Any, argument_types: tuple[Any, ...], identity: str | None) -> MachineCode:
    """Find a jitted function's code in memory or on disk, or compile it. Only an `identity` uses the disk."""
    serialise_random_draws(function)
    name = cache_key(function, identity)
    if (name, argument_types) not in _IN_MEMORY:
        if identity is None or _runs_python(function):
            found = _compile(function, argument_types)
        else:
            with _locked_file(name) as file:
                found = _load(file) or _save(file, _compile(function, argument_types))
        _IN_MEMORY[name, argument_types] = MachineCode(_with_frame(function, found.result), *found)
    return _IN_MEMORY[name, argument_types]


def is_on_disk(function: Any, identity: str | None) -> bool:
    """Tell whether the disk has machine code for a jitted function."""
    return (_folder() / cache_key(function, identity)).exists()


def _runs_python(function: Any) -> bool:
    """Tell whether a function or a helper has `objmode` blocks, whose globals on disk could go stale."""
    return any(has_objmode_block(used.py_func) for used in functions_used_by(function) if is_jitted(used))


def _folder() -> Path:
    return jit.cache_folder() / "optimisers"


@contextmanager
def _locked_file(name: str) -> Iterator[Path]:
    """Give a cache file's path under a lock, so that other processes wait and do not compile it too."""
    folder = _folder()
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / f"{name}.lock"), global_compiler_lock:
        yield folder / name


def _compile(function: Any, argument_types: tuple[Any, ...]) -> _Compilation:
    """Compile a copy of the function with our options, so that the user's own object stays as it is."""
    python = function.py_func
    copy = types.FunctionType(python.__code__, python.__globals__, None, None, python.__closure__)
    copy.__module__ = __name__  # loading machine code imports this module, and the user's may have no file
    helpers = [used for used in functions_used_by(function) if is_jitted(used) and used is not function]
    for compiled, original in ((copy, python), *((helper.py_func, helper.py_func) for helper in helpers)):
        if has_objmode_block(original):
            compiled.__module__ = module_for_objmode(original)
    # Other threads must run meanwhile, such as a worker's watchdog. An `objmode` block lets them by itself.
    options = function.targetoptions | {"nogil": not has_objmode_block(python), "no_cfunc_wrapper": True}
    dispatcher = type(function)(copy, locals=function.locals, targetoptions=options)
    dispatcher.compile(argument_types)
    results = [result for used in (dispatcher, *helpers) for result in used.overloads.values()]
    warnings, result = (
        sorted(set().union(*map(find_integer_powers, results))),
        dispatcher.overloads[argument_types],
    )
    return _Compilation(result, warnings, _may_draw_globally(result.library))


def _may_draw_globally(library: Any) -> bool:
    """Tell whether machine code uses Numba's global generators, or calls code that we cannot see into."""
    return library.has_dynamic_globals or bool(_GLOBAL_DRAWS_OR_UNSEEN_CODE.search(library.get_llvm_str()))


def _with_frame(function: Any, result: Any) -> Callable[..., Any]:
    """Wrap machine code in a Python function with the optimiser's name, file and line.

    Machine code has no stack frame, so tracebacks and profiles would not otherwise mention the optimiser.
    """
    source = function.py_func.__code__
    tree = ast.parse("lambda *arguments: entry_point(*arguments)", mode="eval")
    for node in ast.walk(tree.body):
        vars(node).update(lineno=source.co_firstlineno, end_lineno=source.co_firstlineno)
        vars(node).update(col_offset=-1, end_col_offset=-1)  # so that a traceback underlines nothing
    wrapper = eval(compile(tree, source.co_filename, "eval"), {"entry_point": result.entry_point})
    wrapper.__code__ = wrapper.__code__.replace(co_name=source.co_name, co_qualname=source.co_qualname)
    return wrapper


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, environment.Environment):  # Numba's own way would import the user's modules
            return _rebuild_environment, (value.env_name, value.consts)
        return super().reducer_override(value)


def _rebuild_environment(name: str, constants: list[Any]) -> Any:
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


def _save(file: Path, compiled: _Compilation) -> _Compilation:
    """Write the code to the file if another process could use it, and return it in any case."""
    if not _suits_other_processes(compiled.result.library):
        return compiled
    with suppress(OSError, pickle.PicklingError, TypeError):  # then the next process compiles it too
        content = io.BytesIO()
        _Pickler(content).dump(compiled._replace(result=compiled.result._reduce()))
        file.write_bytes(hashlib.sha256(content.getvalue()).digest() + content.getvalue())
    return compiled


def _load(file: Path) -> _Compilation | None:
    """Read what `_save` wrote. Return None if the file is missing, damaged or of no use here."""
    with suppress(OSError, ImportError, AttributeError):
        stored = file.read_bytes()
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(content).digest() == checksum:
            cpu_target.target_context.refresh()
            found = pickle.loads(content)
            if all(warning.is_up_to_date for warning in found.warnings):
                result = compiler.CompileResult._rebuild(cpu_target.target_context, *found.result)
                return found._replace(result=result)
    return None
