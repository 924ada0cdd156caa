"""Works out, from the code as it is now, the identity that a store of format 1 has for an optimiser."""

import importlib.util
import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from bbobgen.core.fingerprints import fingerprint
from bbobgen.usercode.source_analysis import imported_names

_ENTRY = "bbobgen_own_optimiser"


def identity_in_format_1(use: str | Callable[..., object], folder: Path, ask: Callable[..., Any]) -> str:
    """Digest the text of the optimiser's file, and of the modules and packages beside it that it imports.

    `ask` calls a function on the optimiser in a probe process.
    """
    if callable(use):
        return f"callable {fingerprint(use)}"
    place, _, attribute = (part.strip() for part in use.rpartition(":"))
    texts: dict[str, str] = {}
    if place.lower().endswith(".py"):
        path = (folder / Path(place).expanduser()).resolve()
        texts[_ENTRY] = _text(path)
        for name in imported_names(texts[_ENTRY].encode()):
            if name != path.stem:
                _add(name, path.parent, texts)
    else:
        for where in (folder, Path.cwd()):
            if not texts:
                _add(place.partition(".")[0], where, texts)
    return f"{attribute} {fingerprint(texts or ask(_installed_code))}"


def _text(path: Path) -> str:
    return importlib.util.decode_source(path.read_bytes())


def _add(name: str, folder: Path, texts: dict[str, str]) -> None:
    """Add the text of a module or of a whole package in `folder`, and of all that it imports from there."""
    if name in texts or name in sys.stdlib_module_names or name == "bbobgen":
        return
    found = {}
    if (folder / f"{name}.py").is_file():
        found[name] = _text(folder / f"{name}.py")
    elif (folder / name / "__init__.py").is_file() or ((folder / name).is_dir() and not _is_installed(name)):
        for path in sorted((folder / name).rglob("*.py")):
            parts = path.relative_to(folder).with_suffix("").parts
            for depth in range(1, len(parts)):
                found.setdefault(".".join(parts[:depth]), "")
            found[".".join(parts).removesuffix(".__init__")] = _text(path)
    texts.update(found)
    for text in found.values():
        for imported in imported_names(text.encode()):
            _add(imported, folder, texts)


def _is_installed(name: str) -> bool:
    spec = importlib.util.find_spec(name)
    return spec is not None and spec.origin is not None


def _installed_code(function: Callable[..., object]) -> list[str]:
    code = [fingerprint(function)]
    with suppress(OSError, TypeError):  # it may be compiled
        code.append(inspect.getsource(inspect.getmodule(function) or function))
    return code
