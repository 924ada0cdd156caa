"""The key of the cache: a description of all that Numba freezes into a function's machine code."""

import enum
import hashlib
from collections.abc import Iterable
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numba
import numpy as np
from numba.core.registry import cpu_target
from numba.core.typing.templates import builtin_registry
from numba.experimental.jitclass.base import JitClassType
from numba.extending import is_jitted
from numba.stencils.stencil import StencilFunc

from bbobgen.algorithms import jit_problem
from bbobgen.algorithms.numba_ext.call_graph import is_library, values_read_by

_PLAIN = (
    int,
    float,
    complex,
    str,
    bytes,
    slice,
    enum.Enum,
    np.generic,
    np.dtype,
    numba.types.Type,
    type(None),
)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


# The files whose code, or whose layout of memory, ends up in a user's machine code.
OUR_FILES = [*sorted(Path(__file__).parent.glob("*.py")), Path(jit_problem.__file__)]
OUR_SOURCE = _digest(*(file.read_bytes() for file in OUR_FILES))


def cache_key(function: Any, identity: str | None) -> str:
    """Return the name of the file for a jitted function's machine code."""
    machine = cpu_target.target_context.codegen().magic_tuple(), numba.config.BOUNDSCHECK, np.__version__
    return _digest(OUR_SOURCE, identity, _describe_frozen_values(function), machine)


def _describe_frozen_values(function: Any) -> list[str]:
    """Describe a function, its helpers and the globals that they read, in the same way in any process.

    The user's source files are not enough, since a constant may come from a data file or the environment.
    """
    described: list[str] = []
    numbers: dict[int, int] = {}  # of the functions and classes, which may refer to each other in a circle
    waiting = [function] if _is_ours(function) else [*_users_overloads(), function]
    while waiting:
        value = waiting.pop()
        if id(value) in numbers:
            described.append(f"as {numbers[id(value)]}")
            continue
        if callable(value):
            numbers[id(value)] = len(numbers)
        described.append(_describe(value))
        waiting += _parts_of(value)
    return described


def _describe(value: Any) -> str:
    if isinstance(value, _PLAIN):
        return repr(value)
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, tuple):
        return f"{len(value)} {getattr(value, '_fields', '')}"
    if isinstance(value, CodeType):
        return f"{value.co_code.hex()} {value.co_names} {value.co_varnames}"
    if isinstance(value, type):
        return f"{value.__name__} {getattr(value, '_fields', '')}"
    if is_jitted(value):
        return repr(sorted(map(_describe_option, value.targetoptions.items())))
    return str(getattr(value, "__name__", "")) if callable(value) else ""


def _parts_of(value: Any) -> Iterable[Any]:
    if isinstance(value, (tuple, enum.EnumType)):
        return value
    if isinstance(value, CodeType):
        return value.co_consts
    if is_jitted(value):
        return [value.py_func]
    if isinstance(value, FunctionType):
        return (
            []
            if is_library(value.__module__)
            else [value.__code__, value.__defaults__, *values_read_by(value)]
        )
    if isinstance(value, StencilFunc):
        return [value.kernel_ir.func_id.func, *value.options.values()]
    if isinstance(value, JitClassType):
        kind = value.class_type
        accessors = [accessor for pair in kind.jit_props.values() for accessor in pair.values()]
        return [
            *kind.struct.values(),
            *kind.jit_methods.values(),
            *kind.jit_static_methods.values(),
            *accessors,
        ]
    # Numba's other decorators: vectorize, guvectorize and intrinsic.
    return [value.__wrapped__] if callable(value) and hasattr(value, "__wrapped__") else []


def _users_overloads() -> list[Any]:
    """Return all the user's `@overload` functions, since no global shows which of them a function calls."""
    templates = [*builtin_registry.functions, *builtin_registry.attributes]
    found = [template._overload_func for template in templates if hasattr(template, "_overload_func")]
    return [one for one in found if not (is_library(one.__module__) or _is_ours(one))]


def _is_ours(function: Any) -> bool:
    return (function.__module__ or "").startswith("bbobgen.")


def _describe_option(item: tuple[str, Any]) -> str:
    name, value = item
    return f"{name} {sorted(value) if isinstance(value, set) else value}"
