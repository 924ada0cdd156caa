"""Raw memory for compiled code: records passed by reference, and calls through an address."""

from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

Pointer: TypeAlias = Any  # to float64, without bounds
Record: TypeAlias = Any  # one element of a NumPy structured array

POINTER = types.CPointer(types.float64)
_CACHE_LINE = 64


def aligned_zeros(count: int, dtype: Any = np.float64) -> np.ndarray:
    """Return zeros that start on a cache line, so that no SIMD load straddles two."""
    size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -address_of(raw) % _CACHE_LINE
    return np.ndarray(count, dtype, raw, start)


def address_of(array: np.ndarray) -> int:
    """Return the address of an array's data. The caller must keep the array alive while it is used."""
    return int(array.ctypes.data)


@intrinsic
def call(_: Any, address: Any, arguments: Any) -> Any:
    """Call the void C function at `address` with a tuple of arguments."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        passed = [builder.extract_value(values[1], i) for i in range(len(arguments))]
        prototype = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(values[0], prototype.as_pointer()), passed)
        return context.get_dummy_value()

    return types.void(types.int64, arguments), generate


@intrinsic
def copy_whole(_: Any, source: Any, target: Any) -> Any:
    """Copy a contiguous array to the start of another, which is large enough and does not overlap it."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        old, new = (context.make_array(source)(context, builder, value) for value in values)
        cgutils.raw_memcpy(builder, new.data, old.data, old.nitems, old.itemsize)
        return context.get_dummy_value()

    return (types.void(source, source), generate) if source == target and source.layout == "C" else None


def caster(target: Any) -> Any:
    """Return a compiled function that reads an address as `target`, a pointer or record type."""

    def cast(_: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return builder.inttoptr(values[0], context.get_value_type(target))

        return target(types.int64), generate

    return intrinsic(cast)


pointer_at = caster(POINTER)
integers_at = caster(types.CPointer(types.int64))
