"""L-SHADE: differential evolution that learns F and CR from its successes, as its population shrinks.

After R. Tanabe and A. S. Fukunaga, Improving the Search Performance of SHADE Using Linear Population Size
Reduction, IEEE CEC 2014. F is the scale factor and CR the crossover rate. The population shrinks over the
whole budget, so there are no restarts.

The code uses loops where NumPy's functions would do, because Numba compiles loops several times sooner.
"""

import math
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable
from numpy import ndarray
from numpy.random import Generator

helper = register_jitable(error_model="numpy")  # compiles sooner than njit, which adds an entry for Python

SPREAD = 0.1  # of F and CR around the values in memory
TERMINAL = -1.0  # in the memory of CR, it makes every CR that is drawn from that slot 0
LARGEST_GAIN = 1e300  # stands for the gain over a parent that has no value


@numba.njit(error_model="numpy")
def l_shade(
    problem: Any,
    rng: Generator,
    population_size: int = 0,
    final_population_size: int = 4,
    memory_size: int = 6,
    best_share: float = 0.11,
    archive_rate: float = 2.6,
    keep_terminal_cr: bool = False,
) -> None:
    """Minimise `problem` until its budget is spent. A `population_size` of 0 stands for 18 D.

    The paper keeps a terminal CR for the rest of the run, and `keep_terminal_cr` does so too. The authors'
    C++ code computes that slot afresh at its next turn, which is the default here and solves more functions.
    """
    dimension, budget = problem.dimension, problem.remaining
    lower, upper = problem.lower_bounds, problem.upper_bounds
    first_size = size = min(population_size or 18 * dimension, budget)
    capacity, archived, slot = round(archive_rate * size), 0, 0
    points = np.empty((size + capacity, dimension))  # the first population, and after it the archive
    ranking = np.empty(size, np.int64)  # the rows of `points` that hold the population, best first
    trials, f, cr, gains = np.empty((size, dimension)), np.empty(size), np.empty(size), np.empty(size)
    memory_f, memory_cr = np.empty(memory_size), np.empty(memory_size)
    for k in range(memory_size):
        memory_f[k] = memory_cr[k] = 0.5
    for i in range(size):
        ranking[i] = i
        for j in range(dimension):
            points[i, j] = lower[j] + (upper[j] - lower[j]) * rng.random()
    values = problem(points[:size])  # in the order of `ranking`
    _sort(values, ranking, size)

    while True:
        _draw_f_and_cr(rng, memory_f, memory_cr, size, f, cr)
        best_count = max(2, round(best_share * size))
        _mutate_and_cross(rng, points, ranking, archived, best_count, f, cr, trials[:size])
        if problem.bounded:
            _repair(trials[:size], points, ranking, lower, upper)
        trial_values = problem(trials[:size])

        has_improved = False
        for i in range(size):
            gains[i] = 0.0
            if trial_values[i] < values[i]:
                gains[i], has_improved = min(values[i] - trial_values[i], LARGEST_GAIN), True
                if capacity:  # the beaten parent joins the archive, in a random member's place if it is full
                    place = archived if archived < capacity else rng.integers(0, archived)
                    _copy_row(points, ranking[i], points, first_size + place)
                    archived = min(archived + 1, capacity)
            if trial_values[i] <= values[i]:
                _copy_row(trials, i, points, ranking[i])
                values[i] = trial_values[i]
        _sort(values, ranking, size)

        if has_improved:
            memory_f[slot], mean_cr = _lehmer_mean(f, gains, size), _lehmer_mean(cr, gains, size)
            is_terminal = mean_cr == 0 or (keep_terminal_cr and memory_cr[slot] == TERMINAL)
            memory_cr[slot] = TERMINAL if is_terminal else mean_cr
            slot = (slot + 1) % memory_size

        spent = 1 - problem.remaining / budget
        size = min(size, round(first_size + (final_population_size - first_size) * spent))
        capacity = round(archive_rate * size)
        while archived > capacity:  # the last member of the archive overwrites a random one
            _copy_row(points, first_size + archived - 1, points, first_size + rng.integers(0, archived))
            archived -= 1


@helper
def _sort(values: ndarray, ranking: ndarray, size: int) -> None:
    """Sort the first `size` values, and `ranking` with them. Insertion is quick, as few are out of order."""
    for i in range(1, size):
        value, row, place = values[i], ranking[i], i
        while place and values[place - 1] > value:
            values[place], ranking[place] = values[place - 1], ranking[place - 1]
            place -= 1
        values[place], ranking[place] = value, row


@helper
def _draw_f_and_cr(
    rng: Generator, memory_f: ndarray, memory_cr: ndarray, size: int, f: ndarray, cr: ndarray
) -> None:
    """Draw each member's F (Cauchy) and CR (normal) around the values in a random slot of the memory."""
    for i in range(size):
        slot = rng.integers(0, len(memory_f))
        f[i] = cr[i] = 0.0
        while f[i] <= 0:
            f[i] = min(memory_f[slot] + SPREAD * math.tan(math.pi * (rng.random() - 0.5)), 1.0)
        if memory_cr[slot] != TERMINAL:
            cr[i] = min(max(memory_cr[slot] + SPREAD * rng.standard_normal(), 0.0), 1.0)


@helper
def _mutate_and_cross(
    rng: Generator,
    points: ndarray,
    ranking: ndarray,
    archived: int,
    best_count: int,
    f: ndarray,
    cr: ndarray,
    trials: ndarray,
) -> None:
    """Fill `trials`, one for each member, by current-to-pbest/1 mutation and binomial crossover."""
    size, dimension = trials.shape
    draws = np.empty(dimension)
    first: Any  # an index, as Python's or NumPy's integer
    second: Any
    for i in range(size):
        best, first, second = rng.integers(0, best_count), i, i
        while first == i:
            first = rng.integers(0, size)
        while second == i or second == first:  # noqa: SIM109
            second = rng.integers(0, size + archived)  # from the population or the archive
        for j in range(dimension):
            draws[j] = rng.random()
        draws[rng.integers(0, dimension)] = -1.0  # one coordinate always crosses over
        own, best, first = ranking[i], ranking[best], ranking[first]
        second = ranking[second] if second < size else len(ranking) + second - size
        scale, rate = f[i], cr[i]
        for j in range(dimension):
            parent = points[own, j]
            mutant = parent + scale * (points[best, j] - parent + points[first, j] - points[second, j])
            trials[i, j] = mutant if draws[j] < rate else parent


@helper
def _repair(trials: ndarray, points: ndarray, ranking: ndarray, lower: ndarray, upper: ndarray) -> None:
    """Move each coordinate that has left the box to halfway between its parent's and the bound."""
    for i in range(len(trials)):
        own = ranking[i]
        for j in range(len(lower)):
            x, parent = trials[i, j], points[own, j]
            x = (lower[j] + parent) / 2 if x < lower[j] else x
            trials[i, j] = (upper[j] + parent) / 2 if x > upper[j] else x


@helper
def _lehmer_mean(samples: ndarray, weights: ndarray, size: int) -> float:
    """Return the weighted Lehmer mean of the first `size` samples, or 0 if all that have weight are 0."""
    squares = total = 0.0
    for i in range(size):
        squares += weights[i] * (samples[i] * samples[i])
        total += weights[i] * samples[i]
    return squares / total if total else 0.0


@helper
def _copy_row(source: ndarray, row: int, target: ndarray, place: int) -> None:
    for j in range(source.shape[1]):  # several times faster than assigning a slice
        target[place, j] = source[row, j]
