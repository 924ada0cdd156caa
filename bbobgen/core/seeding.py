"""Seeds the process-wide random generators, which users' code and libraries may draw from.

There are four: `np.random` and `random`, and the two that Numba puts in their place in compiled code.
"""

import random
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from importlib import import_module

import numpy as np

_numba = import_module("numba._helperlib")  # Numba's public way to seed its generators needs compiling

_SEED_WORDS = 8  # of 32 bits

_restores_state = True


def stop_restoring_global_generators() -> None:
    """Leave the global generators as each trial leaves them, which saves time where only trials run."""
    global _restores_state
    _restores_state = False


def skip_seeds(rng: np.random.Generator) -> None:
    """Advance `rng` as `seeded_global_generators` would, for a trial that needs no seeding."""
    rng.random(_SEED_WORDS, np.float32)  # a word each, and five times as fast as `integers`


@contextmanager
def seeded_global_generators(rng: np.random.Generator, *, for_jitted: bool = False) -> Iterator[None]:
    """Seed the global generators from `rng` for the block, and restore their earlier state afterwards.

    Numba's two usually get seeds of their own. With `for_jitted` they begin as copies of Python's, so that a
    jitted optimiser draws the numbers that it would draw without its decorator.
    """
    with _state_restored() if _restores_state else nullcontext():
        words = rng.integers(2**32, size=_SEED_WORDS, dtype=np.uint32).astype("<u4")
        numpys_seed, pythons_seed = words[:4], words[4:]
        np.random.seed(numpys_seed)
        random.seed(pythons_seed.tobytes())
        for_numpy, for_python = _numbas_generators()
        if for_jitted:
            _numba.rnd_seed(for_numpy, numpys_seed.tobytes())  # it expands bytes as NumPy expands an array
            state = random.getstate()[1]
            _numba.rnd_set_state(for_python, (state[-1], list(state[:-1])))  # the position, then the words
        else:
            _numba.rnd_seed(for_numpy, int(words[0]))
            _numba.rnd_seed(for_python, int(words[1]))
        yield


def _numbas_generators() -> tuple[int, int]:
    """Return the addresses of this thread's stand-ins for `np.random` and `random`."""
    return _numba.rnd_get_np_state_ptr(), _numba.rnd_get_py_state_ptr()


@contextmanager
def _state_restored() -> Iterator[None]:
    numpys, pythons = np.random.get_state(), random.getstate()
    numbas = {generator: _numba.rnd_get_state(generator) for generator in _numbas_generators()}
    try:
        yield
    finally:
        np.random.set_state(numpys)
        random.setstate(pythons)
        for generator, state in numbas.items():
            _numba.rnd_set_state(generator, state)
