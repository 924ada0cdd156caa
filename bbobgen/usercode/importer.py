"""Imports a snapshot's modules under their real names and paths, and records which files are loaded."""

import importlib.util
import linecache
import operator
import os
import sys
import tempfile
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, chdir, contextmanager, nullcontext
from importlib.machinery import ExtensionFileLoader, ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from bbobgen.core.errors import InputError, unknown
from bbobgen.core.records import SourceFiles
from bbobgen.usercode import module_state
from bbobgen.usercode.materialise import Disk, holds
from bbobgen.usercode.ownership import is_users_file, users_file_of
from bbobgen.usercode.pickling import unpickled
from bbobgen.usercode.snapshot import Snapshot, absolute
from bbobgen.usercode.source_analysis import imported_names

_has_forked: set[bool] = set()  # while it is empty, no trial need look for what a forked process has loaded
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=lambda: _has_forked.add(True))


class Importer:
    """An import hook that takes the user's modules from a snapshot, and not from the disk.

    It only acts within `active`, and leaves no trace in `sys` outside it. So one process can hold the code of
    several users' projects, even if their modules have the same names. `before_source` is called with each
    file's text before that is compiled.
    """

    def __init__(self, snapshot: Snapshot, before_source: Callable[[bytes], None] = lambda _: None) -> None:
        self.snapshot, self.disk = snapshot, Disk(snapshot)
        self.loaded: dict[str, str] = {}  # file to module
        self.libraries: set[str] = set()  # top-level names that the loaded code imports
        self.after_import: Callable[[ModuleType], None] = lambda _: None
        self._before_source = before_source
        self._modules: dict[str, ModuleType] = {}
        self._namespaces: set[str] = set()
        self._path = [*map(self.disk.local, snapshot.roots), *sys.path]
        self._path += [
            entry for entry in map(self.disk.local, snapshot.search_path) if entry not in self._path
        ]
        self._folder = self.disk.local(snapshot.folder)
        self._target: list[Any] = []
        self._late_files: tuple[object, SourceFiles] = None, {}  # with the state that they were found in
        self._pid = os.getpid()
        self._loaded_in_forks = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, self._loaded_in_forks.close)
        for file, lines in snapshot.cells.items():
            _show_in_tracebacks(file, lines)

    def late_files(self, others: Sequence["Importer"]) -> SourceFiles:
        """Give the files that were loaded after the target's import, here or in a forked process.

        They include those that one of the `others` loaded first, if this code mentions them.
        """
        in_forks = b""
        if _has_forked:
            self._loaded_in_forks.seek(0)
            in_forks = self._loaded_in_forks.read()
        state = in_forks, [(id(importer), len(importer.loaded)) for importer in (self, *others)]
        if state != self._late_files[0]:
            snapshot, loaded = self.snapshot, {*self.loaded, *map(os.fsdecode, in_forks.split(b"\0")[:-1])}
            for other in others:
                while shared := snapshot.named_in(loaded, other.loaded) - loaded:
                    snapshot.sources |= {file: other.snapshot.source(file) for file in shared}
                    loaded |= shared
            self._late_files = state, snapshot.files(loaded - snapshot.imported.keys())
        return self._late_files[1]

    def loaded_target(self) -> AbstractContextManager[Any]:
        """Give the target, with the importer active within the block."""
        return nullcontext(self.target) if self in sys.meta_path else self._activated_target()

    @contextmanager
    def _activated_target(self) -> Iterator[Any]:
        with self.active():
            yield self.target

    @property
    def target(self) -> Any:
        """The object that the snapshot was taken for. The first use imports it, and needs `active`."""
        if not self._target:
            target = self.snapshot.target
            self._target.append(unpickled(target) if isinstance(target, bytes) else _attribute(*target))
        return self._target[0]

    @contextmanager
    def active(self) -> Iterator[None]:
        """Within the block, Python has the snapshot's modules, search path and working directory."""
        if self in sys.meta_path:
            yield
            return
        path, get_code = sys.path, SourceFileLoader.get_code
        hidden = {name: sys.modules.pop(name) for name in self._namesakes()}
        sys.modules.update(self._modules)
        sys.path = self._path
        sys.meta_path.insert(0, self)
        # This also sees a file that is loaded by its path, past all finders.
        SourceFileLoader.get_code = lambda loader, name: self._code(loader) or get_code(loader, name)  # type: ignore[method-assign, assignment]
        try:
            with chdir(self._folder) if os.path.isdir(self._folder) else nullcontext():  # noqa: PTH112
                yield
        finally:
            SourceFileLoader.get_code = get_code  # type: ignore[method-assign]
            sys.meta_path.remove(self)
            self._path, sys.path = sys.path, path
            ours = {*self._namespaces, *self.loaded.values()}
            self._modules = {name: sys.modules.pop(name) for name in ours if name in sys.modules}
            sys.modules.update(hidden)

    def _namesakes(self) -> list[str]:
        """List the modules in this process that have the name of one in the snapshot, but another file."""
        taken = {
            name
            for name, file in self.snapshot.modules.items()
            if name in sys.modules
            and users_file_of(sys.modules[name]) not in (None, file, self.disk.local(file))
        }
        return [name for name in sys.modules if name.partition(".")[0] in taken] if taken else []

    def find_spec(self, name: str, path: Sequence[str] | None = None, _: Any = None) -> ModuleSpec | None:
        """Find a module for Python's import system: a library as usual, and the user's in the snapshot."""
        top = name.partition(".")[0]
        self.libraries.add(top)
        if top in sys.stdlib_module_names or top in self.snapshot.shadowed:
            elsewhere = [entry for entry in sys.path if not is_users_file(absolute(entry, str(Path.cwd())))]
            return None if path or name in sys.builtin_module_names else PathFinder.find_spec(name, elsewhere)
        if (file := self.snapshot.modules.get(name)) in self.snapshot.sources:
            return self._spec(name, str(file))
        real = _real_spec(name, path)
        if real and real.origin and not (real.has_location and is_users_file(real.origin)):
            return real
        # The snapshot has what an edit has since removed, and what this machine never had.
        folders = [absolute(self.disk.original(entry), self.snapshot.folder) for entry in path or sys.path]
        stems = [Path(folder, name.rpartition(".")[2]) for folder in folders]
        for stem in stems:
            for candidate in (str(stem / "__init__.py"), f"{stem}.py"):
                if candidate in self.snapshot.sources:
                    return self._spec(name, candidate)
            if real and real.origin and stem.parent in Path(self.disk.original(real.origin)).parents[:2]:
                break
        return self._from_disk(real) if real and real.origin else self._namespace(name, stems, real)

    def _spec(self, name: str, file: str) -> ModuleSpec | None:
        local = self.disk.local(file)
        return importlib.util.spec_from_file_location(name, local, loader=_Loader(name, local, self))

    def _from_disk(self, real: ModuleSpec) -> ModuleSpec | None:
        """Take over the import of a user's module that the snapshot does not have yet."""
        file = absolute(self.disk.original(str(real.origin)), self.snapshot.folder)
        if isinstance(real.loader, SourceFileLoader):
            return self._spec(real.name, file)
        if isinstance(real.loader, ExtensionFileLoader):
            self.snapshot.data.setdefault(file, Path(str(real.origin)).read_bytes())
            self.loaded[file] = real.name
        return real

    def _namespace(self, name: str, stems: list[Path], real: ModuleSpec | None) -> ModuleSpec | None:
        """Make a package without an __init__.py, if the snapshot has files below one of the `stems`."""
        ours = [
            stem
            for stem in stems
            if any(file.startswith(f"{stem}{os.sep}") for file in self.snapshot.sources)
        ]
        if not ours:
            return real
        self._namespaces.add(name)
        spec = ModuleSpec(name, None, is_package=True)
        spec.submodule_search_locations = [self.disk.local(str(stem)) for stem in ours]
        return real or spec

    def _code(self, loader: Any) -> CodeType | None:
        """Compile a user's file from the snapshot, and record it. Gives None for a library's file."""
        file = absolute(self.disk.original(loader.path), self.snapshot.folder)
        if not (file in self.snapshot.sources or is_users_file(file)):
            return None
        source = self.snapshot.source(file)
        self.loaded[file] = loader.name
        if os.getpid() != self._pid:
            self._loaded_in_forks.write(os.fsencode(file) + b"\0")
        self.libraries.update(imported_names(source))
        self._before_source(source)
        if not holds(loader.path, source):
            _show_in_tracebacks(loader.path, importlib.util.decode_source(source).splitlines(keepends=True))
        return loader.source_to_code(source, loader.path)


