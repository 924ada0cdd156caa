"""A user's optimiser or suite, with all the code that it needs, in a form that can be sent to a worker.

docs/contributing/user-code.md describes how the files of this package work together.
"""

import hashlib
import inspect
import linecache
import logging
import pickle
import sys
import textwrap
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from functools import partial
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple, Self

from bbobgen.core.errors import InputError
from bbobgen.core.fingerprints import fingerprint
from bbobgen.core.records import SourceFiles
from bbobgen.usercode import probe
from bbobgen.usercode.examination import Examination, LiveObject, ProbeProcess
from bbobgen.usercode.import_spec import blank_snapshot, snapshot_for
from bbobgen.usercode.importer import Importer
from bbobgen.usercode.materialise import holds, stamp_of
from bbobgen.usercode.numba_cache import remove_damaged_files
from bbobgen.usercode.ownership import is_users_file
from bbobgen.usercode.pickling import Sender, importable_modules
from bbobgen.usercode.session import SESSION_FILES, VARIABLES_FILE, SessionState, is_legacy, session_changes
from bbobgen.usercode.snapshot import Snapshot

_logger = logging.getLogger(__name__)

_received: dict[str, "CodeBundle"] = {}  # in a worker, by key
_importers: dict[str, Importer] = {}


class CodeBundle(NamedTuple):
    """A compressed snapshot, as it is sent to a worker."""

    key: str
    packed: bytes


def receive(bundles: Sequence[CodeBundle]) -> None:
    """Keep the bundles in this worker, for the `UserCode` that later jobs bring."""
    _received.update({bundle.key: bundle for bundle in bundles})


