"""An optimiser of your own is a function. docs/how-to/own-optimiser.md explains this one."""

import numpy as np

from bbobgen import Problem


def hill_climb(problem: Problem, rng: np.random.Generator, step: float = 1.0) -> None:
    x = rng.uniform(problem.lower_bounds, problem.upper_bounds)
    fx = problem(x)
    while 1e-10 < step < 1e3:
        y = x + step * rng.standard_normal(problem.dimension)
        fy = problem(y)
        if fy < fx:
            x, fx, step = y, fy, step * 1.5
        else:
            step *= 0.9
