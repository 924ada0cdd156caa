"""Digests a suite's code piece by piece, so that an addition to it can be told from an edit."""

import ast
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from bbobgen.core.fingerprints import fingerprint
from bbobgen.core.records import SourceFile, SourceFiles
from bbobgen.suites.user.function import Function


def statement_digests(files: SourceFiles) -> list[str]:
    """Digest each top-level statement of the Python files, and each other file as a whole."""
    return [fingerprint(part) for name in sorted(files) for part in _statements_of(name, files[name])]


def variable_digests(_: Any, is_legacy: bool = False) -> list[str]:
    """Digest the variables of the user's modules in this process, since an added statement may change one."""
    from bbobgen.usercode.hashing import digest_of, legacy_digest_of  # reading results does not need them
    from bbobgen.usercode.module_state import digests_of
    from bbobgen.usercode.pickling import importable_modules

    importable, found = importable_modules(), []
    for name in sorted(importable):
        module = sys.modules[name]
        digests = digests_of(module, importable, legacy_digest_of if is_legacy else digest_of)
        for path, digest in sorted(digests.items()):
            if not _holds_functions(vars(module)[path[0]]):
                found.append(fingerprint([name, path, digest]))
    return found


def _holds_functions(value: Any) -> bool:
    items = value if isinstance(value, list | tuple) and value else [value]
    return all(isinstance(item, Function) for item in items)


def has_all_of(new: Sequence[str], old: Sequence[str]) -> bool:
    """Tell whether `new` has all of `old` in the same order, with any others between them."""
    remaining = iter(new)
    return all(statement in remaining for statement in old)


def _statements_of(name: str, file: SourceFile) -> Iterator[str]:
    if name.endswith(".py"):
        with suppress(SyntaxError, ValueError):
            tree = _WithoutFunctions().visit(ast.parse(file.content))
            yield from map(ast.dump, tree.body)
            return
    yield file.digest


class _WithoutFunctions(ast.NodeTransformer):
    """Leaves `Function(...)` out of lists, because each is compared by its `Definition`."""

    def visit_List(self, node: Any) -> Any:
        node.elts = [self.visit(item) for item in node.elts if not _makes_a_function(item)]
        return node

    visit_Tuple = visit_List


def _makes_a_function(node: ast.expr) -> bool:
    return isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] == "Function"
