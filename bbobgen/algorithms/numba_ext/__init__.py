"""Teaches Numba to compile optimisers: their `problem` and `rng`, how they stop, and a cache of their code.

docs/contributing/numba-extension.md explains how the parts work together.
"""

# Importing these modules registers them with Numba. `early_return` sees every function that Numba compiles,
# so it comes last: if another import fails, the rest of the process gets Numba unchanged.
from bbobgen.algorithms.numba_ext import choice, distributions, problem_methods, reals  # noqa: F401
from bbobgen.algorithms.numba_ext.cache import is_on_disk, machine_code
from bbobgen.algorithms.numba_ext.errors import explain_error
from bbobgen.algorithms.numba_ext.parallel import serialise_random_draws
from bbobgen.algorithms.numba_ext.problem_type import PROBLEM_TYPE
from bbobgen.algorithms.numba_ext.rng_type import GENERATOR_TYPE

# isort: split
from bbobgen.algorithms.numba_ext import early_return  # noqa: F401

__all__ = [
    "GENERATOR_TYPE",
    "PROBLEM_TYPE",
    "explain_error",
    "is_on_disk",
    "machine_code",
    "serialise_random_draws",
]
