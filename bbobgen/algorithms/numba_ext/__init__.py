"""Optimisers under `@numba.njit`: their `problem` and `rng`, how they stop, and their machine code."""

from bbobgen.algorithms.numba_ext import (
    choice,  # noqa: F401
    distributions,  # noqa: F401
    early_return,  # noqa: F401
    problem_methods,  # noqa: F401
    reals,  # noqa: F401
)
