"""Reads a Python file's syntax tree, for a digest that ignores formatting and for what it imports."""

import ast
import hashlib
import re
import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any

from bbobgen.core.records import SourceFile


@cache
def _tree(content: bytes) -> ast.Module | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(content)
    except (SyntaxError, ValueError, RecursionError):
        return None


@cache
def source_file(name: str, content: bytes) -> SourceFile:
    """Digest a file. Comments, docstrings and formatting in a Python file make no difference."""
    tree = _tree(content) if name.lower().endswith(".py") else None
    meaning = content if tree is None else "\0".join(_words(tree)).encode()
    return SourceFile(hashlib.sha256(meaning).hexdigest()[:16], content)


def _words(tree: ast.Module) -> Iterator[str]:
    """Spell out a syntax tree. Unlike `ast.dump`, leave out docstrings and newer Pythons' empty fields."""
    waiting: list[Any] = [tree]
    while waiting:
        part = waiting.pop()
        if not isinstance(part, ast.AST):
            yield ascii(part)
            continue
        yield type(part).__name__
        for name, value in ast.iter_fields(part):
            if value is not None and name != "kind":  # that is the u of u"text"
                items = value if isinstance(value, list) else [value]
                if kept := [item for item in items if not _is_docstring(item)]:
                    yield f"{len(kept)} {name}"
                    waiting += kept
        yield "end"


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def imported_names(content: bytes) -> list[str]:
    """List the top-level modules in a file's import statements, whether or not those run."""
    names = []
    for node in _nodes(content):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.append(node.module)
    return [name.partition(".")[0] for name in names]


@cache
def mentioned_names(content: bytes) -> frozenset[str]:
    """Collect every word by which a file might import a module, as in `import_module("helper")` too."""
    texts = []
    for node in _nodes(content):
        if isinstance(node, ast.alias):
            texts.append(node.name)
        elif isinstance(node, ast.ImportFrom):
            texts.append(node.module or "")
        elif isinstance(node, ast.Constant) and re.fullmatch(r"[\w.]{1,200}", str(node.value)):
            texts.append(str(node.value))
    return frozenset(word for text in texts for word in text.split("."))


def levels_up(content: bytes) -> int:
    """Count the most dots in any of a file's relative imports."""
    return max((node.level for node in _nodes(content) if isinstance(node, ast.ImportFrom)), default=0)


def _nodes(content: bytes) -> Iterator[ast.AST]:
    tree = _tree(content)
    return ast.walk(tree) if tree else iter(())