class _Loader(SourceFileLoader):
    """Runs a module, and then sets the variables that the session has set in it."""

    def __init__(self, name: str, path: str, importer: Importer) -> None:
        super().__init__(name, path)
        self._importer = importer

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        self._importer.after_import(module)
        module_state.apply(self._importer.snapshot.overrides.get(self.name, {}), module)


def _show_in_tracebacks(file: str, lines: list[str]) -> None:
    """Make tracebacks, debuggers and Numba show the lines that run, if the disk lacks them or has others."""
    linecache.checkcache(file)
    if linecache.getlines(file) != lines:
        linecache.cache[file] = sum(map(len, lines)), None, lines, file  # without a time, it never expires


def _real_spec(name: str, path: Sequence[str] | None) -> ModuleSpec | None:
    """Find a module as Python would without any `Importer`."""
    finders = [finder for finder in sys.meta_path if not isinstance(finder, Importer)]
    return next(filter(None, (finder.find_spec(name, path) for finder in finders)), None)


def _attribute(module: str, attribute: str) -> Any:
    """Import a module and look up a dotted name in it."""
    imported = importlib.import_module(module)
    try:
        return operator.attrgetter(attribute)(imported)
    except AttributeError:
        own = [
            name for name, value in vars(imported).items() if isinstance(value, FunctionType | type | list)
        ]
        raise InputError(unknown("function", attribute, own)) from None
