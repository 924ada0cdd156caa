import numba
import numpy as np
import pytest

from bbobgen import Function, InputError
from bbobgen.suites.user.definitions import definitions_of

GOOD = {"name": "f", "function": np.sum, "lower": [0, 0], "upper": [1, 2]}


@pytest.mark.parametrize(
    ("changes", "dimensions"),
    [
        ({}, (2,)),
        ({"lower": 0, "dimensions": [2]}, (2,)),
        ({"lower": -1, "upper": np.float32(1), "dimensions": np.array([30, 1, 30])}, (1, 30)),
        ({"lower": 0, "upper": 1, "dimensions": 7, "optimum": np.int64(0)}, (7,)),
    ],
)
def test_dimensions_come_from_the_bounds_or_are_given(changes, dimensions):
    assert Function(**GOOD | changes).dimensions == dimensions


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"lower": [0, 3]}, "f: the lower bound of x[1], 3.0, must be below the upper bound, 2.0"),
        ({"lower": 2, "upper": 1, "dimensions": 2}, "the lower bound, 2.0, must be below"),
        ({"upper": [1e-200, 1]}, "the bounds of x[0] must be equal, or more than 1e-150 apart"),
        ({"lower": [0]}, "`lower` has length 1 and `upper` has length 2"),
        ({"upper": [1, np.inf]}, "`upper` must be finite"),
        ({"lower": None}, "`lower` must be finite"),
        ({"lower": []}, "`lower` must be a number"),
        ({"lower": [(0, 1), (0, 2)]}, "`lower` must be a number"),
        ({"upper": "wide"}, "`upper` must be a number"),
        ({"lower": 0, "upper": 1}, "say its `dimensions`"),
        ({"dimensions": [2, 5]}, "its bounds are for 2-D, so it cannot have dimension 5"),
        *(({"dimensions": bad}, "`dimensions` must be whole") for bad in ([], 0, 2.5, "2", True, 10**9)),
        *(({"optimum": bad}, "`optimum` is the least value") for bad in (np.nan, [0, 0], "0")),
        *(({"name": bad}, "first argument is its name") for bad in ("", " ", "a\nb", "x" * 201, np.sum)),
        ({"function": 3.0}, "must be the function itself, not a float"),
        ({"function": lambda x, y: 0}, "it must take (x) or (x, rng), not (x, y)"),
        ({"function": lambda rng: 0}, "it must take (x) or (x, rng)"),
    ],
)
def test_a_bad_function_is_refused_with_its_cause(changes, cause):
    with pytest.raises(InputError) as caught:
        Function(**GOOD | changes)
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("suite", "cause"),
    [
        ([], "empty list"),
        ({Function(**GOOD)}, "a list of bbobgen.Function, not a set"),
        ([Function(**GOOD), lambda x: 0], "item 2 of the suite is a function"),
        ([Function(**GOOD), Function(**GOOD | {"name": "F "})], "two functions, 1 and 2, are named 'F'"),
        ([Function(**GOOD | {"function": numba.njit(lambda x: x.cost)})], "cannot compile the function f"),
    ],
)
def test_a_bad_list_is_refused_with_its_cause(suite, cause):
    with pytest.raises(InputError, match=cause):
        definitions_of(suite)
