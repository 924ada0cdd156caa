"""docs/how-to/recipes.md, run as it stands."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from bbobgen.config.reader import read_experiment
from bbobgen.runner.job import Job
from tests.support import CHECKOUT, SMALL, solve

BLOCKS = re.findall(r"```python\n(.*?)```", (CHECKOUT / "docs/how-to/recipes.md").read_text("utf-8"), re.S)
RECIPES = {re.search(r"def (\w+)\(problem, rng", block)[1]: block for block in BLOCKS}
IN_THREADS = """
from multiprocessing.pool import ThreadPool
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize

def in_threads(problem, rng):
    class Wrapped(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = problem(x)

    with ThreadPool(2) as pool:
        runner = lambda f, points: pool.map(f, points)
        minimize(Wrapped(n_var=2, xl=-5, xu=5, elementwise_runner=runner), GA(), ("n_gen", 1000), seed=1)
"""


def job_of(name, source):
    Path("recipe.py").write_text(source, "utf-8")
    experiment = read_experiment(SMALL | {"algorithms": f"recipe.py:{name}", "budget": 610})
    return Job.of(experiment, next(experiment.trials()))


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_solves_the_sphere_and_repeats(name):
    job = job_of(name, RECIPES[name])
    first, again = (replace(solve(job), seconds=0) for _ in range(2))
    assert first == again
    assert first.best_error < 1e-2
    assert first.evaluations == 610 or first.best_error <= 1e-8


def test_pymoos_parallel_runner_ends_with_the_budget():
    assert solve(job_of("in_threads", IN_THREADS)).evaluations == 610
