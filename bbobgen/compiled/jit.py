"""How bbobgen uses Numba: its options, and a disk cache of machine code that cannot go stale.

A kernel is a function that Python, or another kernel by address, can enter. Its machine code is kept in a
folder named after a digest of all the source that it rests on. The helpers that it calls compile into it.
"""

import atexit
import gc
import hashlib
import os
import re
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
import platformdirs
from filelock import FileLock

from bbobgen.compiled.helpers import Helper

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_PACKAGES_THAT_RUN_TRIALS = ("compiled", "core", "usercode", "functions", "algorithms", "suites", "engines")
_IMPORT = re.compile(r"^ *from (bbobgen[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# NumPy's error model drops the test for zero before each division.
_OPTIONS = {"error_model": "numpy"}


def helper(function: Function) -> Function:
    """Compile a function that neither makes nor returns an array, and so needs no reference counting."""
    # Unless told otherwise, Numba takes `forceinline` from the first caller.
    return _compile_on_demand(function, _nrt=False, forceinline=False)


def inlined(function: Function) -> Function:
    """Like `helper`, for the few lines inside a hot loop."""
    return _compile_on_demand(function, _nrt=False, forceinline=True)


def allocating(function: Function) -> Function:
    """Compile a function that makes arrays."""
    return _compile_on_demand(function)


def _compile_on_demand(function: Function, **options: bool) -> Function:
    return cast(Function, Helper(function, **options, **_OPTIONS))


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
        self._digest = _module_digest(function.__module__)
        KERNELS[self.name] = self

    @cached_property
    def _checksum_file(self) -> Path:
        """The file that lists the checksums of the kernel's cache files, once they are complete."""
        folder = cache_folder() / self._digest
        folder.mkdir(exist_ok=True)
        return folder / self.name.replace(":", ".")

    @property
    def is_cached(self) -> bool:
        return self._checksum_file.exists()

    @cached_property
    def compiled(self) -> Any:
        """Numba's dispatcher, or its `CFunc` for a `pointer` kernel, loaded from the disk if possible."""
        listing = self._checksum_file
        # The lock makes other processes wait for this machine code, not compile their own.
        with FileLock(f"{listing}.lock"), _numba_caches_in(listing.parent), _garbage_collection_paused():
            listed = set(listing.read_bytes().split()) if listing.exists() else set()
            # A power cut can leave a file empty or partly zeroed. Numba would raise, or run what it finds.
            if not set(self._checksums().values()) <= listed:
                for file in self._checksums():
                    file.unlink(missing_ok=True)
            compiled = self._decorator()(self.python)
            if (checksums := set(self._checksums().values())) != listed or not checksums:
                listing.write_bytes(b"\n".join(sorted(checksums)))
        return compiled

    def _decorator(self) -> Any:
        if self._pointer:
            return numba.cfunc(self._signature, cache=True, _nrt=False, **_OPTIONS)
        options = {"_nrt": False} if self._brief else {"nogil": True}
        return numba.njit(self._signature, cache=True, no_cfunc_wrapper=True, **options, **_OPTIONS)

    def _checksums(self) -> dict[Path, bytes]:
        """Return the checksum of each index (.nbi) and code (.nbc) file that Numba has for the kernel."""
        stem = f"{Path(self.python.__code__.co_filename).stem}.{self.python.__qualname__}"
        files = self._checksum_file.parent.glob(f"*/{stem}-*.nb[ic]")
        return {file: b"%08x" % zlib.crc32(file.read_bytes()) for file in files}

    @cached_property
    def entry_point(self) -> Callable[..., Any]:
        """`compiled` without its check of the arguments' types, which the caller must then be sure of."""
        return self.compiled.get_overload(self._signature)


KERNELS: dict[str, Kernel] = {}


def kernel(
    signature: Any, *, pointer: bool = False, brief: bool = False
) -> Callable[[Callable[..., Any]], Kernel]:
    """Return a decorator that makes a function a `Kernel` with this signature."""
    return lambda function: Kernel(function, signature, pointer=pointer, brief=brief)


@cache
def _source(file: Path) -> str:
    return file.read_text(encoding="utf-8")


def _digest(files: Iterable[Path]) -> str:
    return hashlib.sha256("".join(map(_source, sorted(files))).encode()).hexdigest()[:16]


@cache
def _module_digest(module: str) -> str:
    return _digest(_with_imports(module))


def _with_imports(module: str) -> set[Path]:
    """Return a module's file and those of all that it imports from bbobgen, directly or not.

    Numba alone looks only at a kernel's own file, and would miss an edit to a helper or constant in another.
    """
    files, waiting = set(), [module]
    while waiting:
        if (file := _file_of(waiting.pop())) and file not in files:
            files.add(file)
            waiting += _imported_in(file)
    return files


@cache
def _file_of(module: str) -> Path | None:
    """Return the source of a module or of a package's `__init__`, or None for any other name."""
    path = _PACKAGE.parent.joinpath(*module.split("."))
    return next((file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()), None)


@cache
def _imported_in(file: Path) -> list[str]:
    """List the dotted names that a file imports from bbobgen. Some are modules, and others their members."""
    imported = []
    for origin, names in _IMPORT.findall(_source(file)):
        imported += [origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))]
    return imported


# Tells versions of bbobgen apart, in a store's provenance and on a cluster.
SOURCE_DIGEST = _digest(
    file for package in _PACKAGES_THAT_RUN_TRIALS for file in (_PACKAGE / package).rglob("*.py")
)


@cache
def cache_folder() -> Path:
    """Return the folder for this installation's machine code; a temporary one if it is read-only."""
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


@contextmanager
def _garbage_collection_paused() -> Iterator[None]:
    """Numba makes so many objects that the collector's passes would slow it by several per cent."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
