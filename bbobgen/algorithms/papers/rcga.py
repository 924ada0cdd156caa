"""RCGA: a generational real-coded genetic algorithm with annealed mutation (Tran and Jin, 2010).

T.-D. Tran and G.-G. Jin, "Real-Coded Genetic Algorithm Benchmarked on Noiseless Black-Box Optimization
Testbed", GECCO 2010.

The `fit_` switches imitate two presumed mistakes in the authors' program. They are inferred from the
published results, and are not known to be what the authors ran.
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
    clip,
    copy_point,
    has_stagnated,
    index_of_best,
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


class RcgaParameters(Parameters):
    """RCGA's parameters, with the paper's symbols and values."""

    population_size: int = parameter(100, "N, the size of the population", ge=2, le=LARGEST_POPULATION)
    tournament_size: int = parameter(2, "the members drawn for each tournament", ge=1, le=LARGEST_POPULATION)
    crossover_rate: float = probability(0.95, "p_c, the chance that a pair of parents is crossed")
    mutation_rate: float = probability(0.05, "p_m, the chance that a coordinate mutates in the first run")
    mutation_growth: float = parameter(2.0, "the factor on p_m at each restart", gt=0)
    mutation_cycle: int = parameter(3, "the runs after which p_m returns to its first value", ge=1, le=100)
    beta: float = parameter(5.0, "how fast mutations shrink", ge=0)
    run_limit: int = parameter(
        "100 + 3800*D*sqrt(D)", "the most evaluations in one run", ge=1, le=LONGEST_RUN
    )
    stagnation_window: int = parameter(
        "50 + 25*D", "the generations without progress that end a run", ge=1, le=LONGEST_WINDOW
    )
    stagnation_tolerance: float = parameter(1e-12, "the gain that still counts as no progress", ge=0)
    fit_elite_loses_value: bool = parameter(False, "inferred: only the elite's coordinates survive")
    fit_stagnation_of_trial: bool = parameter(False, "inferred: progress means beating earlier runs too")


def search(
    objective: Objective, stream: Stream, params: RcgaParameters, restart: int, best_so_far: np.ndarray
) -> None:
    """Run the GA once, until it stagnates or reaches its limit of evaluations.

    `best_so_far[0]` holds the lowest value evaluated, by which stagnation is judged. It outlasts a restart.
    """
    box, size = objective.box, params.population_size
    generations = min(params.run_limit, objective.remaining) // size
    mutation_rate = params.mutation_rate * params.mutation_growth ** (restart % params.mutation_cycle)
    population, values = new_points(box, size), np.empty(size)
    children, child_values = new_points(box, size), np.empty(size)
    history = np.zeros(params.stagnation_window)
    if restart == 0 or not params.fit_stagnation_of_trial:
        best_so_far[0] = np.inf

    sample_uniformly(box, stream, population, 1.0)
    if not evaluate(objective, population, values):
        return
    best_so_far[0] = min(best_so_far[0], values[index_of_best(values)])
    has_stagnated(history, 0, best_so_far, params.stagnation_tolerance)
    for t in range(1, generations + 1):
        select_by_tournament(stream, population, values, params.tournament_size, children)
        arithmetic_crossover(stream, children, params.crossover_rate)
        dynamic_mutation(box, stream, children, mutation_rate, (1 - t / generations) ** params.beta)
        if not evaluate(objective, children, child_values):
            return
        best_so_far[0] = min(best_so_far[0], child_values[index_of_best(child_values)])
        if params.fit_elite_loses_value:
            keep_elite_point(stream, population, values, children, child_values)
        else:
            keep_elite(population, values, children, child_values)
        population, children, values, child_values = children, population, child_values, values
        if has_stagnated(history, t, best_so_far, params.stagnation_tolerance):
            return


@helper
def keep_elite_point(
    stream: Stream, parents: np.ndarray, parent_values: np.ndarray, children: np.ndarray, values: np.ndarray
) -> None:
    """Copy the best parent over a random child, if every child is worse than that parent.

    Only the coordinates are copied. The child keeps its old value, which is what `fit_elite_loses_value` asks
    for.
    """
    elite = index_of_best(parent_values)
    if values[index_of_best(values)] > parent_values[elite]:
        copy_point(parents[elite], children[below(stream, len(children))])


@helper
def arithmetic_crossover(stream: Stream, pool: np.ndarray, rate: float) -> None:
    """Cross each pair of neighbours in `pool` with probability `rate`.

    Parents a and b become l a + (1 - l) b and (1 - l) a + l b, with a new uniform l for each coordinate.
    """
    for i in range(0, len(pool) - 1, 2):
        if uniform(stream) < rate:
            for j in range(0, pool.shape[1], WIDTH):
                a, b = load(pool[i], j), load(pool[i + 1], j)
                share = uniforms(stream) * (a - b)
                store(pool[i], j, b + share)
                store(pool[i + 1], j, a - share)


@helper
def dynamic_mutation(box: Box, stream: Stream, children: np.ndarray, rate: float, annealing: float) -> None:
    """Mutate each coordinate with probability `rate` (equation 5).

    The coordinate moves uniformly to either side, by at most width * (1 - U^annealing), and stays in the box.
    """
    for i in range(len(children)):
        for j in range(0, children.shape[1], WIDTH):
            x = load(children[i], j)
            reach = load(box.width, j) * (1.0 - power(1.0 - uniforms(stream), annealing))
            side = 2.0 * uniforms(stream) - 1.0
            limit = clip(box, j, where(side > 0.0, x + reach, x - reach))
            mutant = x + absolute(side) * (limit - x)
            store(children[i], j, clip(box, j, where(uniforms(stream) < rate, mutant, x)))
