"""RCGAu: a real-coded GA whose children also try a random direction (Sawyerr, Adewumi and Ali, 2015).

B. A. Sawyerr, A. O. Adewumi and M. M. Ali, "Benchmarking RCGAu on the Noiseless BBOB Testbed",
The Scientific World Journal, 2015. The printed algorithm does not give the printed results; the `fit_`
switches are inferred from those, and are not known to be what the authors ran.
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
    best_of,
    clipped,
    copy,
    draw_distinct,
    has_stagnated,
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


class Rcgau(Parameters):
    population_size: int = parameter("min(100, 10*D)", "N", ge=2, le=LARGEST_POPULATION)
    tournament_size: int = parameter(3, "members drawn per tournament", ge=1, le=LARGEST_POPULATION)
    crossover_rate: float = probability(0.8, "p_c, per pair")
    alpha_min: float = parameter(0.3, "the blend's alpha is uniform from here", ge=0)
    alpha_max: float = parameter(0.5, "to here", ge=0)
    mutation_rate: float = probability(0.15, "p_m, per child")
    beta: float = parameter(15.0, "how small mutations are", ge=0)
    initial_range: float = parameter(0.8, "the central share of the box that is sampled", gt=0, le=1)
    refresh_spread: float = parameter(1e-12, "standard deviation of values that triggers a refresh", ge=0)
    refresh_keeps: float = probability(0.1, "the share of members that a refresh keeps")
    stagnation_window: int = parameter(
        "50 + 25*D", "generations without progress that end a run", ge=1, le=LONGEST_WINDOW
    )
    stagnation_tolerance: float = parameter(1e-12, "the gain that still counts as no progress", ge=0)
    initial_step: float = parameter(0.2, "tau, in box widths (ours)", gt=0)
    step_sample: int = parameter(
        15, "q, members that set the step; at most N are used (ours)", ge=2, le=LARGEST_POPULATION
    )
    step_nearest: int = parameter(
        10, "K, distances averaged; at most q are used (ours)", ge=1, le=LARGEST_POPULATION
    )
    generations: int = parameter(10_000, "T, per run (ours)", ge=1, le=LONGEST_RUN)
    fit_search_mutants_only: bool = parameter(False, "inferred: only mutated children try a direction")
    fit_constant_step: bool = parameter(False, "inferred: the step stays at `initial_step`")
    fit_elite_if_lost: bool = parameter(False, "inferred: the elite returns only if every child is worse")
    fit_stagnation_of_trial: bool = parameter(False, "inferred: progress means beating all earlier runs too")


def search(objective: Objective, stream: Stream, p: Rcgau, restart: int, memory: np.ndarray) -> None:
    """`memory` holds the lowest value evaluated, by which stagnation is judged."""
    box, size = objective.box, p.population_size
    population, values = new_points(box, size), np.empty(size)
    children, child_values = new_points(box, size), np.empty(size)
    history, deck = np.zeros(p.stagnation_window), np.arange(size)
    mutants = np.empty(size, np.int64)
    if restart == 0 or not p.fit_stagnation_of_trial:
        memory[0] = np.inf

    sample_uniformly(box, stream, population, p.initial_range)
    if not evaluate(objective, population, values):
        return
    memory[0] = min(memory[0], values[best_of(values)])
    has_stagnated(history, 0, memory, p.stagnation_tolerance)
    step = p.initial_step
    for t in range(1, p.generations + 1):
        if standard_deviation(values) <= p.refresh_spread:
            refresh(box, stream, p, population, values, children)
        else:
            select_by_tournament(stream, population, values, p.tournament_size, children)
        blend_crossover(box, stream, p, children)
        mutated = non_uniform_mutation(objective, stream, p, children, 1 - t / p.generations, mutants)
        if not evaluate(objective, children, child_values):
            return
        searching = mutants[:mutated] if p.fit_search_mutants_only else np.arange(size)
        if not local_search(objective, stream, children, child_values, searching, step):
            return
        best_child = child_values[best_of(child_values)]
        memory[0] = min(memory[0], best_child)
        if not p.fit_elite_if_lost or best_child > values[best_of(values)]:
            keep_elite(population, values, children, child_values)
        population, children, values, child_values = children, population, child_values, values
        if not p.fit_constant_step:
            step = next_step(box, stream, p, population, deck)
        if has_stagnated(history, t, memory, p.stagnation_tolerance):
            return


@helper
def standard_deviation(values: np.ndarray) -> float:
    mean = squares = 0.0
    for value in values:
        mean += value - values[0]  # exact where the values agree to their last digits
    mean /= len(values)
    for value in values:
        squares += (value - values[0] - mean) ** 2
    return math.sqrt(squares / (len(values) - 1))


@allocating
def refresh(
    box: Box, stream: Stream, p: Rcgau, population: np.ndarray, values: np.ndarray, pool: np.ndarray
) -> None:
    """The pool is the best few, best first, and then new random points."""
    kept, unpicked = int(p.refresh_keeps * len(values) + 1e-9), values.copy()
    for i in range(kept):
        best = best_of(unpicked)
        copy(population[best], pool[i])
        unpicked[best] = np.inf
    sample_uniformly(box, stream, pool[kept:], p.initial_range)


@helper
def blend_crossover(box: Box, stream: Stream, p: Rcgau, pool: np.ndarray) -> None:
    """BLX-alpha: each coordinate is uniform in the parents' interval, widened by alpha on both sides."""
    for i in range(0, len(pool) - 1, 2):
        if uniform(stream) < p.crossover_rate:
            alpha = p.alpha_min + (p.alpha_max - p.alpha_min) * uniform(stream)
            for j in range(0, pool.shape[1], WIDTH):
                a, b = load(pool[i], j), load(pool[i + 1], j)
                start, length = minimum(a, b) - alpha * absolute(a - b), (1 + 2 * alpha) * absolute(a - b)
                store(pool[i], j, clipped(box, j, start + length * uniforms(stream)))
                store(pool[i + 1], j, clipped(box, j, start + length * uniforms(stream)))


