"""Tells users' code from libraries: all but the standard library and installed packages is the user's."""

import os
import sys
import sysconfig
from contextlib import suppress
from functools import cache, lru_cache
from importlib import metadata
from pathlib import Path
from types import ModuleType, SimpleNamespace

_NOT_THE_USERS = [Path(sysconfig.get_path(kind)).resolve() for kind in ("stdlib", "platstdlib")]
_NOT_THE_USERS += [Path(sys.base_prefix, "DLLs"), Path(__file__).resolve().parents[1]]
_PACKAGE_FOLDERS = {"site-packages", "dist-packages"}

_last_seen = SimpleNamespace(everything={}, users={})  # by `users_modules`


@cache
def is_users_file(file: str) -> bool:
    """Tell whether a file or a folder is the user's. An editable install is.

    This is asked about every loaded module, so most answers come from the cached one for the folder.
    """
    if not os.path.islink(file) and _is_for_libraries(os.path.dirname(file)):  # noqa: PTH114, PTH120
        return False
    path = Path(file).resolve()
    is_listed = any(path.relative_to(folder).as_posix() in _installed_in(folder) for folder in path.parents)
    return not (is_listed or _is_for_libraries(str(path)))


@cache
def _is_for_libraries(folder: str) -> bool:
    """Tell whether the folder is in the standard library, in site-packages or in bbobgen itself."""
    parts = Path(folder).resolve().parts
    return bool(_PACKAGE_FOLDERS & set(parts)) or any(
        parts[: len(home.parts)] == home.parts for home in _NOT_THE_USERS
    )


@cache
def _installed_in(folder: Path) -> frozenset[str]:
    """List the files that an installer has put in the folder, as `pip install --target` does."""
    lines = []
    with suppress(OSError, UnicodeError):
        for record in folder.glob("*.dist-info/RECORD"):
            lines += record.read_text(encoding="utf-8").splitlines()
    return frozenset(line.partition(",")[0] for line in lines)


def users_file_of(module: ModuleType | None) -> str | None:
    """Give the module's file if it is the user's, and otherwise None."""
    file = getattr(module, "__dict__", {}).get("__file__")  # a lazy module would import on getattr
    return file if isinstance(file, str) and is_users_file(file) and Path(file).is_absolute() else None


def users_modules() -> dict[str, ModuleType]:
    """Give the user's modules in `sys.modules`. The others are looked at only after an import."""
    everything = dict(sys.modules)
    if everything != _last_seen.everything:
        _last_seen.everything = everything
        _last_seen.users = {name: module for name, module in everything.items() if users_file_of(module)}
    return _last_seen.users


def versions_of(modules: set[str]) -> dict[str, str]:
    """Give the versions of those libraries among these top-level modules that this process has loaded."""
    return _versions_of(frozenset(modules), len(sys.modules))


@lru_cache(maxsize=16)
def _versions_of(modules: frozenset[str], _: int) -> dict[str, str]:
    """Every trial asks, and the answer holds until the number of loaded modules changes."""
    loaded = sorted(name for name in modules - sys.stdlib_module_names - {"bbobgen"} if name in sys.modules)
    return {name: version for name in loaded if (version := _version(name))}


@cache
def _version(name: str) -> str | None:
    module = sys.modules[name]
    if users_file_of(module):
        return None
    with suppress(metadata.PackageNotFoundError, ValueError):
        return metadata.version(name)
    if isinstance(version := getattr(module, "__dict__", {}).get("__version__"), str):
        return version
    return ", ".join(map(metadata.version, _distributions().get(name, []))) or None


_distributions = cache(metadata.packages_distributions)  # it reads every package's list of files
