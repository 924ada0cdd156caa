"""ALPS-GA: a real-coded GA in layers, split by the age of each lineage (Hornby, 2009).

G. S. Hornby, "The Age-Layered Population Structure (ALPS) Evolutionary Algorithm", GECCO 2009.
"""

from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from bbobgen.algorithms.parameters import Parameters, parameter, probability
from bbobgen.algorithms.simd.operators import clipped, copy, new_points, sample_uniformly
from bbobgen.compiled.jit import allocating, helper, inlined
from bbobgen.compiled.lanes import WIDTH, load, spread, store, total, where
from bbobgen.compiled.objective import Box, Objective, evaluate
from bbobgen.compiled.random import Stream, below, normal, normals, uniform, uniforms


class Alps(Parameters):
    layers: int = parameter(12, "the top one has no age limit", ge=2, le=40)
    layer_size: int = parameter(30, "members per layer", ge=2, le=2500)
    age_gap: int = parameter(
        3, "layer 0's age limit and restart period; layer l's limit is (gap - 1) 2^l + 1", ge=2, le=10**6
    )
    elites: int = parameter(4, "per layer", ge=0)
    tournament_size: int = parameter(4, "distinct members per tournament", ge=2)
    previous_layer_rate: float = probability(0.2, "chance that an entrant comes from the layer below")
    line_rate: float = probability(0.5, "chance of the line operator in place of the per-gene one")
    sigma: float = parameter(0.75, "standard deviation of the factor on P1 - P2 (ours)", gt=0)
    gene_move_rate: float = probability(0.6, "chance that a coordinate moves, per-gene operator (ours)")
    line_move_rate: float = probability(1.0, "the same for the line operator")

    @model_validator(mode="after")
    def _layers_are_large_enough(self) -> Self:
        if self.tournament_size > self.layer_size or self.elites >= self.layer_size:
            raise ValueError("layer_size must be at least tournament_size and more than elites")
        return self


class Members(NamedTuple):
    """The population, layer by layer and best first, and after it this generation's children."""

    points: np.ndarray
    values: np.ndarray
    ages: np.ndarray


def search(objective: Objective, stream: Stream, p: Alps, restart: int) -> None:
    count = p.layers * p.layer_size
    members, spare = new_members(objective.box, 2 * count), new_members(objective.box, 2 * count)
    layers = np.arange(count).reshape(p.layers, p.layer_size)  # of the next generation, as member numbers
    scratch, keys = np.empty((2, p.layer_size), np.int64), np.full(p.layer_size + WIDTH, np.inf)

    sample_uniformly(objective.box, stream, members.points[:count], 1.0)
    if not evaluate(objective, members.points[:count], members.values):
        return
    generation = 0
    while True:
        for layer in range(p.layers):
            sort_layer(layers[layer], members.values, keys, scratch[0])
        if generation:
            promote(p, members, layers, scratch)
        gather(members, layers, spare)
        members, spare = spare, members

        generation += 1
        end = count
        for layer in range(p.layers - 1, -1, -1):
            if layer == 0 and generation % p.age_gap == 0:
                end = reseed(objective.box, stream, members, layers[0], end)
            else:
                end = breed_layer(objective.box, stream, p, members, layer, layers[layer], end, scratch)
        if not evaluate(objective, members.points[count:end], members.values[count:]):
            return
        for member in range(count):
            members.ages[member] += 1


@allocating
def new_members(box: Box, count: int) -> Members:
    return Members(new_points(box, count), np.empty(count), np.ones(count, np.int64))


@inlined
def age_limit(p: Alps, layer: int) -> int:
    return ((p.age_gap - 1) << layer) + 1 if layer < p.layers - 1 else 1 << 62


@helper
def reseed(box: Box, stream: Stream, members: Members, places: np.ndarray, child: int) -> int:
    """Fill a layer with random children from number `child` on. Returns the next free number."""
    sample_uniformly(box, stream, members.points[child : child + len(places)], 1.0)
    for rank in range(len(places)):
        places[rank], members.ages[child + rank] = child + rank, 1
    return child + len(places)


