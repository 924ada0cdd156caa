"""Puts a user's jitted function behind an address, so that the counter calls it without Python."""

from functools import lru_cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, is_jitted

from bbobgen.compiled.jit import kernel
from bbobgen.compiled.pointers import pointer_at
from bbobgen.engines.plain.counter import ANSWER, counter_at
from bbobgen.suites.suite import PlainFunction

_GENERATOR = numba.typeof(np.random.default_rng(0))


@intrinsic
def _store_generator(_: Any, rng: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        borrowed = cgutils.create_struct_proxy(_GENERATOR)(context, builder, value=values[0])
        borrowed.meminfo = borrowed.meminfo.type(None)  # no reference counting: the engine keeps it alive
        value = borrowed._getvalue()
        builder.store(value, builder.inttoptr(values[1], value.type.as_pointer()))
        return context.get_dummy_value()

    return types.void(_GENERATOR, types.int64), generate


@intrinsic
def _generator_at(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(builder.inttoptr(values[0], context.get_value_type(_GENERATOR).as_pointer()))

    return _GENERATOR(types.int64), generate


@kernel(types.void(types.int64, _GENERATOR))
def lend_generator(address: int, rng: np.random.Generator) -> None:
    """Put the function's `rng` where compiled code finds it. The caller must keep it alive."""
    _store_generator(rng, counter_at(address).generator.ctypes.data)


def compiled_answer(function: PlainFunction) -> Any:
    """Return a C function of the signature ANSWER, or None if the function has to be called from Python."""
    return _answer(function.call, function.takes_rng) if is_jitted(function.call) else None


@lru_cache(maxsize=256)
def _answer(call: Any, takes_rng: bool) -> Any:
    value_at = numba.njit((lambda x, rng: call(x, rng=rng)) if takes_rng else lambda x, _: call(x))

    def answer(address: int, _: int) -> None:
        counter = counter_at(address)
        x = numba.carray(pointer_at(counter.points), counter.dimension).copy()
        try:
            counter.values[0] = value_at(x, _generator_at(counter.generator.ctypes.data))
        except Exception:  # the engine calls it again from Python, to learn what it raised
            return

    try:
        return numba.cfunc(ANSWER)(answer)
    except numba.core.errors.NumbaError:  # as when it returns an array of one number
        return None
