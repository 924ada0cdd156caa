"""RCGA: a generational real-coded GA with annealed mutation (Tran and Jin, 2010).

T.-D. Tran and G.-G. Jin, "Real-Coded Genetic Algorithm Benchmarked on Noiseless Black-Box Optimization
Testbed", GECCO 2010. The `fit_` switches are slips inferred from their results, not known to be in their
program.
"""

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
    has_stagnated,
    keep_elite,
    new_points,
    sample_uniformly,
    select_by_tournament,
)
from bbobgen.compiled.jit import helper
from bbobgen.compiled.lanes import WIDTH, absolute, load, store, where
from bbobgen.compiled.maths import power
from bbobgen.compiled.objective import Box, Objective, evaluate
from bbobgen.compiled.random import Stream, below, uniform, uniforms


class Rcga(Parameters):
    population_size: int = parameter(100, "N", ge=2, le=LARGEST_POPULATION)
    tournament_size: int = parameter(2, "members drawn per tournament", ge=1, le=LARGEST_POPULATION)
    crossover_rate: float = probability(0.95, "p_c, per pair")
    mutation_rate: float = probability(0.05, "p_m in the first run, per coordinate")
    mutation_growth: float = parameter(2.0, "factor on p_m at each restart", gt=0)
    mutation_cycle: int = parameter(3, "runs after which p_m starts again", ge=1, le=100)
    beta: float = parameter(5.0, "how fast mutations shrink", ge=0)
    run_limit: int = parameter("100 + 3800*D*sqrt(D)", "evaluations per run", ge=1, le=LONGEST_RUN)
    stagnation_window: int = parameter(
        "50 + 25*D", "generations without progress that end a run", ge=1, le=LONGEST_WINDOW
    )
    stagnation_tolerance: float = parameter(1e-12, "the gain that still counts as no progress", ge=0)
    fit_elite_loses_value: bool = parameter(False, "inferred: only the elite's coordinates survive")
    fit_stagnation_of_trial: bool = parameter(False, "inferred: progress means beating all earlier runs too")


def search(objective: Objective, stream: Stream, p: Rcga, restart: int, memory: np.ndarray) -> None:
    """`memory` holds the lowest value evaluated, by which stagnation is judged."""
    box, size = objective.box, p.population_size
    generations = min(p.run_limit, objective.remaining) // size
    mutation_rate = p.mutation_rate * p.mutation_growth ** (restart % p.mutation_cycle)
    population, values = new_points(box, size), np.empty(size)
    children, child_values = new_points(box, size), np.empty(size)
    history = np.zeros(p.stagnation_window)
    if restart == 0 or not p.fit_stagnation_of_trial:
        memory[0] = np.inf

    sample_uniformly(box, stream, population, 1.0)
    if not evaluate(objective, population, values):
        return
    memory[0] = min(memory[0], values[best_of(values)])
    has_stagnated(history, 0, memory, p.stagnation_tolerance)
    for t in range(1, generations + 1):
        select_by_tournament(stream, population, values, p.tournament_size, children)
        arithmetic_crossover(stream, children, p.crossover_rate)
        dynamic_mutation(box, stream, children, mutation_rate, (1 - t / generations) ** p.beta)
        if not evaluate(objective, children, child_values):
            return
        memory[0] = min(memory[0], child_values[best_of(child_values)])
        if p.fit_elite_loses_value:
            keep_elite_point(stream, population, values, children, child_values)
        else:
            keep_elite(population, values, children, child_values)
        population, children, values, child_values = children, population, child_values, values
        if has_stagnated(history, t, memory, p.stagnation_tolerance):
            return


@helper
def keep_elite_point(
    stream: Stream, parents: np.ndarray, parent_values: np.ndarray, children: np.ndarray, values: np.ndarray
) -> None:
    """If every child is worse, the best parent replaces a random one, and passes for having its value."""
    elite = best_of(parent_values)
    if values[best_of(values)] > parent_values[elite]:
        copy(parents[elite], children[below(stream, len(children))])


@helper
def arithmetic_crossover(stream: Stream, pool: np.ndarray, rate: float) -> None:
    """Neighbours a and b become l a + (1 - l) b and (1 - l) a + l b, with a new l for each coordinate."""
    for i in range(0, len(pool) - 1, 2):
        if uniform(stream) < rate:
            for j in range(0, pool.shape[1], WIDTH):
                a, b = load(pool[i], j), load(pool[i + 1], j)
                share = uniforms(stream) * (a - b)
                store(pool[i], j, b + share)
                store(pool[i + 1], j, a - share)


@helper
def dynamic_mutation(box: Box, stream: Stream, children: np.ndarray, rate: float, annealing: float) -> None:
    """Eq. 5: a uniform move to either side, within a reach of width (1 - U^annealing) and within the box."""
    for i in range(len(children)):
        for j in range(0, children.shape[1], WIDTH):
            x = load(children[i], j)
            reach = load(box.width, j) * (1.0 - power(1.0 - uniforms(stream), annealing))
            side = 2.0 * uniforms(stream) - 1.0
            limit = clipped(box, j, where(side > 0.0, x + reach, x - reach))
            mutant = x + absolute(side) * (limit - x)
            store(children[i], j, clipped(box, j, where(uniforms(stream) < rate, mutant, x)))
