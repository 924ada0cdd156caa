"""Helpers that add up a term for each coordinate to a value for each point."""

import numpy as np

from bbobgen.compiled.jit import inlined
from bbobgen.compiled.lanes import WIDTH, load, store, total
from bbobgen.functions.pipeline import Chunk, only_first


@inlined
def square_coordinates(chunk: Chunk) -> None:
    """spare = z^2."""
    for i in range(0, chunk.size, WIDTH):
        z = load(chunk.z, i)
        store(chunk.spare, i, z * z)


@inlined
def row_sum(terms: np.ndarray, start: int, count: int) -> float:
    """Return the sum of `terms[start : start + count]`, for a count of at least 1."""
    last = (count - 1) // WIDTH * WIDTH
    sums = only_first(count - last, load(terms, start + last), 0.0)
    for j in range(0, last, WIDTH):
        sums += load(terms, start + j)
    return total(sums)


@inlined
def sum_terms(chunk: Chunk, count: int) -> None:
    """f = the sum of the first `count` numbers in each row of `chunk.spare`."""
    dimension = chunk.dimension
    for row in range(chunk.rows):
        chunk.f[row] = row_sum(chunk.spare, row * dimension, count)
