"""Finds the module and the folders that `file.py:name` or `package.module:name` stands for."""

import importlib.util
import sys
from contextlib import suppress
from pathlib import Path

from bbobgen.core.errors import InputError
from bbobgen.usercode.ownership import is_users_file
from bbobgen.usercode.snapshot import Snapshot, absolute
from bbobgen.usercode.source_analysis import levels_up


def blank_snapshot(roots: list[Path], target: tuple[str, str] | bytes) -> Snapshot:
    """Begin a snapshot with the working directory and the user's folders on `sys.path`, but no files."""
    here = str(Path.cwd())
    search_path = [
        entry for entry in (absolute(str(entry), here) for entry in sys.path) if is_users_file(entry)
    ]
    return Snapshot(here, list(dict.fromkeys(map(str, roots))), search_path, target)


def snapshot_for(reference: str, folder: Path) -> Snapshot:
    """Begin the snapshot of a reference.

    A file is relative to `folder`. A module is looked for there, and then in the working directory.
    """
    place, _, attribute = (part.strip() for part in reference.rpartition(":"))
    if not place.lower().endswith(".py"):
        return blank_snapshot([folder.resolve(), Path.cwd()], (place, attribute))
    file = (folder / Path(place).expanduser()).resolve()
    if not file.is_file():
        raise InputError(f"there is no file {file}")
    top = _outermost_package(file) or file
    first, *rest = [part.replace(".", "_") for part in file.relative_to(top.parent).with_suffix("").parts]
    # Python could not import it beside the library, so random.py runs as random_.
    shadows = first in sys.stdlib_module_names or (top is file and _is_a_library(first))
    module = ".".join([f"{first}_" if shadows else first, *rest]).removesuffix(".__init__")
    snapshot = blank_snapshot([top.parent, file.parent], (module, attribute))
    snapshot.shadowed = {first} if shadows else set()
    names = module.split(".")
    packages = [
        file.parent if file.name == "__init__.py" else file,
        *file.parents[file.name == "__init__.py" :],
    ]
    for depth, path in zip(range(len(names), 0, -1), packages, strict=False):
        source = path if path is file else path / "__init__.py"
        if source.is_file():
            snapshot.source(str(source))
            snapshot.modules[".".join(names[:depth])] = str(source)
    return snapshot


def _outermost_package(file: Path) -> Path | None:
    """Find the top package that the file is in, if any.

    A folder is a package if it has an __init__.py, or if the file's relative imports reach it.
    """
    package, levels = None, levels_up(file.read_bytes())
    for level, folder in enumerate(file.parents[:-1], 1):
        if level > levels and not (folder / "__init__.py").is_file():
            break
        package = folder
    return package


def _is_a_library(name: str) -> bool:
    """Tell whether an installed library has a top-level module of that name."""
    with suppress(ImportError, ValueError):
        spec = importlib.util.find_spec(name)
        return bool(spec and spec.origin and not is_users_file(spec.origin))
    return True  # as __main__ is
