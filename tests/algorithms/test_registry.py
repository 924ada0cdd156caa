"""Which behaviour of a built-in algorithm an experiment gets, and how its trials are told apart."""

import pickle
from pathlib import Path

import pytest

from bbobgen.algorithms import registry

CORRECTED_FOR_USERS_UNITS = {"bipop-cma-es", "l-bfgs-b", "nelder-mead", "cma-es", "scipy"}


@pytest.mark.parametrize("standard_units", [True, False])
@pytest.mark.parametrize("name", registry.BUILT_IN)
def test_only_a_corrected_algorithm_has_an_earlier_behaviour(name, standard_units):
    found_name, algorithm = registry.find(name, Path(), standard_units)
    released_identity = "scipy" if name in ("l-bfgs-b", "nelder-mead") else name
    earlier = registry.earlier_behaviour(algorithm, released_identity)
    is_corrected = name == "l-shade" or (name in CORRECTED_FOR_USERS_UNITS and not standard_units)
    assert (found_name, earlier is not None) == (name, is_corrected)
    assert bool(algorithm.changes_since(released_identity, {})) == is_corrected
    assert registry.earlier_behaviour(algorithm, algorithm.identity) is None
    if earlier:
        assert earlier.algorithm.changes_since(released_identity, {}) == []
        assert "--replace" in earlier.note(name)


def test_each_behaviour_reaches_a_worker_as_itself():
    for algorithm in registry.all_behaviours():
        assert pickle.loads(pickle.dumps(algorithm)) is algorithm
        assert registry.with_identity(algorithm.identity).identity == algorithm.identity
    assert registry.with_identity("scipy") is registry.BUILT_IN["scipy"]


def test_each_summary_says_more_than_the_name():
    assert [name for name, algorithm in registry.BUILT_IN.items() if len(algorithm.summary) < 50] == []