class UserCode:
    """A user's optimiser or suite, with a snapshot of its source files.

    It pickles as a key. Its `bundle` has the snapshot, and is sent once to each worker. `identity` changes
    whenever the code's behaviour may have, and `files` are what a store keeps of it.
    """

    def __init__(
        self, snapshot: Snapshot, what: str, depends_on: Sequence[Path], target: LiveObject | None = None
    ) -> None:
        if probe.is_examining():
            raise InputError('importing it starts a run; put that under `if __name__ == "__main__":`')
        self._depends_on, self._data_stamps = depends_on, _stamps(depends_on)
        snapshot.data |= {str(file): file.read_bytes() for file in self._data_stamps}
        self._source_stamps: dict[str, tuple[int, int] | None] = {}
        self._data = sorted(snapshot.data)
        self._process = ProbeProcess(what)
        try:
            self._examination = Examination(self._process, snapshot, target)
        except BaseException:
            self.release()
            raise
        self._snapshot = snapshot = self._examination.snapshot

        state = self._examination.state
        self.files = snapshot.files([*snapshot.imported, *self._data]) | state.files(snapshot.by_value)
        self.identity = self._identity_with(state)
        self.legacy_identities = list(map(self._identity_with, self._examination.legacy_states))
        packed = zlib.compress(pickle.dumps(snapshot), 1)
        self.key = hashlib.sha256(packed).hexdigest()[:16]
        self.bundle = CodeBundle(self.key, packed)

    @classmethod
    def from_reference(
        cls, reference: str, folder: Path, depends_on: Sequence[Path] = (), parameters: Sequence[Any] = ()
    ) -> Self:
        """Examine `file.py:name` or `module:name`.

        `parameters` are objects that it will be given, whose modules must reach the workers too.
        """
        snapshot = snapshot_for(reference, folder)
        _add_parameters(parameters, snapshot)
        return cls(snapshot, reference.rpartition(":")[0].strip(), depends_on)

    @classmethod
    def from_object(
        cls,
        value: Any,
        named_parts: Mapping[str, Any],
        depends_on: Sequence[Path] = (),
        parameters: Sequence[Any] = (),
    ) -> Self:
        """Examine an object of this process. `named_parts` are the callables in it, by their users' names."""
        what = getattr(value, "__name__", type(value).__name__)
        pickled, sender = _send(value, what)
        script = getattr(sys.modules["__main__"], "__file__", None)
        snapshot = blank_snapshot([Path(script).resolve().parent if script else Path.cwd()], pickled)
        for name, file in importable_modules().items():  # the session may have found them in ways of its own
            if file.endswith(".py") and any(f"{module}.".startswith(f"{name}.") for module in sender.modules):
                with suppress(OSError):
                    snapshot.source(file)
                    snapshot.modules[name] = file
        snapshot.by_value = list(dict.fromkeys(filter(None, map(_source_of, sender.by_value))))
        snapshot.cells = _cells_of(sender.by_value)
        _add_parameters(parameters, snapshot)
        return cls(snapshot, what, depends_on, LiveObject(value, dict(named_parts)))

    def __getstate__(self) -> dict[str, Any]:
        return {"key": self.key, "identity": self.identity}

    def _identity_with(self, state: SessionState) -> str:
        snapshot = self._snapshot

        def digest(file: str) -> str:
            return self.files[snapshot.name_of(file)].digest

        entry, name = ("", "callable") if isinstance(snapshot.target, bytes) else snapshot.target
        # By module and not by file, so that moving a project or renaming the optimiser's file is no change.
        modules = {
            "" if module == entry else module: digest(file) for file, module in snapshot.imported.items()
        }
        data = sorted(digest(file) + Path(file).name for file in self._data)
        return f"{name} {fingerprint([state.target, sorted(modules.items()), data, state.settings])}"

    # In the process that examined it

    def ask(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call `function(the object, *arguments)` in a probe process, which stays until `release`."""
        if not self._process.is_running:
            self._process.import_afresh(self._snapshot, {})
        return self._process.ask(function, *arguments)

    def release(self) -> None:
        """End the probe process."""
        self._process.close()

    def is_current(self, parameters: Sequence[Any] = ()) -> bool:
        """Tell whether examining it again, for these values of parameters, would find the same."""
        objects = [value for value in parameters if not isinstance(value, int | float | str | None)]
        needed = objects and _send(objects, "its parameters")[1].modules & importable_modules().keys()
        return (
            self._snapshot.of_parameters.issuperset(needed)
            and self._has_its_sources()
            and _stamps(self._depends_on) == self._data_stamps
            and self._examination.is_current()
        )

    def _has_its_sources(self) -> bool:
        """Tell whether the disk still has the snapshot's sources. Spare files are read only if touched."""
        for file, content in self._snapshot.sources.items():
            stamp = stamp_of(file)
            if file in self._snapshot.imported or not stamp or stamp != self._source_stamps.get(file):
                if not holds(file, content):
                    return False
                self._source_stamps[file] = stamp
        return True

    def changes_since(self, identity: str, files: SourceFiles) -> list[str]:
        """List what differs from the code of stored trials, which had `identity` and loaded `files`."""
        is_same = identity == self.identity or (identity in self.legacy_identities and is_legacy(files))
        names = [name for name in files if name not in SESSION_FILES]
        if is_same:  # so only a file that a trial imported later can differ, or be missing
            digests = {file.digest for file in self.files.values()}
            names = [name for name in names if files[name].digest not in digests]
        now = {name: self.files.get(name) or self._snapshot.file_named(name) for name in names}
        changes = [
            f"{name} has changed" if file else f"{name} is gone"
            for name, file in now.items()
            if not file or file.digest != files[name].digest
        ]
        if is_same:
            return changes
        if not files:  # format 1 kept none
            return ["its code, or what the session sets in it, has changed"]
        added = [f"it now loads {name}" for name in self.files if name not in (*files, *SESSION_FILES)]
        changes += session_changes(files, self.files)
        return changes or added or ["its code, or what the session sets in it, has changed"]

    @property
    def has_state_beyond_legacy(self) -> bool:
        """Whether its behaviour could change while its legacy identity stays the same."""
        return self._examination.has_state_beyond_legacy

    def cannot_verify(self, identity: str, files: SourceFiles) -> bool:
        """Tell whether stored trials in which `changes_since` finds nothing might yet be of other code."""
        return self.has_state_beyond_legacy and identity != self.identity and VARIABLES_FILE not in files

    @staticmethod
    def warn_unverified(name: str, remedy: str) -> None:
        """Say, once, that such trials are taken to be of this code. The store then gets the full identity."""
        _logger.warning(
            "Warning: %s has attributes or wrapped arguments that the stored trials did not record. They are "
            "taken to be unchanged, and are watched from here on. If you have changed one, %s.",
            name,
            remedy,
        )

    # In a worker

    def loaded(self) -> AbstractContextManager[Any]:
        """Give the object, with its modules importable within the block."""
        return self._importer().loaded_target()

    def _importer(self) -> Importer:
        if self.key not in _importers:
            bundle = _received.get(self.key) or self.bundle
            snapshot = pickle.loads(zlib.decompress(bundle.packed))
            folder = partial(_numba_cache, self.identity, dict(snapshot.sources))
            _importers[self.key] = Importer(snapshot, probe.numba_cache_in(folder))
        return _importers[self.key]

    def is_outdated(self) -> bool:
        """Tell whether its data files were edited since this process loaded it."""
        return self._importer().disk.is_outdated()

    def forget(self) -> None:
        """Make it load again, with a copy of the data files as they were."""
        del _importers[self.key]

    def loaded_since_import(self, together: Sequence["UserCode"]) -> SourceFiles:
        """Give the files that its trials have imported, beyond those that importing it loads.

        `together` has all users' code in this process: a module loads only once, for whichever asks first.
        """
        return self._importer().late_files([code._importer() for code in together if code.key != self.key])

    def libraries(self) -> set[str]:
        """Name the top-level modules that it has imported in this process."""
        return self._importer().libraries


def _send(value: Any, what: str) -> tuple[bytes, Sender]:
    sender = Sender()
    try:
        return sender.pickled(value), sender
    except Exception as error:
        raise InputError(
            f"cannot send {what} to a worker process: {error}. "
            "Move that object, with the functions that use it, to a file, and import them from there"
        ) from error


def _add_parameters(parameters: Sequence[Any], snapshot: Snapshot) -> None:
    if parameters:
        _, sender = _send(parameters, "its parameters")
        snapshot.of_parameters = sender.modules
        snapshot.cells |= _cells_of(sender.by_value)


def _stamps(paths: Sequence[Path]) -> dict[Path, tuple[int, int] | None]:
    """Give the time and size of each data file among the paths, or below them."""
    files = [file for path in paths for file in (sorted(path.rglob("*")) if path.is_dir() else [path])]
    return {file: stamp_of(str(file)) for file in files if file in paths or file.is_file()}


def _source_of(value: FunctionType | type) -> bytes:
    with suppress(OSError, TypeError, SyntaxError):
        return textwrap.dedent(inspect.getsource(value)).encode(errors="backslashreplace")
    return b""


def _cells_of(definitions: Sequence[FunctionType | type]) -> dict[str, list[str]]:
    """Collect the text of the scripts and notebook cells that define these functions, for tracebacks."""
    files = {found.__code__.co_filename for found in definitions if isinstance(found, FunctionType)}
    return {
        file: lines for file in sorted(files) if is_users_file(file) and (lines := linecache.getlines(file))
    }


def _numba_cache(identity: str, sources: dict[str, bytes]) -> str:
    from bbobgen.compiled.jit import cache_folder  # only code that uses Numba needs it

    folder = cache_folder() / f"user-{fingerprint([identity, sorted(sources.items())])}"
    remove_damaged_files(folder)
    return str(folder)
