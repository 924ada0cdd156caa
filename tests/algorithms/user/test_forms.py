"""Optimisers as people write them: IOHprofiler's classes, and callables that take only the problem."""

import functools
from pathlib import Path

import ioh
import numba
import numpy as np
import pytest

import bbobgen
from bbobgen import InputError
from bbobgen.algorithms.user.optimiser import from_callable
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.space import Space
from tests.support import SMALL, outcomes, stored


class Recorder(Evaluator):
    """Keeps the points that an optimiser asks for, and the evaluations after which it was restarted."""

    def __init__(self, budget, function=lambda x: x @ x):
        super().__init__(Space([-5] * 3, [5] * 3))
        self.budget, self.function, self.points, self.restarts = budget, function, [], []

    evaluations = property(lambda self: len(self.points))
    remaining = property(lambda self: self.budget - len(self.points))

    def evaluate(self, points, values):
        for row, point in enumerate(points[: self.remaining]):
            self.points.append(point.copy())
            values[row] = self.function(point)

    def signal_restart(self):
        self.restarts.append(self.evaluations)


def trial(optimiser, budget=25, function=lambda x: x @ x, **params):
    algorithm, recorder = from_callable(optimiser), Recorder(budget, function)
    algorithm.run(recorder, np.random.default_rng(1), algorithm.resolve(params, 3))
    return recorder


class FromIoh:
    def __init__(self, budget=10_000, dim=10, step=0.5):
        self.budget, self.dim, self.step = budget, dim, step

    def __call__(self, func):
        rng = np.random.default_rng(7)
        assert func.meta_data.optimization_type == ioh.OptimizationType.MIN
        func(rng.uniform(func.bounds.lb, func.bounds.ub, (4, func.meta_data.n_variables)))
        while func.state.evaluations < self.budget and not func.state.optimum_found:
            func(func.state.current_best.x + self.step * rng.standard_normal(self.dim))
            self.step *= 1.3 if func.state.current.y == func.state.current_best.y else 0.9


def test_a_class_does_here_what_it_does_on_a_problem_of_ioh():
    theirs = ioh.get_problem(8, 1, 3)
    FromIoh(budget=60, dim=3, step=0.2)(theirs)
    ours = trial(FromIoh, 60, ioh.get_problem(8, 1, 3), step=0.2)
    assert (len(ours.points), list(ours.points[-1])) == (60, list(theirs.state.current.x))


@pytest.mark.parametrize("raises", [False, True])
def test_a_restart_gets_the_remaining_budget_unless_it_can_do_nothing_with_it(raises):
    budgets = []

    class OneGeneration:
        def __init__(self, budget, dim):
            budgets.append(budget)
            self.generations = budget // 10

        def __call__(self, func):
            assert func.state.evaluations == 0
            if self.generations or (raises and 1 / self.generations):
                func(np.zeros((10, 3)))

    assert (trial(OneGeneration).restarts, budgets) == ([10, 20], [25, 15, 5, 25])


def test_an_error_after_a_restart_has_evaluated_fails_the_trial():
    def fragile(func, budget):
        func(np.zeros(3))
        return 1 / (budget - 24)

    with pytest.raises(ZeroDivisionError):
        trial(fragile)


class Counting:
    """As an object, it would do nothing the second time."""

    def __init__(self, budget=10):
        self.left, self.draw, self.numpy = budget, np.random.rand, np

    def __call__(self, func):
        while self.left:
            self.left -= 1
            func(self.draw(3))


class Forwarding(Counting):
    def __init__(self, **options):
        super().__init__(options["budget"])


class Seeded:
    def __init__(self, dim, seed=None):
        self.point = np.random.default_rng(seed).random(dim)

    def __call__(self, func, rng):
        func(self.point + rng.random())


class InItsConstructor:
    def __init__(self, problem, rng):
        problem(rng.random(3))


def with_rng(problem, rng, step=1.0):
    problem(step * rng.random(3))


@functools.wraps(with_rng)
def wrapper_without_rng(problem):
    with_rng(problem, np.random)


@numba.njit
def compiled(problem):
    while True:
        problem(np.random.random(3))


FORMS = {
    "function": lambda func: func(np.random.rand(3)),
    "function with a default": lambda func, step=0.5: func(step * np.random.rand(3)),
    "function with sizes": lambda func, dim, budget: func(np.random.rand(budget, dim)),
    "function with an unset option": lambda func, x0=None: func(np.random.rand(3) if x0 is None else x0),
    "rng by keyword": lambda func, *, rng: func(rng.random(3)),
    "rng under another name": lambda problem, r=None: problem(r.random(3)),
    "rng with a default": lambda problem, r=np.random: problem(r.integers(10**6, size=3)),
    "any arguments": lambda *arguments: with_rng(*arguments),
    "wrapper": wrapper_without_rng,
    "compiled": compiled,
    "object": Counting(),
    "method": Counting().__call__,
    "class without dim": Counting,
    "class with **options": Forwarding,
    "class with a seed": Seeded,
    "partial of a class": functools.partial(Counting, budget=4),
    "class that searches in its constructor": InItsConstructor,
}


@pytest.mark.parametrize("optimiser", FORMS.values(), ids=FORMS)
def test_each_form_spends_the_budget_on_new_points_and_repeats(optimiser):
    first, again = (np.array(trial(optimiser).points) for _ in range(2))
    assert len(np.unique(first, axis=0)) == 25
    assert (first == again).all()


def test_a_second_argument_that_params_gives_is_no_generator():
    assert list(trial(lambda func, x: func([x] * 3), x=2).points[0]) == [2, 2, 2]


class WithoutCall:
    def __init__(self, budget, dim): ...

    def run(self, func): ...


class WithBounds:
    def __init__(self, budget, dim, lower): ...

    def __call__(self, func): ...


class CalledWithBounds(WithoutCall):
    def __call__(self, func, bounds): ...


def asks_and_tells(problem, rng):
    yield np.zeros(3)


@pytest.mark.parametrize(
    ("optimiser", "cause"),
    [
        (WithoutCall, "WithoutCall has no __call__"),
        (WithBounds, "missing a required argument: 'lower'"),
        (CalledWithBounds, "must take the problem alone"),
        (lambda: None, "no argument for the problem"),
        (lambda budget, dim: None, "takes budget as its first argument"),
        (lambda func, lb, ub: None, "missing a required argument: 'lb'"),
        (asks_and_tells, "is a generator"),
    ],
)
def test_any_other_form_is_refused_with_those_that_work(optimiser, cause):
    with pytest.raises(InputError, match=f"(?s){cause}.*def __init__\\(self, budget, dim"):
        from_callable(optimiser).resolve({}, 3)


CLASS = """
class Steps:
    def __init__(self, budget, dim, size=2, step=1.0):
        self.points = [[step] * dim] * size

    def __call__(self, func):
        func(self.points)
"""


def test_a_class_in_a_file_takes_params_and_a_sweep_and_is_restarted():
    Path("steps.py").write_text(CLASS)
    entry = {"use": "steps.py:Steps", "params": {"size": "50*D"}, "sweep": {"step": [0.5, "1/D^2"]}}
    found = outcomes(stored(algorithms=[entry], functions=1, instances=1))
    assert {key.algorithm: trial.restarts for key, trial in found.items()} == {
        "Steps-step=0.5": 2,
        "Steps-step=1/D^2": 2,
    }
    assert len({trial.best_error for trial in found.values()}) == 2
    with pytest.raises(InputError, match="did you mean 'size'"):
        bbobgen.run(SMALL, algorithms=[entry | {"params": {"sise": 1}}])
