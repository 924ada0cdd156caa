"""Active CMA-ES with BIPOP restarts: runs with ever larger populations, and short runs with small ones.

Symbols and equation numbers: N. Hansen, The CMA Evolution Strategy: A Tutorial, arXiv:1604.00772.
Restarts and stopping rules: N. Hansen, Benchmarking a BI-Population CMA-ES on the BBOB-2009 Function Testbed.
The box: N. Hansen et al., A Method for Handling Uncertainty in Evolutionary Optimization, IEEE TEVC, 2009.
Steps are measured in widths of the box, and vectors are the rows of arrays.

The code uses loops where NumPy's functions would do, because Numba compiles loops several times sooner.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import register_jitable
from numpy import ndarray
from numpy.random import Generator

# It compiles sooner than njit, which adds an entry for Python. In NumPy's error model, x / 0 gives inf.
helper = register_jitable(error_model="numpy")

BEST, MEDIAN, FLAT = 0, 1, 2  # the rows of a run's history, which has a column for each generation
COMPARED = 20  # the generations at each end of its window that the rule Stagnation compares


class StrategyParameters(NamedTuple):
    """The recombination weights and learning rates, under the tutorial's symbols."""

    weights: ndarray  # by rank: positive for the better half, negative for the worse
    mu_eff: float
    c_sigma: float
    d_sigma: float
    c_c: float
    c_1: float
    c_mu: float


