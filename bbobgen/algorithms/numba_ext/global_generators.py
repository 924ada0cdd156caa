"""In compiled code, `np.random` and `random` are Numba's own generators."""

import random
from typing import Any

import numpy as np

from bbobgen.core.seeding import numba_generators


def copy_pythons_generators() -> None:
    """So that a jitted optimiser draws the numbers that it would draw without the decorator."""
    for_numpy, for_python = numba_generators.rnd_get_np_state_ptr(), numba_generators.rnd_get_py_state_ptr()
    numpys: Any = np.random.get_state()
    *words, position = random.getstate()[1]
    numba_generators.rnd_set_state(for_numpy, (numpys[2], numpys[1].tolist()))
    numba_generators.rnd_set_state(for_python, (position, words))
