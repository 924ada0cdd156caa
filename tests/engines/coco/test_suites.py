"""bbob-boxed, bbob-largescale, bbob-mixint and bbob-constrained, held to cocoex and cocopp."""

import ctypes
import tempfile
import warnings
from contextlib import contextmanager, suppress
from pathlib import Path

import cocoex
import numpy as np
import pytest

import bbobgen
from bbobgen.core.errors import InputError
from bbobgen.core.problem import TrialOver, TrialProblem
from bbobgen.core.records import Failed, Finished
from bbobgen.engines.coco.engine import CocoEngine
from bbobgen.suites.bbob_boxed import BOXED
from bbobgen.suites.bbob_constrained import CONSTRAINED
from bbobgen.suites.bbob_largescale import LARGESCALE
from bbobgen.suites.bbob_mixint import MIXINT
from bbobgen.suites.suite import Task
from tests.support import read_results, rows_of, stored

STAND_IN = {"name": "descend", "use": "cma-es"}  # accepted on every suite; the tests play its trials
every_suite = pytest.mark.parametrize("suite", [BOXED, LARGESCALE, MIXINT, CONSTRAINED], ids=str)


@contextmanager
def official(task, observer=None):
    options = f"function_indices: {task.function} dimensions: {task.dimension}"
    suite = cocoex.Suite(task.suite.name, f"instances: {task.instance}", options)
    problem = suite.get_problem(0, observer)
    yield problem
    problem.free()


def optimum_of(task):
    with official(task) as problem:
        problem._best_parameter("print")
    return np.loadtxt("._bbob_problem_best_parameter.txt")


def played(engine, optimiser):
    with engine:
        with suppress(TrialOver):
            optimiser(TrialProblem(engine))
        return engine.finish()


def tally_of(task, budget, optimiser):
    return played(CocoEngine(task, budget, np.random.default_rng(1)), optimiser)


@every_suite
def test_it_has_cocoexs_functions_dimensions_and_instances(suite):
    def ids(instances, options):
        return [problem.id_triple for problem in cocoex.Suite(suite.name, instances, options)]

    smallest = f"dimensions: {suite.dimensions[0]}"
    assert tuple(f for f, _, _ in ids("instances: 1", smallest)) == suite.functions
    assert tuple(d for _, d, _ in ids("instances: 1", "function_indices: 1")) == suite.dimensions
    for year, instances in [("", suite.instances), *((f"year: {y}", i) for y, i in suite.years.items())]:
        assert tuple(i for _, _, i in ids(year, f"function_indices: 1 {smallest}")) == instances


@every_suite
def test_a_problem_is_cocoexs_in_every_dimension(suite):
    rng = np.random.default_rng(1)
    for dimension in suite.dimensions:
        task = Task(suite, int(rng.choice(suite.functions)), dimension, int(rng.integers(1, 99)))
        ours = bbobgen.problem(suite.name, task.function, dimension, task.instance)
        points = rng.uniform(ours.lower_bounds, ours.upper_bounds, (3, dimension))
        with official(task) as theirs:
            for name in ("lower_bounds", "upper_bounds", "initial_solution", "number_of_constraints"):
                assert np.array_equal(getattr(ours, name), getattr(theirs, name)), name
            assert ours.number_of_integer_variables == theirs.number_of_integer_variables
            assert list(ours(points)) == [theirs(point) for point in points]
            constraints = theirs.constraint(points[0]) if theirs.number_of_constraints else []
            assert np.array_equal(ours.constraint(points[0]), constraints)


@every_suite
def test_its_targets_are_cocopps(cocopp, suite):
    cocopp.config.config(suite.name)
    theirs = cocopp.testbedsettings.current_testbed.pprldmany_target_values((1, suite.dimensions[0]))
    np.testing.assert_allclose(suite.targets, theirs, rtol=1e-12)


