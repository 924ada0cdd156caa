"""Lets an optimiser and its helpers run Python in a `with numba.objmode` block."""

import sys
from types import FunctionType

import numba

from bbobgen.algorithms.numba_ext.call_graph import names_in, values_read_by


def has_objmode_block(function: FunctionType) -> bool:
    """Tell whether a function mentions `numba.objmode`, under any name."""
    return "objmode" in names_in(function) or any(
        value is numba.objmode for value in values_read_by(function)
    )


def module_for_objmode(function: FunctionType) -> str | None:
    """Return the `__module__` under which a function's blocks find its globals.

    Numba looks them up in the module of that name. A function that a worker got from a notebook or script has
    no such module, and None makes Numba take the function's own globals.
    """
    is_in_module = getattr(sys.modules.get(function.__module__), "__dict__", None) is function.__globals__
    return function.__module__ if is_in_module else None
