"""Digests of a suite's code, piece by piece, which tell an addition to it from an edit."""

import ast
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from bbobgen.core.fingerprints import fingerprint
from bbobgen.core.records import SourceFile, SourceFiles
from bbobgen.suites.user.function import Function


def statements_in(files: SourceFiles) -> list[str]:
    return [fingerprint(part) for name in sorted(files) for part in _parts(name, files[name])]


def variables_now(_: Any) -> list[str]:
    """Of the user's modules in this process, for an added statement may change what an old one set."""
    from bbobgen.usercode.module_state import digests_of
    from bbobgen.usercode.pickling import importable_modules

    importable, found = importable_modules(), []
    for name in sorted(importable):
        module = sys.modules[name]
        for place, digest in sorted(digests_of(module, importable).items()):
            if not _holds_functions(vars(module)[place[0]]):
                found.append(fingerprint([name, place, digest]))
    return found


def _holds_functions(value: Any) -> bool:
    items = value if isinstance(value, list | tuple) and value else [value]
    return all(isinstance(item, Function) for item in items)


def has_all_of(new: Sequence[str], old: Sequence[str]) -> bool:
    """In the same order, with any others between them."""
    remaining = iter(new)
    return all(statement in remaining for statement in old)


def _parts(name: str, file: SourceFile) -> Iterator[str]:
    if name.endswith(".py"):
        with suppress(SyntaxError, ValueError):
            tree = _WithoutFunctions().visit(ast.parse(file.content))
            yield from map(ast.dump, tree.body)
            return
    yield file.digest


class _WithoutFunctions(ast.NodeTransformer):
    """Leaves `Function(...)` out of lists: each is compared by its `Definition`."""

    def visit_List(self, node: Any) -> Any:
        node.elts = [self.visit(item) for item in node.elts if not _makes_a_function(item)]
        return node

    visit_Tuple = visit_List


def _makes_a_function(node: ast.expr) -> bool:
    return isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] == "Function"
