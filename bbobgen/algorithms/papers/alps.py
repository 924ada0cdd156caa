"""ALPS-GA: a real-coded genetic algorithm in layers, split by the age of each lineage (Hornby, 2009).

G. S. Hornby, "The Age-Layered Population Structure (ALPS) Evolutionary Algorithm", GECCO 2009.

Layer 0 holds the youngest members and is regularly filled with random points. A layer breeds from itself and
from the layer below, and members that grow too old for it compete for a place in the layer above.
"""

from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from bbobgen.algorithms.parameters import Parameters, parameter, probability
from bbobgen.algorithms.simd.operators import clip, copy_point, new_points, sample_uniformly
from bbobgen.compiled.jit import allocating, helper, inlined
from bbobgen.compiled.lanes import WIDTH, load, spread, store, total, where
from bbobgen.compiled.objective import Box, Objective, evaluate
from bbobgen.compiled.random import Stream, below, normal, normals, uniform, uniforms


class AlpsParameters(Parameters):
    """ALPS-GA's parameters. "(ours)" marks a default that the paper does not give."""

    layers: int = parameter(12, "the number of layers; the top one has no age limit", ge=2, le=40)
    layer_size: int = parameter(30, "the members in each layer", ge=2, le=2500)
    age_gap: int = parameter(
        3, "layer 0's age limit and restart period; layer l's limit is (gap - 1) 2^l + 1", ge=2, le=10**6
    )
    elites: int = parameter(4, "the best members of each layer, which survive unchanged", ge=0)
    tournament_size: int = parameter(4, "the distinct members in each tournament", ge=2)
    previous_layer_rate: float = probability(0.2, "the chance that an entrant comes from the layer below")
    line_rate: float = probability(0.5, "the chance of the line operator in place of the per-gene one")
    sigma: float = parameter(0.75, "the standard deviation of the factor on P1 - P2 (ours)", gt=0)
    gene_move_rate: float = probability(
        0.6, "the chance that the per-gene operator moves a coordinate (ours)"
    )
    line_move_rate: float = probability(1.0, "the chance that the line operator moves a coordinate")

    @model_validator(mode="after")
    def _check_layer_size(self) -> Self:
        if self.tournament_size > self.layer_size or self.elites >= self.layer_size:
            raise ValueError("layer_size must be at least tournament_size and more than elites")
        return self


class Population(NamedTuple):
    """The members, layer by layer and best first, followed by the current generation's children."""

    points: np.ndarray
    values: np.ndarray
    ages: np.ndarray


def search(objective: Objective, stream: Stream, params: AlpsParameters, restart: int) -> None:
    """Evolve the layers until the trial is over."""
    count = params.layers * params.layer_size
    members, spare = new_population(objective.box, 2 * count), new_population(objective.box, 2 * count)
    layers = np.arange(count).reshape(
        params.layers, params.layer_size
    )  # the next generation's member indices
    scratch, keys = np.empty((2, params.layer_size), np.int64), np.full(params.layer_size + WIDTH, np.inf)

    sample_uniformly(objective.box, stream, members.points[:count], 1.0)
    if not evaluate(objective, members.points[:count], members.values):
        return
    generation = 0
    while True:
        for layer in range(params.layers):
            sort_layer(layers[layer], members.values, keys, scratch[0])
        if generation:
            promote(params, members, layers, scratch)
        gather(members, layers, spare)
        members, spare = spare, members

        generation += 1
        end = count
        for layer in range(params.layers - 1, -1, -1):
            if layer == 0 and generation % params.age_gap == 0:
                end = reseed_layer(objective.box, stream, members, layers[0], end)
            else:
                end = breed_layer(objective.box, stream, params, members, layer, layers[layer], end, scratch)
        if not evaluate(objective, members.points[count:end], members.values[count:]):
            return
        for member in range(count):
            members.ages[member] += 1


@allocating
def new_population(box: Box, count: int) -> Population:
    """Allocate `count` members, each of age 1."""
    return Population(new_points(box, count), np.empty(count), np.ones(count, np.int64))


@inlined
def age_limit(params: AlpsParameters, layer: int) -> int:
    """Return the greatest age that `layer` admits. The top layer has no limit."""
    return ((params.age_gap - 1) << layer) + 1 if layer < params.layers - 1 else 1 << 62


@helper
def reseed_layer(box: Box, stream: Stream, members: Population, slots: np.ndarray, child: int) -> int:
    """Fill a layer's `slots` with random children.

    The children are stored in `members` from the index `child` on. Returns the next free index.
    """
    sample_uniformly(box, stream, members.points[child : child + len(slots)], 1.0)
    for rank in range(len(slots)):
        slots[rank], members.ages[child + rank] = child + rank, 1
    return child + len(slots)


