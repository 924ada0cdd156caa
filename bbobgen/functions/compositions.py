"""Stages that combine several basic functions into one, as the CEC suites do.

A composition is a weighted mean of its components, each of which dominates near its own centre. A hybrid
function splits the coordinates into parts, gives each part to another basic function, and adds the values.
"""

import math

import numpy as np

from bbobgen.compiled.jit import inlined
from bbobgen.compiled.lanes import WIDTH, load, spread, store, total, where
from bbobgen.compiled.maths import exp
from bbobgen.compiled.pointers import Pointer
from bbobgen.functions.pipeline import COMPONENTS, ROWS, Chunk, Stage, only_first
from bbobgen.functions.sums import row_sum

_LOG_OF_UNDERFLOW = -745.1332191019412  # the weights of CEC-2005's program are exactly 0 below this
_WEIGHT_AT_CENTRE = 1e99  # what CEC-2017's program takes for infinity


@inlined
def _squared_distance(chunk: Chunk, row: int, centres: Pointer, component: int) -> float:
    d, squares = chunk.dimension, spread(0.0)
    for j in range(0, d, WIDTH):
        gap = only_first(d - j, load(chunk.x, row * d + j) - load(centres, component * d + j), 0.0)
        squares += gap * gap
    return total(squares)


@Stage
def weigh_as_in_2005(chunk: Chunk, centres: Pointer, sigmas: Pointer) -> None:
    """Start a composition of ten: set each component's weight by the point's distance from its centre."""
    d, weights = chunk.dimension, chunk.spare
    for row in range(chunk.rows):
        nearest = -np.inf
        for k in range(COMPONENTS):
            weights[k] = -_squared_distance(chunk, row, centres, k) / (2 * d * sigmas[k] ** 2)
            nearest = max(nearest, weights[k])
        # Relative to the largest weight m, so that none underflows; all others are damped by 1 - m^10.
        damping = -math.expm1(10.0 * nearest)
        for k in range(0, COMPONENTS, WIDTH):
            gap = load(weights, k) - nearest
            relative = where(gap < 0.0, damping * exp(gap), 1.0)
            store(weights, k, spread(1.0) if nearest < _LOG_OF_UNDERFLOW else relative)
        share = 1.0 / row_sum(weights, 0, COMPONENTS)
        for k in range(COMPONENTS):
            chunk.weights[k * ROWS + row] = share * weights[k]
        chunk.blend[row] = 0.0


@Stage
def weigh_as_in_2017(chunk: Chunk, count: Pointer, centres: Pointer, sigmas: Pointer) -> None:
    """Start a composition: at distance r from a centre, its weight is exp(-r^2 / (2 D sigma^2)) / r."""
    components, weights = int(count[0]), chunk.spare
    for row in range(chunk.rows):
        weight_sum = 0.0
        for k in range(components):
            square = _squared_distance(chunk, row, centres, k)
            decay = math.exp(-square / (2 * chunk.dimension * sigmas[k] ** 2))
            weights[k] = decay / math.sqrt(square) if square else _WEIGHT_AT_CENTRE
            weight_sum += weights[k]
        for k in range(components):  # far from all centres every weight underflows, and they count equally
            chunk.weights[k * ROWS + row] = weights[k] / weight_sum if weight_sum else 1 / components
        chunk.blend[row] = 0.0


@Stage
def blend(chunk: Chunk, component: Pointer, factor: Pointer, bias: Pointer) -> None:
    """Add a component's weight times (factor * f + bias) to the composition so far, which becomes f."""
    k = int(component[0])
    for row in range(chunk.rows):
        chunk.blend[row] += chunk.weights[k * ROWS + row] * (factor[0] * chunk.f[row] + bias[0])
        chunk.f[row] = chunk.blend[row]


@Stage
def start_hybrid(chunk: Chunk) -> None:
    """Put z aside, so that `take_part` can cut it up."""
    chunk.whole_dimension = chunk.dimension
    for i in range(0, chunk.size, WIDTH):
        store(chunk.whole, i, load(chunk.z, i))
    for row in range(chunk.rows):
        chunk.sum_of_parts[row] = 0.0


@Stage
def take_part(chunk: Chunk, start: Pointer, length: Pointer) -> None:
    """Make some of the coordinates the chunk's z, so that any stage works on them as on whole points."""
    first, d = int(start[0]), int(length[0])
    chunk.dimension, chunk.size = d, chunk.rows * d
    for row in range(chunk.rows):  # a row's last lanes spill into the next row, which then overwrites them
        for j in range(0, d, WIDTH):
            store(chunk.z, row * d + j, load(chunk.whole, row * chunk.whole_dimension + first + j))


@Stage
def add_part(chunk: Chunk) -> None:
    """Add a part's value to the sum so far, which becomes f, and give the chunk its dimension back."""
    chunk.dimension, chunk.size = chunk.whole_dimension, chunk.rows * chunk.whole_dimension
    for row in range(chunk.rows):
        chunk.sum_of_parts[row] += chunk.f[row]
        chunk.f[row] = chunk.sum_of_parts[row]
