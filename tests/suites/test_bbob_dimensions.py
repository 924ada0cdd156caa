"""bbob in the dimensions that COCO's suite lacks."""

import cocoex
import ioh
import numpy as np
import pytest
from cma import bbobbenchmarks

import bbobgen
from bbobgen.config.reader import read_experiment
from bbobgen.core.errors import BbobgenError
from bbobgen.engines.fast.engine import FastEngine
from bbobgen.functions.pipeline import Pipeline
from bbobgen.functions.transformations import scale_value
from bbobgen.runner.job import Job
from bbobgen.suites.bbob import BBOB
from bbobgen.suites.suite import Task
from tests.support import rows_of, solve

PAPERS = ["rcga", "rcgau", "alps", "spc-pnx", "poems"]


def experiment(**changes):
    return read_experiment({"algorithms": "rcga", "engine": "fast", "instances": 1} | changes)


def points_around(optimum):
    rng, d = np.random.default_rng(1), len(optimum)
    near = optimum + rng.standard_normal((18, d)) * np.geomspace(1e-10, 1, 18)[:, None]
    return np.vstack([optimum, near, rng.uniform(-5, 5, (10, d)), rng.uniform(-20, 20, (10, d))])


def assert_close(ours, theirs):
    assert np.all(np.abs(ours - theirs) <= 1e-9 * np.maximum(1, np.abs(theirs)))


@pytest.mark.parametrize("function", BBOB.functions)
@pytest.mark.parametrize(("dimension", "instance"), [(7, 1), (16, 2), (51, 3), (65, 4), (100, 5), (200, 71)])
def test_values_equal_an_independent_implementation(function, dimension, instance):
    oracle = ioh.get_problem(function, instance, dimension)
    points = points_around(np.array(oracle.optimum.x))
    expected = np.array(oracle(points.tolist()))
    if function == 7:  # ioh leaves out the slope on the last plateau, which the next test has
        points, expected = points[expected > oracle.optimum.y], expected[expected > oracle.optimum.y]
    if function == 13 and dimension > 40:  # there ioh widens the ridge, unlike cocoex and the definition
        expected = bbobbenchmarks.F13(instance)(points)
    ours = bbobgen.problem("bbob", function, dimension, instance)
    assert_close(ours(points), expected)
    assert ours(points).tolist() == [ours(point) for point in points]


@pytest.mark.parametrize("function", BBOB.functions)
def test_values_equal_cocoex_wherever_it_audits(function):
    for dimension in (4, 9, 17, 25, 33, 44, 45, 200):
        if BBOB.cocoex_can_compute(Task(BBOB, function, dimension, 2)):
            official = cocoex.BareProblem("bbob", function, dimension, 2)
            points = points_around(official.best_parameter())
            assert_close(bbobgen.problem("bbob", function, dimension, 2)(points), official(points))


@pytest.mark.parametrize(
    ("function", "dimension", "audited"), [(10, 7, True), (10, 44, True), (10, 45, False), (8, 200, True)]
)
def test_a_trial_records_whether_it_was_audited(function, dimension, audited):
    planned = experiment(functions=function, dimensions=dimension, budget=200)
    assert solve(Job.of(planned, next(iter(planned.trials())))).audited is audited


def test_a_best_point_far_outside_the_box_is_not_audited():
    engine = FastEngine(Task(BBOB, 1, 5, 1), 9, np.random.default_rng(1))
    engine.value_at(np.full(5, 1e3))
    assert engine.finish().audited is False


def test_the_audit_catches_a_wrong_function_in_100_dimensions(monkeypatch):
    task = Task(BBOB, 8, 100, 1)
    *steps, judge = task.pipeline.steps
    monkeypatch.setattr(
        Task, "pipeline", Pipeline(100, task.pipeline.optimum, [*steps, scale_value(1.001), judge])
    )
    engine = FastEngine(task, 9, np.random.default_rng(1))
    engine.value_at(np.ones(100))
    with pytest.raises(BbobgenError, match="audit failed"):
        engine.finish()


@pytest.mark.parametrize("dimension", [7, 200])
def test_the_log_has_the_best_of_a_long_batch(dimension):
    oracle = ioh.get_problem(15, 1, dimension)
    points = points_around(np.array(oracle.optimum.x))[:9:-1].copy()
    errors = np.minimum.accumulate(oracle(points.tolist())) - oracle.optimum.y
    engine = FastEngine(Task(BBOB, 15, dimension, 1), len(points), np.random.default_rng(1))
    engine.evaluate(points, np.empty(len(points)))
    rows = rows_of(engine.finish().log.texts()[1])
    assert rows[-1][0] == len(points)
    assert_close(np.array([row[2] for row in rows]), errors[[int(row[0]) - 1 for row in rows]])


@pytest.mark.parametrize("algorithm", PAPERS)
def test_the_papers_algorithms_run_in_200_dimensions(algorithm):
    planned = experiment(algorithms=algorithm, functions=1, dimensions=200, budget=6000)
    finished = solve(Job.of(planned, next(iter(planned.trials()))))
    assert (finished.evaluations, finished.audited) == (6000, True)
    assert finished.best_error < rows_of(finished.log.texts()[0])[0][2]


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("all", (2, 3, 5, 10, 20, 40)),
        ("2-40", (2, 3, 5, 10, 20, 40)),
        ("100, 2-10, 7", (2, 3, 5, 7, 10, 100)),
        ([200, 4], (4, 200)),
    ],
)
def test_other_dimensions_run_only_when_listed(given, meant):
    assert experiment(dimensions=given).dimensions == meant


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"dimensions": 201}, "no 201-D; .* any from 2 to 200"),
        ({"dimensions": 1}, "no 1-D"),
        ({"dimensions": "2-100"}, "one by one"),
        ({"dimensions": "4-7"}, "one by one"),
        ({"dimensions": 7, "engine": "coco"}, "for 7-D use `engine: fast`"),
        ({"dimensions": 7, "suite": "bbob-noisy"}, "bbob-noisy has no 7-D"),
    ],
)
def test_a_dimension_that_cannot_run_is_refused(changes, said):
    with pytest.raises(bbobgen.InputError, match=said):
        experiment(**changes)


def test_cocoex_is_never_given_a_dimension_that_its_suite_lacks():
    with pytest.raises(bbobgen.InputError, match="engine: fast"):
        bbobgen.problem("bbob", 10, 100, engine="coco")


@pytest.mark.parametrize(
    ("scope", "size"), [({}, 8), ({"dimensions": "5-10"}, 8), ({"dimensions": "5,10"}, 100)]
)
def test_an_override_covers_every_dimension_in_its_range(scope, size):
    entry = {"use": "rcga", "overrides": [scope | {"params": {"population_size": 8}}]}
    assert (
        experiment(algorithms=[entry], dimensions=7).setting("rcga", 1, 7).parameters["population_size"]
        == size
    )


def test_parts_of_an_experiment_share_a_tuning_unless_their_overrides_differ():
    def tuning(dimensions, size):
        entry = {"use": "rcga", "overrides": [{"dimensions": 7, "params": {"population_size": size}}]}
        return experiment(algorithms=[entry], dimensions=dimensions).entries["rcga"].stored_algorithm.tuning

    assert tuning(5, 8) == tuning([7, 100], 8) != tuning(7, 9)