@helper
def non_uniform_mutation(
    objective: Objective,
    stream: Stream,
    p: Rcgau,
    children: np.ndarray,
    time_left: float,
    mutants: np.ndarray,
) -> int:
    """Eq. 3: one coordinate moves a share (1 - U^time_left)^beta of the way to either bound.

    Lists the mutated children at the front of `mutants`, and counts them.
    """
    box, count = objective.box, 0
    for i in range(len(children)):
        if uniform(stream) < p.mutation_rate:
            j = below(stream, objective.dimension)
            x, share = children[i, j], (1 - uniform(stream) ** time_left) ** p.beta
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
    waiting: np.ndarray,
    step: float,
) -> bool:
    """Each child in `waiting` tries a step in a random direction and, if that is no better, the opposite."""
    count = len(waiting)
    moves, tries, try_values = np.empty_like(children), np.empty_like(children), np.empty(count)
    random_directions(objective.box, stream, waiting, moves)
    for length in (step, -step):
        take_steps(objective.box, stream, children, moves, waiting[:count], length, tries)
        if not evaluate(objective, tries[:count], try_values):
            return False
        count = keep_improvements(children, values, waiting[:count], tries, try_values)
    return True


@helper
def random_directions(box: Box, stream: Stream, waiting: np.ndarray, moves: np.ndarray) -> None:
    """R / |R| with R uniform in [-1, 1]^D, in box widths."""
    for i in waiting:
        squares = spread(0.0)
        for j in range(0, moves.shape[1], WIDTH):
            r = where(load(box.width, j) > 0.0, 2.0 * uniforms(stream) - 1.0, 0.0)
            store(moves[i], j, r * load(box.width, j))
            squares += r * r
        per_length = 1 / math.sqrt(total(squares) + 1e-300)
        for j in range(0, moves.shape[1], WIDTH):
            store(moves[i], j, load(moves[i], j) * per_length)


@helper
def take_steps(
    box: Box,
    stream: Stream,
    children: np.ndarray,
    moves: np.ndarray,
    waiting: np.ndarray,
    length: float,
    tries: np.ndarray,
) -> None:
    """Eq. 6: a coordinate that leaves the box lands uniformly between its start and the bound."""
    for k, i in enumerate(waiting):
        for j in range(0, children.shape[1], WIDTH):
            start = load(children[i], j)
            end = start + length * load(moves[i], j)
            bound = clipped(box, j, end)
            repaired = clipped(box, j, start + uniforms(stream) * (bound - start))
            store(tries[k], j, where(absolute(end - bound) > 0.0, repaired, bound))


@inlined
def keep_improvements(
    children: np.ndarray, values: np.ndarray, waiting: np.ndarray, tries: np.ndarray, try_values: np.ndarray
) -> int:
    """Moves the children that did not improve to the front of `waiting`, and counts them."""
    unimproved = 0
    for k, i in enumerate(waiting):
        if try_values[k] < values[i]:
            copy(tries[k], children[i])
            values[i] = try_values[k]
        else:
            waiting[unimproved] = i
            unimproved += 1
    return unimproved


@allocating
def next_step(box: Box, stream: Stream, p: Rcgau, population: np.ndarray, deck: np.ndarray) -> float:
    """The mean of the K smallest distances of q random members from their centroid."""
    q = min(p.step_sample, len(deck))
    draw_distinct(stream, deck, q)
    centroid, squares = np.zeros(population.shape[1]), np.empty(q)
    for i in deck[:q]:
        for j in range(0, len(centroid), WIDTH):
            store(centroid, j, load(centroid, j) + load(population[i], j) * (1 / q))
    for k in range(q):
        squares[k] = squared_distance(box, population[deck[k]], centroid)
    distances, nearest = 0.0, min(p.step_nearest, q)
    for _ in range(nearest):
        k = best_of(squares)
        distances += math.sqrt(squares[k])
        squares[k] = np.inf
    return distances / nearest
