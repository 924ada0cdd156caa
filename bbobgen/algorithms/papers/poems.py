"""POEMS: a local search whose every move is evolved by a short genetic algorithm (Kubalík, 2009).

J. Kubalík, "Black-Box Optimization Benchmarking of Prototype Optimization with Evolved Improvement Steps for
Noiseless Function Testbed", GECCO 2009.

The current point is called the prototype. In each iteration a genetic algorithm (GA) evolves sequences of
actions, each of which is a move from the prototype, and the best move is taken if it is no worse.

The printed algorithm does not give the printed results. The `fit_` switches are inferred from those results,
and are not known to be what the author ran.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from bbobgen.algorithms.papers.poems_sequences import (
    ACTION,
    apply_at_least_one,
    apply_sequence,
    clip_move,
    mutate,
    pooled_crossover,
    uniform_crossover,
)
from bbobgen.algorithms.parameters import Parameters, parameter, probability
from bbobgen.algorithms.simd.operators import (
    copy_point,
    draw_distinct,
    index_of_best,
    index_of_worst,
    new_points,
    sample_uniformly,
)
from bbobgen.compiled.jit import allocating, helper, inlined
from bbobgen.compiled.lanes import WIDTH, how_many, load
from bbobgen.compiled.objective import Box, Objective, evaluate
from bbobgen.compiled.pointers import copy_whole
from bbobgen.compiled.random import Stream, below, normal, uniform

_UNITS_PER_WIDTH = 10  # the paper's absolute constants are for a box 10 wide
_UNIFORM_STEP_RANGE = 0.7  # fit F: a step is 1 ± this many scales
_FEWER_TOGGLES = 0.35  # fit G: the share of mutations that switch an action, in place of a half
_MOST_PENDING = 16
_PEERS = 4 * WIDTH  # the members that an entrant is compared with; fewer would mean smaller batches


class PoemsParameters(Parameters):
    """POEMS's parameters. "(ours)" marks a default that the paper does not give."""

    niche_size: int = parameter(20, "the sequences in each of the D niches", ge=1, le=10_000)
    slots_per_member: int = parameter(10, "the sequences scored in an iteration, per member", ge=1, le=10**6)
    tournament_size: int = parameter(2, "the members drawn for each tournament", ge=1, le=10_000)
    crossover_rate: float = probability(0.75, "the chance of crossover in place of mutation")
    mutation_rate: float = probability(0.5, "the chance that a mutation alters an action")
    alpha: float = probability(0.2, "the weight of the last move in the step scales")
    initial_scale: float = parameter(0.25, "the first scale of the steps, in box widths", gt=0)
    reset_scale: float = parameter(
        1e-12, "the scales start again when all are below this, in box widths", gt=0
    )
    fit_fixed_positions: bool = parameter(False, "fit A: action i acts on variable i; uniform crossover")
    fit_small_first_steps: bool = parameter(False, "fit B: the first iteration's scale is `first_scale`")
    fit_rayleigh_steps: bool = parameter(False, "fit C: signed Rayleigh steps in place of normal ones")
    fit_truncated_moves: bool = parameter(False, "fit D: a move counts in whole tenths of the box")
    first_scale: float = parameter(0.00125, "the scale for fit B, in box widths (ours)", gt=0)
    fit_more_actions: bool = parameter(False, "fit E: niche n starts with n to D active actions, not just n")
    fit_uniform_steps: bool = parameter(False, "fit F: steps of 0.3 to 1.7 scales in place of normal ones")
    fit_fewer_toggles: bool = parameter(False, "fit G: 35% of mutations switch an action, not half")

    @model_validator(mode="after")
    def _check_step_distribution(self) -> Self:
        if self.fit_rayleigh_steps and self.fit_uniform_steps:
            raise ValueError("fit_rayleigh_steps and fit_uniform_steps exclude each other")
        return self


class Iteration(NamedTuple):
    """The state of the GA within one iteration.

    The population is split into D niches. Niche n, counted from 0, holds sequences with more than n active
    actions.
    """

    prototype: np.ndarray
    sequences: np.ndarray
    scores: np.ndarray
    padded_scores: np.ndarray  # _PEERS entries of -inf, followed by the memory of `scores`
    worst: np.ndarray  # each niche's worst member
    worst_up_to: np.ndarray  # the worst member of each niche and those before it
    entrants: np.ndarray  # a row for each of the two parents' tournaments
    children: np.ndarray  # the sequences that wait to be scored
    child_niches: np.ndarray  # the number of niches that each child may enter
    child_scores: np.ndarray
    points: np.ndarray  # where the sequences that are being scored lead
    values: np.ndarray
    has_moved: np.ndarray  # whether each of those points differs from the prototype
    pool: np.ndarray  # working memory for two parents' actions
    indices: np.ndarray  # a permutation of the positions in `pool`


