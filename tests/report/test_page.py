"""The page of 30 algorithms in six dimensions, in a real browser."""

import shutil
from dataclasses import replace

import pytest

from bbobgen.analysis.leaderboard import Comparison, p_text
from bbobgen.analysis.study import Study
from bbobgen.report.figures.catalog import Catalog
from bbobgen.report.html.pages import index_files
from bbobgen.storage.loading import read_datasets
from tests.report.reading import HOSTILE
from tests.support import stored

OFFLINE = "--disable-gpu --disable-quic --no-first-run --disable-background-networking"
OFFLINE += " --disable-component-update --disable-sync"
ECDF = "[data-kinds^=ecdf] .chart"
# Where on the screen a curve is furthest from all others
CLEAR_POINT = """(chart, look) => {
  const onScreen = (path, share) => path.getPointAtLength(share * path.getTotalLength()).matrixTransform(path.getScreenCTM());
  const lines = [...chart.querySelectorAll("[data-look] > [fill=none]")];
  const own = lines.find((line) => line.parentNode.dataset.look == look);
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


@pytest.fixture(scope="module")
def report(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    algorithms = ["rcgau", *({"use": "random-search", "name": f"random-{number}"} for number in range(29))]
    stored(folder / "small", algorithms=algorithms, dimensions="2,3,5,10,20,40", instances="1,2", budget=600)
    first, *others = sorted(read_datasets([folder / "small"]), key=lambda data: data.algorithm != "rcgau")
    comparison = Comparison(Study.of([replace(first, label=HOSTILE), *others]))
    for name, content in index_files(comparison, list(Catalog(comparison).report_figures()), []).items():
        (folder / name).write_text(content, "utf-8")
    return (folder / "index.html").as_uri(), comparison.tables


@pytest.fixture
def page(browser, report):
    page, troubles = browser.new_page(viewport={"width": 1366, "height": 768}), []
    for event in ("pageerror", "console", "dialog", "requestfailed"):
        page.on(event, lambda trouble: troubles.append(trouble))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or troubles.append(request))
    page.goto(report[0])
    yield page
    page.close()
    assert not troubles


def column(page, selector):
    return page.locator(f".ranking:visible [data-algorithm]:visible {selector}").all_text_contents()


def test_the_reader_picks_dimension_group_algorithms_and_a_rival(page, report):
    ranking, pairs = (
        report[1][name].query("dimension == 3 and group == 'moderate'") for name in ("ranking", "pairwise")
    )
    assert page.locator(".answers li").last.bounding_box()["y"] < 768
    page.select_option("#dimension", "3")
    page.select_option("#group", "moderate")
    names = [HOSTILE if name == "rcgau" else name for name in ranking["algorithm"]]
    assert column(page, ".name") == names
    assert page.locator(ECDF).first.get_attribute("aria-label") == "bbob, 3-D, moderate"
    assert page.locator("[data-kinds=convergence] figcaption").all_text_contents() == ["f8"]

    page.select_option("#rival", label="random-7")
    against = pairs[pairs["algorithm"] == "random-7"].set_index("rival").reindex(ranking["algorithm"])
    assert column(page, ".p") == list(map(p_text, against["p_holm"]))
    assert column(page, ".a12") == [f"{a12:.2f}".replace("nan", "") for a12 in against["a12"]]

    page.click("#leaders")
    assert column(page, ".name") == names[:5]
    drawn = page.locator(ECDF).first.locator("[data-look]").evaluate_all("all => all.map(g => g.ariaLabel)")
    assert sorted(drawn) == sorted([*names[:5], "best 2009", "best 2009-16"])
    assert page.locator("[data-kinds=attainment] figcaption").all_text_contents() == names[:5]
    assert page.locator("#pairs tbody tr").count() == 5
    page.select_option("#second", label="random-7")
    assert page.locator("#difference figcaption").last.text_content().startswith("random-7 ahead")


def test_pointing_at_a_curve_names_it(page):
    chart = page.locator(ECDF).first
    chart.scroll_into_view_if_needed()
    for look, name in ((0, HOSTILE), (31, "best 2009-16")):
        page.mouse.move(*chart.evaluate(CLEAR_POINT, look))
        assert page.locator("#tooltip").inner_text() == name
    page.mouse.move(1, 1)
    assert page.locator("#tooltip").is_hidden()


def test_it_fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.reload()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator(ECDF).first.bounding_box()["width"] > 300
    page.click("#algorithms summary")
    page.click("#none")
    page.check("#algorithms input >> nth=29")
    assert len(column(page, ".name")) == 1
