"""RCGAu: a real-coded genetic algorithm whose children also try a random direction (Sawyerr et al., 2015).

B. A. Sawyerr, A. O. Adewumi and M. M. Ali, "Benchmarking RCGAu on the Noiseless BBOB Testbed", The Scientific
World Journal, 2015.

The printed algorithm does not give the printed results. The `fit_` switches are inferred from those results,
and are not known to be what the authors ran.
"""

import math

import numpy as np

from bbobgen.algorithms.parameters import (
    LARGEST_POPULATION,
    LONGEST_RUN,
    LONGEST_WINDOW,
    Parameters,
    parameter,
    probability,
)
from bbobgen.algorithms.simd.operators import (
    clip,
    copy_point,
    draw_distinct,
    has_stagnated,
    index_of_best,
    keep_elite,
    new_points,
    sample_uniformly,
    select_by_tournament,
    squared_distance,
)
from bbobgen.compiled.jit import allocating, helper, inlined
from bbobgen.compiled.lanes import WIDTH, absolute, load, spread, store, total, where
from bbobgen.compiled.maths import minimum
from bbobgen.compiled.objective import Box, Objective, evaluate
from bbobgen.compiled.random import Stream, below, uniform, uniforms


class RcgauParameters(Parameters):
    """RCGAu's parameters. "(ours)" marks a default that the paper does not give."""

    population_size: int = parameter(
        "min(100, 10*D)", "N, the size of the population", ge=2, le=LARGEST_POPULATION
    )
    tournament_size: int = parameter(3, "the members drawn for each tournament", ge=1, le=LARGEST_POPULATION)
    crossover_rate: float = probability(0.8, "p_c, the chance that a pair of parents is crossed")
    alpha_min: float = parameter(0.3, "the lower end of the range of the crossover's alpha", ge=0)
    alpha_max: float = parameter(0.5, "the upper end of that range", ge=0)
    mutation_rate: float = probability(0.15, "p_m, the chance that a child mutates")
    beta: float = parameter(15.0, "how small mutations are", ge=0)
    initial_range: float = parameter(0.8, "the central share of the box that is sampled", gt=0, le=1)
    refresh_spread: float = parameter(
        1e-12, "the values' standard deviation at which the population is refreshed", ge=0
    )
    refresh_keeps: float = probability(0.1, "the share of members that a refresh keeps")
    stagnation_window: int = parameter(
        "50 + 25*D", "the generations without progress that end a run", ge=1, le=LONGEST_WINDOW
    )
    stagnation_tolerance: float = parameter(1e-12, "the gain that still counts as no progress", ge=0)
    initial_step: float = parameter(0.2, "tau, the local search's first step in box widths (ours)", gt=0)
    step_sample: int = parameter(
        15, "q, the members that set the step; at most N are used (ours)", ge=2, le=LARGEST_POPULATION
    )
    step_nearest: int = parameter(
        10, "K, the distances that are averaged; at most q are used (ours)", ge=1, le=LARGEST_POPULATION
    )
    generations: int = parameter(10_000, "T, the most generations in one run (ours)", ge=1, le=LONGEST_RUN)
    fit_search_mutants_only: bool = parameter(False, "inferred: only mutated children try a direction")
    fit_constant_step: bool = parameter(False, "inferred: the step stays at `initial_step`")
    fit_elite_if_lost: bool = parameter(False, "inferred: the elite returns only if every child is worse")
    fit_stagnation_of_trial: bool = parameter(False, "inferred: progress means beating earlier runs too")


