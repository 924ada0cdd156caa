"""The authors' own trials, as read from cocopp, against their papers."""

import numpy as np
import pandas as pd
import pytest

import bbobgen
from postprocess import authors, independent
from postprocess.coco_papers import published_cells
from tests.support import reference_material, stored

every_paper = pytest.mark.parametrize("paper", authors.PAPERS)


@every_paper
def test_they_give_the_papers_table(paper):
    both = published_cells(paper).merge(authors.erts_of(paper), on=["function", "dimension", "target"])
    assert len(both) > 30
    assert both["successes_x"].tolist() == both["successes_y"].tolist()
    solved = both.query("successes_x > 0").dropna(subset="ert_x")
    np.testing.assert_allclose(solved["ert_y"], solved["ert_x"], rtol=0.05)  # two digits were printed
    assert np.isinf(both.query("successes_x == 0")["ert_y"]).all()


@every_paper
def test_each_trial_is_read_whole(paper):
    theirs = pd.read_csv(reference_material("published/author_trials.csv")).fillna(np.inf)
    ours = authors.trials_of(paper).query("dimension in (5, 20)")
    theirs = theirs.query("algorithm == @paper and function in @ours.function")[ours.columns]
    assert sorted(ours.to_numpy().tolist()) == sorted(theirs.to_numpy().tolist())


def test_rcgau_has_none():
    assert authors.trials_of("rcgau").empty


def test_the_independent_test_sets_our_trials_beside_theirs():
    results = bbobgen.load(stored(functions="1-24", dimensions=3, instances="1-15", budget=20_000))
    cells = independent.compare_cells(results, "rcga", "rcga").set_index("function")
    theirs = authors.trials_of("rcga").query("dimension == 3 and function == 1")["evaluations_to_target"]
    ours = results.trials().query("function == 1")
    assert cells.index.tolist() == list(range(1, 25))
    assert cells.loc[1, "ert_paper"] == pytest.approx(theirs.mean())
    assert cells.loc[1, "ert"] == pytest.approx(ours["evaluations"].sum() / ours["success"].sum())
    assert cells["well_measured"].tolist() == (cells["successes_paper"] >= 8).tolist()
