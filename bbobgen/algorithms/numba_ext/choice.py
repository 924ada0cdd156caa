"""`rng.choice` for compiled code. It follows NumPy's method, and so gives the same sample."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import overload, overload_method, register_jitable
from numba.np.numpy_support import is_nonelike

from bbobgen.algorithms.numba_ext.evaluation import as_floats
from bbobgen.algorithms.numba_ext.integers import below
from bbobgen.algorithms.numba_ext.options import EXACT, ORDINARY, overloaded
from bbobgen.algorithms.numba_ext.rng_type import GeneratorType

# NumPy shuffles, and does not use Floyd's method, if the sample is over 1/50 of a population above 10,000.
_LARGE_SHARE, _LARGE_POPULATION = 50, 10_000
_FEW = 32  # up to this size, searching the sample is faster than marking the population


@overload_method(GeneratorType, "choice", **overloaded(ORDINARY))
def _choice(rng: Any, a: Any, size: Any = None, replace: Any = True, p: Any = None) -> Any:
    if not isinstance(a, types.Integer):
        return lambda rng, a, size=None, replace=True, p=None: np.asarray(a)[
            rng.choice(len(a), size, replace, p)
        ]
    if is_nonelike(size):
        return lambda rng, a, size=None, replace=True, p=None: _draw_indices(rng, a, 1, replace, p)[0]
    if isinstance(size, types.Integer):
        return lambda rng, a, size=None, replace=True, p=None: _draw_indices(rng, a, size, replace, p)
    return lambda rng, a, size=None, replace=True, p=None: _draw_indices(
        rng, a, np.prod(np.array(size)), replace, p
    ).reshape(size)


@register_jitable(**ORDINARY)
def _draw_indices(rng: Any, population: int, count: int, replace: bool, p: Any) -> np.ndarray:
    if population <= 0 < count:
        raise ValueError("there is nothing to choose from")
    if not replace and count > population:
        raise ValueError("cannot take a larger sample than the population when replace is False")
    if p is not None:
        probabilities = as_floats(p)
        _check_probabilities(probabilities, population, 0 if replace else count, _tolerance(p[0]))
        return _draw_weighted(rng, count, replace, probabilities)
    if not replace:
        return _draw_distinct(rng, population, count)
    chosen = np.empty(count, np.int64)
    for i in range(count):
        chosen[i] = below(rng, population)
    return chosen


@register_jitable(**ORDINARY)
def _draw_distinct(rng: Any, population: int, count: int) -> np.ndarray:
    if population > _LARGE_POPULATION and count > population // _LARGE_SHARE:
        return _shuffle_end(rng, np.arange(population), count)[population - count :].copy()
    chosen = np.empty(count, np.int64)
    marks = np.zeros(population, np.bool_) if count > _FEW else None
    for i in range(count):  # Floyd's method
        last = population - count + i
        drawn, taken = below(rng, last + 1), False
        if marks is None:
            for earlier in range(i):
                taken |= chosen[earlier] == drawn
        else:
            taken = marks[drawn]
            marks[last if taken else drawn] = True
        chosen[i] = last if taken else drawn
    return _shuffle_end(rng, chosen, count)


@register_jitable(**ORDINARY)
def _shuffle_end(rng: Any, numbers: np.ndarray, count: int) -> np.ndarray:
    for i in range(len(numbers) - 1, len(numbers) - 1 - count, -1):
        j = below(rng, i + 1)
        numbers[i], numbers[j] = numbers[j], numbers[i]
    return numbers


@register_jitable(**EXACT)
def _check_probabilities(p: np.ndarray, population: int, fewest_possible: int, tolerance: float) -> None:
    total, possible = 0.0, 0
    for probability in p:
        total += probability if probability >= 0 else np.nan
        possible += probability > 0
    if len(p) != population or not abs(total - 1) <= tolerance:
        raise ValueError("p must have a probability for each member, and they must sum to 1")
    if possible < fewest_possible:
        raise ValueError("fewer probabilities are above 0 than the sample has members")


@register_jitable(**EXACT)
def _draw_weighted(rng: Any, count: int, replace: bool, p: np.ndarray) -> np.ndarray:
    """Draw by the probabilities `p`, and change them. Loops compile much faster here than NumPy's calls."""
    chosen, found, cumulative = np.empty(count, np.int64), 0, np.empty(len(p))
    while found < count:  # without replacement, each round draws again for the repeats of the last
        total = 0.0
        for i in range(len(p)):
            cumulative[i] = total = total + p[i]
        for _ in range(count - found):
            share, drawn, end = rng.random(), 0, len(p)
            while drawn < end:  # bisect for the first cumulative share above the random one
                middle = (drawn + end) // 2
                drawn, end = (middle + 1, end) if cumulative[middle] / total <= share else (drawn, middle)
            if p[drawn] > 0:
                chosen[found], found = drawn, found + 1
                p[drawn] *= replace
    return chosen


def _tolerance(probability: float) -> float:
    """Return how far from 1 NumPy lets a sum of such numbers be. It exists only in compiled code."""
    raise NotImplementedError


@overload(_tolerance, **overloaded(ORDINARY))
def _choose_tolerance(probability: Any) -> Any:
    tolerance = float(np.sqrt(np.finfo(np.float32 if probability == types.float32 else float).eps))
    return lambda probability: tolerance