def search(
    objective: Objective, stream: Stream, params: RcgauParameters, restart: int, best_so_far: np.ndarray
) -> None:
    """Run the GA once, until it stagnates or reaches its limit of generations.

    `best_so_far[0]` holds the lowest value evaluated, by which stagnation is judged. It outlasts a restart.
    """
    box, size = objective.box, params.population_size
    population, values = new_points(box, size), np.empty(size)
    children, child_values = new_points(box, size), np.empty(size)
    history, indices = np.zeros(params.stagnation_window), np.arange(size)
    mutants = np.empty(size, np.int64)
    if restart == 0 or not params.fit_stagnation_of_trial:
        best_so_far[0] = np.inf

    sample_uniformly(box, stream, population, params.initial_range)
    if not evaluate(objective, population, values):
        return
    best_so_far[0] = min(best_so_far[0], values[index_of_best(values)])
    has_stagnated(history, 0, best_so_far, params.stagnation_tolerance)
    step = params.initial_step
    for t in range(1, params.generations + 1):
        if standard_deviation(values) <= params.refresh_spread:
            refresh_population(box, stream, params, population, values, children)
        else:
            select_by_tournament(stream, population, values, params.tournament_size, children)
        blend_crossover(box, stream, params, children)
        mutated = non_uniform_mutation(
            objective, stream, params, children, 1 - t / params.generations, mutants
        )
        if not evaluate(objective, children, child_values):
            return
        searching = mutants[:mutated] if params.fit_search_mutants_only else np.arange(size)
        if not local_search(objective, stream, children, child_values, searching, step):
            return
        best_child = child_values[index_of_best(child_values)]
        best_so_far[0] = min(best_so_far[0], best_child)
        if not params.fit_elite_if_lost or best_child > values[index_of_best(values)]:
            keep_elite(population, values, children, child_values)
        population, children, values, child_values = children, population, child_values, values
        if not params.fit_constant_step:
            step = compute_step_size(box, stream, params, population, indices)
        if has_stagnated(history, t, best_so_far, params.stagnation_tolerance):
            return


@helper
def standard_deviation(values: np.ndarray) -> float:
    """Return the sample standard deviation of `values`, which is exactly 0 if they are all equal."""
    mean = squares = 0.0
    for value in values:
        mean += value - values[0]  # exact where the values agree to their last digits
    mean /= len(values)
    for value in values:
        squares += (value - values[0] - mean) ** 2
    return math.sqrt(squares / (len(values) - 1))


@allocating
def refresh_population(
    box: Box,
    stream: Stream,
    params: RcgauParameters,
    population: np.ndarray,
    values: np.ndarray,
    pool: np.ndarray,
) -> None:
    """Fill the mating `pool` with the best few members, best first, and then with new random points."""
    kept, unpicked = int(params.refresh_keeps * len(values) + 1e-9), values.copy()
    for i in range(kept):
        best = index_of_best(unpicked)
        copy_point(population[best], pool[i])
        unpicked[best] = np.inf
    sample_uniformly(box, stream, pool[kept:], params.initial_range)


@helper
def blend_crossover(box: Box, stream: Stream, params: RcgauParameters, pool: np.ndarray) -> None:
    """Cross pairs of neighbours in `pool` by blend crossover (BLX-alpha).

    Each coordinate of a child is uniform in its parents' interval, widened by the share alpha on both sides.
    """
    for i in range(0, len(pool) - 1, 2):
        if uniform(stream) < params.crossover_rate:
            alpha = params.alpha_min + (params.alpha_max - params.alpha_min) * uniform(stream)
            for j in range(0, pool.shape[1], WIDTH):
                a, b = load(pool[i], j), load(pool[i + 1], j)
                start, length = minimum(a, b) - alpha * absolute(a - b), (1 + 2 * alpha) * absolute(a - b)
                store(pool[i], j, clip(box, j, start + length * uniforms(stream)))
                store(pool[i + 1], j, clip(box, j, start + length * uniforms(stream)))


@helper
def non_uniform_mutation(
    objective: Objective,
    stream: Stream,
    params: RcgauParameters,
    children: np.ndarray,
    time_left: float,
    mutants: np.ndarray,
) -> int:
    """Mutate some of the children (equation 3), and return how many.

    One coordinate of a mutant moves the share (1 - U^time_left)^beta of the way to either bound. The mutants'
    indices are written to the front of `mutants`.
    """
    box, count = objective.box, 0
    for i in range(len(children)):
        if uniform(stream) < params.mutation_rate:
            j = below(stream, objective.dimension)
            x, share = children[i, j], (1 - uniform(stream) ** time_left) ** params.beta
            low, high = max(box.floor[j], x - box.width[j]), min(box.ceiling[j], x + box.width[j])
            bound = low if uniform(stream) < 0.5 else high
            children[i, j] = min(high, max(low, x + share * (bound - x)))
            mutants[count] = i
            count += 1
    return count


