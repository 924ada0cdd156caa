"""The page in a real browser."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from bbobgen.analysis.leaderboard import Comparison
from bbobgen.analysis.study import Study
from bbobgen.analysis.wording import p_text
from bbobgen.report.figures.catalog import Catalog
from bbobgen.report.html.pages import index_files
from bbobgen.report.tables.catalog import make_tables
from bbobgen.storage.loading import read_datasets
from tests.published import study, write_errors
from tests.report.reading import HOSTILE
from tests.support import stored

OFFLINE = "--disable-gpu --disable-quic --no-first-run --disable-background-networking"
OFFLINE += " --disable-component-update --disable-sync"
ECDF = "[data-kind=ecdf] .chart"
# Where on the screen a curve is furthest from all others
CLEAR_POINT = """(chart, style) => {
  const onScreen = (path, share) => path.getPointAtLength(share * path.getTotalLength()).matrixTransform(path.getScreenCTM());
  const lines = [...chart.querySelectorAll("[data-style] > [fill=none]")];
  const own = lines.find((line) => line.parentNode.dataset.style == style);
  const along = (line) => Array.from({ length: 100 }, (_, i) => onScreen(line, (i + 100) / 200));
  const others = lines.filter((line) => line !== own).flatMap(along);
  const room = (point) => Math.min(...others.map(({ x, y }) => Math.hypot(x - point.x, y - point.y)));
  const { x, y } = along(own).reduce((best, point) => (room(point) > room(best) ? point : best));
  return [x, y];
}"""  # noqa: E501


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("needs Chromium")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=OFFLINE.split())


def write_page(study, folder, with_tables=False):
    """Write the page with empty figure files, because drawing them takes seconds."""
    comparison = Comparison(study)
    figures = list(Catalog(comparison).report_figures())
    tables = make_tables(comparison).sections if with_tables else []
    images = {f"{figure.stem}.svg": '<svg xmlns="http://www.w3.org/2000/svg"/>' for figure in figures}
    (folder / "figures").mkdir()
    for name, content in (index_files(comparison, figures, tables, []) | images).items():
        (folder / name).write_text(content, "utf-8")
    return (folder / "index.html").as_uri(), comparison.tables


@pytest.fixture(scope="module")
def report(browser, tmp_path_factory):
    """Thirty algorithms in six dimensions."""
    folder = tmp_path_factory.mktemp("page")
    stored(
        folder / "small",
        algorithms=["rcgau", "random-search"],
        dimensions="2,3,5,10,20,40",
        instances="1,2",
        budget=600,
    )
    first, other = sorted(read_datasets([folder / "small"]), key=lambda data: data.algorithm != "rcgau")
    more = stored(
        folder / "more",
        algorithms=[{"use": "random-search", "name": f"random-{n}"} for n in range(28)],
        dimensions=3,
        instances="1,2",
        budget=600,
    )
    return write_page(Study.of([replace(first, label=HOSTILE), other, *read_datasets([more])]), folder)


@pytest.fixture
def tab(browser):
    """A browser tab, in which any error or request to the network fails the test."""
    tab, troubles = browser.new_page(viewport={"width": 1366, "height": 768}), []
    for event in ("pageerror", "console", "dialog", "requestfailed"):
        tab.on(event, lambda trouble: troubles.append(trouble))
    tab.on("request", lambda request: request.url.startswith(("file:", "data:")) or troubles.append(request))
    yield tab
    tab.close()
    assert not troubles


@pytest.fixture
def page(tab, report):
    tab.goto(report[0])
    return tab


def column(page, selector, criterion="speed"):
    rows = f".ranking[data-criterion={criterion}]:visible tbody tr:visible"
    return page.locator(f"{rows} {selector}").all_text_contents()


def contents(page):
    """Return the links at the top, after checking that they are the sections that can be seen."""
    links = page.locator("nav a:visible").all_text_contents()
    assert links[:-1] == page.locator("section:visible > h2").all_text_contents()
    return links


def test_the_reader_picks_dimension_group_algorithms_and_a_rival(page, report):
    ranking, final, pairs = (
        report[1][name].query("dimension == 3 and group == 'moderate'")
        for name in ("ranking", "ranking_final", "pairwise")
    )
    assert page.locator(".answers li").last.bounding_box()["y"] < 768
    page.select_option("#dimension", "3")
    page.select_option("#group", "moderate")
    names = [HOSTILE if name == "rcgau" else name for name in ranking["algorithm"]]
    assert column(page, "th") == names
    assert column(page, "td:nth-child(3)", "final") == [f"{score:.3f}" for score in final["score"]]
    assert page.locator(ECDF).first.get_attribute("aria-label") == "bbob, 3-D, moderate"
    assert page.locator("[data-kind=convergence] figcaption").all_text_contents() == ["f8 Rosenbrock"]

    assert not column(page, ".p:visible")
    page.check("#more-columns")
    assert column(page, ".p:visible") == list(map(p_text, ranking["p_holm"]))
    page.select_option("#rival", label="random-7")
    against = pairs[pairs["algorithm"] == "random-7"].set_index("rival").reindex(ranking["algorithm"])
    assert column(page, ".p") == list(map(p_text, against["p_holm"]))
    assert column(page, ".a12") == [f"{a12:.2f}".replace("nan", "") for a12 in against["a12"]]

    page.click("#leaders")
    assert column(page, "th") == names[:5]
    drawn = page.locator(ECDF).first.locator("[data-style]").evaluate_all("all => all.map(g => g.ariaLabel)")
    assert sorted(drawn) == sorted([*names[:5], "best 2009", "best 2009-16"])
    assert page.locator("[data-kind=attainment] figcaption").all_text_contents() == names[:5]
    assert page.locator(".pairs[data-criterion=speed]:visible tbody tr").count() == 5
    page.select_option("#second", label="random-7")
    assert page.locator("#difference figcaption").last.text_content().startswith("random-7 ahead")


def test_pointing_at_a_curve_names_it(page):
    page.select_option("#dimension", "3")
    chart = page.locator(ECDF).first
    chart.scroll_into_view_if_needed()
    for style, name in ((0, HOSTILE), (31, "best 2009-16")):
        page.mouse.move(*chart.evaluate(CLEAR_POINT, style))
        assert page.locator("#tooltip").inner_text() == name
    page.mouse.move(1, 1)
    assert page.locator("#tooltip").is_hidden()


def test_it_fits_a_phone(tab, report):
    tab.set_viewport_size({"width": 360, "height": 740})
    tab.goto(report[0])
    tab.select_option("#dimension", "3")
    assert tab.evaluate("document.documentElement.scrollWidth") == 360
    assert tab.locator(ECDF).first.bounding_box()["width"] > 300
    tab.click("#algorithms summary")
    tab.click("#none")
    tab.check("#algorithms input >> nth=29")
    assert len(column(tab, "th")) == 1


def test_ert_tables_ecdfs_and_loss_ratios_are_one_click_away_and_nothing_is_blank(tab, tmp_path):
    """In 5-D there are two algorithms, and in 2-D only one."""
    folders = stored("both", dimensions="2,5"), stored("rival", dimensions=5, algorithms=["random-search"])
    tab.goto(write_page(Study.of(read_datasets(folders)), tmp_path, with_tables=True)[0])
    for link, content in (
        ("ERT tables", "table"),
        ("Runtime ECDFs", ".chart"),
        ("ERT loss ratios", ".chart"),
    ):
        tab.evaluate("scrollTo(0, 0)")
        assert tab.locator("nav").get_by_text(link).bounding_box()["y"] < 150
        tab.locator("nav").get_by_text(link).click()
        assert 0 < tab.locator(f"section:target {content}:visible").first.bounding_box()["y"] < 500
    assert "Rosenbrock" in tab.locator("#ert-tables table:visible").first.text_content()
    assert not {"Every pair", "Friedman ranks"} & set(contents(tab))
    assert tab.locator("#difference").is_hidden()
    assert not column(tab, "th", "final")
    tab.select_option("#dimension", "5")
    assert {"Every pair", "Friedman ranks"} < set(contents(tab))
    assert tab.locator("#difference .chart").count() == 2


def test_the_table_of_pairs_says_who_is_significantly_better(tab, tmp_path):
    errors = {
        name: {1: size + np.arange(12), 3: size + np.arange(12)}
        for name, size in (("a", 99), ("b", 1), ("c", 2))
    }
    tab.goto(write_page(study(write_errors(errors)), tmp_path)[0])
    cells = [row.split() for row in tab.locator(".pairs tbody tr").all_inner_texts()]
    assert cells == [["b", "–", "better"], ["c", "–", "better"], ["a", "worse", "worse"]]
