import math
import sys
from dataclasses import dataclass
from fractions import Fraction

import numba
import numpy as np
import pytest

from bbobgen.algorithms.algorithm import restart_until_over
from bbobgen.algorithms.registry import BUILT_IN
from bbobgen.core.problem import TrialOver, TrialProblem
from bbobgen.engines.coco.engine import CocoEngine
from bbobgen.engines.plain.engine import FunctionError, PlainEngine
from bbobgen.engines.plain.log import MOST_LINES
from bbobgen.suites.bbob import BBOB
from bbobgen.suites.suite import PlainFunction, Suite, Task
from tests.support import rows_of


@dataclass(frozen=True, eq=False, kw_only=True)
class OneFunction(Suite):
    function: PlainFunction

    def plain_function(self, task):
        return self.function


def engine_of(call, budget=100, dimension=2, seed=0, **traits):
    function = PlainFunction(call, **traits)
    suite = OneFunction(name="one", groups={}, dimensions=(), engines=(), function=function)
    return PlainEngine(Task(suite, 1, dimension, 1), budget, np.random.default_rng(seed))


def run(engine, name="rcga"):
    algorithm = BUILT_IN[name]
    with engine:
        algorithm.run(engine, np.random.default_rng(1), algorithm.resolve({}, engine.task.dimension))
        return engine.finish()


def replay(values, **traits):
    """A trial in which the function gives these values."""
    stream = iter(values)
    engine = engine_of(lambda _: next(stream), len(values), **traits)
    engine.evaluate(np.zeros((len(values), 2)), np.empty(len(values)))
    return engine.finish()


def table(text):
    return np.array(rows_of(text))


def sphere(x):
    return np.sum((x - 1) ** 2)


def test_its_log_has_the_lines_of_cocos_observer():
    task, rng = Task(BBOB, 1, 2, 1), np.random.default_rng(0)
    function, optimum = CocoEngine.unlogged(task, rng), 79.48
    theirs, ours = run(CocoEngine(task, 3000, rng)), run(engine_of(function, 3000, optimum=optimum))
    assert ours.evaluations == theirs.evaluations
    for our_text, their_text in zip(ours.log.texts()[:2], theirs.log.texts()[:2], strict=True):
        assert our_text.splitlines()[0] == their_text.splitlines()[0]
        np.testing.assert_allclose(table(our_text)[:, :3], table(their_text)[:, :3], rtol=1e-9)


@pytest.mark.parametrize(("optimum", "calls"), [(None, 5), (0.0, 3)])
def test_the_function_is_never_called_past_the_end(optimum, calls):
    seen = []
    engine = engine_of(lambda x: seen.append(x) or sphere(x), budget=5, optimum=optimum)
    problem = TrialProblem(engine)
    assert problem(np.array([3.0, 1.0])) == 4
    for _ in range(2):
        with pytest.raises(TrialOver):
            problem([[2, 1], [1, 1], [0, 0], [4, 4], [3, 3], [2, 2]])
        sys.settrace(None)
    assert np.array(seen)[:, 0].tolist() == [3, 2, 1, 0, 4][:calls]
    assert engine.finish()[:2] == (calls, 0)


def test_where_there_is_no_value_the_evaluation_counts_and_gives_inf():
    seen = []
    engine = engine_of(
        lambda x: seen.append(x.tolist()) or [np.nan, np.inf, 7][len(seen) - 1], is_undefined_outside_box=True
    )
    points = [[0, 0], [1, 1], [np.nan, 0], [0, -np.inf], [5.001, 0], [np.nextafter(5, 6), -5]]
    assert TrialProblem(engine)(points).tolist() == [np.inf] * 5 + [7]
    assert seen == [[0, 0], [1, 1], [5, -5]]
    result = engine.finish()
    assert (result.evaluations, result.best_point) == (6, (5, -5))
    assert table(result.log.texts()[0])[:, [0, 2]].tolist() == [[1, np.inf], [6, 7]]


@pytest.mark.parametrize("optimum", [None, 0.0])
def test_a_trial_that_never_sees_a_value_has_no_best_point(optimum):
    result = replay([np.nan] * 9, optimum=optimum)
    assert (result.evaluations, result.best_error, result.best_point) == (9, np.inf, None)


@pytest.mark.parametrize("value", [3, np.float32(3), np.array(3.0), np.array([[3]]), (3.0,), Fraction(3)])
def test_any_single_number_is_a_value(value):
    assert replay([4.0, value]).best_error == 3


