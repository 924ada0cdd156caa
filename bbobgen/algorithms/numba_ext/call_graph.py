"""Finds the globals that a function reads, and through them the functions that it may call."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from numba.extending import is_jitted

from bbobgen.usercode.ownership import is_users_file

_LIBRARIES = ("numba", "numpy", "scipy")  # their code changes only with their version


def is_library(module: str | None) -> bool:
    """Tell whether a module belongs to Numba, NumPy or SciPy."""
    return (module or "").partition(".")[0] in _LIBRARIES


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """Yield a function's code, and that of the functions and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def names_in(function: FunctionType) -> list[str]:
    """Return the names of all globals and attributes that a function mentions, sorted."""
    return sorted({name for code in nested_code(function.__code__) for name in code.co_names})


def values_read_by(function: FunctionType) -> list[Any]:
    """Return the globals and closure variables that a function may read, also through the user's modules."""
    names = names_in(function)
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # the variable has no value yet
            values.append(cell.cell_contents)
    modules = set()
    for value in values:  # it grows, to follow `package.module.CONSTANT`
        if isinstance(value, ModuleType) and value not in modules and not is_library(value.__name__):
            modules.add(value)
            values += [vars(value)[name] for name in names if name in vars(value)]
    return values


def functions_used_by(root: Any) -> list[Any]:
    """Return the jitted functions and the user's Python functions that `root` may call, callees first.

    `root` is any callable, and is included if it is such a function itself.
    """
    found: list[Any] = []
    seen: dict[int, Any] = {}  # it holds the values too, so that no id is used again

    def visit(value: Any) -> None:
        if id(value) not in seen:
            seen[id(value)] = value
            for callee in _callees(value):
                visit(callee)
            if is_jitted(value) or _is_users_function(value):
                found.append(value)

    visit(root)
    return found


def _is_users_function(value: Any) -> bool:
    return isinstance(value, FunctionType) and is_users_file(value.__code__.co_filename)


def _callees(value: Any) -> list[Any]:
    if is_jitted(value) or _is_users_function(value):
        function = getattr(value, "py_func", value)
        return [*values_read_by(function), *(function.__defaults__ or ())]
    if isinstance(value, partial):
        return [value.func, *value.args, *value.keywords.values()]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, type):
        return [member for base in value.__mro__ for member in vars(base).values()]
    if callable(value) and not isinstance(value, FunctionType):
        return [type(value), *filter(callable, getattr(value, "__dict__", {}).values())]
    return []
