"""Logs give the ranking of the store that they came from, though their format has no budget."""

from pathlib import Path

import pandas as pd
import pytest

import bbobgen
from bbobgen.formats.coco.writer import BUDGETS_FILE
from tests.support import stored

SPHERE = {"functions": 1, "dimensions": 2, "instances": "1-5", "budget": 2000}
SOLVERS = ["l-shade", "bipop-cma-es"]  # they always solve it, and never use the whole budget


def ranking(*paths):
    return bbobgen.load(*paths).ranking().reset_index(drop=True)


def forget_budgets(folder):
    """Make the logs like other people's."""
    for file in Path(folder).rglob(BUDGETS_FILE):
        file.unlink()


@pytest.mark.parametrize(
    "changes",
    [
        {"algorithms": SOLVERS},
        {"algorithms": [*SOLVERS, "random-search"]},
        {
            "algorithms": [
                "bipop-cma-es",
                {"use": "random-search", "overrides": [{"functions": 1, "budget": 300}]},
            ],
            "functions": "1,24",
        },
    ],
)
@pytest.mark.filterwarnings("ignore:.*Budgets differ")
def test_our_logs_state_their_budgets(changes):
    folder = stored(**SPHERE | changes)
    pd.testing.assert_frame_equal(ranking(folder / "coco"), ranking(folder))


def test_an_algorithm_that_always_succeeds_takes_the_budget_of_its_rivals():
    folder = stored(**SPHERE, algorithms=[*SOLVERS, "random-search"])
    forget_budgets(folder)
    pd.testing.assert_frame_equal(ranking(folder / "coco"), ranking(folder))
    pd.testing.assert_frame_equal(ranking(*sorted((folder / "coco").iterdir())), ranking(folder))
    beside_a_store = bbobgen.load(
        folder / "coco/bipop-cma-es", stored("other", **SPHERE, algorithms=["rcga"])
    )
    assert set(beside_a_store.trials()["budget"]) == {2000}


def test_if_all_always_succeed_the_longest_trial_is_the_budget():
    folder = stored(**SPHERE, algorithms=SOLVERS)
    forget_budgets(folder)
    trials = bbobgen.load(folder / "coco").trials()
    assert set(trials["budget"]) == {trials["evaluations"].max()} != {2000}


@pytest.mark.parametrize("text", ["", "[]", "{", '{"data_f1/bbobexp_f1_DIM2.dat": 1}'])
def test_budgets_that_cannot_be_right_are_ignored_with_a_warning(text):
    folder = stored(**SPHERE, algorithms=["random-search"])
    (folder / "coco/random-search" / BUDGETS_FILE).write_text(text)
    with pytest.warns(RuntimeWarning, match="budgets are inferred"):
        assert set(bbobgen.load(folder / "coco").trials()["budget"]) == {2000}
