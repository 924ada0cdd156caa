"""`rng.integers` for compiled code. It draws the numbers that NumPy draws, and takes arrays as it does."""

from typing import Any

import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.extending import intrinsic, overload_method, register_jitable
from numba.np.numpy_support import is_nonelike
from numba.np.random.generator_core import next_uint32, next_uint64

from bbobgen.algorithms.numba_ext.options import INLINED, ORDINARY, overloaded, size_or
from bbobgen.algorithms.numba_ext.rng_type import GeneratorType, numbas

_WORD = np.uint64(2**32)
_HALF, _ONE = np.uint64(32), np.uint64(1)


@register_jitable(**INLINED)
def below(rng: Any, count: int) -> Any:
    """Draw one of 0, ..., count - 1 by Lemire's method. Numba's `integers` allocates an array for each."""
    bits, span = rng.bit_generator, np.uint64(count)
    if span == _ONE:
        return 0
    if span > _WORD:
        return _below_many(bits, span)
    while True:
        scaled = np.uint64(next_uint32(bits)) * span
        if scaled % _WORD >= span or scaled % _WORD >= _WORD % span:
            return np.int64(scaled >> _HALF)


@register_jitable(_nrt=False, forceinline=False)
def _below_many(bits: Any, span: Any) -> Any:
    while True:
        drawn = next_uint64(bits)
        if drawn * span >= (np.uint64(0) - span) % span:
            return np.int64(_upper_word(drawn, span))


@intrinsic
def _upper_word(_: Any, left: Any, right: Any) -> Any:
    """Return the upper 64 bits of the product of two 64-bit numbers."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        wide = type(values[0].type)(128)
        product = builder.mul(*(builder.zext(value, wide) for value in values))
        return builder.trunc(builder.lshr(product, wide(64)), values[0].type)

    return types.uint64(types.uint64, types.uint64), generate


@overload_method(GeneratorType, "integers", **overloaded(ORDINARY | {"forceinline": True}))
def _integers(
    rng: Any, low: Any, high: Any = None, size: Any = None, dtype: Any = np.int64, endpoint: Any = False
) -> Any:
    def one(
        rng: Any, low: Any, high: Any = None, size: Any = None, dtype: Any = np.int64, endpoint: Any = False
    ) -> Any:
        if high is None:
            return _one_between(rng, 0, np.int64(low))
        return _one_between(rng, np.int64(low), np.int64(high))

    def any_other(
        rng: Any, low: Any, high: Any = None, size: Any = None, dtype: Any = np.int64, endpoint: Any = False
    ) -> Any:
        if high is None:
            return numbas(rng).integers(0, low, size, dtype, endpoint)
        return numbas(rng).integers(low, high, size, dtype, endpoint)

    def from_arrays(
        rng: Any, low: Any, high: Any = None, size: Any = None, dtype: Any = np.int64, endpoint: Any = False
    ) -> Any:
        if high is None:
            return _each_between(rng, np.asarray(0), np.asarray(low), size, endpoint)
        return _each_between(rng, np.asarray(low), np.asarray(high), size, endpoint)

    if any(isinstance(bound, types.Array | types.List | types.BaseTuple) for bound in (low, high)):
        if isinstance(dtype, types.DTypeSpec) and dtype.dtype != types.int64:
            raise TypingError("with arrays as bounds, rng.integers takes no dtype; use .astype on its result")
        return from_arrays
    has_options = isinstance(dtype, types.DTypeSpec) or isinstance(endpoint, types.Boolean)
    return one if is_nonelike(size) and not has_options else any_other


@register_jitable(**INLINED)
def _one_between(rng: Any, low: int, high: int) -> int:
    if low >= high:
        raise ValueError("low >= high")
    return low + below(rng, high - low)


@register_jitable(**ORDINARY)
def _each_between(rng: Any, low: np.ndarray, high: np.ndarray, size: Any, endpoint: bool) -> np.ndarray:
    drawn = np.empty(size_or(size, np.broadcast_shapes(low.shape, high.shape)), np.int64)
    lows, highs = np.broadcast_to(low, drawn.shape), np.broadcast_to(high, drawn.shape)
    for index in np.ndindex(drawn.shape):
        drawn[index] = _one_between(rng, np.int64(lows[index]), np.int64(highs[index]) + endpoint)
    return drawn
