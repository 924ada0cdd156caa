"""SPC-PNX: a steady-state GA with parent-centred crossover and crowding (Ballester et al., 2005).

P. J. Ballester, J. Stephenson, J. N. Carter and K. Gallagher, "Real-Parameter Optimization Performance Study
on the CEC-2005 benchmark with SPC-PNX", CEC 2005.
"""

from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from bbobgen.algorithms.parameters import LARGEST_POPULATION, Parameters, parameter
from bbobgen.algorithms.simd.operators import (
    clipped,
    copy,
    draw_distinct,
    new_points,
    sample_uniformly,
    squared_distance,
)
from bbobgen.compiled.jit import allocating, helper, inlined
from bbobgen.compiled.lanes import WIDTH, absolute, load, store, where
from bbobgen.compiled.objective import Box, Objective, evaluate
from bbobgen.compiled.random import Stream, normals, uniform

_LARGEST_BROOD = 16


class SpcPnx(Parameters):
    population_size: int = parameter(
        100, "N, which the paper tunes per function (ours)", ge=2, le=LARGEST_POPULATION
    )
    eta: float = parameter(2.0, "how closely a child keeps to its parent", gt=0)
    crowding_size: int = parameter(2, "N_REP, members among which the opponent is found", ge=1)

    @model_validator(mode="after")
    def _crowd_fits(self) -> Self:
        if self.crowding_size > self.population_size:
            raise ValueError("crowding_size cannot exceed population_size")
        return self


class Brood(NamedTuple):
    """Children that wait to be evaluated together, each with all that chance decides about its contest."""

    points: np.ndarray
    values: np.ndarray
    crowds: np.ndarray
    draws: np.ndarray  # uniform, against the culling probability
    at_risk: np.ndarray  # for each member of the population, whether it is in one of the crowds


def search(objective: Objective, stream: Stream, p: SpcPnx, restart: int) -> None:
    population, values = new_points(objective.box, p.population_size), np.empty(p.population_size)
    sample_uniformly(objective.box, stream, population, 1.0)
    if evaluate(objective, population, values):
        brood, deck = new_brood(objective.box, p, _LARGEST_BROOD), np.arange(p.population_size)
        evolve(objective, stream, p, population, values, brood, deck)


@allocating
def new_brood(box: Box, p: SpcPnx, size: int) -> Brood:
    return Brood(
        points=new_points(box, size),
        values=np.empty(size),
        crowds=np.empty((size, p.crowding_size), np.uint32),
        draws=np.empty(size),
        at_risk=np.zeros(p.population_size, np.bool_),
    )


@helper
def evolve(
    objective: Objective,
    stream: Stream,
    p: SpcPnx,
    population: np.ndarray,
    values: np.ndarray,
    brood: Brood,
    deck: np.ndarray,
) -> None:
    """The paper evaluates each child at once. Here it waits until it might have replaced a parent.

    The points and their order are the same, and a batch costs less than its points one by one.
    """
    box, waiting = objective.box, 0
    while True:
        draw_distinct(stream, deck, 2)  # in random order, so the first may be the centre
        centre, other = deck[0], deck[1]
        if brood.at_risk[centre] | brood.at_risk[other] | (waiting == len(brood.points)):
            if not evaluate(objective, brood.points[:waiting], brood.values):
                return
            for child in range(waiting):
                compete(box, population, values, brood, child)
            waiting = 0
        pnx(box, stream, population[centre], population[other], p.eta, brood.points[waiting])
        draw_distinct(stream, deck, p.crowding_size)
        for i in range(p.crowding_size):
            brood.crowds[waiting, i] = deck[i]
            brood.at_risk[deck[i]] = True
        brood.draws[waiting] = uniform(stream)
        waiting += 1


@inlined
def compete(box: Box, population: np.ndarray, values: np.ndarray, brood: Brood, child: int) -> None:
    """The child replaces the nearest member of its crowd, unless it is culled."""
    point, value, crowd = brood.points[child], brood.values[child], brood.crowds[child]
    opponent, lowest = nearest_member(box, population, crowd, point), value
    for member in crowd:
        lowest = min(lowest, values[member])
        brood.at_risk[member] = False
    if brood.draws[child] >= culling_probability(value, values[opponent], lowest):
        copy(point, population[opponent])
        values[opponent] = value


@inlined
def pnx(
    box: Box, stream: Stream, centre: np.ndarray, other: np.ndarray, eta: float, child: np.ndarray
) -> None:
    """y ~ N(centre, |centre - other| / eta). A coordinate that leaves the box keeps the centre's."""
    for j in range(0, len(child), WIDTH):
        a = load(centre, j)
        y = a + normals(stream) * absolute(a - load(other, j)) * (1 / eta)
        store(child, j, where(absolute(y - clipped(box, j, y)) > 0.0, a, y))


@inlined
def nearest_member(box: Box, population: np.ndarray, crowd: np.ndarray, child: np.ndarray) -> int:
    nearest, shortest = crowd[0], np.inf
    for member in crowd:
        distance = squared_distance(box, population[member], child)
        nearest = member if distance < shortest else nearest
        shortest = min(shortest, distance)
    return nearest


@inlined
def culling_probability(child: float, opponent: float, lowest: float) -> float:
    """Scaled probabilistic crowding: the chance that the child is discarded."""
    chance = (child - lowest) / ((child - lowest) + (opponent - lowest))
    if chance == chance:
        return chance
    return 0.5 if child == opponent else 1.0 if child > opponent else 0.0  # 0 / 0, or infinite values
