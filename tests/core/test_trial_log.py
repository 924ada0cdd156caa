import zlib

import numpy as np
import pytest

from bbobgen.core import trial_log
from bbobgen.engines.coco.engine import CocoEngine
from bbobgen.suites.registry import SUITES
from bbobgen.suites.suite import Task


def observed_trial(suite, dimension):
    """A trial that cocoex's own observer has logged, and the values that it returned."""
    rng = np.random.default_rng(1)
    points, values = rng.uniform(-5, 5, (60, dimension)), np.empty(60)
    with CocoEngine(Task(SUITES[suite], 2, dimension, 1), 100, rng) as engine:
        engine.constraint(points[0])
        engine.evaluate(points, values)
        return engine.finish(), values


def test_curves_are_the_running_best_of_the_values_that_cocoex_returned():
    trials = [observed_trial("bbob", dimension) for dimension in (2, 10)]
    for with_tdat in (False, True):
        curves = trial_log.parse_curves([result.log for result, _ in trials], with_tdat)
        for curve, (result, values) in zip(curves, trials, strict=True):
            errors = np.minimum.accumulate(values) - trial_log.parse_optimum(zlib.decompress(result.log.dat))
            assert curve.evaluations[[0, -1]].tolist() == [1, 60]
            assert curve.errors == pytest.approx(errors[curve.evaluations.astype(int) - 1], rel=1e-9)
            assert trial_log.closing_line(result.log).value == pytest.approx(values.min(), rel=1e-9)


def test_curves_count_the_calls_of_the_constraints():
    result, _ = observed_trial("bbob-constrained", 2)
    assert trial_log.parse_curves([result.log])[0].evaluations[[0, -1]].tolist() == [2, 61]
    assert trial_log.closing_line(result.log)[:2] == (60, 1)


def test_a_line_is_formatted_as_the_observer_prints_it():
    header, line = observed_trial("bbob", 3)[0].log.texts()[0].splitlines(keepends=True)[:2]
    count, _, error, value, best, *point = map(float, line.split())
    assert trial_log.format_line(int(count), error, value, best, point) == line
    assert trial_log.format_header(trial_log.parse_optimum(header.encode())) == header
