"""The registry of figures, and which figures and sections a report has for which results."""

import re
from pathlib import Path

import numpy as np
import pytest

from bbobgen import InputError, Results
from bbobgen.analysis.leaderboard import Comparison
from bbobgen.analysis.study import Study
from bbobgen.core.records import Failed
from bbobgen.report.figures.axes import linear_axis
from bbobgen.report.figures.catalog import KINDS, Catalog
from bbobgen.report.figures.kind import FigureKind
from bbobgen.report.figures.render_flat import draw_flat
from bbobgen.report.figures.spec import FigureSpec, Line, Panel
from bbobgen.report.html import sections
from bbobgen.report.html.pages import index_files
from bbobgen.report.tables import catalog as tables
from bbobgen.storage.loading import read_datasets
from tests.published import random_errors, study, write_errors
from tests.report.reading import assert_every_text_is_legible, lines_of
from tests.support import CHECKOUT, stored


def page_of(results):
    """Return the report's figures, and its page with the page's data."""
    comparison = Comparison(results)
    figures = list(Catalog(comparison).report_figures())
    return figures, index_files(comparison, figures, tables.make_tables(comparison).sections, [])


def headings_of(page):
    return re.findall(r'<section id="[\w-]+">\s*<h2>(.*?)</h2>', page["index.html"])


def test_a_new_kind_reaches_the_files_the_page_and_plot(monkeypatch):
    def make(source):
        lines = [Line(source.styles[name], np.arange(2), np.arange(2)) for name in source.algorithms]
        return FigureSpec(
            "", "x", "y", [Panel(source.title, linear_axis(0, 1, 3), linear_axis(0, 1, 3), lines)]
        )

    monkeypatch.setitem(KINDS, "diagonal", FigureKind("diagonal", make, "Diagonals", "They rise."))
    datasets = read_datasets([stored(functions=1)])
    assert list(lines_of(Results(datasets).plot("diagonal").axes[0])) == ["rcga"]
    figures, page = page_of(Study.of(datasets))
    assert (figures[-1].stem, figures[-1].has_files) == ("figures/diagonal_bbob_2D_all", True)
    assert "Diagonals" in headings_of(page)
    assert 'data-kind="diagonal"' in page["index.html"]
    assert '"kind":"diagonal"' in page["report-data.js"]


def test_the_page_orders_only_headings_and_tables_that_exist():
    known = {kind.heading for kind in (*KINDS.values(), *tables.KINDS)} | set(sections._TEMPLATES)
    assert {*sections._ANSWER, *sections._ABOUT_SPEED, *sections._ABOUT_THE_FINAL_RESULT} <= known
    assert {kind.name for kind in tables.KINDS} >= sections._SHOWN_BY_A_TEMPLATE


def test_the_gallery_shows_every_kind():
    pictures = re.findall(r"\]\(gallery/([\w-]+)\.png\)", (CHECKOUT / "docs/gallery.md").read_text("utf-8"))
    assert set(KINDS) <= set(pictures) == {path.stem for path in (CHECKOUT / "docs/gallery").iterdir()}


def test_published_results_are_left_out_of_what_needs_runtimes():
    published = write_errors(random_errors("ab", [1, 8], runs=3), suite="bbob", dimension=2)
    figures, page = page_of(study(published))
    assert {figure.kind.name for figure in figures} == {"ranking", "box", "critical-difference", "pairwise"}
    assert headings_of(page)[:3] == ["Ranking", "Final errors", "Friedman ranks"]
    assert "Fastest" not in page["index.html"]
    with pytest.raises(InputError, match="needs runtimes"):
        Results(read_datasets([published])).plot("ecdf")

    figures, page = page_of(study(published, stored()))
    drawn = {
        figure.kind.name: {line.style.name for line in figure.spec.panels[0].lines} & {"a", "b", "rcga"}
        for figure in figures
    }
    assert drawn["ecdf"] == drawn["loss-ratios"] == drawn["convergence"] == {"rcga"}
    assert drawn["box"] == drawn["critical-difference"] == {"a", "b", "rcga"}
    assert "rcga is the only algorithm with runtimes" in page["index.html"]


def test_of_many_algorithms_the_leaders_are_drawn_and_all_are_ranked():
    algorithms = [{"use": "rcga", "sweep": {"population_size": list(range(4, 68, 2))}}]
    datasets = read_datasets([stored(algorithms=algorithms, instances=1, budget=200)])
    figures, page = page_of(Study.of(datasets))
    speed, final = (
        list(Results(datasets).ranking(by).query("group == 'all'")["algorithm"]) for by in ("speed", "final")
    )
    ecdfs = [figure for figure in figures if figure.kind.name == "ecdf"]
    drawn = {line.style.name for line in ecdfs[0].spec.panels[0].lines if not line.style.is_reference}
    assert drawn == {*speed[:12], final[0]}
    assert ecdfs[0].spec.panels[0].title.endswith(f"{len(drawn)} leaders of 32")
    assert [figure.has_files for figure in ecdfs] == [True, False, False]
    ranking = page["index.html"].partition('<section id="parameters">')[0]
    assert all(f"</span>{name}</th>" in ranking for name in speed)
    assert "--algorithms" in ranking
    linked = set(re.findall(r'"(figures/[\w-]+)\.(?:pdf|svg)"', page["index.html"]))
    assert linked == {figure.stem for figure in figures if figure.has_files}


def test_the_page_shows_the_best_design_and_warns_of_wrong_points():
    Path("mine.py").write_text(
        "import bbobgen\n"
        "suite = [bbobgen.Function('beam', lambda x: 41.5 + x.sum(), lower=0, upper=1, dimensions=2)]\n"
        "def mostly_nan(problem, rng):\n"
        "    problem([0.125, 0.25])\n"
        "    while True: problem([float('nan')] * 2)\n"
    )
    settings = {"suite": "mine.py:suite", "engine": "plain", "functions": 1, "budget": 50}
    _, page = page_of(study(stored(**settings, algorithms=["mine.py:mostly_nan"])))
    top, solutions = page["index.html"].split("<section")[:2]
    assert "NaN" in top.partition('class="warning"')[2]
    assert (solutions.count(">41.875<"), solutions.count(">0.125, 0.25<")) == (2, 1)


def test_algorithms_without_a_function_in_common_get_what_can_be_drawn():
    figures, page = page_of(
        study(stored("one", functions=1), stored("two", functions=8, algorithms=["alps"]))
    )
    assert {figure.kind.name for figure in figures} == {"convergence", "box"}
    assert "no function in common" in page["index.html"]
    assert not {"Ranking", "Every pair"} & set(headings_of(page))


def test_a_users_problem_on_which_every_trial_failed_is_drawn_without_values():
    Path("mine.py").write_text(
        "import bbobgen\nsuite = [bbobgen.Function('beam', sum, lower=0, upper=1, dimensions=2)]"
    )
    settings = {"suite": "mine.py:suite", "engine": "plain", "functions": 1, "algorithms": ["rcga", "alps"]}
    figures, page = page_of(study(stored("broken", lambda job: Failed("no"), **settings)))
    assert page["index.html"].count(">no value<") == 3
    for figure in figures:
        if figure.kind.name in ("convergence", "box"):
            assert_every_text_is_legible(draw_flat(figure.spec))
