"""What the fork server loads, once, on behalf of all workers and of the processes that check users' code.

Importing this module is the work. It must start no thread, read no cache and run none of a user's code.
"""

import numba

import bbobgen.algorithms.registry
import bbobgen.runner.watchdog  # noqa: F401

numba.njit(lambda: 0)()  # Numba loads its compiler on first use, even to read machine code from the cache
