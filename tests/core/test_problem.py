"""What an optimiser sees of a problem."""

import ioh
import numpy as np
import pytest

import bbobgen
from bbobgen.core.problem import TrialProblem
from tests.algorithms.numba_ext.support import Sphere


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
