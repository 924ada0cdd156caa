import numpy as np
import pytest

from bbobgen.analysis.metrics.virtual_best import archives, distances, erts_in, reference_erts
from bbobgen.analysis.study import Study
from bbobgen.storage.loading import read_datasets
from bbobgen.suites.bbob import BBOB
from bbobgen.suites.bbob_noisy import NOISY
from bbobgen.suites.registry import suite_named
from tests.support import read_results, stored

pytestmark = pytest.mark.filterwarnings("ignore")
REFERENCES = [
    (suite, name) for suite in (BBOB, NOISY, suite_named("bbob-largescale")) for name in suite.references
]


@pytest.mark.parametrize(("suite", "name"), REFERENCES, ids=str)
def test_the_references_have_cocopps_erts(cocopp, tmp_path, suite, name):
    copy = tmp_path / archives(suite)[name].name  # cocopp unpacks it where it lies
    copy.write_bytes(archives(suite)[name].read_bytes())
    theirs = cocopp.bestalg.load_reference_algorithm(str(copy), force=True, relative_load=False)
    assert len(theirs) >= 5 * len(suite.functions)
    for (dimension, function), entry in theirs.items():
        (ours,) = reference_erts(suite, dimension, [function])[name]
        expected = np.array(entry.detERT(np.array(suite.targets) * (1 + 1e-12)))
        # The files round their targets to 16 digits. Where that hits the last row, cocopp loses the row.
        last = np.isfinite(ours).sum() - 1
        if last >= 0 and np.isinf(expected[last]):
            target, expected[last] = (
                column[-1] for column in erts_in(archives(suite)[name])[function, dimension]
            )
            assert target == pytest.approx(suite.targets[last], rel=1e-14, abs=0)
            assert last % 5  # a power of ten needs no rounding
        np.testing.assert_array_equal(ours, expected)


def test_the_distance_follows_from_the_tables_and_leaves_the_ranking_alone():
    folder = stored(
        algorithms=["rcga", {"use": "random-search", "overrides": [{"budget": 200}]}], functions="1,2,8"
    )
    results, found = read_results([folder]), distances(Study.of(read_datasets([folder])).trial_groups)
    row = found.query("group == 'separable' and algorithm == 'rcga' and reference == 'best 2009'").iloc[0]
    own = results.select("rcga", functions="1,2").ert()["ert"].to_numpy()
    best = reference_erts(BBOB, 2, [1, 2])["best 2009"].ravel()
    reached = np.isfinite(own)
    assert 0 < row["targets_reached"] == reached.mean() < 1
    assert row["ert_ratio"] == pytest.approx(np.prod(own[reached] / best[reached]) ** (1 / reached.sum()))
    assert row["reference_score"] == pytest.approx(
        np.mean([max(0, 1 - np.log(t) / np.log(201)) for t in best])
    )
    assert row["score"] == pytest.approx(np.mean([max(0, 1 - np.log(t) / np.log(201)) for t in own]))
    ranked = results.ranking().set_index(["group", "algorithm"])["score"]
    assert row["score"] < ranked["separable", "rcga"]  # the mean of the trials' scores would flatter it
    assert set(ranked["all"].index) == {"rcga", "random-search"}


def test_there_is_none_for_a_dimension_that_was_never_run():
    assert reference_erts(BBOB, 7, [1]) == {}
