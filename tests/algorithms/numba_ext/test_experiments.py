"""From a user's file to stored trials."""

from pathlib import Path

import numpy as np
import pytest

import bbobgen
from bbobgen.core.errors import InputError
from tests.support import SMALL, outcomes, stored

CLIMB = """
import numba

def plain(problem, rng, step=1.0, tries=40):
    x = rng.uniform(problem.lower_bounds, problem.upper_bounds)
    value = problem(x)
    for _ in range(tries):
        moved = x + step * rng.standard_normal(problem.dimension)
        found = problem(moved)
        if found < value:
            x, value = moved, found

climb = {}(plain)
"""


def entry(decorator, **params):
    file = Path(f"with_{len(decorator)}.py")
    file.write_text(CLIMB.format(decorator))
    return {"use": f"{file}:climb", "params": params}


def test_the_decorator_changes_no_trial():
    experiment = {"functions": 8, "instances": "1-2", "budget": 150}
    compiled = SMALL | experiment | {"algorithms": [entry("numba.njit", step="1/D")]}
    bbobgen.run(compiled, output="compiled", jobs=1)
    made = Path("compiled", SMALL["name"])
    plain = stored("plain", algorithms=[entry("", step="1/D")], **experiment)
    logs = [{key: found.log for key, found in outcomes(folder).items()} for folder in (made, plain)]
    assert len(logs[0]) == 2
    assert logs[0] == logs[1]


def test_nor_in_minimize():
    uses = [entry(decorator)["use"] for decorator in ("numba.njit", "")]
    compiled, plain = (bbobgen.minimize(np.linalg.norm, [-1, -1], 2, use, 100, seed=1) for use in uses)
    assert (compiled.fun, compiled.nfev) == (plain.fun, 100)


def test_parameters_that_cannot_be_compiled_are_refused_before_the_run():
    config = SMALL | {"algorithms": [entry("numba.njit", tries=[[1, 2], [3, 4]])]}
    with pytest.raises(InputError, match=r"with_10\.py, line 7: Numba cannot compile plain"):
        bbobgen.run(config, output="refused")
    assert not Path("refused").exists()
