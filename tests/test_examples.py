"""The examples, the comparison with the papers, and the docs."""

import re

import pytest

import bbobgen
from bbobgen.algorithms.registry import BUILT_IN
from bbobgen.config.reader import read_experiment
from postprocess import coco_papers
from tests.docs.reading import PAGES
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
    cells = coco_papers.trial_groups_of(bbobgen.load("results/rcga"), "rcga", "rcga").query("well_measured")
    assert len(cells) == 59
    assert (cells["factor"] <= 2).mean() >= 0.85


def test_the_comparison_refuses_another_protocol():
    with pytest.raises(SystemExit, match="exactly 15"):
        coco_papers.trial_groups_of(bbobgen.load(stored(dimensions=5)), "rcga", "rcga")


def test_the_docs_give_every_parameter_with_its_default():
    text = (CHECKOUT / "docs/reference/algorithms.md").read_text("utf-8")
    for name in ("rcga", "rcgau", "poems", "alps", "spc-pnx"):
        section = text.partition(f"(`{name}`)")[2].partition("\n## ")[0]
        documented = dict(re.findall(r"^\| `(\w+)` \| `(.*?)` \|", section, re.M))
        assert documented == {row["parameter"]: row["default"] for row in BUILT_IN[name].parameter_table()}


def prose_of(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text("utf-8"))


def test_the_docs_links_lead_somewhere():
    for page in [*PAGES, *CHECKOUT.glob("results/reproduction/*.md")]:
        for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", prose_of(page)):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", prose_of(target).lower(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings], page


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\(docs/([\w-]+\.md)\)", prose_of(PAGES[0]).partition("## Docs")[2]))
    assert listed == {page.name for page in PAGES[1:]}


def test_the_config_in_the_docs_is_valid(tmp_path):
    (tmp_path / "my_optimisers.py").write_text((CHECKOUT / "experiments/my_optimisers.py").read_text())
    for page in ("configuration", "own-optimiser"):
        first = re.search(r"```yaml\n(.*?)```", (CHECKOUT / f"docs/{page}.md").read_text("utf-8"), re.S)[1]
        (tmp_path / "c.yaml").write_text(first, "utf-8")
        assert "hill_climb" in read_experiment("c.yaml").entries
