"""SPC-PNX: a steady-state genetic algorithm with parent-centred crossover (Ballester et al., 2005).

P. J. Ballester, J. Stephenson, J. N. Carter and K. Gallagher, "Real-Parameter Optimization Performance Study
on the CEC-2005 benchmark with SPC-PNX", CEC 2005.

SPC stands for scaled probabilistic crowding, and PNX for parent-centric normal crossover.
"""

from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from bbobgen.algorithms.parameters import LARGEST_POPULATION, Parameters, parameter
from bbobgen.algorithms.simd.operators import (
    clip,
    copy_point,
    draw_distinct,
    new_points,
    sample_uniformly,
    squared_distance,
)
from bbobgen.compiled.jit import allocating, helper, inlined
from bbobgen.compiled.lanes import WIDTH, absolute, load, store, where
from bbobgen.compiled.objective import Box, Objective, evaluate
from bbobgen.compiled.random import Stream, normals, uniform

_MOST_PENDING = 16


class SpcPnxParameters(Parameters):
    """SPC-PNX's parameters. "(ours)" marks a default that the paper does not give."""

    population_size: int = parameter(
        100,
        "N, the size of the population, which the paper tunes per function (ours)",
        ge=2,
        le=LARGEST_POPULATION,
    )
    eta: float = parameter(2.0, "how closely a child keeps to its parent", gt=0)
    crowding_size: int = parameter(2, "N_REP, the members among which a child finds its opponent", ge=1)

    @model_validator(mode="after")
    def _check_crowding_size(self) -> Self:
        if self.crowding_size > self.population_size:
            raise ValueError("crowding_size cannot exceed population_size")
        return self


class PendingChildren(NamedTuple):
    """Children that wait to be evaluated in one batch, with the random draws that will decide their fate."""

    points: np.ndarray
    values: np.ndarray
    crowds: np.ndarray  # for each child, the N_REP members among which it finds its opponent
    draws: np.ndarray  # for each child, a uniform number to compare with its culling probability
    may_be_replaced: np.ndarray  # for each member of the population, whether it is in one of the crowds


def search(objective: Objective, stream: Stream, params: SpcPnxParameters, restart: int) -> None:
    """Evolve one population until the trial is over."""
    population, values = new_points(objective.box, params.population_size), np.empty(params.population_size)
    sample_uniformly(objective.box, stream, population, 1.0)
    if evaluate(objective, population, values):
        pending, indices = (
            new_pending_children(objective.box, params, _MOST_PENDING),
            np.arange(params.population_size),
        )
        evolve(objective, stream, params, population, values, pending, indices)


@allocating
def new_pending_children(box: Box, params: SpcPnxParameters, size: int) -> PendingChildren:
    """Allocate the arrays for at most `size` pending children."""
    return PendingChildren(
        points=new_points(box, size),
        values=np.empty(size),
        crowds=np.empty((size, params.crowding_size), np.uint32),
        draws=np.empty(size),
        may_be_replaced=np.zeros(params.population_size, np.bool_),
    )


@helper
def evolve(
    objective: Objective,
    stream: Stream,
    params: SpcPnxParameters,
    population: np.ndarray,
    values: np.ndarray,
    pending: PendingChildren,
    indices: np.ndarray,
) -> None:
    """Breed one child after another, and let each compete for a place, until the trial is over.

    The paper evaluates each child at once. Here children wait until one of them might replace a member that
    has been drawn as a parent. That gives the same points in the same order, and a batch costs less than its
    points one by one.
    """
    box, count = objective.box, 0
    while True:
        draw_distinct(stream, indices, 2)  # in random order, so the first may be the centre
        centre, other = indices[0], indices[1]
        if pending.may_be_replaced[centre] | pending.may_be_replaced[other] | (count == len(pending.points)):
            if not evaluate(objective, pending.points[:count], pending.values):
                return
            for child in range(count):
                compete(box, population, values, pending, child)
            count = 0
        pnx_crossover(box, stream, population[centre], population[other], params.eta, pending.points[count])
        draw_distinct(stream, indices, params.crowding_size)
        for i in range(params.crowding_size):
            pending.crowds[count, i] = indices[i]
            pending.may_be_replaced[indices[i]] = True
        pending.draws[count] = uniform(stream)
        count += 1


@inlined
def compete(
    box: Box, population: np.ndarray, values: np.ndarray, pending: PendingChildren, child: int
) -> None:
    """Let an evaluated child replace the nearest member of its crowd, unless the child is culled."""
    point, value, crowd = pending.points[child], pending.values[child], pending.crowds[child]
    opponent, lowest = nearest_member(box, population, crowd, point), value
    for member in crowd:
        lowest = min(lowest, values[member])
        pending.may_be_replaced[member] = False
    if pending.draws[child] >= culling_probability(value, values[opponent], lowest):
        copy_point(point, population[opponent])
        values[opponent] = value


@inlined
def pnx_crossover(
    box: Box, stream: Stream, centre: np.ndarray, other: np.ndarray, eta: float, child: np.ndarray
) -> None:
    """Draw `child` from N(centre, |centre - other| / eta), coordinate by coordinate.

    A coordinate that would leave the box keeps the value of `centre`.
    """
    for j in range(0, len(child), WIDTH):
        a = load(centre, j)
        y = a + normals(stream) * absolute(a - load(other, j)) * (1 / eta)
        store(child, j, where(absolute(y - clip(box, j, y)) > 0.0, a, y))


@inlined
def nearest_member(box: Box, population: np.ndarray, crowd: np.ndarray, child: np.ndarray) -> int:
    """Return the member of `crowd` that is nearest to `child`."""
    nearest, shortest = crowd[0], np.inf
    for member in crowd:
        distance = squared_distance(box, population[member], child)
        nearest = member if distance < shortest else nearest
        shortest = min(shortest, distance)
    return nearest


@inlined
def culling_probability(child: float, opponent: float, lowest: float) -> float:
    """Return the chance that a child is discarded under scaled probabilistic crowding.

    The arguments are the values of the child, of its opponent, and of the best among the child and its crowd.
    """
    chance = (child - lowest) / ((child - lowest) + (opponent - lowest))
    if chance == chance:  # not NaN
        return chance
    return 0.5 if child == opponent else 1.0 if child > opponent else 0.0  # 0 / 0, or infinite values
