"""The authors' own trials, as read from cocopp, against their papers."""

import numpy as np
import pandas as pd
import pytest

from postprocess import authors
from postprocess.coco_papers import published_cells
from tests.support import reference_material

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
