"""The compiled `problem` against the Python one: the same function runs with and without the decorator."""

from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

from tests.algorithms.numba_ext.support import Sphere, run


@numba.njit
def every_kind_of_point(problem, rng):
    wide = rng.random((4, 6))
    values = np.zeros(3)
    values[0] = problem(wide[0, :3]) + problem(wide[1, ::2]) + problem(wide[2, ::-2]) + problem(wide[1:, 0])
    values[0] += problem(np.arange(3)) + problem(np.full(3, 0.1, np.float32)) + problem(problem.upper_bounds)
    values[0] += problem([1.5, 2.5, 3.5]) + problem((1, 2.5, 3)) + problem(x=values)
    values[1] = (
        problem(wide[:3, :4].copy().T)[3] + problem(wide[::2, 1::2])[1] + problem(rng.random((2, 3)))[1]
    )
    values[1] += (
        problem([[1, 2, 3], [4, 5, 6]])[1] + problem([values, values])[0] + len(problem(np.ones((0, 3))))
    )
    values[2] = problem(np.array([np.nan, 0, 0]))
    maybe = values if rng.random() < 2 else None
    problem(maybe)


@pytest.mark.parametrize("budget", [1, 12, 100])
def test_any_point_or_batch_is_taken_as_in_python(budget):
    compiled, plain = (run(f, Sphere(budget)) for f in (every_kind_of_point, every_kind_of_point.py_func))
    assert compiled.evaluations == budget
    assert compiled.seen == plain.seen


@numba.njit
def every_attribute(problem, rng):
    x = problem.initial_solution
    x[0] = problem.remaining
    problem(x)
    problem(problem.initial_solution)
    problem(problem.lower_bounds)
    problem(problem.bounds.lb + 2 * problem.bounds.ub)
    g = problem.constraint(problem.upper_bounds)
    x[0], x[1], x[2] = problem.remaining, problem.evaluations, g[0] + 10 * g[1]
    problem.signal_restart()
    problem(x)
    x[0], x[1] = problem.dimension + 10 * problem.bounded, problem.number_of_integer_variables
    x[2] = problem.number_of_constraints
    problem(x)
    problem.constraint(x)


@pytest.mark.parametrize("budget", [4, 7, 30])
@pytest.mark.parametrize("bounded", [True, False])
def test_it_has_the_attributes_of_the_python_one(budget, bounded):
    space = {"initial_solution": [1, 2, 3], "number_of_integer_variables": 1, "number_of_constraints": 2}
    compiled, plain = (
        run(f, Sphere(budget, bounded=bounded, **space)) for f in (every_attribute, every_attribute.py_func)
    )
    assert compiled.remaining == 0
    assert compiled.seen == plain.seen


@numba.njit
def records(problem, rng):
    x = rng.random(3)
    problem.record("λ", x[0])
    problem(x)
    problem.record(name="phase", value="explore")
    problem.record("mean", x)
    problem.record("stalled", (True, 2))


@pytest.mark.parametrize("keeps_records", [False, True])
def test_it_records_what_python_does(keeps_records):
    def recorded(function):
        evaluator, kept = Sphere(2), []
        evaluator.keeps_records = keeps_records
        evaluator.record = lambda name, value: kept.append((evaluator.evaluations, name, np.array(value)))
        run(function, evaluator)
        return kept

    assert len(recorded(records)) == 5 * keeps_records
    np.testing.assert_equal(recorded(records), recorded(records.py_func))


@numba.njit
def of_shape(problem, rng, rows, length):
    if rows:
        problem(np.zeros((rows, length)))
    problem(np.zeros(length))


@pytest.mark.parametrize(("rows", "length"), [(0, 0), (0, 2), (0, 4), (3, 1), (1, 6)])
def test_a_wrong_shape_raises_what_python_does_and_costs_nothing(rows, length):
    messages, evaluator = set(), Sphere(10)
    for function in (of_shape, of_shape.py_func):
        with pytest.raises(ValueError, match=r"expected shape \(3,\) or \(n, 3\), got") as raised:
            run(function, evaluator, rows=rows, length=length)
        messages.add((raised.type, str(raised.value)))
    assert len(messages) == 1
    assert not evaluator.points


@numba.njit
def catches_everything(problem, rng):
    failures = 0
    while True:
        try:
            problem(np.full(3 + (rng.random() < 0.3), failures))
        except Exception:
            failures += 1


def test_a_handler_catches_a_wrong_shape_but_not_the_end():
    compiled, plain = (run(f, Sphere(40)) for f in (catches_everything, catches_everything.py_func))
    assert compiled.seen == plain.seen
    assert compiled.points[-1][0] > 0


@numba.njit
def best_of(problem, points):
    return points[problem(points).argmin()]


def test_a_python_optimiser_may_pass_its_problem_to_a_jitted_function():
    def outer(problem, rng, inner):
        while True:
            try:
                problem(inner(problem, rng.random((4, 3))))
            except BaseException:  # which must not keep the trial going
                continue

    for budget in (20, 22):
        compiled, plain = (run(outer, Sphere(budget), inner=f) for f in (best_of, best_of.py_func))
        assert compiled.seen == plain.seen


def test_another_thread_may_not():
    def threaded(problem, rng):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(best_of, problem, np.ones((1, 3))).result()

    with pytest.raises(RuntimeError, match="optimiser's own thread"):
        run(threaded, Sphere(5))


@pytest.mark.parametrize("method", ["evaluate", "constraint", "signal_restart"])
@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_an_exception_in_the_evaluator_comes_out_whole(method, error):
    def fail(*_):
        raise error("from the evaluator")

    evaluator = Sphere(30, number_of_constraints=2)
    setattr(evaluator, method, fail)
    with pytest.raises(error, match="from the evaluator"):
        run(every_attribute, evaluator)
