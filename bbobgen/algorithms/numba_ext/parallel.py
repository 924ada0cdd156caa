"""Keeps trials repeatable under `@numba.njit(parallel=True)`.

Each of Numba's threads has global generators of its own, which no seed reaches, and threads that share `rng`
draw from it in no fixed order. So a function that draws random numbers is compiled without threads.
"""

import dis
import itertools
import random
from types import FunctionType
from typing import Any

import numpy as np
from numba.core.caching import NullCache
from numba.extending import is_jitted

from bbobgen.algorithms.numba_ext.call_graph import functions_used_by, names_in, nested_code, values_read_by

_GENERATOR_METHODS = {name for name in dir(np.random.Generator) if not name.startswith("_")}


def serialise_random_draws(root: Any) -> None:
    """Switch `parallel` off for each jitted function that `root` may call and that draws random numbers."""
    used = functions_used_by(root)
    if not any(map(_is_parallel, used)):
        return
    for function in [
        function for function in used if is_jitted(function) and _links_parallel_draws(function)
    ]:
        if _is_parallel(function):
            function.targetoptions = function._compiler.targetoptions = function.targetoptions | {
                "parallel": False
            }
        function._cache = NullCache()  # with `cache=True`, the disk may hold the parallel code
        function.recompile()  # it has code already if it has a signature, or if it has been called


def _is_parallel(function: Any) -> bool:
    return is_jitted(function) and bool(function.targetoptions.get("parallel"))


def _links_parallel_draws(function: Any) -> bool:
    return any(_is_parallel(used) and _may_draw(used) for used in functions_used_by(function))


def _may_draw(function: Any) -> bool:
    return any(_draws_directly(getattr(used, "py_func", used)) for used in functions_used_by(function))


def _draws_directly(function: FunctionType) -> bool:
    """Tell from its bytecode whether a function uses `np.random`, `random` or a method of a generator."""
    if "random" in names_in(function) or any(map(_is_global_generator, values_read_by(function))):
        return True
    pairs = (
        pair for code in nested_code(function.__code__) for pair in itertools.pairwise(dis.Bytecode(code))
    )
    return any(
        access.opname in ("LOAD_METHOD", "LOAD_ATTR")
        and access.argval in _GENERATOR_METHODS
        and owner.opname != "LOAD_GLOBAL"  # as in `np.power`; compiled code cannot have a global generator
        for owner, access in pairs
    )


def _is_global_generator(value: Any) -> bool:
    """Recognise the two modules, and a function that is imported from one of them."""
    owner = getattr(value, "__self__", None) if callable(value) else None
    return value is random or value is np.random or isinstance(owner, random.Random | np.random.RandomState)