@helper
def breed_layer(
    box: Box,
    stream: Stream,
    p: Alps,
    members: Members,
    layer: int,
    places: np.ndarray,
    child: int,
    scratch: np.ndarray,
) -> int:
    """Fill a layer with its elites and with children from number `child` on. Returns the next free number."""
    first, limit, ages = layer * p.layer_size, age_limit(p, layer), members.ages
    eligible, entrants, count = scratch[0], scratch[1, : p.tournament_size], 0
    for member in range(first, first + p.layer_size):
        eligible[count] = member
        count += ages[member] < limit

    for rank in range(p.layer_size):
        is_eligible = ages[first + rank] < limit
        if is_eligible and rank < p.elites:
            places[rank] = first + rank
            continue
        entrants[0] = first + rank
        draw_entrants(stream, p, first, eligible[:count], entrants, int(is_eligible))
        winner, mate = choose_parents(stream, members.values, entrants)
        recombine(box, stream, p, members.points[winner], members.points[mate], members.points[child])
        places[rank], ages[child] = child, 1 + max(ages[winner], ages[mate])
        child += 1
    return child


@inlined
def draw_entrants(
    stream: Stream, p: Alps, first: int, eligible: np.ndarray, entrants: np.ndarray, drawn: int
) -> None:
    """Fill `entrants[drawn:]` with new members of the layer that starts at `first`, or of the one below."""
    for i in range(drawn, len(entrants)):
        from_below = (first > 0) & ((uniform(stream) < p.previous_layer_rate) | (len(eligible) <= i))
        repeated = True
        while repeated:
            k = below(stream, p.layer_size if from_below else len(eligible))
            entrant = first - p.layer_size + k if from_below else eligible[k]
            repeated = False
            for earlier in range(i):
                repeated |= entrants[earlier] == entrant
            entrants[i] = entrant


@inlined
def choose_parents(stream: Stream, values: np.ndarray, entrants: np.ndarray) -> tuple[int, int]:
    """P1 is the best entrant, the earliest on a tie. P2 is any other."""
    best, lowest = 0, values[entrants[0]]
    for i in range(1, len(entrants)):
        best = i if values[entrants[i]] < lowest else best
        lowest = min(lowest, values[entrants[i]])
    other = below(stream, len(entrants) - 1)
    return entrants[best], entrants[other + (other >= best)]


@inlined
def recombine(
    box: Box, stream: Stream, p: Alps, winner: np.ndarray, mate: np.ndarray, child: np.ndarray
) -> None:
    """C = P1 + k (P1 - P2), with one normal k for the whole line or one per gene."""
    on_line = uniform(stream) < p.line_rate
    line_factor, move_rate = spread(normal(stream)), p.line_move_rate if on_line else p.gene_move_rate
    for j in range(0, len(child), WIDTH):
        k = p.sigma * (line_factor if on_line else normals(stream))
        x = load(winner, j)
        store(child, j, clipped(box, j, where(uniforms(stream) < move_rate, x + k * (x - load(mate, j)), x)))


@helper
def sort_layer(layer: np.ndarray, values: np.ndarray, keys: np.ndarray, ordered: np.ndarray) -> None:
    """A stable sort, best first. Counting each member's betters beats a sort that branches on random data."""
    for i, member in enumerate(layer):
        keys[i], ordered[i] = values[member], -1
    for i, member in enumerate(layer):
        betters = spread(0.0)
        for j in range(0, len(layer), WIDTH):
            betters += where(load(keys, j) < keys[i], 1.0, 0.0)
        rank = int(total(betters))
        while ordered[rank] >= 0:
            rank += 1
        ordered[rank] = member
    for i in range(len(layer)):
        layer[i] = ordered[i]


@helper
def promote(p: Alps, members: Members, layers: np.ndarray, scratch: np.ndarray) -> None:
    """Offer each old layer's over-age members to the new layer above; the displaced move up in turn."""
    migrants = scratch[0]
    for layer in range(p.layers - 2, -1, -1):
        count = 0
        for member in range(layer * p.layer_size, (layer + 1) * p.layer_size):
            migrants[count] = member
            count += members.ages[member] > age_limit(p, layer)  # they have aged since
        for above in range(layer + 1, p.layers):
            count = admit(layers[above], members.values, migrants[:count], scratch[1])


@inlined
def admit(layer: np.ndarray, values: np.ndarray, migrants: np.ndarray, spare: np.ndarray) -> int:
    """Keep the best of both sorted lists, migrants winning ties. The displaced replace the first migrants."""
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
def gather(members: Members, layers: np.ndarray, target: Members) -> None:
    for place, member in enumerate(layers.flat):
        copy(members.points[member], target.points[place])
        target.values[place], target.ages[place] = members.values[member], members.ages[member]
