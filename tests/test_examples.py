"""The example configs, and the comparison with a paper."""

import pytest

import bbobgen
from postprocess import coco_papers
from tests.support import CHECKOUT, stored


@pytest.mark.parametrize(
    ("example", "names"),
    [
        ("own_optimiser", {"hill_climb", "cma-es", "rcga"}),
        ("population_sweep", {f"rcga-population_size={size}" for size in (20, 50, 200)}),
    ],
)
def test_the_examples_run(cli, example, names):
    assert (
        cli("run", CHECKOUT / f"experiments/{example}.yaml", "--functions", 1, "--instances", 1, "-j", 1).code
        == 0
    )
    trials = bbobgen.load(f"results/{example}").trials()
    assert set(trials["algorithm"]) == names
    assert trials["best_error"].min() <= 1e-8


def test_rcga_reproduces_its_papers_5d_table(cli):
    assert cli("run", "rcga", "--dimensions", 5).code == 0
    cells = coco_papers.compare_cells(bbobgen.load("results/rcga"), "rcga", "rcga").query("well_measured")
    assert len(cells) == 59
    assert (cells["factor"] <= 2).mean() >= 0.85


def test_the_comparison_refuses_another_protocol():
    with pytest.raises(SystemExit, match="exactly 15"):
        coco_papers.compare_cells(bbobgen.load(stored(dimensions=5)), "rcga", "rcga")
