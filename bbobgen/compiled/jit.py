"""How bbobgen uses Numba: its options, and a disk cache that cannot go stale."""

import atexit
import hashlib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
import platformdirs
from filelock import FileLock

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_PACKAGES_THAT_RUN_TRIALS = ("compiled", "core", "usercode", "functions", "algorithms", "suites", "engines")
_IMPORT = re.compile(r"^ *from (bbobgen[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# NumPy's error model drops the test for zero before each division.
_OPTIONS = {"error_model": "numpy"}


def helper(function: Function) -> Function:
    """Compile a function that neither makes nor returns an array, and so needs no reference counting."""
    # Unless told otherwise, Numba takes `forceinline` from the first caller.
    decorate = numba.njit(_nrt=False, no_cfunc_wrapper=True, forceinline=False, **_OPTIONS)
    return cast(Function, decorate(function))


def inlined(function: Function) -> Function:
    """Like `helper`, for the few lines inside a hot loop."""
    decorate = numba.njit(_nrt=False, no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)
    return cast(Function, decorate(function))


def allocating(function: Function) -> Function:
    """Compile a function that makes arrays."""
    return cast(Function, numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function))


class Kernel:
    """An entry point into compiled code, compiled on first use and kept on disk.

    A `pointer` kernel is called from other compiled code by its address, so the two compile apart.
    A `brief` one makes no array and keeps Python's global lock, so no Python runs beside it.
    """

    def __init__(
        self, function: Callable[..., Any], signature: Any, *, pointer: bool = False, brief: bool = False
    ) -> None:
        self.python = function
        self.name = f"{function.__module__}:{function.__name__}"
        self._signature = signature
        self._pointer, self._brief = pointer, brief
        # Taken at import, so that it describes the source this process runs even if files change later.
        self._digest = _digest(_with_imports(function.__module__))
        KERNELS[self.name] = self

    @cached_property
    def _marker(self) -> Path:
        folder = cache_folder() / self._digest
        folder.mkdir(exist_ok=True)
        return folder / self.name.replace(":", ".")

    @property
    def is_cached(self) -> bool:
        return self._marker.exists()

    @cached_property
    def compiled(self) -> Any:
        # The lock makes other processes wait for this machine code, not compile their own.
        with FileLock(f"{self._marker}.lock"), _numba_caches_in(self._marker.parent):
            if self._pointer:
                decorate = numba.cfunc(self._signature, cache=True, _nrt=False, **_OPTIONS)
            elif self._brief:
                decorate = numba.njit(self._signature, cache=True, _nrt=False, **_OPTIONS)
            else:
                decorate = numba.njit(self._signature, cache=True, nogil=True, **_OPTIONS)
            compiled = decorate(self.python)
            self._marker.touch()
        return compiled

    @cached_property
    def entry_point(self) -> Callable[..., Any]:
        """`compiled` without its look at the arguments' types, which the caller must then be sure of."""
        return self.compiled.get_overload(self._signature)


KERNELS: dict[str, Kernel] = {}


def kernel(
    signature: Any, *, pointer: bool = False, brief: bool = False
) -> Callable[[Callable[..., Any]], Kernel]:
    return lambda function: Kernel(function, signature, pointer=pointer, brief=brief)


@cache
def _source(file: Path) -> str:
    return file.read_text(encoding="utf-8")


def _digest(files: Iterable[Path]) -> str:
    return hashlib.sha256("".join(map(_source, sorted(files))).encode()).hexdigest()[:16]


@cache
def _with_imports(module: str) -> frozenset[Path]:
    """A module's file and those that it rests on: Numba alone would miss an edit to a helper in another."""
    file = _PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    if not file.is_file():
        return frozenset()
    imported = []
    for origin, names in _IMPORT.findall(_source(file)):
        imported += [origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))]
    return frozenset([file]).union(*map(_with_imports, imported))


# Tells versions of bbobgen apart, in a store's provenance and on a cluster.
SOURCE_DIGEST = _digest(
    file for package in _PACKAGES_THAT_RUN_TRIALS for file in (_PACKAGE / package).rglob("*.py")
)


@cache
def cache_folder() -> Path:
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("bbobgen")
    machine = f"{sys.version} {numba.__version__} {llvm.get_host_cpu_name()} {_PACKAGE}"
    folder = Path(root) / f"machine-code-{hashlib.sha256(machine.encode()).hexdigest()[:8]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="bbobgen-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        os.environ["NUMBA_CACHE_DIR"] = str(folder)  # for this process's workers
        return cache_folder.__wrapped__()
    return folder


@contextmanager
def _numba_caches_in(folder: Path) -> Iterator[None]:
    numba.config.reload_config()  # or compiling would, and undo the change below
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = previous
