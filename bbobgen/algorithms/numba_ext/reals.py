"""`rng.uniform`, `rng.normal` and `rng.standard_normal` for compiled code.

They draw the numbers that NumPy draws, refuse the parameters that it refuses, and take arrays as it does.
"""

import ctypes
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numba import types
from numba.extending import overload, overload_method, register_jitable
from numba.np.numpy_support import is_nonelike
from numba.np.random.generator_core import next_double

from bbobgen.algorithms.numba_ext.options import EXACT, has_array, overloaded, size_or
from bbobgen.algorithms.numba_ext.rng_type import GeneratorType, bitgen_address, numbas


def _numpys_function(name: str, signature: Any) -> Any:
    """Let jitted code call a function of NumPy's C interface for random numbers. None if it is not there."""
    try:
        function = getattr(ctypes.CDLL(np.random._generator.__file__), name)
    except (OSError, AttributeError):
        return None
    # Linked by name and not by address, the calling code can be kept on disk.
    llvm.add_symbol(f"bbobgen_{name}", ctypes.cast(function, ctypes.c_void_p).value)
    return types.ExternalFunction(f"bbobgen_{name}", signature)


# Numba's copy of this function gives the same numbers, but takes 0.4 s to compile after each edit.
_draw_normal = _numpys_function("random_standard_normal", types.float64(types.uintp))


@overload_method(GeneratorType, "standard_normal", **overloaded(EXACT))
def _standard_normal(rng: Any, size: Any = None, dtype: Any = np.float64) -> Any:
    def many(rng: Any, size: Any = None, dtype: Any = np.float64) -> np.ndarray:
        drawn = np.empty(size)
        for i in range(drawn.size):
            drawn.flat[i] = _draw_normal(bitgen_address(rng))
        return drawn

    if _draw_normal is None or isinstance(dtype, types.DTypeSpec | types.UnicodeType | types.StringLiteral):
        return lambda rng, size=None, dtype=np.float64: numbas(rng).standard_normal(size, dtype)
    if is_nonelike(size):
        return lambda rng, size=None, dtype=np.float64: _draw_normal(bitgen_address(rng))
    return many


@overload_method(GeneratorType, "normal", **overloaded(EXACT))
def _normal(rng: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
    def from_numbers(rng: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        _check_scale(scale)
        return loc + scale * rng.standard_normal(size)

    def from_arrays(rng: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> np.ndarray:
        check(scale)
        return _shift_and_scale(rng.standard_normal(size), loc, scale)

    check = _check_scales if has_array(scale) else _check_scale
    if not has_array(loc, scale):
        return from_numbers
    if _are_vectors_or_numbers(loc, scale):
        return lambda rng, loc=0.0, scale=1.0, size=None: _normal_rows(rng, loc, scale, size)
    if is_nonelike(size):
        return lambda rng, loc=0.0, scale=1.0, size=None: rng.normal(loc, scale, (loc + scale).shape)
    return from_arrays


@overload_method(GeneratorType, "uniform", **overloaded(EXACT))
def _uniform(rng: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
    def one(rng: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> float:
        width = np.float64(high) - np.float64(low)
        _check_width(width)
        return low + width * next_double(rng.bit_generator)

    def from_numbers(rng: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> np.ndarray:
        _check_width(np.float64(high) - np.float64(low))
        return numbas(rng).uniform(np.float64(low), np.float64(high), size)

    def from_arrays(rng: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> np.ndarray:
        widths = high - low
        for width in widths.flat:
            _check_width(width)
        return _shift_and_scale(rng.random(size), low, widths)

    if not has_array(low, high):
        return one if is_nonelike(size) else from_numbers
    if _are_vectors_or_numbers(low, high):
        return lambda rng, low=0.0, high=1.0, size=None: _uniform_rows(rng, low, high, size)
    if is_nonelike(size):
        return lambda rng, low=0.0, high=1.0, size=None: rng.uniform(low, high, (low + high).shape)
    return from_arrays


def _are_vectors_or_numbers(*argument_types: Any) -> bool:
    """Recognise the usual parameters, for which a loop compiles several times faster than broadcasting."""
    return all(getattr(kind, "ndim", 1) == 1 for kind in argument_types)


def _row_sampler(draw: Any) -> Any:
    """Make a function that fills each row of a sample with `draw(rng, first[j], second[j])`."""

    def sample(rng: Any, first: Any, second: Any, size: Any) -> np.ndarray:
        firsts, seconds = _as_vector(first), _as_vector(second)
        drawn = np.empty(size_or(size, len(seconds) if len(firsts) == 1 else len(firsts)))
        length = drawn.shape[-1]
        if len(firsts) not in (1, length) or len(seconds) not in (1, length):
            raise ValueError("`size` and the shapes of the other arguments do not fit together")
        for i in range(drawn.size):
            j = i % length
            drawn.flat[i] = draw(rng, firsts[min(j, len(firsts) - 1)], seconds[min(j, len(seconds) - 1)])
        return drawn

    return register_jitable(**EXACT)(sample)


_normal_rows = _row_sampler(register_jitable(**EXACT)(lambda rng, loc, scale: rng.normal(loc, scale)))
_uniform_rows = _row_sampler(register_jitable(**EXACT)(lambda rng, low, high: rng.uniform(low, high)))


def _as_vector(parameter: Any) -> Any:
    """Return a vector as it is, and a number as a tuple of one. It exists only in compiled code."""
    raise NotImplementedError


@overload(_as_vector, **overloaded(EXACT))
def _choose_vector(parameter: Any) -> Any:
    return (lambda parameter: parameter) if has_array(parameter) else lambda parameter: (parameter,)


@register_jitable(**EXACT)
def _check_width(width: float) -> None:
    if not -np.inf < width < np.inf:
        raise OverflowError("high - low range exceeds valid bounds")
    if width < 0:
        raise ValueError("high - low < 0")


@register_jitable(**EXACT)
def _check_scale(scale: float) -> None:
    if scale < 0:
        raise ValueError("scale < 0")


@register_jitable(**EXACT)
def _check_scales(scales: np.ndarray) -> None:
    for scale in scales.flat:
        _check_scale(scale)


@register_jitable(**EXACT)
def _shift_and_scale(drawn: np.ndarray, offset: Any, scale: Any) -> np.ndarray:
    result = offset + scale * drawn
    if result.size != drawn.size:  # some elements would share a draw
        raise ValueError("`size` does not fit the shape of the other arguments")
    return result