def search(objective: Objective, stream: Stream, params: PoemsParameters, restart: int) -> None:
    """Move the prototype, iteration by iteration, until the trial is over."""
    box, d = objective.box, objective.dimension
    state = new_iteration(box, d, params, _MOST_PENDING)
    sample_uniformly(box, stream, state.points[:1], 1.0)
    if not evaluate(objective, state.points[:1], state.values):
        return
    copy_point(state.points[0], state.prototype)
    value = state.values[0]

    warming_up = params.fit_small_first_steps
    scales = np.full(d, params.first_scale if warming_up else params.initial_scale)
    positions, moved = np.arange(d), new_points(box, 1)[0]
    while True:
        draw_sequences(box, stream, params, scales, positions, state.sequences)
        if not evolve(objective, stream, params, state):
            return
        best = index_of_best(state.scores)
        copy_point(state.prototype, moved)
        if state.scores[best] <= value:
            apply_sequence(state.prototype, state.sequences[best], moved)
            clip_move(box, state.prototype, moved)
            value = state.scores[best]
        adapt_scales(box, params, state.prototype, moved, scales)
        copy_point(moved, state.prototype)
        if warming_up or scales[index_of_worst(scales)] < params.reset_scale:
            scales.fill(params.initial_scale)
            warming_up = False


@allocating
def new_iteration(box: Box, d: int, params: PoemsParameters, most_pending: int) -> Iteration:
    """Allocate the GA's state for `d` dimensions and at most `most_pending` unscored children."""
    size, batch = d * params.niche_size, max(most_pending, d * params.niche_size)
    padded_scores = np.full(_PEERS + size, -np.inf)
    return Iteration(
        prototype=new_points(box, 1)[0],
        sequences=np.empty((size, d), ACTION),
        scores=padded_scores[_PEERS:],
        padded_scores=padded_scores,
        worst=np.empty(d, np.uint32),
        worst_up_to=np.empty(d, np.uint32),
        entrants=np.empty((2, params.tournament_size), np.uint32),
        children=np.empty((most_pending, d), ACTION),
        child_niches=np.empty(most_pending, np.uint32),
        child_scores=np.empty(most_pending),
        points=new_points(box, batch),
        values=np.empty(batch),
        has_moved=np.empty(batch, np.int64),
        pool=np.empty(2 * d, ACTION),
        indices=np.arange(2 * d).astype(np.uint32),
    )


@helper
def draw_sequences(
    box: Box,
    stream: Stream,
    params: PoemsParameters,
    scales: np.ndarray,
    positions: np.ndarray,
    sequences: np.ndarray,
) -> None:
    """Fill `sequences` with a random first population, niche by niche. `positions` holds 0 to D - 1."""
    d = len(scales)
    for member in range(len(sequences)):
        for i in range(d):
            action = sequences[member, i]
            j = i if params.fit_fixed_positions else below(stream, d)
            step = draw_step(stream, params)
            action.variable, action.value, action.active = j, scales[j] * box.width[j] * step, 0
        active = member // params.niche_size + 1
        if params.fit_more_actions:
            active += below(stream, d - active + 1)
        draw_distinct(stream, positions, active)
        for i in positions[:active]:
            sequences[member, i].active = 1


@inlined
def draw_step(stream: Stream, params: PoemsParameters) -> float:
    """Draw the signed length of an action's step, as a multiple of its variable's scale."""
    if params.fit_uniform_steps:
        size = 1 + _UNIFORM_STEP_RANGE * (2 * uniform(stream) - 1)
        return size if below(stream, 2) else -size
    return draw_signed_rayleigh(stream) if params.fit_rayleigh_steps else normal(stream)


@inlined
def draw_signed_rayleigh(stream: Stream) -> float:
    """Draw ±sqrt(-2 ln U), as the length of a standard normal pair with the sign of its first member."""
    x, y = normal(stream), normal(stream)
    return math.copysign(math.sqrt(x * x + y * y), x)


@helper
def evolve(objective: Objective, stream: Stream, params: PoemsParameters, state: Iteration) -> bool:
    """Run the steady-state GA over sequences for one iteration. Returns False if the trial has ended.

    The paper scores each child at once. Here children wait until one of them might replace an entrant of a
    tournament. That gives the same points in the same order, and a batch costs less than its points one by
    one.
    """
    for member in range(len(state.sequences)):
        apply_sequence(state.prototype, state.sequences[member], state.points[member])
    if not score_points(objective, state, state.scores):
        return False
    for niche in range(objective.dimension):
        find_worst(params, state, niche)
    find_worst_up_to(state)
    slots, pending = (params.slots_per_member - 1) * len(state.sequences), 0
    while slots > 0:
        may_be_replaced = draw_entrants(stream, params, state, state.entrants[0], pending)
        crossing = uniform(stream) < params.crossover_rate
        if crossing:
            may_be_replaced |= draw_entrants(stream, params, state, state.entrants[1], pending)
        if may_be_replaced or pending + 2 > len(state.children):
            if not evaluate_pending(objective, params, state, pending):
                return False
            pending = 0
        parent, children = (
            state.sequences[tournament_winner(state.scores, state.entrants[0])],
            state.children[pending:],
        )
        if crossing:
            mate = state.sequences[tournament_winner(state.scores, state.entrants[1])]
            if params.fit_fixed_positions:
                uniform_crossover(stream, parent, mate, children)
            else:
                pooled_crossover(stream, parent, mate, state.pool, state.indices, children)
        else:
            mutate(
                stream,
                parent,
                params.mutation_rate,
                _FEWER_TOGGLES if params.fit_fewer_toggles else 0.5,
                children[0],
            )
        for _ in range(min(2 if crossing else 1, slots)):
            child, point = state.children[pending], state.points[pending]
            state.child_niches[pending] = apply_at_least_one(stream, state.prototype, child, point)
            slots, pending = slots - 1, pending + 1
    return evaluate_pending(objective, params, state, pending)


