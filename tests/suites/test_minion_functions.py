"""The fast engine's CEC-2017 and CEC-2022, against the organisers' code in minionpy."""

import numpy as np
import pytest

import bbobgen
from bbobgen.core.errors import BbobgenError
from bbobgen.engines.fast.engine import FastEngine
from bbobgen.engines.plain.engine import PlainEngine
from bbobgen.functions.pipeline import Pipeline
from bbobgen.functions.transformations import scale_value
from bbobgen.suites.cec2017 import CEC2017
from bbobgen.suites.cec2022 import CEC2022
from bbobgen.suites.suite import Task
from tests.suites.test_minion import optimum_of, organisers_data


def telling_points(suite, function, dimension):
    """In the box, near the optimum and the other centres, and outside as far as where all weights vanish."""
    rng = np.random.default_rng([function, dimension])
    centres = organisers_data(suite, f"shift_data_{function}.txt").reshape(-1, 100)[:6, :dimension]
    distances = np.array([0, *np.logspace(-14, 1, 16)])[:, None]
    reaches = np.array([100] * 8 + [150, 400, 1e3, 2e3, 1e4, 1e6])[:, None]
    return np.vstack(
        [
            optimum_of(suite, function, dimension) + distances * rng.normal(size=(len(distances), dimension)),
            centres,
            centres + 1e-9 * rng.normal(size=centres.shape),
            reaches * rng.uniform(-1, 1, (len(reaches), dimension)),
            np.zeros(dimension),
        ]
    )


@pytest.mark.parametrize(
    ("suite", "dimension"), [(suite, d) for suite in (CEC2017, CEC2022) for d in suite.dimensions], ids=str
)
def test_every_error_is_within_1e_9_of_the_organisers(suite, dimension):
    for function in suite.functions:
        points, task = telling_points(suite, function, dimension), Task(suite, function, dimension, 1)
        official = suite.plain_function(task)
        ours = bbobgen.problem(suite.name, function, dimension, engine="fast")
        values = ours(points)
        errors = np.array(official.call(points)) - official.optimum
        assert values - official.optimum == pytest.approx(errors, rel=1e-9, abs=1e-9), f"f{function}"
        assert [ours(point) for point in points] == values.tolist(), f"f{function}"


def run_points(engine_type, task, points):
    with engine_type(task, len(points), np.random.default_rng(0)) as engine:
        engine.evaluate(points, np.empty(len(points)))
        return engine.finish()


def test_a_fast_trial_is_audited_and_has_the_plain_engines_result():
    task, points = Task(CEC2022, 8, 10, 1), np.random.default_rng(0).uniform(-100, 100, (500, 10))
    fast, plain = (run_points(engine, task, points) for engine in (FastEngine, PlainEngine))
    assert (fast.audited, fast.best_point) == (True, plain.best_point)
    assert fast.best_error == pytest.approx(plain.best_error, rel=1e-9)


def test_the_audit_catches_a_cec_function_that_is_slightly_wrong(monkeypatch):
    task = Task(CEC2017, 21, 10, 1)
    *steps, last = task.pipeline.steps
    monkeypatch.setattr(Task, "pipeline", Pipeline(10, 2100.0, [*steps, scale_value(1 + 1e-8), last]))
    with pytest.raises(BbobgenError, match=r"audit failed.*`engine: plain`"):
        run_points(FastEngine, task, np.ones((5, 10)))


def test_the_plain_engine_stays_the_default():
    assert CEC2017.engine(None) == CEC2022.engine(None) == "plain"