@every_suite
def test_a_trial_ends_at_the_optimum_of_every_function(suite):
    for function in suite.functions:
        task = Task(suite, function, suite.dimensions[0], 2)
        points = np.array([task.space.lower_bounds + 0.1, optimum_of(task), task.space.initial_solution])
        result = tally_of(task, 9, lambda problem, points=points: problem(points))
        assert (result.evaluations, result.best_error <= 1e-8) == (2, True), function


@every_suite
def test_a_point_without_a_value_counts_and_reaches_no_target(suite):
    for function in suite.functions:
        for instance in (1, 2):
            task = Task(suite, function, suite.dimensions[0], instance)
            points = np.outer([np.nan, np.inf, -np.inf], np.ones(task.dimension))
            result = tally_of(task, 3, lambda problem, points=points: problem(points))
            assert (result.evaluations, result.best_error > 100) == (3, True), function


def test_outside_the_box_a_point_counts_and_gives_inf():
    with CocoEngine(Task(BOXED, 1, 2, 1), 9, np.random.default_rng(1)) as engine:
        values = TrialProblem(engine)([[5, -5], [5.000001, 0]])
        assert (np.isfinite(values[0]), values[1], engine.remaining) == (True, np.inf, 7)


def test_both_kinds_of_call_spend_the_budget():
    task = Task(CONSTRAINED, 2, 2, 1)
    with CocoEngine(task, 10, np.random.default_rng(1)) as engine, official(task) as theirs:
        problem = TrialProblem(engine)
        for point in np.array([[1.0, 0, 2], [3, 0, -1]])[:, ::2]:
            assert np.array_equal(problem.constraint(point), theirs.constraint(point.copy()))
        assert list(problem.constraint([np.nan, 0])) == [np.inf] * 3
        problem([1, 2])
        assert (problem.evaluations, problem.remaining) == (1, 6)
        with pytest.raises(TrialOver):
            problem(np.ones((9, 2)))
        with pytest.raises(TrialOver):
            problem.constraint([0, 0])
        result = engine.finish()
    assert result.evaluations == 10
    assert result.log.texts()[0].splitlines()[-1].split()[:2] == ["7", "3"]


def test_the_logged_error_ends_a_trial_though_its_point_is_slightly_infeasible():
    task = Task(CONSTRAINED, 1, 2, 1)
    optimum = optimum_of(task)
    point = optimum + 1e-13 * (optimum - task.space.initial_solution)
    with official(task) as theirs:
        theirs(point)
        assert 0 < theirs.constraint(point).max() < 1e-8
        assert not theirs.final_target_hit
    assert tally_of(task, 9, lambda problem: problem([point, point])).evaluations == 1


def descend(problem, rng, then_constraints):
    """A hill climber that calls the constraints as well, and in the end only them."""
    x, best, step = problem.initial_solution, np.inf, 1.0
    while problem.remaining > then_constraints:
        y = x + step * rng.standard_normal(problem.dimension)
        if np.all(problem.constraint(y) <= 0) and (value := problem(y)) < best:
            x, best, step = y, value, step * 1.5
        step *= 0.95
    while problem.number_of_constraints:
        problem.constraint(x)


def descended(job):
    if job.key.instance == 15:
        return Failed("it broke")
    trailing = {1: job.setting.budget, 2: job.setting.budget - 2, 3: 1, 4: 0}.get(job.key.instance, 100)
    trailing *= job.suite.has_constraints
    result = played(job.engine(), lambda problem: descend(problem, job.generator("algorithm"), trailing))
    assert result.evaluations == job.setting.budget or result.best_error <= 1e-8
    return Finished(result.evaluations, result.best_error, 0, 0, result.log)


