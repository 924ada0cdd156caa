"""Operators that several of the papers' algorithms share.

A point is a row of an array, padded with zeros to a multiple of `WIDTH` coordinates, so that loops can work
on `WIDTH` coordinates at a time with SIMD instructions (see `bbobgen.compiled.lanes`).
"""

import numpy as np

from bbobgen.compiled.jit import allocating, helper, inlined
from bbobgen.compiled.lanes import WIDTH, Lanes, load, spread, store, total
from bbobgen.compiled.maths import maximum, minimum
from bbobgen.compiled.objective import Box
from bbobgen.compiled.random import Stream, below, uniforms


@allocating
def new_points(box: Box, count: int) -> np.ndarray:
    """Allocate `count` padded points, filled with zeros."""
    return np.zeros((count, len(box.lower)))


@inlined
def copy_point(source: np.ndarray, target: np.ndarray) -> None:
    """Copy the padded point `source` into `target`."""
    for j in range(0, len(source), WIDTH):
        store(target, j, load(source, j))


@inlined
def clip(box: Box, j: int, x: Lanes) -> Lanes:
    """Clip `x`, the coordinates from `j` on, to the box. An unbounded problem leaves them as they are."""
    return minimum(maximum(x, load(box.floor, j)), load(box.ceiling, j))


@inlined
def squared_distance(box: Box, a: np.ndarray, b: np.ndarray) -> float:
    """Return the squared distance of two points, with each coordinate measured in widths of the box."""
    squares = spread(0.0)
    for j in range(0, len(a), WIDTH):
        gap = (load(a, j) - load(b, j)) * load(box.per_width, j)
        squares += gap * gap
    return total(squares)


@helper
def sample_uniformly(box: Box, stream: Stream, points: np.ndarray, share: float) -> None:
    """Fill `points` with uniform draws from the central `share` of each coordinate's range."""
    for i in range(len(points)):
        for j in range(0, points.shape[1], WIDTH):
            position = 0.5 * (1.0 - share) + share * uniforms(stream)
            store(points[i], j, clip(box, j, load(box.lower, j) + position * load(box.width, j)))


@inlined
def run_tournament(stream: Stream, values: np.ndarray, size: int) -> int:
    """Draw `size` members with replacement and return the index of the best, or of the first on a tie."""
    winner = below(stream, len(values))
    for _ in range(size - 1):
        rival = below(stream, len(values))
        winner = rival if values[rival] < values[winner] else winner
    return winner


@helper
def select_by_tournament(
    stream: Stream, population: np.ndarray, values: np.ndarray, size: int, pool: np.ndarray
) -> None:
    """Fill the mating `pool` with the winners of independent tournaments among `size` members each."""
    for i in range(len(pool)):
        copy_point(population[run_tournament(stream, values, size)], pool[i])


@inlined
def draw_distinct(stream: Stream, indices: np.ndarray, count: int) -> None:
    """Shuffle `indices` just enough that its first `count` entries are a sample without replacement."""
    for i in range(count):
        k = i + below(stream, len(indices) - i)
        indices[i], indices[k] = indices[k], indices[i]


@helper
def index_of_best(values: np.ndarray) -> int:
    """Return the index of the lowest value, or of the first such value on a tie."""
    best, lowest = 0, values[0]
    for i in range(1, len(values)):
        if values[i] < lowest:
            best, lowest = i, values[i]
    return best


@inlined
def index_of_worst(values: np.ndarray) -> int:
    """Return the index of the highest value, or of the first such value on a tie."""
    worst, highest = 0, values[0]
    for i in range(1, len(values)):
        worst = i if values[i] > highest else worst
        highest = values[i] if values[i] > highest else highest
    return worst


@helper
def keep_elite(
    parents: np.ndarray, parent_values: np.ndarray, children: np.ndarray, values: np.ndarray
) -> None:
    """Replace the worst child, and its value, by the best parent."""
    elite, worst = index_of_best(parent_values), index_of_worst(values)
    copy_point(parents[elite], children[worst])
    values[worst] = parent_values[elite]


@helper
def has_stagnated(history: np.ndarray, generation: int, values: np.ndarray, tolerance: float) -> bool:
    """Return whether the best value has gained at most `tolerance` in the last `len(history)` generations.

    `history` is a ring buffer of earlier best values. This call adds the best of `values` to it.
    """
    slot = generation % len(history)
    earlier, history[slot] = history[slot], values[index_of_best(values)]
    return generation >= len(history) and not earlier - history[slot] > tolerance
