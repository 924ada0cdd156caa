"""What every engine tells about a trial beside its log: errors, improvements, invalid and best points."""

from dataclasses import dataclass

import numpy as np
import pytest

from bbobgen.compiled.objective import padded_box
from bbobgen.core.space import Space
from bbobgen.core.trial_log import parse_curves
from bbobgen.engines.engine import EMPTY_LOG
from bbobgen.engines.plain.engine import FunctionError
from bbobgen.engines.registry import ENGINES
from bbobgen.functions.noise import gaussian_noise
from bbobgen.functions.shapes import rastrigin
from bbobgen.suites.registry import SUITES
from bbobgen.suites.suite import PlainFunction, Suite, Task

CASES = [
    ("coco", "bbob", 8, 5),
    ("coco", "bbob-noisy", 105, 5),
    ("coco", "bbob-constrained", 2, 5),
    ("coco", "bbob-boxed", 1, 5),
    ("fast", "bbob", 8, 5),
    ("fast", "bbob-noisy", 105, 5),
    ("fast", "cec2022", 2, 10),
    ("plain", "cec2022", 2, 10),
]
every_engine = pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case[0]}-{case[1]}")


def engine_for(case, budget):
    engine, suite, function, dimension = case
    return ENGINES[engine](Task(SUITES[suite], function, dimension, 1), budget, np.random.default_rng(1))


def slowly_improving(case):
    """Points on a line, along which the value improves far more often than the log's levels change."""
    points = np.linspace(np.full(case[-1], 5.2), np.full(case[-1], 3.0), 700)
    return points[::-1].copy() if case[1] == "cec2022" else points


@every_engine
def test_errors_and_improvements_agree_with_the_log_and_leave_the_trial_as_it_is(case):
    points = slowly_improving(case)
    points[100] = np.nan
    values, plain_values, errors = np.zeros((3, len(points)))
    with engine_for(case, 650) as engine:
        engine.evaluate(points, plain_values)
        ordinary = engine.finish()
    with engine_for(case, 650) as engine:
        engine.keep_improvements()
        assert engine.evaluate_with_errors(points, values, errors) == 650
        improvements, result = engine.improvements(), engine.finish()
        assert np.array_equal(engine.improvements(), improvements)
    assert (result, values.tolist()) == (ordinary, plain_values.tolist())
    assert errors[100] == np.inf

    best = np.minimum.accumulate(errors[:650])
    (logged,) = parse_curves([result.log], with_tdat=True)
    has_value = logged.errors < 1e21
    assert best[logged.evaluations.astype(int) - 1][has_value] == pytest.approx(
        logged.errors[has_value], rel=1e-9
    )
    improved = np.flatnonzero(best < np.append(np.inf, best[:-1]))
    assert np.array_equal(improvements, [improved + 1, best[improved]])
    assert len(improved) > 2 * len(parse_curves([result.log])[0].errors)


@every_engine
def test_skipping_the_log_changes_nothing_else(case):
    points, found = slowly_improving(case), []
    for skips in (False, True):
        with engine_for(case, 650) as engine:
            engine.keep_improvements()
            if skips:
                engine.skip_log()
            engine.evaluate(points, np.zeros(len(points)))
            found.append((engine.finish(), engine.improvements()))
    (ordinary, improvements), (unlogged, same_improvements) = found
    assert unlogged == ordinary._replace(log=EMPTY_LOG) != ordinary
    assert np.array_equal(improvements, same_improvements)
    assert unlogged.log.restarts() == 0


@every_engine
def test_points_with_nan_or_inf_are_counted_within_the_budget(case):
    points = np.ones((80, case[-1]))
    points[[0, 40, 69, 70], [0, 1, -1, 0]] = np.nan, np.inf, -np.inf, np.nan
    points[5], points[6, :2] = 1e200, (1e200, np.nan)  # far away is not invalid, and hides nothing
    with engine_for(case, 70) as engine:
        engine.evaluate(points, np.empty(80))
        assert engine.finish().invalid_points == 4


def test_cec2005_keeps_its_best_point_outside_the_box_too():
    with engine_for(("fast", "cec2005", 1, 2), 3) as engine:
        engine.evaluate(np.array([[np.nan, 0]]), np.empty(1))
        assert engine.best() is None
        values = np.empty(2)
        engine.evaluate(np.array([[-40.0, 101], [100, -100]]), values)
        assert engine.best() == ((-40, 101), values[0])
        assert engine.finish().best_point == (-40, 101)


@dataclass(frozen=True, eq=False, kw_only=True)
class SecondVariableFixed(Suite):
    call: object

    def space(self, task):
        return Space([0, 0.1], [1, 0.1])

    def plain_function(self, task):
        return PlainFunction(self.call, is_undefined_outside_box=True)


def plain_engine(call):
    suite = SecondVariableFixed(name="fixed", groups={}, dimensions=(2,), engines=("plain",), call=call)
    return ENGINES["plain"](Task(suite, 1, 2, 1), 10, np.random.default_rng(1))


def test_a_function_that_raises_leaves_the_best_point_so_far():
    with pytest.raises(FunctionError), plain_engine(lambda x: 1 / float(x[0])) as engine:
        engine.evaluate(np.array([[0.25, 0.1], [0.5, 0.1], [0.4, 0.1], [0, 0.1], [1, 0.1]]), np.empty(5))
    assert engine.best() == ((0.5, 0.1), 2)


@pytest.mark.filterwarnings("error")
def test_equal_bounds_fix_a_variable():
    values = np.empty(3)
    with plain_engine(lambda x: x[1]) as engine:
        engine.evaluate(np.array([[0.5, 0.1], [0.5, 7], [2, 0.1]]), values)
    assert values.tolist() == [0.1, 0.1, np.inf]
    assert padded_box(np.array([0, 0.1]), np.array([4, 0.1]), True).per_width[:2].tolist() == [0.25, 0]


@pytest.mark.parametrize("name", [name for name, suite in SUITES.items() if "fast" in suite.engines])
def test_the_kernels_to_compile_ahead_are_all_the_stages_of_a_function(name):
    suite = SUITES[name]
    for function in suite.functions:
        stages = Task(suite, function, 10, 2).pipeline.stages
        assert set(stages) <= set(ENGINES["fast"].kernels(suite, [function]))


def test_nothing_is_compiled_ahead_for_other_functions():
    assert gaussian_noise not in ENGINES["fast"].kernels(SUITES["bbob"])
    assert rastrigin not in ENGINES["fast"].kernels(SUITES["bbob"], [1, 2])