@numba.njit(error_model="numpy")
def bipop_cma_es(
    problem: Any,
    rng: Generator,
    bipop: bool = True,
    population_size: int = 0,
    sigma0: float = 0.2,
    doublings: int = 9,
    relative_tolerance: bool = False,
) -> None:
    """Minimise `problem` with runs of CMA-ES, until the population has doubled `doublings` times.

    A `population_size` of 0 stands for the tutorial's default. A run ends when its recent best values agree
    to 1e-12. With `relative_tolerance`, which suits values of any scale, they must agree to 14 digits.
    """
    first_size = large_size = population_size or 4 + int(3 * math.log(problem.dimension))
    _run_cma_es(problem, rng, first_size, sigma0, problem.remaining, relative_tolerance)
    spent_on_large = spent_on_small = latest_large = 0
    for _ in range(doublings):
        while bipop and spent_on_small < spent_on_large:
            size = int(first_size * (large_size / first_size / 2) ** (rng.random() ** 2))
            problem.signal_restart()
            sigma = sigma0 * 10 ** (-2 * rng.random())
            spent_on_small += _run_cma_es(problem, rng, size, sigma, latest_large // 2, relative_tolerance)
        large_size *= 2
        problem.signal_restart()
        latest_large = _run_cma_es(problem, rng, large_size, sigma0, problem.remaining, relative_tolerance)
        spent_on_large += latest_large


@helper
def _run_cma_es(
    problem: Any, rng: Generator, size: int, sigma0: float, budget: int, relative_tolerance: bool
) -> int:
    """Run CMA-ES until a stopping rule holds or `budget` is spent, and return the evaluations made."""
    n, strategy = problem.dimension, default_parameters(problem.dimension, size)
    lower, upper, bounded = problem.lower_bounds, problem.upper_bounds, problem.bounded
    mean, width = np.empty(n), np.empty(n)
    covariance, axes, scaled_axes = np.empty((n, n)), np.empty((n, n)), np.empty((n, n))  # C, B' and (B D)'
    p_sigma, p_c, penalties, every_axis = np.empty(n), np.empty(n), np.empty(n), np.empty(n, np.int64)
    for j in range(n):
        p_sigma[j] = p_c[j] = penalties[j] = 0.0
        every_axis[j] = j
        width[j] = upper[j] - lower[j]
        mean[j] = lower[j] + (0.1 + 0.8 * rng.random()) * width[j]
        for i in range(n):
            covariance[i, j] = axes[i, j] = scaled_axes[i, j] = 1.0 if i == j else 0.0
    sigma = sigma0
    expected_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))  # of a standard normal vector
    # Decomposing is the one step that costs n³, and C changes little in this many generations.
    decompose_every = math.ceil(1 / (n * (strategy.c_1 + strategy.c_mu)))
    generations = min(int(100 + 50 * (n + 3) ** 2 / math.sqrt(size)), budget // size + 1)  # MaxIter
    history, z, x = np.empty((3, generations)), np.empty((size, n)), np.empty((size, n))

    for g in range(generations):
        for k in range(size):
            for j in range(n):
                z[k, j] = rng.standard_normal()  # (38)
        y = np.dot(z, scaled_axes)  # (39)
        for k in range(size):
            for j in range(n):
                x[k, j] = mean[j] + sigma * width[j] * y[k, j]  # (40)
        values = problem(_clip(x, lower, upper) if bounded else x)
        if bounded:
            _penalise(values, x, lower, upper, mean, sigma, covariance, strategy.mu_eff, penalties)
        order = _argsort(values)

        y_w = _weighted_sum(y, order[: size // 2], strategy.weights)  # (41)
        for j in range(n):
            mean[j] += sigma * width[j] * y_w[j]  # (42)
        whitened = _weighted_sum(axes, every_axis, _weighted_sum(z, order[: size // 2], strategy.weights))
        length = _update_path(p_sigma, whitened, strategy.c_sigma, strategy.mu_eff) / expected_length  # (43)
        stalled = length / math.sqrt(1 - (1 - strategy.c_sigma) ** (2.0 * (g + 1))) >= 1.4 + 2 / (n + 1)
        _update_path(p_c, y_w, strategy.c_c, 0.0 if stalled else strategy.mu_eff)  # (45)
        _adapt_covariance(covariance, p_c, stalled, y, z, order, strategy)
        sigma *= math.exp(min(1.0, strategy.c_sigma / strategy.d_sigma * (length - 1)))  # (44), by e at most

        if (g + 1) % decompose_every == 0:
            shortest, longest = _decompose(covariance, axes, scaled_axes)
            if not longest < 1e7 * shortest or sigma / sigma0 > 1e20 * longest:  # ConditionCov, TolUpSigma
                break
        if _values_are_stuck(history, g, values, order, n, relative_tolerance):
            break
        if _steps_are_too_short(mean, width, sigma, sigma0, p_c, covariance, scaled_axes[g % n]):
            break
    return (g + 1) * size


@helper
def default_parameters(n: int, size: int) -> StrategyParameters:
    """Return the tutorial's defaults (its Table 1) for `n` dimensions and a population of `size`."""
    weights = np.empty(size)
    good = good_squares = bad = bad_squares = 0.0
    for k in range(size):
        weights[k] = weight = math.log((size + 1) / 2) - math.log(k + 1)  # (49)
        if weight > 0:
            good, good_squares = good + weight, good_squares + weight**2
        else:
            bad, bad_squares = bad - weight, bad_squares + weight**2
    mu_eff, mu_eff_bad = good**2 / good_squares, bad**2 / bad_squares

    c_sigma = (mu_eff + 2) / (n + mu_eff + 5)  # (55)
    d_sigma = 1 + 2 * max(0.0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + c_sigma
    c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)  # (56)
    c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)  # (57)
    c_mu = min(1 - c_1, 2 * (0.25 + mu_eff - 2 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))  # (58)

    bad_total = min(1 + c_1 / c_mu, 1 + 2 * mu_eff_bad / (mu_eff + 2), (1 - c_1 - c_mu) / (n * c_mu))
    for k in range(size):
        weights[k] *= 1 / good if weights[k] > 0 else bad_total / bad  # (50) to (53)
    return StrategyParameters(weights, mu_eff, c_sigma, d_sigma, c_c, c_1, c_mu)


@helper
def _argsort(values: ndarray) -> ndarray:
    """Return the indices that sort `values`, as a stable `np.argsort` does, by Shell's method."""
    order, gap = np.empty(len(values), np.int64), len(values)
    for i in range(len(values)):
        order[i] = i
    while gap > 1:
        gap = (gap + 1) // 3
        for i in range(gap, len(values)):
            index, place = order[i], i
            while place >= gap and _comes_before(
                values[index], index, values[order[place - gap]], order[place - gap]
            ):
                order[place] = order[place - gap]
                place -= gap
            order[place] = index
    return order


@helper
def _comes_before(value: float, index: int, other_value: float, other_index: int) -> bool:
    """Order by value with NaN last, and equal values by index."""
    if value != value or other_value != other_value:
        return value == value or (other_value != other_value and index < other_index)
    return value < other_value or (value == other_value and index < other_index)


@helper
def _weighted_sum(vectors: ndarray, rows: ndarray, weights: ndarray) -> ndarray:
    """Return the sum of the given `rows` of `vectors`, the i-th of them times `weights[i]`."""
    total = np.empty(vectors.shape[1])
    for j in range(len(total)):
        total[j] = 0.0
    for i in range(len(rows)):
        weight, vector = weights[i], vectors[rows[i]]
        for j in range(len(total)):
            total[j] += weight * vector[j]
    return total


@helper
def _update_path(path: ndarray, step: ndarray, rate: float, mu_eff: float) -> float:
    """Add a step to an evolution path, and return the path's new length."""
    gain, squares = math.sqrt(rate * (2 - rate) * mu_eff), 0.0
    for j in range(len(path)):
        path[j] = (1 - rate) * path[j] + gain * step[j]
        squares += path[j] ** 2
    return math.sqrt(squares)


@helper
def _adapt_covariance(
    covariance: ndarray,
    p_c: ndarray,
    stalled: bool,
    y: ndarray,
    z: ndarray,
    order: ndarray,
    strategy: StrategyParameters,
) -> None:
    """Apply the rank-one and the active rank-mu update to `covariance`."""
    size, n = y.shape
    kept = 1 - strategy.c_1 + (strategy.c_1 * strategy.c_c * (2 - strategy.c_c) if stalled else 0.0)
    weighted = np.empty((n, size))
    for rank in range(size):
        k, weight = order[rank], strategy.c_mu * strategy.weights[rank]
        kept -= weight
        if weight < 0:
            squares = 0.0
            for j in range(n):
                squares += z[k, j] ** 2
            weight *= n / squares  # (46)
        for j in range(n):
            weighted[j, k] = weight * y[k, j]
    rank_mu = np.dot(weighted, y)
    for i in range(n):
        rank_one = strategy.c_1 * p_c[i]
        for j in range(n):
            covariance[i, j] = kept * covariance[i, j] + rank_one * p_c[j] + rank_mu[i, j]  # (47)


@helper
def _decompose(covariance: ndarray, axes: ndarray, scaled_axes: ndarray) -> tuple[float, float]:
    """Set `axes` and `scaled_axes` from `covariance`. Returns the shortest and the longest axis's length."""
    variances, columns = np.linalg.eigh(covariance)
    for i in range(len(axes)):
        length = math.sqrt(max(variances[i], 0.0))
        for j in range(len(axes)):
            axes[i, j], scaled_axes[i, j] = columns[j, i], length * columns[j, i]
    return math.sqrt(max(variances[0], 0.0)), length


@helper
def _clip(x: ndarray, lower: ndarray, upper: ndarray) -> ndarray:
    """Return the nearest point in the box for each row of `x`."""
    inside = np.empty(x.shape)
    for k in range(len(x)):
        for j in range(len(lower)):
            inside[k, j] = min(max(x[k, j], lower[j]), upper[j])
    return inside


@helper
def _penalise(
    values: ndarray,
    x: ndarray,
    lower: ndarray,
    upper: ndarray,
    mean: ndarray,
    sigma: float,
    covariance: ndarray,
    mu_eff: float,
    penalties: ndarray,
) -> None:
    """Add a penalty for each point's squared distance from the box to its value.

    The coordinates' weights, `penalties`, stay 0 until the mean first leaves the box, and grow while it is
    far outside.
    """
    size, n = x.shape
    for j in range(n):
        outside = _distance_outside(mean[j], lower[j], upper[j])
        if outside > 0 and penalties[j] == 0:
            order, variance = _argsort(values), 0.0
            spread = values[order[3 * size // 4]] - values[order[size // 4]]
            for i in range(n):
                variance += sigma**2 * covariance[i, i]
            for i in range(n):
                penalties[i] = 2 * spread / variance if spread < np.inf else 0.0
        if outside > 0 and outside > 3 * sigma * math.sqrt(covariance[j, j]) * max(
            1.0, math.sqrt(n) / mu_eff
        ):
            penalties[j] *= 1.1 ** max(1.0, mu_eff / (10 * n))
    for k in range(size):
        for j in range(n):
            if not lower[j] <= x[k, j] <= upper[j]:
                values[k] += penalties[j] * _distance_outside(x[k, j], lower[j], upper[j]) ** 2


@helper
def _distance_outside(coordinate: float, lower: float, upper: float) -> float:
    """Return how far a coordinate lies outside its bounds, in widths of the box."""
    return max(0.0, lower - coordinate, coordinate - upper) / (upper - lower)


@helper
def _values_are_stuck(
    history: ndarray, g: int, values: ndarray, order: ndarray, n: int, relative_tolerance: bool
) -> bool:
    """Add generation `g` to `history`, and return whether a stopping rule on values holds."""
    size, done, best = len(values), g + 1, values[order[0]]
    is_flat = best == values[order[min(math.ceil(0.1 + size / 4), size - 1)]]
    history[BEST, g], history[MEDIAN, g] = best, values[order[size // 2]]
    history[FLAT, g] = is_flat + (history[FLAT, g - 1] if g else 0)  # counts them so far
    if g >= n and history[FLAT, g] - history[FLAT, g - n] > n / 3:  # EqualFunVals
        return True
    recent = 10 + math.ceil(30 * n / size)
    tolerance = 1e-14 * abs(best) if relative_tolerance else 1e-12
    if done >= recent and _are_within(history[BEST, done - recent : done], tolerance):  # TolHistFun
        return True
    window = math.ceil(0.2 * done + 120 + 30 * n / size)
    if done < window or done % COMPARED:
        return False
    span = slice(done - window, done)
    return _has_stagnated(history[BEST, span]) and _has_stagnated(history[MEDIAN, span])  # Stagnation


@helper
def _are_within(values: ndarray, tolerance: float) -> bool:
    """Return whether the range of `values` is below `tolerance`."""
    lowest = highest = values[0]
    for value in values:
        lowest, highest = min(lowest, value), max(highest, value)
        if highest - lowest >= tolerance:
            return False
    return True


@helper
def _has_stagnated(values: ndarray) -> bool:
    """Return whether the median of the newest `values` is no better than that of the oldest."""
    oldest, newest = values[:COMPARED], values[-COMPARED:]
    return newest[_argsort(newest)[COMPARED // 2]] >= oldest[_argsort(oldest)[COMPARED // 2]]


@helper
def _steps_are_too_short(
    mean: ndarray,
    width: ndarray,
    sigma: float,
    sigma0: float,
    p_c: ndarray,
    covariance: ndarray,
    axis: ndarray,
) -> bool:
    """Return whether a stopping rule on the length of the steps holds."""
    longest, axis_has_effect = 0.0, False
    for j in range(len(mean)):
        deviation = math.sqrt(covariance[j, j])
        if not mean[j] + 0.2 * sigma * width[j] * deviation > mean[j]:  # NoEffectCoor
            return True
        longest = max(longest, deviation, abs(p_c[j]))
        axis_has_effect |= mean[j] + 0.1 * sigma * width[j] * axis[j] != mean[j]
    return longest * sigma / sigma0 < 1e-12 or not axis_has_effect  # TolX, NoEffectAxis
