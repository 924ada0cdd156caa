"""The part of an examination that runs in the probe process, where a user's code is first imported."""

import importlib
import importlib.util
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any, NamedTuple

from bbobgen.core.errors import InputError
from bbobgen.core.system.child import set_deadline
from bbobgen.usercode import module_state
from bbobgen.usercode.errors import BrokenCodeError
from bbobgen.usercode.importer import Importer
from bbobgen.usercode.ownership import is_users_file
from bbobgen.usercode.pickling import importable_modules
from bbobgen.usercode.snapshot import Snapshot, absolute
from bbobgen.usercode.source_analysis import imported_names

LONGEST_IMPORT = 300.0  # seconds

_examined: list[Importer] = []


class FreshImport(NamedTuple):
    """What the probe process reports about an import."""

    snapshot: Snapshot
    digests: dict[str, module_state.Digests]  # of the session's modules, as a fresh import leaves them


def is_examining() -> bool:
    """Tell whether this process is a probe process."""
    return bool(_examined)


def examine(snapshot: Snapshot, what: str, live: dict[str, str]) -> FreshImport:
    """Import the snapshot's target, and add the files that it loads or might load later.

    `what` names the code in messages. `live` has the modules that the user's session has imported, with their
    files.
    """
    importer, digests = Importer(snapshot, numba_cache_in(tempfile.gettempdir)), {}
    _examined.append(importer)

    def note(module: ModuleType) -> None:
        if live.get(module.__name__) == module.__file__:
            digests[module.__name__] = module_state.digests_of(module, live | importable_modules())

    importer.after_import = note
    set_deadline(LONGEST_IMPORT)
    with importer.active():
        with translate_errors(what):
            importer.target  # noqa: B018
        snapshot.imported = dict(importer.loaded)
        _keep_installed_entry(snapshot)
        _look_ahead(importer, live)
    set_deadline(None)
    snapshot.modules |= {module: file for file, module in snapshot.imported.items()}
    return FreshImport(snapshot, digests)


def answer(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call `function(the examined object, *arguments)`."""
    with _examined[0].active():
        return function(_examined[0].target, *arguments)


@contextmanager
def translate_errors(what: str) -> Iterator[None]:
    """Turn any failure of an import into a `BrokenCodeError` with the user's file and line."""
    try:
        yield
    except InputError as error:
        raise BrokenCodeError(str(error)) from None
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.name == "<module>" and is_users_file(frame.filename)]
        where = f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
        raise BrokenCodeError(f"cannot import {what}: {type(error).__name__}: {error}{where}") from None


def numba_cache_in(folder: Callable[[], str]) -> Callable[[bytes], None]:
    """Make a hook for an `Importer` that sends the machine code of `cache=True` to `folder()`.

    In its usual place, Numba would miss an edit to a helper in another file, and run stale code.
    """

    def redirect(source: bytes) -> None:
        if b"cache" in source and "numba" in imported_names(source):
            config = importlib.import_module("numba").config
            config.reload_config()
            config.CACHE_DIR = folder()

    return redirect


def _keep_installed_entry(snapshot: Snapshot) -> None:
    """Treat an installed optimiser's module as the user's: it can change without a new version number."""
    if isinstance(snapshot.target, tuple):
        module = snapshot.target[0]
        file = getattr(sys.modules.get(module), "__file__", None)
        if file and file.endswith(".py") and file not in snapshot.imported:
            snapshot.source(file)
            snapshot.imported[file] = module


def _look_ahead(importer: Importer, live: dict[str, str]) -> None:
    """Add the files that a trial might import later, and import those that the session has too."""
    snapshot, packages = importer.snapshot, []
    for name in sorted(importer.libraries - sys.stdlib_module_names):
        with suppress(ImportError, ValueError):
            spec = importlib.util.find_spec(name)
            if (
                spec
                and spec.has_location
                and str(spec.origin).endswith(".py")
                and is_users_file(str(spec.origin))
            ):
                snapshot.source(str(spec.origin))
                snapshot.modules.setdefault(name, str(spec.origin))
                packages += spec.submodule_search_locations or []
    snapshot.add_spare_files([*packages, *(absolute(entry, snapshot.folder) for entry in sys.path)])

    tried: set[str] = set()  # of the session's modules, whose state it may have changed
    while wanted := _mentioned(importer, live) - tried:
        tried |= wanted
        for name in sorted(wanted):
            snapshot.modules.setdefault(name, live[name])
            with suppress(Exception, SystemExit):
                snapshot.source(live[name])
                importlib.import_module(name)


def _mentioned(importer: Importer, live: dict[str, str]) -> set[str]:
    """Name the session's modules that the loaded code, or one of its parameters, may import."""
    named = importer.snapshot.named_in(importer.loaded, {file: name for name, file in live.items()})
    return {name for name, file in live.items() if file in named or name in importer.snapshot.of_parameters}
