"""A user's object, with all the code that it needs, in a form that can travel to a worker."""

import hashlib
import inspect
import pickle
import sys
import textwrap
import weakref
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple, Self

from bbobgen.core.errors import InputError
from bbobgen.core.fingerprints import fingerprint
from bbobgen.core.records import SourceFile, SourceFiles
from bbobgen.core.system.child import Child, ChildDied
from bbobgen.usercode import module_state, probe
from bbobgen.usercode.errors import BrokenCodeError
from bbobgen.usercode.hashing import digest_of
from bbobgen.usercode.import_spec import blank_snapshot, snapshot_for
from bbobgen.usercode.importer import Importer
from bbobgen.usercode.materialise import holds, stamp_of
from bbobgen.usercode.pickling import Sender, importable_modules
from bbobgen.usercode.probe import LONGEST_IMPORT, Findings
from bbobgen.usercode.snapshot import Snapshot

_SESSION = "__main__.py"  # stands for the script or notebook among the files

_received: dict[str, "CodeBundle"] = {}  # in a worker, by key
_importers: dict[str, Importer] = {}


class CodeBundle(NamedTuple):
    key: str
    packed: bytes


def receive(bundles: Sequence[CodeBundle]) -> None:
    _received.update({bundle.key: bundle for bundle in bundles})


