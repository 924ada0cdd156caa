"""POEMS's sequences of actions: how they are varied, and where they lead."""

import numpy as np

from bbobgen.algorithms.simd.operators import clipped, copy, draw_distinct
from bbobgen.compiled.jit import inlined
from bbobgen.compiled.lanes import WIDTH, absolute, how_many, load, spread, store
from bbobgen.compiled.objective import Box
from bbobgen.compiled.pointers import copy_whole
from bbobgen.compiled.random import Stream, below, uniform

# An action adds `value` to a variable of the prototype, if it is active. A sequence has D actions.
ACTION = np.dtype([("value", np.float64), ("variable", np.int32), ("active", np.int32)], align=True)


@inlined
def pooled_crossover(
    stream: Stream, a: np.ndarray, b: np.ndarray, pool: np.ndarray, deck: np.ndarray, children: np.ndarray
) -> None:
    """The children deal out both parents' actions at random, without replacement."""
    d = len(a)
    copy_whole(a, pool)
    copy_whole(b, pool[d:])
    draw_distinct(stream, deck, d)
    for i in range(d):
        children[0, i], children[1, i] = pool[deck[i]], pool[deck[d + i]]


@inlined
def uniform_crossover(stream: Stream, a: np.ndarray, b: np.ndarray, children: np.ndarray) -> None:
    for i in range(len(a)):
        child = below(stream, 2)
        children[child, i], children[1 - child, i] = a[i], b[i]


@inlined
def mutate(stream: Stream, parent: np.ndarray, rate: float, toggles: float, child: np.ndarray) -> None:
    """Of the altered actions, the share `toggles` is switched on or off. The rest are scaled by 0.5 to 2."""
    for i in range(len(parent)):
        draw, factor = uniform(stream), 0.5 + 1.5 * uniform(stream)
        child[i] = parent[i]
        child[i].active ^= draw < toggles * rate
        child[i].value *= factor if (toggles * rate <= draw) & (draw < rate) else 1.0


@inlined
def apply(prototype: np.ndarray, sequence: np.ndarray, point: np.ndarray) -> int:
    """Set `point` to where the sequence leads. Returns the number of active actions."""
    copy(prototype, point)
    active = 0
    for action in sequence:
        active += action.active
        point[np.uint32(action.variable)] += action.active * action.value
    return active


@inlined
def apply_at_least_one(stream: Stream, prototype: np.ndarray, sequence: np.ndarray, point: np.ndarray) -> int:
    """Like `apply`, after switching an action on if none is active."""
    active = apply(prototype, sequence, point)
    if active:
        return active
    sequence[below(stream, len(sequence))].active = 1
    return apply(prototype, sequence, point)


@inlined
def confine(box: Box, prototype: np.ndarray, point: np.ndarray) -> bool:
    """Clip `point` to the box. False if that leaves the prototype itself."""
    change = spread(0.0)
    for j in range(0, len(point), WIDTH):
        x = clipped(box, j, load(point, j))
        store(point, j, x)
        change += absolute(x - load(prototype, j))
    return how_many(change > 0.0) > 0