@allocating
def local_search(
    objective: Objective,
    stream: Stream,
    children: np.ndarray,
    values: np.ndarray,
    searching: np.ndarray,
    step: float,
) -> bool:
    """Let each child in `searching` try a step in a random direction and, if that is no better, the opposite.

    Returns False if the trial has ended.
    """
    count = len(searching)
    directions, candidates, candidate_values = (
        np.empty_like(children),
        np.empty_like(children),
        np.empty(count),
    )
    draw_directions(objective.box, stream, searching, directions)
    for length in (step, -step):
        take_steps(objective.box, stream, children, directions, searching[:count], length, candidates)
        if not evaluate(objective, candidates[:count], candidate_values):
            return False
        count = keep_improvements(children, values, searching[:count], candidates, candidate_values)
    return True


@helper
def draw_directions(box: Box, stream: Stream, searching: np.ndarray, directions: np.ndarray) -> None:
    """Draw a direction R / |R| for each child in `searching`, with R uniform in [-1, 1]^D, in box widths."""
    for i in searching:
        squares = spread(0.0)
        for j in range(0, directions.shape[1], WIDTH):
            r = where(load(box.width, j) > 0.0, 2.0 * uniforms(stream) - 1.0, 0.0)
            store(directions[i], j, r * load(box.width, j))
            squares += r * r
        per_length = 1 / math.sqrt(total(squares) + 1e-300)
        for j in range(0, directions.shape[1], WIDTH):
            store(directions[i], j, load(directions[i], j) * per_length)


@helper
def take_steps(
    box: Box,
    stream: Stream,
    children: np.ndarray,
    directions: np.ndarray,
    searching: np.ndarray,
    length: float,
    candidates: np.ndarray,
) -> None:
    """Fill `candidates` with the points that lie `length` along each searching child's direction.

    A coordinate that would leave the box lands uniformly between its start and the bound (equation 6).
    """
    for k, i in enumerate(searching):
        for j in range(0, children.shape[1], WIDTH):
            start = load(children[i], j)
            end = start + length * load(directions[i], j)
            bound = clip(box, j, end)
            repaired = clip(box, j, start + uniforms(stream) * (bound - start))
            store(candidates[k], j, where(absolute(end - bound) > 0.0, repaired, bound))


@inlined
def keep_improvements(
    children: np.ndarray,
    values: np.ndarray,
    searching: np.ndarray,
    candidates: np.ndarray,
    candidate_values: np.ndarray,
) -> int:
    """Replace each searching child by its candidate if that is better, and return how many were not replaced.

    The indices of those that were not replaced move to the front of `searching`.
    """
    unimproved = 0
    for k, i in enumerate(searching):
        if candidate_values[k] < values[i]:
            copy_point(candidates[k], children[i])
            values[i] = candidate_values[k]
        else:
            searching[unimproved] = i
            unimproved += 1
    return unimproved


@allocating
def compute_step_size(
    box: Box, stream: Stream, params: RcgauParameters, population: np.ndarray, indices: np.ndarray
) -> float:
    """Return the mean of the K smallest distances of q random members from their centroid."""
    q = min(params.step_sample, len(indices))
    draw_distinct(stream, indices, q)
    centroid, squares = np.zeros(population.shape[1]), np.empty(q)
    for i in indices[:q]:
        for j in range(0, len(centroid), WIDTH):
            store(centroid, j, load(centroid, j) + load(population[i], j) * (1 / q))
    for k in range(q):
        squares[k] = squared_distance(box, population[indices[k]], centroid)
    distances, nearest = 0.0, min(params.step_nearest, q)
    for _ in range(nearest):
        k = index_of_best(squares)
        distances += math.sqrt(squares[k])
        squares[k] = np.inf
    return distances / nearest
