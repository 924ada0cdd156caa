from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import cocoex
import numpy as np
import pytest

from bbobgen.core.errors import BbobgenError
from bbobgen.core.problem import TrialOver, TrialProblem
from bbobgen.core.records import Finished, Trial, TrialKey
from bbobgen.engines.coco.engine import CocoEngine
from bbobgen.engines.fast import audit
from bbobgen.engines.fast.engine import FastEngine
from bbobgen.engines.fast.logger import CAPACITY
from bbobgen.formats.coco.writer import write_folder
from bbobgen.formats.dataset import Dataset
from bbobgen.functions.pipeline import Pipeline
from bbobgen.functions.transformations import scale_value
from bbobgen.suites.bbob import BBOB
from bbobgen.suites.bbob_noisy import NOISY
from bbobgen.suites.cec2005 import CEC2005
from bbobgen.suites.suite import Task
from tests.support import rows_of

ENGINES = [FastEngine, CocoEngine]


def approaching(optimum, count, closest):
    sizes = np.geomspace(8, closest, count)[:, None]
    return optimum + sizes * np.random.default_rng(count).standard_normal((count, len(optimum)))


def logged(engine, task, points, restart_every=10**9, budget=None):
    with engine(task, budget or len(points), np.random.default_rng(1)) as evaluator:
        problem = TrialProblem(evaluator)
        with suppress(TrialOver):
            for batch in np.split(points, range(restart_every, len(points), restart_every)):
                problem(batch[0])
                problem(batch[1:])
                problem.signal_restart()
        return evaluator.finish()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("function", "like", "dimension", "count"),
    [
        (1, 1, 2, 1),
        (1, 1, 2, 100),
        (2, 2, 5, 4321),
        (12, 12, 10, 3000),
        (21, 21, 40, 500),
        (107, 1, 3, 999),
        (117, 10, 20, 800),
    ],
)
def test_the_files_are_the_official_observers(engine, function, like, dimension, count):
    suite = BBOB if function < 100 else NOISY
    points = approaching(cocoex.BareProblem("bbob", like, dimension, 3).best_parameter(), count, 1e-9)
    evaluations, error, log, *_ = logged(engine, Task(suite, function, dimension, 3), points, restart_every=7)
    trial = Trial(TrialKey("mine", function, dimension, 3, 1), count, Finished(evaluations, error, 0, 0, log))
    write_folder(Dataset("mine", suite, "", [trial]), Path("ours"))

    official = cocoex.Suite(
        suite.name, "instances: 3", f"function_indices: {function % 100} dimensions: {dimension}"
    )
    observer = cocoex.Observer("bbob", "result_folder: theirs algorithm_name: mine")
    problem = official.get_problem(0, observer)
    for number, point in enumerate(points[:evaluations]):
        if number % 7 == 0:
            observer.signal_restart(problem)
        problem(point)
    problem.free()

    files = [path.relative_to("ours") for path in Path("ours").rglob("bbobexp_*")]
    assert len(files) == 4
    for file in files:
        ours, theirs = (Path(folder, file).read_text() for folder in ("ours", "exdata/theirs"))
        assert ours.splitlines()[0] == theirs.splitlines()[0]
        if file.suffix == ".info":
            assert ours.splitlines()[2] == theirs.splitlines()[2]
            continue
        for our_row, their_row in zip(rows_of(ours), rows_of(theirs), strict=True):
            np.testing.assert_allclose(our_row, their_row, rtol=2e-9, atol=1e-12)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("task", [Task(BBOB, 1, 5, 2), Task(NOISY, 108, 5, 2), Task(NOISY, 109, 5, 2)])
def test_a_trial_ends_at_the_evaluation_whose_noise_free_value_hits(engine, task):
    points = np.zeros((100, 5))
    points[41] = cocoex.BareProblem("bbob", 1, 5, 2).best_parameter()
    assert logged(engine, task, points)[:2] == (42, 0)
    assert not Path("exdata").exists()


@pytest.mark.parametrize("engine", ENGINES)
def test_a_batch_is_cut_at_the_budget_and_nothing_counts_afterwards(engine):
    with engine(Task(BBOB, 3, 2, 1), 50, np.random.default_rng(1)) as evaluator:
        problem = TrialProblem(evaluator)
        problem(np.zeros((49, 2)))
        assert problem.remaining == 1
        with pytest.raises(TrialOver):
            problem(np.zeros((49, 2)))
        evaluator.evaluate(np.ones((3, 2)), np.empty(3))
        assert evaluator.finish().evaluations == 50


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "point", [1.0, [1.0], np.zeros(3), np.zeros((2, 3)), np.zeros((1, 1, 2)), ["a", "b"], [1j, 0], [None, 0]]
)
def test_what_is_no_point_is_refused_and_not_counted(engine, point):
    with engine(Task(BBOB, 3, 2, 1), 50, np.random.default_rng(1)) as evaluator:
        problem = TrialProblem(evaluator)
        with pytest.raises((ValueError, TypeError)):
            problem(point)
        assert problem.remaining == 50


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("instance", range(1, 9))
def test_infinity_does_not_solve_the_slope(engine, instance):
    corners = np.inf * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    evaluations, error, *_ = logged(engine, Task(BBOB, 5, 2, instance), corners, budget=9)
    assert evaluations == 4
    assert error > 100


