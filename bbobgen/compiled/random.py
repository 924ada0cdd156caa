"""Random numbers for compiled code.

A stream is eight of NumPy's SFC64 generators, one in each lane. It draws uniform and normal numbers ahead
into two pools, and refills a pool when it runs out.
"""

from typing import TypeAlias

import numba
import numpy as np

from bbobgen.compiled.jit import helper, inlined
from bbobgen.compiled.lanes import WIDTH, Lanes, load, reinterpret, sqrt, store
from bbobgen.compiled.maths import BITS_OF_ONE, cos_pi, log, sin_pi
from bbobgen.compiled.pointers import Pointer, Record

Stream: TypeAlias = Record

POOL = 256
STREAM = np.dtype(
    [
        ("uniforms", np.float64, POOL),
        ("normals", np.float64, POOL),
        ("state", np.uint64, 4 * WIDTH),
        ("uniforms_used", np.int64),
        ("normals_used", np.int64),
    ],
    align=True,
)
STREAM_TYPE = numba.from_dtype(STREAM)


def new_stream(rng: np.random.Generator) -> np.ndarray:
    """Return an array whose one element is a stream seeded from `rng`."""
    stream = np.zeros(1, STREAM)
    stream["state"] = rng.bit_generator.random_raw(4 * WIDTH)
    stream["uniforms_used"] = stream["normals_used"] = POOL
    return stream


@helper
def _fill_with_uniforms(stream: Stream, pool: Pointer) -> None:
    """Fill a pool by steps of SFC64, whose upper 52 bits become the mantissa."""
    state = stream.state
    a, b, c, counter = load(state, 0), load(state, WIDTH), load(state, 2 * WIDTH), load(state, 3 * WIDTH)
    for i in range(0, POOL, WIDTH):
        bits = a + b + counter
        a, b, c, counter = b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + bits, counter + 1
        store(pool, i, reinterpret((bits >> 12) | BITS_OF_ONE) - 1.0)
    store(state, 0, a)
    store(state, WIDTH, b)
    store(state, 2 * WIDTH, c)
    store(state, 3 * WIDTH, counter)


@helper
def _fill_with_normals(stream: Stream) -> None:
    """Refill the pool of normal numbers by the Box-Muller transform."""
    pool = stream.normals
    _fill_with_uniforms(stream, pool)
    for i in range(0, POOL, 2 * WIDTH):
        radius = sqrt(-2.0 * log(1.0 - load(pool, i)))
        angle = 2.0 * load(pool, i + WIDTH)
        store(pool, i, radius * cos_pi(angle))
        store(pool, i + WIDTH, radius * sin_pi(angle))


@inlined
def _take_uniforms(stream: Stream, count: int) -> int:
    """Reserve `count` numbers of the uniform pool, and return the index of the first."""
    if stream.uniforms_used > POOL - count:
        _fill_with_uniforms(stream, stream.uniforms)
        stream.uniforms_used = 0
    stream.uniforms_used += count
    return stream.uniforms_used - count


@inlined
def _take_normals(stream: Stream, count: int) -> int:
    """Reserve `count` numbers of the normal pool, and return the index of the first."""
    if stream.normals_used > POOL - count:
        _fill_with_normals(stream)
        stream.normals_used = 0
    stream.normals_used += count
    return stream.normals_used - count


@inlined
def uniform(stream: Stream) -> float:
    """Draw a number from [0, 1)."""
    return stream.uniforms[np.uint64(_take_uniforms(stream, 1))]  # unsigned: no test for a negative index


@inlined
def uniforms(stream: Stream) -> Lanes:
    """Draw a number from [0, 1) for each lane."""
    return load(stream.uniforms, _take_uniforms(stream, WIDTH))


@inlined
def normal(stream: Stream) -> float:
    """Draw a standard normal number."""
    return stream.normals[np.uint64(_take_normals(stream, 1))]


@inlined
def normals(stream: Stream) -> Lanes:
    """Draw a standard normal number for each lane."""
    return load(stream.normals, _take_normals(stream, WIDTH))


@inlined
def below(stream: Stream, count: int) -> int:
    """Draw one of 0, ..., count - 1, for a count up to 2^32."""
    return int(uniform(stream) * count) & 0xFFFFFFFF  # the mask spares the test for a negative index
