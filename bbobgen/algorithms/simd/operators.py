"""Operators that several algorithms share. A point is a row padded to whole sets of lanes."""

import numpy as np

from bbobgen.compiled.jit import allocating, helper, inlined
from bbobgen.compiled.lanes import WIDTH, Lanes, load, spread, store, total
from bbobgen.compiled.maths import maximum, minimum
from bbobgen.compiled.objective import Box
from bbobgen.compiled.random import Stream, below, uniforms


@allocating
def new_points(box: Box, count: int) -> np.ndarray:
    return np.zeros((count, len(box.lower)))


@inlined
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for j in range(0, len(source), WIDTH):
        store(target, j, load(source, j))


@inlined
def clipped(box: Box, j: int, x: Lanes) -> Lanes:
    return minimum(maximum(x, load(box.floor, j)), load(box.ceiling, j))


@inlined
def squared_distance(box: Box, a: np.ndarray, b: np.ndarray) -> float:
    """With the box's width as the unit in each coordinate."""
    squares = spread(0.0)
    for j in range(0, len(a), WIDTH):
        gap = (load(a, j) - load(b, j)) * load(box.per_width, j)
        squares += gap * gap
    return total(squares)


@helper
def sample_uniformly(box: Box, stream: Stream, points: np.ndarray, share: float) -> None:
    """Fill `points` from the central `share` of each coordinate's range."""
    for i in range(len(points)):
        for j in range(0, points.shape[1], WIDTH):
            position = 0.5 * (1.0 - share) + share * uniforms(stream)
            store(points[i], j, clipped(box, j, load(box.lower, j) + position * load(box.width, j)))


@inlined
def tournament(stream: Stream, values: np.ndarray, size: int) -> int:
    """The best of `size` members drawn with replacement; the first on a tie."""
    winner = below(stream, len(values))
    for _ in range(size - 1):
        rival = below(stream, len(values))
        winner = rival if values[rival] < values[winner] else winner
    return winner


@helper
def select_by_tournament(
    stream: Stream, population: np.ndarray, values: np.ndarray, size: int, pool: np.ndarray
) -> None:
    for i in range(len(pool)):
        copy(population[tournament(stream, values, size)], pool[i])


@inlined
def draw_distinct(stream: Stream, deck: np.ndarray, count: int) -> None:
    """Shuffle until the first `count` entries of `deck` are a uniform sample without replacement."""
    for i in range(count):
        k = i + below(stream, len(deck) - i)
        deck[i], deck[k] = deck[k], deck[i]


@helper
def best_of(values: np.ndarray) -> int:
    """The first on a tie."""
    best, lowest = 0, values[0]
    for i in range(1, len(values)):
        if values[i] < lowest:
            best, lowest = i, values[i]
    return best


@inlined
def worst_of(values: np.ndarray) -> int:
    """The first on a tie."""
    worst, highest = 0, values[0]
    for i in range(1, len(values)):
        worst = i if values[i] > highest else worst
        highest = values[i] if values[i] > highest else highest
    return worst


@helper
def keep_elite(
    parents: np.ndarray, parent_values: np.ndarray, children: np.ndarray, values: np.ndarray
) -> None:
    """The best parent, with its value, replaces the worst child."""
    elite, worst = best_of(parent_values), worst_of(values)
    copy(parents[elite], children[worst])
    values[worst] = parent_values[elite]


@helper
def has_stagnated(history: np.ndarray, generation: int, values: np.ndarray, tolerance: float) -> bool:
    """Note this generation's best value, and compare it with that of `len(history)` generations ago."""
    slot = generation % len(history)
    earlier, history[slot] = history[slot], values[best_of(values)]
    return generation >= len(history) and not earlier - history[slot] > tolerance
