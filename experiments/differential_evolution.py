"""An example to copy: differential evolution (DE/rand/1/bin) in plain loops, which Numba compiles well."""

from typing import Any

import numba
import numpy as np


@numba.njit
def de(problem: Any, rng: Any, size: int = 50, f: float = 0.5, cr: float = 0.9) -> None:
    dimension, lower, upper = problem.dimension, problem.lower_bounds, problem.upper_bounds
    population = lower + rng.random((size, dimension)) * (upper - lower)
    values, trial = problem(population), np.empty(dimension)
    while True:
        for i in range(size):
            a = b = c = i
            while a == i:
                a = rng.integers(size)
            while b in (i, a):
                b = rng.integers(size)
            while c in (i, a, b):
                c = rng.integers(size)
            forced = rng.integers(dimension)
            for j in range(dimension):
                if rng.random() < cr or j == forced:
                    mutant = population[a, j] + f * (population[b, j] - population[c, j])
                    trial[j] = min(max(mutant, lower[j]), upper[j])
                else:
                    trial[j] = population[i, j]
            value = problem(trial)
            if value <= values[i]:
                values[i] = value
                for j in range(dimension):
                    population[i, j] = trial[j]
