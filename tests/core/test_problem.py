"""What an optimiser sees of a problem."""

import pydoc
import re
import sys

import ioh
import numpy as np
import pytest

import bbobgen
from bbobgen.algorithms.algorithm import restart_until_over
from bbobgen.core.problem import RESTART_LOOP, TrialProblem
from tests.algorithms.numba_ext.support import Sphere, run


@pytest.mark.parametrize("name", ["lb", "ub"])
def test_the_bounds_behave_as_iohs_do(name):
    ours, theirs = bbobgen.problem("bbob", 1, 3), ioh.get_problem(1, 1, 3)
    for problem in (ours, theirs):
        getattr(problem.bounds, name)[0] = 0  # which changes only a copy
    np.testing.assert_equal(getattr(ours.bounds, name), getattr(theirs.bounds, name))


def test_a_subclass_may_keep_its_own_bounds_attribute():
    class Mine(bbobgen.Problem):
        remaining, _evaluate = 1, None

    problem = Mine([0], [1])
    problem.bounds = [(0, 1)]
    assert problem.bounds == [(0, 1)]


@pytest.mark.parametrize("keeps_records", [False, True])
def test_a_record_reaches_only_an_evaluator_that_keeps_records(keeps_records):
    evaluator, kept = Sphere(5), []
    evaluator.keeps_records, evaluator.record = keeps_records, lambda *pair: kept.append(pair)
    TrialProblem(evaluator).record("sigma", 0.5)
    assert kept == [("sigma", 0.5)] * keeps_records


@pytest.mark.parametrize("kind", ["Problem", "SuiteFunction"])
def test_help_describes_every_attribute(kind):
    problem = TrialProblem(Sphere(5)) if kind == "Problem" else bbobgen.problem("bbob", 1, 2)
    text = pydoc.plain(pydoc.render_doc(bbobgen.Problem if kind == "Problem" else type(problem)))
    names = [name for name in dir(problem) if not name.startswith("_")]
    assert len(names) > 8
    assert [name for name in names if not re.search(rf"^ \|  (\w+, )?{name}(\(|,| :|$)", text, re.M)] == []


def test_forcing_an_optimiser_to_stop_leaves_its_callers_untraced():
    def swallows_everything(problem, rng):
        while True:
            try:
                problem(np.zeros(3))
            except BaseException:
                continue

    before = sys._getframe().f_trace
    run(swallows_everything, Sphere(2))
    assert sys._getframe().f_trace is before
    assert restart_until_over.__name__ == RESTART_LOOP