def test_cec_checkpoints_are_exact():
    evaluator = FastEngine(Task(CEC2005, 1, 2, 1), 300_002, np.random.default_rng(1))
    values = TrialProblem(evaluator)(np.linspace([100, 100], [50, 90], 300_001))
    lines = {int(row[0]): row[2] for row in rows_of(evaluator.finish().log.texts()[1])}
    for count in CEC2005.error_tables.checkpoints:
        assert lines[count] == pytest.approx(values[count - 1] + 450, rel=1e-9)


@pytest.mark.parametrize("task", [Task(BBOB, 1, 5, 1), Task(NOISY, 101, 5, 1)])
def test_the_audit_catches_a_function_that_is_slightly_wrong(task, monkeypatch):
    right = task.pipeline
    wrong = Pipeline(5, right.optimum, [*right.steps[:2], scale_value(1 + 1e-8), *right.steps[2:]])
    monkeypatch.setattr(Task, "pipeline", wrong)
    with pytest.raises(BbobgenError, match="audit failed"):
        logged(FastEngine, task, np.ones((5, 5)))


def test_the_audit_allows_for_cocoexs_own_rounding_at_a_cusp_and_no_more():
    task = Task(BBOB, 17, 5, 1)
    cusp = np.array(
        [
            -0.4225249934623264,
            -2.4741454211196947,
            -3.5260085904711898,
            4.980283269826291,
            -0.5581290441365419,
        ]
    )
    official = audit.official_error(task, cusp)
    assert abs(audit.official_error(task, np.nextafter(cusp, 9)) - official) > 1e-9 * official
    assert logged(FastEngine, task, cusp[None]).best_error == pytest.approx(official, rel=1e-7)
    with pytest.raises(BbobgenError, match="audit failed"):
        audit.audit(task, cusp, official + 1e-6)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_problem_has_cocoexs_attributes(engine):
    suite = cocoex.Suite("bbob", "instances: 1", "function_indices: 3 dimensions: 5")
    theirs = suite.get_problem(0)
    with engine(Task(BBOB, 3, 5, 1), 50, np.random.default_rng(1)) as evaluator:
        ours = TrialProblem(evaluator)
        for problem in (ours, theirs):
            start = problem.initial_solution
            start += 1
            problem(start), problem(start)
        for name in (
            "evaluations",
            "initial_solution",
            "number_of_integer_variables",
            "number_of_constraints",
        ):
            assert np.array_equal(getattr(ours, name), getattr(theirs, name)), name
        assert (ours.constraint(start).size, ours.remaining) == (0, 48)
    theirs.free()


@pytest.mark.parametrize("engine", ENGINES)
def test_a_point_has_one_value_however_it_lies_in_memory(engine):
    point = np.array([1.0, -2.0, 3.0, 0.0, 4.0])
    misaligned = np.frombuffer(b"\0" + point.tobytes(), offset=1)  # and read-only
    forms = [point, np.repeat(point, 3)[::3], point[::-1].copy()[::-1], misaligned, point.astype(">f8")]
    forms += [point.astype(np.int64), point.astype(np.float32), point.tolist()]
    with engine(Task(BBOB, 15, 5, 1), 50, np.random.default_rng(1)) as evaluator:
        problem = TrialProblem(evaluator)
        values = {problem(form) for form in forms} | {problem(point[None])[0]}
    assert len(values) == 1
    assert values.pop() == pytest.approx(cocoex.BareProblem("bbob", 15, 5, 1)(point), rel=1e-12)


def test_a_cec_log_closes_with_the_best_value_not_the_last():
    points = np.linspace([50, 90], [100, 100], 1234)
    last = rows_of(logged(FastEngine, Task(CEC2005, 1, 2, 1), points).log.texts()[1])[-1]
    assert last[0] == 1234
    assert last[3] == last[4]


def test_single_points_may_come_while_another_thread_has_a_batch():
    task, rng = Task(BBOB, 23, 20, 1), np.random.default_rng(1)
    points = rng.uniform(-5, 5, (20_000, 20))
    expected = FastEngine.unlogged(task, rng)(points)
    evaluator = FastEngine(task, 10**9, rng)
    problem = TrialProblem(evaluator)
    singles = [problem(points[0])]
    with ThreadPoolExecutor(1) as pool:
        batches = [pool.submit(problem, points) for _ in range(10)]
        while not batches[-1].done():
            singles.append(problem(points[0]))
    assert set(singles) == {expected[0]}
    assert all(np.array_equal(batch.result(), expected) for batch in batches)
    assert evaluator.finish().evaluations == 10 * len(points) + len(singles)


def test_single_points_leave_the_log_that_a_batch_leaves():
    task = Task(BBOB, 2, 5, 3)
    points = cocoex.BareProblem("bbob", 2, 5, 3).best_parameter() + np.geomspace(4, 1e-8, 3000)[:, None]
    evaluator = FastEngine(task, len(points), np.random.default_rng(1))
    problem = TrialProblem(evaluator)
    with pytest.raises(TrialOver):
        list(map(problem, points))
    singly = evaluator.finish()
    assert len(rows_of(singly.log.texts()[0])) > CAPACITY
    assert singly.evaluations == logged(FastEngine, task, points).evaluations
    assert singly.log.texts()[:2] == logged(FastEngine, task, points).log.texts()[:2]
