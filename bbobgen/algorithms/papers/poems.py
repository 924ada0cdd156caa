"""POEMS: a local search whose every move is evolved by a short GA (Kubalík, 2009).

J. Kubalík, "Black-Box Optimization Benchmarking of Prototype Optimization with Evolved Improvement Steps for
Noiseless Function Testbed", GECCO 2009. The printed algorithm does not give the printed results; the
`fit_` switches are inferred from those results, and are not known to be what the author ran.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from bbobgen.algorithms.papers.poems_sequences import (
    ACTION,
    apply,
    apply_at_least_one,
    confine,
    mutate,
    pooled_crossover,
    uniform_crossover,
)
from bbobgen.algorithms.parameters import Parameters, parameter, probability
from bbobgen.algorithms.simd.operators import (
    best_of,
    copy,
    draw_distinct,
    new_points,
    sample_uniformly,
    worst_of,
)
from bbobgen.compiled.jit import allocating, helper, inlined
from bbobgen.compiled.lanes import WIDTH, how_many, load
from bbobgen.compiled.objective import Box, Objective, evaluate
from bbobgen.compiled.pointers import copy_whole
from bbobgen.compiled.random import Stream, below, normal, uniform

_UNITS_PER_WIDTH = 10  # the paper's absolute constants are for a box 10 wide
_UNIFORM_STEP_RANGE = 0.7  # fit F: a step is 1 ± this many scales
_FEWER_TOGGLES = 0.35  # fit G, in place of even odds
_LARGEST_BROOD = 16
_PEERS = 4 * WIDTH  # the members that an entrant is compared with; fewer would only shorten the batches


class Poems(Parameters):
    niche_size: int = parameter(20, "sequences in each of the D niches", ge=1, le=10_000)
    slots_per_member: int = parameter(10, "sequences scored per iteration, in populations", ge=1, le=10**6)
    tournament_size: int = parameter(2, "members drawn per tournament", ge=1, le=10_000)
    crossover_rate: float = probability(0.75, "chance of crossover in place of mutation")
    mutation_rate: float = probability(0.5, "chance that a mutation alters an action")
    alpha: float = probability(0.2, "weight of the last move in the step scales")
    initial_scale: float = parameter(0.25, "of the steps, in box widths", gt=0)
    reset_scale: float = parameter(
        1e-12, "the scales start again when all are below this, in box widths", gt=0
    )
    fit_fixed_positions: bool = parameter(False, "fit A: action i acts on variable i; uniform crossover")
    fit_small_first_steps: bool = parameter(False, "fit B: the first iteration's scale is `first_scale`")
    fit_rayleigh_steps: bool = parameter(False, "fit C: signed Rayleigh steps in place of normal ones")
    fit_truncated_moves: bool = parameter(False, "fit D: a move counts in whole tenths of the box")
    first_scale: float = parameter(0.00125, "for fit B, in box widths (ours)", gt=0)
    fit_more_actions: bool = parameter(False, "fit E: niche n starts with n to D active actions, not just n")
    fit_uniform_steps: bool = parameter(False, "fit F: steps of 0.3 to 1.7 scales in place of normal ones")
    fit_fewer_toggles: bool = parameter(False, "fit G: 35% of mutations switch an action, not half")

    @model_validator(mode="after")
    def _has_one_law_of_steps(self) -> Self:
        if self.fit_rayleigh_steps and self.fit_uniform_steps:
            raise ValueError("fit_rayleigh_steps and fit_uniform_steps exclude each other")
        return self


class Iteration(NamedTuple):
    """The state of one inner GA. Niche n, counted from 0, holds sequences with more than n active actions."""

    prototype: np.ndarray
    sequences: np.ndarray
    scores: np.ndarray
    padded_scores: np.ndarray  # the same memory, after _PEERS times -inf
    worst: np.ndarray  # each niche's worst member
    worst_up_to: np.ndarray  # the worst member of each niche and those before it
    entrants: np.ndarray  # of two tournaments
    children: np.ndarray  # that wait to be scored
    child_niches: np.ndarray  # how many each may enter
    child_scores: np.ndarray
    points: np.ndarray  # of the sequences being scored
    values: np.ndarray
    moves: np.ndarray  # whether each of those changes the prototype
    pool: np.ndarray  # room for two parents' actions
    deck: np.ndarray  # the numbers below 2 D


def search(objective: Objective, stream: Stream, p: Poems, restart: int) -> None:
    box, d = objective.box, objective.dimension
    state = new_iteration(box, d, p, _LARGEST_BROOD)
    sample_uniformly(box, stream, state.points[:1], 1.0)
    if not evaluate(objective, state.points[:1], state.values):
        return
    copy(state.points[0], state.prototype)
    value = state.values[0]

    warming_up = p.fit_small_first_steps
    scales = np.full(d, p.first_scale if warming_up else p.initial_scale)
    positions, moved = np.arange(d), new_points(box, 1)[0]
    while True:
        random_sequences(box, stream, p, scales, positions, state.sequences)
        if not evolve(objective, stream, p, state):
            return
        best = best_of(state.scores)
        copy(state.prototype, moved)
        if state.scores[best] <= value:
            apply(state.prototype, state.sequences[best], moved)
            confine(box, state.prototype, moved)
            value = state.scores[best]
        adapt_scales(box, p, state.prototype, moved, scales)
        copy(moved, state.prototype)
        if warming_up or scales[worst_of(scales)] < p.reset_scale:
            scales.fill(p.initial_scale)
            warming_up = False


@allocating
def new_iteration(box: Box, d: int, p: Poems, largest_brood: int) -> Iteration:
    size, batch = d * p.niche_size, max(largest_brood, d * p.niche_size)
    padded_scores = np.full(_PEERS + size, -np.inf)
    return Iteration(
        prototype=new_points(box, 1)[0],
        sequences=np.empty((size, d), ACTION),
        scores=padded_scores[_PEERS:],
        padded_scores=padded_scores,
        worst=np.empty(d, np.uint32),
        worst_up_to=np.empty(d, np.uint32),
        entrants=np.empty((2, p.tournament_size), np.uint32),
        children=np.empty((largest_brood, d), ACTION),
        child_niches=np.empty(largest_brood, np.uint32),
        child_scores=np.empty(largest_brood),
        points=new_points(box, batch),
        values=np.empty(batch),
        moves=np.empty(batch, np.int64),
        pool=np.empty(2 * d, ACTION),
        deck=np.arange(2 * d).astype(np.uint32),
    )


@helper
def random_sequences(
    box: Box, stream: Stream, p: Poems, scales: np.ndarray, positions: np.ndarray, sequences: np.ndarray
) -> None:
    d = len(scales)
    for member in range(len(sequences)):
        for i in range(d):
            action = sequences[member, i]
            j = i if p.fit_fixed_positions else below(stream, d)
            step = random_step(stream, p)
            action.variable, action.value, action.active = j, scales[j] * box.width[j] * step, 0
        active = member // p.niche_size + 1
        if p.fit_more_actions:
            active += below(stream, d - active + 1)
        draw_distinct(stream, positions, active)
        for i in positions[:active]:
            sequences[member, i].active = 1


@inlined
def random_step(stream: Stream, p: Poems) -> float:
    """In scales."""
    if p.fit_uniform_steps:
        size = 1 + _UNIFORM_STEP_RANGE * (2 * uniform(stream) - 1)
        return size if below(stream, 2) else -size
    return signed_rayleigh(stream) if p.fit_rayleigh_steps else normal(stream)


@inlined
def signed_rayleigh(stream: Stream) -> float:
    """±sqrt(-2 ln U): the length of a standard normal pair, whose first member gives a fair sign."""
    x, y = normal(stream), normal(stream)
    return math.copysign(math.sqrt(x * x + y * y), x)


@helper
def evolve(objective: Objective, stream: Stream, p: Poems, state: Iteration) -> bool:
    """The steady-state GA over sequences. False if the trial ended.

    The paper scores each child at once. Here it waits until it might have replaced a tournament's entrant.
    The points and their order are the same, and a batch costs less than its points one by one.
    """
    for member in range(len(state.sequences)):
        apply(state.prototype, state.sequences[member], state.points[member])
    if not score(objective, state, state.scores):
        return False
    for niche in range(objective.dimension):
        find_worst(p, state, niche)
    compare_niches(state)
    slots, waiting = (p.slots_per_member - 1) * len(state.sequences), 0
    while slots > 0:
        at_risk = draw_entrants(stream, p, state, state.entrants[0], waiting)
        crossing = uniform(stream) < p.crossover_rate
        if crossing:
            at_risk |= draw_entrants(stream, p, state, state.entrants[1], waiting)
        if at_risk or waiting + 2 > len(state.children):
            if not settle(objective, p, state, waiting):
                return False
            waiting = 0
        parent, children = state.sequences[winner(state.scores, state.entrants[0])], state.children[waiting:]
        if crossing:
            mate = state.sequences[winner(state.scores, state.entrants[1])]
            if p.fit_fixed_positions:
                uniform_crossover(stream, parent, mate, children)
            else:
                pooled_crossover(stream, parent, mate, state.pool, state.deck, children)
        else:
            mutate(
                stream, parent, p.mutation_rate, _FEWER_TOGGLES if p.fit_fewer_toggles else 0.5, children[0]
            )
        for _ in range(min(2 if crossing else 1, slots)):
            child, point = state.children[waiting], state.points[waiting]
            state.child_niches[waiting] = apply_at_least_one(stream, state.prototype, child, point)
            slots, waiting = slots - 1, waiting + 1
    return settle(objective, p, state, waiting)


@inlined
def draw_entrants(stream: Stream, p: Poems, state: Iteration, entrants: np.ndarray, waiting: int) -> bool:
    """A tournament within a random niche. True if one of `waiting` children might replace an entrant."""
    first, at_risk = below(stream, len(state.worst)) * p.niche_size, False
    for i in range(len(entrants)):
        entrants[i] = first + below(stream, p.niche_size)
        # Before the entrant, children would replace every worse member of its own and earlier niches.
        own_score, worse = state.scores[entrants[i]], 0
        for j in range(0, _PEERS, WIDTH):
            worse += how_many(load(state.padded_scores, first + p.niche_size + j) > own_score)
        at_risk |= worse < waiting
    return at_risk


@inlined
def winner(scores: np.ndarray, entrants: np.ndarray) -> int:
    """The first on a tie."""
    best, lowest = entrants[0], scores[entrants[0]]
    for rival in entrants[1:]:
        best = rival if scores[rival] < lowest else best
        lowest = min(lowest, scores[rival])
    return best


@inlined
def settle(objective: Objective, p: Poems, state: Iteration, waiting: int) -> bool:
    """Score the children that wait, and let them in. False if the trial ended."""
    if not score(objective, state, state.child_scores[:waiting]):
        return False
    for child in range(waiting):
        replace(p, state, child)
    return True


@inlined
def score(objective: Objective, state: Iteration, scores: np.ndarray) -> bool:
    """Of the first points. One that has not moved scores inf, unevaluated. False if the trial ended."""
    count = 0
    for i in range(len(scores)):
        state.moves[i] = confine(objective.box, state.prototype, state.points[i])
        if count < i:
            copy(state.points[i], state.points[count])
        count += state.moves[i]
    if count and not evaluate(objective, state.points[:count], state.values):
        return False
    count = 0
    for i in range(len(scores)):
        scores[i] = state.values[count] if state.moves[i] else np.inf
        count += state.moves[i]
    return True


@inlined
def find_worst(p: Poems, state: Iteration, niche: int) -> None:
    first = niche * p.niche_size
    state.worst[niche] = first + worst_of(state.scores[first : first + p.niche_size])


@inlined
def compare_niches(state: Iteration) -> None:
    worst, highest = state.worst[0], -np.inf
    for niche, member in enumerate(state.worst):
        worst = member if state.scores[member] > highest else worst
        highest = max(highest, state.scores[member])
        state.worst_up_to[niche] = worst


@inlined
def replace(p: Poems, state: Iteration, child: int) -> None:
    """The child overwrites the worst member of the niches that it may enter, unless it is worse still."""
    member = state.worst_up_to[state.child_niches[child] - 1]
    if state.child_scores[child] <= state.scores[member]:
        copy_whole(state.children[child], state.sequences[member])
        state.scores[member] = state.child_scores[child]
        find_worst(p, state, member // p.niche_size)
        compare_niches(state)


@helper
def adapt_scales(box: Box, p: Poems, before: np.ndarray, after: np.ndarray, scales: np.ndarray) -> None:
    """s = (1 - alpha) s + alpha |d|, with d the prototype's last move."""
    for j in range(len(scales)):
        move = abs(after[j] - before[j]) / box.width[j]
        if p.fit_truncated_moves:
            move = math.floor(move * _UNITS_PER_WIDTH) / _UNITS_PER_WIDTH
        scales[j] = (1 - p.alpha) * scales[j] + p.alpha * move
