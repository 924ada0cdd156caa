from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from bbobgen import InputError
from bbobgen.analysis.metrics.attainment import attainment
from bbobgen.analysis.study import Study
from bbobgen.core.records import Failed
from bbobgen.storage.loading import read_datasets
from bbobgen.suites.bbob import BBOB
from tests.support import read_results, solve, stored

pytestmark = pytest.mark.filterwarnings("ignore")
BUDGET = 600


@pytest.fixture
def twins():
    """The same runs twice: our results, and what ioh's own logger and iohinspector make of them."""
    ioh, iohinspector = pytest.importorskip("ioh"), pytest.importorskip("iohinspector")
    points = {}

    def hill_climb(job):
        rng, tried = np.random.default_rng(job.key[1:]), points.setdefault(job.key, [])
        twin = ioh.get_problem(job.key.function, job.key.instance, 2)
        x, step = np.zeros(2), 1.0
        for _ in range(BUDGET):
            tried.append(x + step * rng.normal(size=2))
            x, step = (
                (tried[-1], step * 1.5) if twin(tried[-1]) <= twin.state.current_best.y else (x, step * 0.97)
            )
        np.save("points.npy", tried)
        return solve(job)

    Path("replay.py").write_text("import numpy\ndef replay(problem, rng): problem(numpy.load('points.npy'))")
    folder = stored("small", hill_climb, algorithms=["replay.py:replay"], instances="1-5", budget=BUDGET)
    logger = ioh.logger.Analyzer(root=".", folder_name="ioh")
    for key, tried in points.items():
        twin = ioh.get_problem(key.function, key.instance, 2)
        twin.attach_logger(logger)
        twin(np.array(tried))
        twin.reset()
        twin.detach_logger()
    logger.close()
    manager = iohinspector.DataManager()
    manager.add_folder("ioh")
    return folder, manager.load(monotonic=True, include_meta_data=True), iohinspector.metrics


def test_aocc_and_attainment_are_iohinspectors(twins):
    folder, data, metrics = twins
    for lower, upper, budget in ((1e-8, 1e2, BUDGET), (1e-8, 1e8, BUDGET), (1e-3, 1e1, 400)):
        scaled = metrics.transform_fval(data, lower, upper)
        theirs = metrics.get_aocc(scaled, budget, free_vars=["function_id"]).sort_values("function_id")
        ours = read_results([folder]).aocc(lower, upper, budget)
        # Our log skips gains of under 1/20 of a decade; iohinspector counts evaluations 0 to budget - 1.
        slack = 1 / 20 / np.log10(upper / lower) + 1 / budget
        np.testing.assert_allclose(ours["aocc"], theirs["AOCC"], atol=slack)
        assert ours["aocc"].min() > 20 * slack

    counts = np.array([1, 7, 30, 111, 345, BUDGET])
    theirs = metrics.get_discritized_eaf_single_objective(data, eval_values=counts, f_targets=51)
    ours = attainment(Study.of(read_datasets([folder])).trial_groups, np.array(BBOB.targets), counts)
    # Its first row, for 1e2, is always 1, as it clips the errors to that.
    np.testing.assert_allclose(ours[1:], theirs.to_numpy()[1:], atol=1e-12)
    assert len(np.unique(ours)) > 8


def test_aocc_is_the_mean_over_every_evaluation_and_a_failed_trial_has_none():
    folder = stored("small", lambda job: Failed("no") if job.key.instance == 2 else solve(job), functions=1)
    results, (trial_group,) = read_results([folder]), Study.of(read_datasets([folder])).trial_groups
    heights = (2 - np.log10(np.clip(trial_group.errors(np.arange(1, 301)), 1e-8, 1e2))) / 10
    assert not heights[1].any()
    assert results.aocc().iloc[0][["aocc", "lower", "upper", "budget"]].tolist() == pytest.approx(
        [heights.mean(), 1e-8, 1e2, 300]
    )
    for bad in ({"lower": 0}, {"upper": 1e-9}, {"budget": 0}, {"budget": 2.5}):
        with pytest.raises(InputError, match="of AOCC must be"):
            results.aocc(**bad)


def test_aocc_compares_at_the_smallest_budget():
    results = read_results([stored(algorithms=["rcga", {"use": "alps", "overrides": [{"budget": 100}]}])])
    assert set(results.aocc()["budget"]) == {100}


def test_convergence_has_the_quartiles_of_fixed_budget():
    results = read_results([stored(instances="1-6")])
    curves = results.convergence()
    assert (curves["evaluations"].min(), curves["evaluations"].max()) == (1, 300)
    assert_frame_equal(curves, results.fixed_budget(curves["evaluations"].unique())[curves.columns])