@every_suite
def test_plain_cocopp_has_our_erts(cocopp, suite):
    folder = stored(
        outcome_of=descended,
        suite=suite.name,
        engine="coco",
        functions="1,2,14",
        dimensions=suite.dimensions[0],
        instances="1-15",
        budget=700,
        algorithms=[STAND_IN],
    )
    with warnings.catch_warnings(record=True, action="always") as caught:
        datasets = cocopp.pproc.DataSetList(str(folder / "coco/descend"))
        assert all(data.consistency_check() for data in datasets)
    complaints = {str(warning.message) for warning in caught if warning.category is UserWarning}
    assert complaints <= {"settings is an additional attribute."}  # the official header has it too
    assert [data.suite_name for data in datasets] == [suite.name] * 3
    for source in (folder, folder / "coco"):
        results = read_results([source])
        table, trials = results.ert(), results.trials()
        assert np.isfinite(table["ert"]).sum() > 20
        for data in datasets:
            ours = table[table["function"] == data.funcId]["ert"]
            np.testing.assert_allclose(ours, data.detERT(np.array(suite.targets)), rtol=1e-12)
            spent = trials[trials["function"] == data.funcId]["evaluations"].fillna(700)  # the failed one
            assert list(spent) == list(data.maxevals)


def test_the_index_of_a_constrained_trial_is_the_observers():
    def play(problem):
        for number in range(5):
            problem.constraint(problem.initial_solution), problem.constraint([1.0, 2.0])
            problem(problem.initial_solution * (1 - number / 10))

    def outcome_of(job):
        result = played(job.engine(), play)
        return Finished(result.evaluations, result.best_error, 0, 0, result.log)

    settings = {"suite": CONSTRAINED.name, "engine": "coco", "functions": 2, "instances": 1}
    folder = stored(outcome_of=outcome_of, algorithms=[STAND_IN], **settings) / "coco/descend"
    observer = cocoex.Observer("bbob", "result_folder: theirs algorithm_name: descend")
    with official(Task(CONSTRAINED, 2, 2, 1), observer) as problem:
        play(problem)
    for name in ("bbobexp_f2.info", "data_f2/bbobexp_f2_DIM2.dat", "data_f2/bbobexp_f2_DIM2.tdat"):
        ours, theirs = (Path(root, name).read_text().splitlines() for root in (folder, "exdata/theirs"))
        assert (ours[0], ours[2:]) == (theirs[0], theirs[2:])


@pytest.mark.parametrize("algorithm", ["rcga", "random-search"])
def test_an_algorithm_that_ignores_constraints_is_refused_by_name(algorithm):
    with pytest.raises(InputError, match=r"mine cannot run on f1 in 2-D: .*constraints"):
        stored(suite=CONSTRAINED.name, engine="coco", algorithms=[{"name": "mine", "use": algorithm}])
    assert not Path("small").exists()


@pytest.mark.parametrize("name", ["C: a b", "result_folder", "prefix", "base_evaluation_triggers"])
def test_the_observer_takes_any_plain_temporary_folder(name, monkeypatch, capfd):
    Path(name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(Path(name).resolve()))
    result = tally_of(Task(BOXED, 1, 2, 1), 30, lambda problem: problem(np.zeros((30, 2))))
    assert [row[0] for row in rows_of(result.log.texts()[0])] == [1, 30]
    assert (list(Path().rglob("*")), capfd.readouterr()) == ([Path(name)], ("", ""))


@pytest.mark.parametrize(
    ("suite", "last"),
    [("bbob", 214_648), ("bbob-boxed", 214_648), ("bbob-mixint", 200_000), ("bbob-constrained", 100_000)],
)
def test_an_instance_whose_seed_would_overflow_a_short_long_is_refused(suite, last, monkeypatch):
    if ctypes.sizeof(ctypes.c_long) == 8:
        assert bbobgen.problem(suite, 10, 5, last + 1).dimension == 5
    monkeypatch.setattr(ctypes, "c_long", ctypes.c_int32)
    assert bbobgen.problem(suite, 10, 5, last).dimension == 5
    with pytest.raises(InputError, match=f"32-bit seeds, which overflow above instance {last:,}"):
        stored(suite=suite, engine="coco", dimensions=5, instances=[1, last + 1])


def test_the_large_scale_reference_gives_loss_ratios():
    folder = stored(suite=LARGESCALE.name, engine="coco", functions=1, dimensions=80, algorithms="rcga")
    ratios = read_results([folder]).loss_ratios()["loss_ratio"]
    assert len(ratios) and np.all((ratios > 0) & np.isfinite(ratios))