@pytest.mark.parametrize("value", [None, "3", ["3"], [1, 2], np.ones(0), 1j, np.complex64(1), {}, -math.inf])
def test_anything_else_blames_the_function(value):
    with pytest.raises(FunctionError, match=r"^the function f1 returned .*, at x = \[0.0, 0.0\]$"):
        replay([1.0, value])


@pytest.mark.parametrize("error", [ValueError("no\nmesh"), SystemExit(3), StopIteration(), TrialOver()])
@pytest.mark.parametrize("reaction", ["swallows", "fails"])
def test_a_function_that_raises_is_blamed_whatever_the_optimiser_does(error, reaction):
    def function(x):
        raise error

    def start(_):
        try:
            TrialProblem(engine)([1, 2])
        except BaseException:
            if reaction == "fails":
                raise KeyError from None

    with (
        pytest.raises(FunctionError, match=r"^the function f1 raised") as caught,
        engine_of(function) as engine,
    ):
        restart_until_over(engine, start)
        engine.finish()
    assert caught.value.__cause__ is error
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(("value", "error"), [(9.5, -0.5), (10 - 1e-9, 0), (10 + 2**-30, 2**-30)])
def test_only_rounding_below_the_optimum_is_clipped(value, error):
    result = replay([12, value, 0], optimum=10.0)
    assert (result.evaluations, result.best_error) == (2, error)
    assert table(result.log.texts()[0])[-1].tolist() == [2, 0, error, value, value]


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-200, 0), (1e200, 0), (1e-3, -1e9)])
def test_without_an_optimum_every_improvement_is_logged_exactly(scale, offset):
    values = scale * np.linspace(1, 0, 5000) ** 0.5 + offset
    assert table(replay(values).log.texts()[0])[:, 2].tolist() == sorted(set(values), reverse=True)


def test_a_very_long_log_is_thinned_alike_in_any_units():
    values = np.geomspace(1, 1e-6, 3 * MOST_LINES)
    kept, rescaled = (table(replay(scale * values).log.texts()[0]) for scale in (1, 2.0**-40))
    assert len(kept) < MOST_LINES / 4
    assert kept[:, 0].tolist() == rescaled[:, 0].tolist()
    assert kept[:2, 0].tolist() == [1, 2]
    logged = kept[kept[:, 0].searchsorted(np.arange(len(values)) + 1, "right") - 1, 2]
    assert np.all(logged - values[-1] <= 1.012 * (values - values[-1]))


def test_restarts_are_logged():
    engine = engine_of(sphere, budget=9)
    restart_until_over(engine, lambda _: TrialProblem(engine)(np.zeros((3, 2))))
    assert table(engine.finish().log.texts()[2])[:, 0].tolist() == [4, 7]


def noisy_and_untidy(x, rng, weight=2.0):
    x -= 1
    return weight * (x[0] * x[0] + x[1] * x[1]) + rng.normal()


def test_a_jitted_function_gives_the_same_trial_without_returning_to_python():
    expected = run(engine_of(noisy_and_untidy, 20_000, takes_rng=True))
    engine, calls = engine_of(numba.njit(noisy_and_untidy), 20_000, takes_rng=True), []
    sys.setprofile(lambda frame, event, _: calls.append(event))
    try:
        result = run(engine)
    finally:
        sys.setprofile(None)
    assert result == expected != run(engine_of(noisy_and_untidy, 20_000, seed=1, takes_rng=True))
    assert calls.count("call") < 2000
    assert result.best_point == pytest.approx([1, 1], abs=0.9)


@pytest.mark.parametrize("wrap", [numba.njit, lambda function: function])
def test_global_generators_are_seeded(wrap):
    function = wrap(lambda x: np.random.random())
    first, again, other = (run(engine_of(function, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_a_jitted_function_that_raises_is_blamed(capfd):
    @numba.njit
    def brittle(x):
        if x[0] > 4:
            raise ValueError("too wide")
        return x[0]

    with pytest.raises(FunctionError, match=r"f1 raised ValueError\('too wide'\), at x = \[4\."):
        run(engine_of(brittle))
    assert not capfd.readouterr().err


def test_a_jitted_function_may_return_an_array_of_one_number():
    assert run(engine_of(numba.njit(lambda x: x[:1]))) == run(engine_of(lambda x: x[0]))
