"""`rng.choice` for compiled code. It draws as NumPy's does, and so gives the same sample."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import overload_method, register_jitable
from numba.np.numpy_support import is_nonelike

from bbobgen.algorithms.numba_ext.integers import below
from bbobgen.algorithms.numba_ext.options import ORDINARY, overloaded
from bbobgen.algorithms.numba_ext.rng_type import GeneratorType

# NumPy shuffles, and does not use Floyd's method, for more than this share of more than this many.
_LARGE_SHARE, _LARGE_POPULATION = 50, 10_000
_FEW = 32  # up to which searching a sample is faster than marking the population
_TOLERANCE = np.sqrt(np.finfo(float).eps)  # of the sum of the probabilities


@overload_method(GeneratorType, "choice", **overloaded(ORDINARY))
def _choice(rng: Any, a: Any, size: Any = None, replace: Any = True, p: Any = None) -> Any:
    if not isinstance(a, types.Integer):
        return lambda rng, a, size=None, replace=True, p=None: np.asarray(a)[
            rng.choice(len(a), size, replace, p)
        ]
    if is_nonelike(size):
        return lambda rng, a, size=None, replace=True, p=None: _indices(rng, a, 1, replace, p)[0]
    if isinstance(size, types.Integer):
        return lambda rng, a, size=None, replace=True, p=None: _indices(rng, a, size, replace, p)
    return lambda rng, a, size=None, replace=True, p=None: _indices(
        rng, a, np.prod(np.array(size)), replace, p
    ).reshape(size)


@register_jitable(**ORDINARY)
def _indices(rng: Any, population: int, count: int, replace: bool, p: Any) -> np.ndarray:
    if population <= 0 < count:
        raise ValueError("there is nothing to choose from")
    if not replace and count > population:
        raise ValueError("cannot take a larger sample than the population when replace is False")
    if p is not None:
        return _weighted(rng, population, count, replace, np.asarray(p))
    if not replace:
        return _distinct(rng, population, count)
    chosen = np.empty(count, np.int64)
    for i in range(count):
        chosen[i] = below(rng, population)
    return chosen


@register_jitable(**ORDINARY)
def _distinct(rng: Any, population: int, count: int) -> np.ndarray:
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


@register_jitable(**ORDINARY)
def _weighted(rng: Any, population: int, count: int, replace: bool, p: np.ndarray) -> np.ndarray:
    left = p.astype(np.float64)
    if len(left) != population or not (left.min() >= 0 and abs(left.sum() - 1) <= _TOLERANCE):
        raise ValueError("p must have a probability for each member, and they must sum to 1")
    if not replace and np.count_nonzero(left) < count:
        raise ValueError("fewer probabilities are above 0 than the sample has members")
    chosen, found = np.empty(count, np.int64), 0
    while found < count:  # without replacement, each round draws again for the repeats of the last
        cumulative = np.cumsum(left)
        cumulative /= cumulative[-1]
        for _ in range(count - found):
            drawn = np.searchsorted(cumulative, rng.random(), side="right")
            if left[drawn] > 0:
                chosen[found], found = drawn, found + 1
                left[drawn] *= replace
    return chosen