class UserCode:
    """Pickled, it is only a key. Its `bundle` goes to each worker once."""

    def __init__(self, snapshot: Snapshot, what: str, depends_on: Sequence[Path], made: str = "") -> None:
        """`made` is the digest of a target that goes by value."""
        if probe.is_examining():
            raise InputError('importing it starts a run; put that under `if __name__ == "__main__":`')
        self._what, self._depends_on, self._made = what, depends_on, made
        self._value: Any = None  # the session's own object, if the target is one
        self._data_stamps = _stamps(depends_on)
        self._child: Child | None = None
        snapshot.data |= {str(file): file.read_bytes() for path in depends_on for file in _data_files(path)}
        data = sorted(snapshot.data)
        self._snapshot, settings = self._examined(snapshot)
        snapshot = self._snapshot

        self.files = snapshot.files([*snapshot.imported, *data])
        entry = "" if isinstance(snapshot.target, bytes) else snapshot.target[0]
        digests = {  # by module, so that moving a project or renaming the optimiser's file is no change
            "" if module == entry else module: self.files[snapshot.name_of(file)].digest
            for file, module in snapshot.imported.items()
        }
        data_digests = sorted(self.files[snapshot.name_of(file)].digest + Path(file).name for file in data)
        named = "callable" if made else snapshot.target[1]
        self.identity = f"{named!s} {fingerprint([made, sorted(digests.items()), data_digests, settings])}"
        if made or settings:
            lines = [*snapshot.by_value, *(f"# {name} was set in the session".encode() for name in settings)]
            self.files[_SESSION] = SourceFile(fingerprint([made, settings]), b"\n".join(lines) + b"\n")
        packed = zlib.compress(pickle.dumps(snapshot), 1)
        self.key = hashlib.sha256(packed).hexdigest()[:16]
        self.bundle = CodeBundle(self.key, packed)
        self._session_state = self._digests_in_session()

    @classmethod
    def from_reference(
        cls, reference: str, folder: Path, depends_on: Sequence[Path] = (), parameters: Sequence[Any] = ()
    ) -> Self:
        """`parameters` are objects that it will be given, whose modules must travel too."""
        snapshot = snapshot_for(reference, folder)
        snapshot.of_parameters = _sent(parameters, "its parameters")[1].modules
        return cls(snapshot, reference.rpartition(":")[0].strip(), depends_on)

    @classmethod
    def from_object(cls, value: Any, depends_on: Sequence[Path] = (), parameters: Sequence[Any] = ()) -> Self:
        importable, what = importable_modules(), getattr(value, "__name__", type(value).__name__)
        pickled, sender = _sent(value, what)
        script = getattr(sys.modules["__main__"], "__file__", None)
        snapshot = blank_snapshot([Path(script).resolve().parent if script else Path.cwd()], pickled)
        for name, file in importable.items():  # the session may have found them in ways of its own
            if file.endswith(".py") and any(f"{module}.".startswith(f"{name}.") for module in sender.modules):
                with suppress(OSError):
                    snapshot.source(file)
                    snapshot.modules[name] = file
        snapshot.by_value = list(dict.fromkeys(filter(None, map(_source_of, sender.by_value))))
        snapshot.of_parameters = _sent(parameters, "its parameters")[1].modules
        code = cls(snapshot, what, depends_on, made=digest_of(value, importable))
        code._value = value
        return code

    def is_current(self, parameters: Sequence[Any] = ()) -> bool:
        """Tell whether examining it again, for these values of parameters, would find the same."""
        snapshot, importable = self._snapshot, importable_modules()
        needed = _sent(parameters, "its parameters")[1].modules & importable.keys()
        return (
            needed <= snapshot.of_parameters
            and (not self._made or digest_of(self._value, importable) == self._made)
            and all(holds(file, content) for file, content in snapshot.sources.items())
            and _stamps(self._depends_on) == self._data_stamps
            and self._digests_in_session() == self._session_state
        )

    def _digests_in_session(self) -> dict[str, module_state.Digests]:
        """Digest the variables of those of its modules that this process has imported too."""
        importable = importable_modules()
        shared = [name for name, file in self._snapshot.modules.items() if importable.get(name) == file]
        return {name: module_state.digests_of(sys.modules[name], importable) for name in shared}

    def __getstate__(self) -> dict[str, Any]:
        return {"key": self.key, "identity": self.identity}

    def _examined(self, snapshot: Snapshot) -> tuple[Snapshot, dict[str, str]]:
        """Import it afresh until the session's settings take effect. Also gives their digests."""
        importable = importable_modules()
        found = self._examine(snapshot, importable)
        live = {name: module_state.digests_of(sys.modules[name], importable) for name in found.digests}
        if not module_state.changes_from(found.digests, live):
            return found.snapshot, {}
        volatile = module_state.changes_from(found.digests, self._examine(snapshot, importable).digests)
        settled: list[module_state.Change] = []
        while changes := [
            new for new in module_state.changes_from(found.digests, live) if new not in settled
        ]:
            module = changes[0].module
            for change in [change for change in changes if change.module == module]:
                _carry_over(change, snapshot, change in volatile)
                settled.append(change)
            found = self._examine(snapshot, importable)
        kept = [change for change in settled if change not in volatile and not module_state.is_code(change)]
        return found.snapshot, {str(change): live[change.module][change.place] for change in kept}

    def _examine(self, snapshot: Snapshot, importable: dict[str, str]) -> Findings:
        self.release()
        self._child = Child()
        self._close = weakref.finalize(self, self._child.close)
        try:
            return self._child.call(probe.examine, snapshot, self._what, importable)
        except ChildDied as death:
            self.release()
            cause = f"it takes over {LONGEST_IMPORT:g} s" if death.timed_out else f"it crashes: {death}"
            raise BrokenCodeError(f"cannot import {self._what}: {cause}") from None
        except BaseException:
            self.release()
            raise

    def ask(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """`function(the object, *arguments)`, from the process that examined it."""
        if self._child is None:
            self._examine(self._snapshot, {})
        assert self._child
        try:
            return self._child.call(probe.answer, function, *arguments)
        except ChildDied as error:
            self.release()
            raise BrokenCodeError(f"{self._what} crashed the process that was checking it: {error}") from None

    def release(self) -> None:
        """End that process."""
        if self._child:
            self._child = None
            self._close()

    def changes_since(self, identity: str, files: SourceFiles) -> list[str]:
        """What differs from the code of stored trials, which loaded `files`."""
        now = {name: self.files.get(name) or self._snapshot.file_named(name) for name in files}
        if identity == self.identity:  # so only what trials loaded later can differ, or be missing
            digests = {file.digest for file in self.files.values()}
            now = {name: file for name, file in now.items() if files[name].digest not in digests}
        changed = [
            f"{'what the session defines or sets' if name == _SESSION else name} has changed"
            if file
            else f"{name} is gone"
            for name, file in now.items()
            if not file or file.digest != files[name].digest
        ]
        if changed or identity == self.identity:
            return changed
        added = [
            f"it now loads {name}" for name in self.files if files and name not in files and name != _SESSION
        ]
        return added or ["its code, or what the session sets in it, has changed"]

    @contextmanager
    def loaded(self) -> Iterator[Any]:
        """The object, with its modules importable within the block."""
        importer = self._importer()
        with importer.active():
            yield importer.target

    def _importer(self) -> Importer:
        if self.key not in _importers:
            bundle = _received.get(self.key) or self.bundle
            snapshot = pickle.loads(zlib.decompress(bundle.packed))
            folder = partial(_numba_cache, self.identity, dict(snapshot.sources))
            _importers[self.key] = Importer(snapshot, probe.numba_cache_in(folder))
        return _importers[self.key]

    def is_outdated(self) -> bool:
        """Whether its data were edited since this process loaded it."""
        return self._importer().disk.is_outdated()

    def forget(self) -> None:
        """It then loads again, with a copy of the data as they were."""
        del _importers[self.key]

    def loaded_since_import(self, together: Sequence["UserCode"]) -> SourceFiles:
        """`together` has all code in this process: a module loads only once, for whichever asks first."""
        importer = self._importer()
        snapshot, loaded = importer.snapshot, importer.loaded_anywhere()
        for other in [code._importer() for code in together if code.key != self.key]:
            while shared := snapshot.named_in(loaded, other.loaded) - loaded:
                snapshot.sources |= {file: other.snapshot.source(file) for file in shared}
                loaded |= shared
        return snapshot.files(loaded - snapshot.imported.keys())

    def libraries(self) -> set[str]:
        """The top-level modules that it has imported in this process."""
        return self._importer().libraries


def _sent(value: Any, what: str) -> tuple[bytes, Sender]:
    sender = Sender()
    try:
        return sender.pickled(value), sender
    except Exception as error:
        raise InputError(f"cannot send {what} to a worker process: {error}") from error


def _carry_over(change: module_state.Change, snapshot: Snapshot, is_volatile: bool) -> None:
    """An object runs as the session has it. With a reference, it must be clear which of the two is meant."""
    is_object, is_stale = isinstance(snapshot.target, bytes), module_state.may_be_stale(change.module)
    file = Path(str(sys.modules[change.module].__file__)).name
    if module_state.is_code(change):
        if is_stale and is_object:
            raise InputError(f"{file} has been edited since this session imported it; reload it, or restart")
    elif is_object or not is_stale:
        snapshot.overrides.setdefault(change.module, {})[change.place] = module_state.packed(change)
    elif not is_volatile:
        raise InputError(
            f"{change} has another value in this session than in {file}. If you edited the file, reload it. "
            "If you set the value, pass the function itself in place of its name, or use `params`"
        )


def _data_files(path: Path) -> list[Path]:
    return sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]


def _stamps(paths: Sequence[Path]) -> dict[Path, tuple[int, int] | None]:
    return {file: stamp_of(str(file)) for path in paths for file in _data_files(path)}


def _source_of(value: FunctionType | type) -> bytes:
    with suppress(OSError, TypeError, SyntaxError):
        return textwrap.dedent(inspect.getsource(value)).encode(errors="backslashreplace")
    return b""


def _numba_cache(identity: str, sources: dict[str, bytes]) -> str:
    from bbobgen.compiled.jit import cache_folder  # only code that uses Numba needs it

    return str(cache_folder() / f"user-{fingerprint([identity, sorted(sources.items())])}")
