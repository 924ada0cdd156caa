"""POEMS's sequences of actions: their crossover and mutation, and the points that they lead to.

The prototype is the current point of POEMS's local search. A sequence is a candidate move from it.
"""

import numpy as np

from bbobgen.algorithms.simd.operators import clip, copy_point, draw_distinct
from bbobgen.compiled.jit import inlined
from bbobgen.compiled.lanes import WIDTH, absolute, how_many, load, spread, store
from bbobgen.compiled.objective import Box
from bbobgen.compiled.pointers import copy_whole
from bbobgen.compiled.random import Stream, below, uniform

# An action adds `value` to a variable of the prototype, if it is active. A sequence has D actions.
ACTION = np.dtype([("value", np.float64), ("variable", np.int32), ("active", np.int32)], align=True)


@inlined
def pooled_crossover(
    stream: Stream, a: np.ndarray, b: np.ndarray, pool: np.ndarray, indices: np.ndarray, children: np.ndarray
) -> None:
    """Pool the actions of the parents `a` and `b`, and share them out at random between two children."""
    d = len(a)
    copy_whole(a, pool)
    copy_whole(b, pool[d:])
    draw_distinct(stream, indices, d)
    for i in range(d):
        children[0, i], children[1, i] = pool[indices[i]], pool[indices[d + i]]


@inlined
def uniform_crossover(stream: Stream, a: np.ndarray, b: np.ndarray, children: np.ndarray) -> None:
    """At each position, give one parent's action to a random child, and the other's to the other child."""
    for i in range(len(a)):
        child = below(stream, 2)
        children[child, i], children[1 - child, i] = a[i], b[i]


@inlined
def mutate(stream: Stream, parent: np.ndarray, rate: float, toggle_share: float, child: np.ndarray) -> None:
    """Copy `parent` to `child`, altering each action with probability `rate`.

    The share `toggle_share` of the altered actions is switched on or off. The rest are scaled by 0.5 to 2.
    """
    for i in range(len(parent)):
        draw, factor = uniform(stream), 0.5 + 1.5 * uniform(stream)
        child[i] = parent[i]
        child[i].active ^= draw < toggle_share * rate
        child[i].value *= factor if (toggle_share * rate <= draw) & (draw < rate) else 1.0


@inlined
def apply_sequence(prototype: np.ndarray, sequence: np.ndarray, point: np.ndarray) -> int:
    """Set `point` to `prototype` plus the sequence's active actions, and return how many are active."""
    copy_point(prototype, point)
    active = 0
    for action in sequence:
        active += action.active
        point[np.uint32(action.variable)] += action.active * action.value
    return active


@inlined
def apply_at_least_one(stream: Stream, prototype: np.ndarray, sequence: np.ndarray, point: np.ndarray) -> int:
    """Do as `apply_sequence` does, but switch a random action on if none is active."""
    active = apply_sequence(prototype, sequence, point)
    if active:
        return active
    sequence[below(stream, len(sequence))].active = 1
    return apply_sequence(prototype, sequence, point)


@inlined
def clip_move(box: Box, prototype: np.ndarray, point: np.ndarray) -> bool:
    """Clip `point` to the box, and return whether it still differs from `prototype`."""
    change = spread(0.0)
    for j in range(0, len(point), WIDTH):
        x = clip(box, j, load(point, j))
        store(point, j, x)
        change += absolute(x - load(prototype, j))
    return how_many(change > 0.0) > 0
