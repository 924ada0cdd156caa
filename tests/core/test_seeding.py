import random

import numba
import numpy as np
import pytest

from bbobgen.core.seeding import seeded_global_generators, skip_seeds


@numba.njit
def compiled_draws(seed=-1):
    if seed >= 0:
        np.random.seed(seed)
        random.seed(seed)
    return np.random.random(), random.random()


def test_numbas_generators_are_seeded_too_and_left_as_they_were():
    def draws(seed):
        with seeded_global_generators(np.random.default_rng(seed)):
            return *compiled_draws(-1), np.random.random(), random.random()

    compiled_draws(5)
    undisturbed = compiled_draws(-1)
    compiled_draws(5)
    first, other, again = map(draws, (1, 2, 1))
    assert first == again
    assert len({*first, *other}) == 8
    assert compiled_draws(-1) == undisturbed


def test_the_seeds_are_those_that_stored_trials_were_run_with():
    rng, reference = np.random.default_rng(7), np.random.default_rng(7)
    numpys = np.random.RandomState(reference.integers(2**32, size=4, dtype=np.uint32))
    pythons = random.Random(reference.bytes(16))
    with seeded_global_generators(rng, for_jitted=True):
        assert (
            compiled_draws(-1) == (np.random.random(), random.random()) == (numpys.random(), pythons.random())
        )
    assert rng.bit_generator.state == reference.bit_generator.state


@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937, np.random.Philox])
@pytest.mark.parametrize("words_drawn", [0, 1])  # after one, half of a 64-bit number waits in the generator
def test_skipping_the_seeds_leaves_a_generator_as_seeding_does(bits, words_drawn):
    skipped, seeded = (np.random.Generator(bits(3)) for _ in range(2))
    for rng in (skipped, seeded):
        rng.integers(100, size=words_drawn)
    skip_seeds(skipped)
    with seeded_global_generators(seeded):
        np.testing.assert_equal(skipped.bit_generator.state, seeded.bit_generator.state)
