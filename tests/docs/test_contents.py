"""The manual's links, its list of pages, and the facts that it shares with the code."""

import re

import bbobgen
from bbobgen.algorithms.registry import BUILT_IN
from bbobgen.config.reader import read_experiment
from tests.docs.reading import PAGES
from tests.support import CHECKOUT


def test_the_docs_give_every_parameter_with_its_default():
    text = (CHECKOUT / "docs/reference/algorithms.md").read_text("utf-8")
    for name in ("rcga", "rcgau", "poems", "alps", "spc-pnx"):
        section = text.partition(f"(`{name}`)")[2].partition("\n## ")[0]
        documented = dict(re.findall(r"^\| `(\w+)` \| `(.*?)` \|", section, re.M))
        assert documented == {row["parameter"]: row["default"] for row in BUILT_IN[name].parameter_table()}


def prose_of(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text("utf-8"))


def test_the_docs_links_lead_somewhere():
    for page in [*PAGES, CHECKOUT / "CONTRIBUTING.md", *CHECKOUT.glob("results/reproduction/*.md")]:
        for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", prose_of(page)):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", prose_of(target).lower(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings], page


def test_the_index_lists_every_page():
    docs = CHECKOUT / "docs"
    listed = set(re.findall(r"\]\((.*?\.md)\)", prose_of(docs / "index.md")))
    assert listed | {"index.md"} == {page.relative_to(docs).as_posix() for page in PAGES[1:]}


def test_the_python_reference_has_every_public_name():
    documented = re.findall(r":: bbobgen\.(\w+)", (CHECKOUT / "docs/reference/python.rst").read_text("utf-8"))
    assert set(bbobgen.__all__) <= set(documented)


def test_the_config_in_the_docs_is_valid(tmp_path):
    (tmp_path / "my_optimisers.py").write_text((CHECKOUT / "experiments/my_optimisers.py").read_text())
    for page in ("reference/configuration", "how-to/own-optimiser"):
        first = re.search(r"```yaml\n(.*?)```", (CHECKOUT / f"docs/{page}.md").read_text("utf-8"), re.S)[1]
        (tmp_path / "c.yaml").write_text(first, "utf-8")
        assert "hill_climb" in read_experiment("c.yaml").entries