@helper
def breed_layer(
    box: Box,
    stream: Stream,
    params: AlpsParameters,
    members: Population,
    layer: int,
    slots: np.ndarray,
    child: int,
    scratch: np.ndarray,
) -> int:
    """Fill a layer's `slots` with its elites and with new children.

    The children are stored in `members` from the index `child` on. Returns the next free index.
    """
    first, limit, ages = layer * params.layer_size, age_limit(params, layer), members.ages
    eligible, entrants, count = scratch[0], scratch[1, : params.tournament_size], 0
    for member in range(first, first + params.layer_size):
        eligible[count] = member
        count += ages[member] < limit

    for rank in range(params.layer_size):
        is_eligible = ages[first + rank] < limit
        if is_eligible and rank < params.elites:
            slots[rank] = first + rank
            continue
        entrants[0] = first + rank
        draw_entrants(stream, params, first, eligible[:count], entrants, int(is_eligible))
        winner, mate = choose_parents(stream, members.values, entrants)
        recombine(box, stream, params, members.points[winner], members.points[mate], members.points[child])
        slots[rank], ages[child] = child, 1 + max(ages[winner], ages[mate])
        child += 1
    return child


@inlined
def draw_entrants(
    stream: Stream, params: AlpsParameters, first: int, eligible: np.ndarray, entrants: np.ndarray, drawn: int
) -> None:
    """Fill `entrants[drawn:]` with distinct members for a tournament.

    Each is one of the `eligible` members of the layer that starts at the index `first`, or a member of the
    layer below.
    """
    for i in range(drawn, len(entrants)):
        from_below = (first > 0) & ((uniform(stream) < params.previous_layer_rate) | (len(eligible) <= i))
        repeated = True
        while repeated:
            k = below(stream, params.layer_size if from_below else len(eligible))
            entrant = first - params.layer_size + k if from_below else eligible[k]
            repeated = False
            for earlier in range(i):
                repeated |= entrants[earlier] == entrant
            entrants[i] = entrant


@inlined
def choose_parents(stream: Stream, values: np.ndarray, entrants: np.ndarray) -> tuple[int, int]:
    """Return the parents P1 and P2: the best entrant, or the earliest on a tie, and a random other one."""
    best, lowest = 0, values[entrants[0]]
    for i in range(1, len(entrants)):
        best = i if values[entrants[i]] < lowest else best
        lowest = min(lowest, values[entrants[i]])
    other = below(stream, len(entrants) - 1)
    return entrants[best], entrants[other + (other >= best)]


@inlined
def recombine(
    box: Box, stream: Stream, params: AlpsParameters, winner: np.ndarray, mate: np.ndarray, child: np.ndarray
) -> None:
    """Set `child` to P1 + k (P1 - P2), with one normal k for all coordinates or with one for each."""
    on_line = uniform(stream) < params.line_rate
    line_factor, move_rate = (
        spread(normal(stream)),
        params.line_move_rate if on_line else params.gene_move_rate,
    )
    for j in range(0, len(child), WIDTH):
        k = params.sigma * (line_factor if on_line else normals(stream))
        x = load(winner, j)
        store(child, j, clip(box, j, where(uniforms(stream) < move_rate, x + k * (x - load(mate, j)), x)))


@helper
def sort_layer(layer: np.ndarray, values: np.ndarray, keys: np.ndarray, ordered: np.ndarray) -> None:
    """Sort the member indices in `layer` by value, best first, keeping the order of ties.

    A member's rank is found by counting the better members, which is faster here than a sort whose branches
    cannot be predicted. `keys` and `ordered` are working memory.
    """
    for i, member in enumerate(layer):
        keys[i], ordered[i] = values[member], -1
    for i, member in enumerate(layer):
        better_members = spread(0.0)
        for j in range(0, len(layer), WIDTH):
            better_members += where(load(keys, j) < keys[i], 1.0, 0.0)
        rank = int(total(better_members))
        while ordered[rank] >= 0:
            rank += 1
        ordered[rank] = member
    for i in range(len(layer)):
        layer[i] = ordered[i]


@helper
def promote(params: AlpsParameters, members: Population, layers: np.ndarray, scratch: np.ndarray) -> None:
    """Offer each layer's over-age members to the new layer above.

    Those that they displace move up in turn.
    """
    migrants = scratch[0]
    for layer in range(params.layers - 2, -1, -1):
        count = 0
        for member in range(layer * params.layer_size, (layer + 1) * params.layer_size):
            migrants[count] = member
            count += members.ages[member] > age_limit(params, layer)  # their ages were raised after breeding
        for above in range(layer + 1, params.layers):
            count = admit(layers[above], members.values, migrants[:count], scratch[1])


@inlined
def admit(layer: np.ndarray, values: np.ndarray, migrants: np.ndarray, spare: np.ndarray) -> int:
    """Merge the sorted `migrants` into the sorted `layer`, keeping the best. Migrants win ties.

    The displaced members are written to the front of `migrants`, and their number is returned.
    """
    size, admitted = len(layer), 0
    while admitted < len(migrants) and values[migrants[admitted]] <= values[layer[size - 1 - admitted]]:
        admitted += 1
    for i in range(admitted):
        spare[i], migrants[i] = migrants[i], layer[size - admitted + i]
    residents, newcomers = size - admitted, admitted
    while newcomers:
        if residents and values[layer[residents - 1]] >= values[spare[newcomers - 1]]:
            residents -= 1
            layer[residents + newcomers] = layer[residents]
        else:
            newcomers -= 1
            layer[residents + newcomers] = spare[newcomers]
    return admitted


@helper
def gather(members: Population, layers: np.ndarray, target: Population) -> None:
    """Copy the members that `layers` lists into `target`, layer by layer."""
    for place, member in enumerate(layers.flat):
        copy_point(members.points[member], target.points[place])
        target.values[place], target.ages[place] = members.values[member], members.ages[member]
