"""On users' own problems, no baseline or adapter depends on the units of x and f."""

import math

import numpy as np
import pytest

import bbobgen
from bbobgen.algorithms.adapters.scipy_methods import METHODS
from bbobgen.algorithms.adapters.value_scale import estimate_value_scale
from bbobgen.algorithms.registry import BUILT_IN

CENTRE = np.array([0.3, 0.6, 0.45])
UNITS = {  # lower bounds, upper bounds, and the factor on the values
    "mixed widths": ([0, 0, 0], [1e-9, 1e6, 1], 1),
    "tiny values": ([0, 0, 0], [1, 1, 1], 1e-12),
    "huge values in a narrow box far from 0": ([1e8, 300, -1], [1e8 + 1, 301, 1], 1e30),
}
RIVALS = [(name, {}) for name in ("bipop-cma-es", "l-shade", "cma-es")]
RIVALS += [("scipy", {"method": method}) for method in METHODS]
RIVALS += [("minion", {"method": method}) for method in ("jSO", "RDEX", "ACMAES", "NelderMead")]


def solve_sphere(algorithm, params, lower, upper, factor, precision=1e-8, budget=3000):
    lower, upper = np.array(lower, float), np.array(upper, float)

    def sphere(x):
        return factor * np.sum(((x - lower) / (upper - lower) - CENTRE) ** 2)

    best = bbobgen.minimize(
        sphere, lower, upper, algorithm, budget, 1, params=params, target=factor * precision
    )
    assert best.fun <= factor * precision
    return best.nfev


@pytest.mark.parametrize(("algorithm", "params"), RIVALS, ids=str)
def test_a_sphere_takes_about_as_long_in_any_units(algorithm, params):
    in_unit_box = solve_sphere(algorithm, params, [0, 0, 0], [1, 1, 1], 1)
    for name, units in UNITS.items():
        assert solve_sphere(algorithm, params, *units) <= 1.5 * in_unit_box + 20, name


@pytest.mark.parametrize("algorithm", ["bipop-cma-es", "cma-es", "nelder-mead"])
def test_a_start_goes_on_far_below_cocos_final_target(algorithm):
    solve_sphere(algorithm, {}, *UNITS["tiny values"], precision=1e-20)


def test_the_scale_of_values_ignores_offsets_penalties_and_missing_values():
    def scale(*values):
        return estimate_value_scale(np.array(values))

    assert scale(100, 116, 400) == scale(1e9, 1e9 + 16, math.inf) == scale(16, 1e20, 1e20) == 1
    assert scale(2**-40 * 100, 2**-40 * 116) == 2**-40
    assert scale(math.inf, math.inf) == scale(0, 0) == 1
    assert 0 < scale(0, 5e-324) < scale(-1e308, 1e308) < math.inf


def visited(algorithm, lower, upper, budget=200, **params):
    points = []
    best = bbobgen.minimize(
        lambda x: points.append(x) or np.sum((x - 2) ** 2), lower, upper, algorithm, budget, 1, params=params
    )
    return np.array(points), best


def test_an_option_that_names_points_keeps_the_problems_units():
    simplex = [[100.0, 7], [101, 7], [100, 8]]
    points, _ = visited("nelder-mead", [0, 0], [200, 10], initial_simplex=simplex)
    assert all(corner in points.tolist() for corner in simplex)
    points, _ = visited("scipy", [0, 0], [200, 10], integrality=[True, False])
    assert np.array_equal(points[:, 0], points[:, 0].round())


def test_an_optimum_in_a_corner_is_returned_exactly():
    assert visited("l-bfgs-b", [2.1, -0.7], [7.3, 0.1])[1].x.tolist() == [2.1, 0.1]


@pytest.mark.parametrize(("algorithm", "params"), [*((name, {}) for name in BUILT_IN), *RIVALS[4:]], ids=str)
def test_equal_bounds_fix_a_variable(algorithm, params):
    points, best = visited(algorithm, [0, 0.1, 0, -7], [5, 0.1, 5, -7], 60, **params)
    free, _ = visited(algorithm, [0, 0], [5, 5], 60, **params)
    assert points.shape == (60, 4)
    assert np.all(points[:, [1, 3]] == [0.1, -7])
    assert best.fun - (1.9**2 + 9**2) < 1
    assert np.array_equal(points[0, [0, 2]], free[0])


@pytest.mark.parametrize("algorithm", BUILT_IN)
def test_one_free_variable_or_none(algorithm):
    assert visited(algorithm, [1, 0], [1, 5], 300)[1].x == pytest.approx([1, 2], abs=0.1)
    points, best = visited(algorithm, [1, 3], [1, 3])
    assert (points.tolist(), best.fun, best.nfev) == ([[1, 3]], 2, 1)