@inlined
def draw_entrants(
    stream: Stream, params: PoemsParameters, state: Iteration, entrants: np.ndarray, pending: int
) -> bool:
    """Fill `entrants` with members of one random niche, for a tournament.

    Returns whether one of the `pending` children, once scored, might replace an entrant.
    """
    first, may_be_replaced = below(stream, len(state.worst)) * params.niche_size, False
    for i in range(len(entrants)):
        entrants[i] = first + below(stream, params.niche_size)
        # Children replace the worst members first, so an entrant is safe while enough members of its own
        # and earlier niches are worse than it.
        own_score, worse = state.scores[entrants[i]], 0
        for j in range(0, _PEERS, WIDTH):
            worse += how_many(load(state.padded_scores, first + params.niche_size + j) > own_score)
        may_be_replaced |= worse < pending
    return may_be_replaced


@inlined
def tournament_winner(scores: np.ndarray, entrants: np.ndarray) -> int:
    """Return the entrant with the lowest score, or the first such entrant on a tie."""
    best, lowest = entrants[0], scores[entrants[0]]
    for rival in entrants[1:]:
        best = rival if scores[rival] < lowest else best
        lowest = min(lowest, scores[rival])
    return best


@inlined
def evaluate_pending(objective: Objective, params: PoemsParameters, state: Iteration, pending: int) -> bool:
    """Score the pending children and insert them into the population.

    Returns False if the trial has ended.
    """
    if not score_points(objective, state, state.child_scores[:pending]):
        return False
    for child in range(pending):
        insert_child(params, state, child)
    return True


@inlined
def score_points(objective: Objective, state: Iteration, scores: np.ndarray) -> bool:
    """Fill `scores` with the values of the first points of `state`. Returns False if the trial has ended.

    A point that equals the prototype after clipping scores infinity, and costs no evaluation.
    """
    count = 0
    for i in range(len(scores)):
        state.has_moved[i] = clip_move(objective.box, state.prototype, state.points[i])
        if count < i:
            copy_point(state.points[i], state.points[count])
        count += state.has_moved[i]
    if count and not evaluate(objective, state.points[:count], state.values):
        return False
    count = 0
    for i in range(len(scores)):
        scores[i] = state.values[count] if state.has_moved[i] else np.inf
        count += state.has_moved[i]
    return True


@inlined
def find_worst(params: PoemsParameters, state: Iteration, niche: int) -> None:
    """Update the index of the worst member of `niche`."""
    first = niche * params.niche_size
    state.worst[niche] = first + index_of_worst(state.scores[first : first + params.niche_size])


@inlined
def find_worst_up_to(state: Iteration) -> None:
    """Update, for each niche, the index of the worst member of that niche and the niches before it."""
    worst, highest = state.worst[0], -np.inf
    for niche, member in enumerate(state.worst):
        worst = member if state.scores[member] > highest else worst
        highest = max(highest, state.scores[member])
        state.worst_up_to[niche] = worst


@inlined
def insert_child(params: PoemsParameters, state: Iteration, child: int) -> None:
    """Let a child overwrite the worst member of the niches that it may enter, unless the child is worse."""
    member = state.worst_up_to[state.child_niches[child] - 1]
    if state.child_scores[child] <= state.scores[member]:
        copy_whole(state.children[child], state.sequences[member])
        state.scores[member] = state.child_scores[child]
        find_worst(params, state, member // params.niche_size)
        find_worst_up_to(state)


@helper
def adapt_scales(
    box: Box, params: PoemsParameters, before: np.ndarray, after: np.ndarray, scales: np.ndarray
) -> None:
    """Update each step scale s to (1 - alpha) s + alpha |d|, where d is the prototype's last move."""
    for j in range(len(scales)):
        move = abs(after[j] - before[j]) / box.width[j]
        if params.fit_truncated_moves:
            move = math.floor(move * _UNITS_PER_WIDTH) / _UNITS_PER_WIDTH
        scales[j] = (1 - params.alpha) * scales[j] + params.alpha * move
