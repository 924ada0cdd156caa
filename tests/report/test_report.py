import csv
import os
from pathlib import Path
from xml.etree import ElementTree

import pytest

from bbobgen.analysis.metrics.loss_ratios import reference_archive
from bbobgen.core.records import Failed
from bbobgen.formats.coco import official_archive
from bbobgen.suites.bbob import BBOB
from tests.report.reading import HOSTILE, Page, assert_nothing_is_broken
from tests.support import CHECKOUT, own, solve, spawn, stored

FUNCTION = "<b>$x$</b> & Ж"
# Loaded by every Python process that the command starts. It records, and refuses, any way out.
WATCHER = """
import socket, sys
def watch(event, arguments):
    local = event == "socket.connect" and arguments[0].family == socket.AF_UNIX
    if event in ("socket.connect", "socket.getaddrinfo", "webbrowser.open") and not local:
        open({log!r}, "a").write(event)
        raise OSError("refused")
sys.addaudithook(watch)
"""


def test_a_full_report_is_made_offline_with_names_as_text_and_then_kept_up_to_date(cli, tmp_path):
    def unlucky(job):
        return Failed("<i>broke</i>") if job.key == (HOSTILE, 1, 5, 1, 1) else solve(job)

    settings = {"functions": 1, "dimensions": 5, "algorithms": [{"name": HOSTILE, "use": "rcga"}, "alps"]}
    folder = stored("my résults", unlucky, **settings)
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(WATCHER.format(log=str(tmp_path / "ways-out")))
    references = set(reference_archive(BBOB).parent.iterdir())
    temporary = tmp_path / ("long" * 30)  # too long for the path of a socket
    temporary.mkdir()
    paths = os.pathsep.join([str(tmp_path / "site"), str(CHECKOUT)])
    run = spawn("postprocess", folder, env=os.environ | {"PYTHONPATH": paths, "TMPDIR": str(temporary)})
    next(line for line in run.stdout if line.startswith("The page is ready"))
    assert "cocopp's pages are still coming" in Page(folder / "report/index.html").text
    assert_nothing_is_broken(folder / "report")
    said = run.communicate()[0]
    assert run.returncode == 0, said
    assert "cocopp: 3/3 done" in said
    assert not list(temporary.iterdir())
    assert not Path("ways-out").exists()
    assert set(reference_archive(BBOB).parent.iterdir()) == references

    report = folder / "report"
    assert_nothing_is_broken(report)
    index = Page(report / "index.html")
    assert "still coming" not in index.text
    assert (index.tags.count("script"), index.tags.count("i")) == (2, 0)
    assert not {"script", "i"} & set(Page(report / "tables.html").tags)
    assert index.text.index("1 of 3 trials failed") < index.text.index("Fastest: ")
    assert HOSTILE in index.text
    drawn = "".join(ElementTree.parse(report / "ecdf-1.svg").getroot().itertext())
    assert "".join(HOSTILE.split()) in "".join(drawn.split())  # on several lines
    assert not any("<script>alert" in page.read_text("latin-1") for page in report.rglob("*.html"))
    with (report / "ert.csv").open(encoding="utf-8-sig") as file:
        assert {row["algorithm"] for row in csv.DictReader(file)} == {f"'{HOSTILE}", "alps"}
    for page in ("pptable", "ppfigdim", "pprldistr", "pplogloss"):
        assert f"cocopp/bbob/alps/{page}.html" in index.links
    assert {"table", "img"} <= set(Page(report / "cocopp/bbob/alps/pplogloss.html").tags)
    assert "cocopp/bbob/comparison/pptables.html" in index.links
    assert (report / "cocopp/bbob/alps/pptable_f001_05D.tex").exists()

    made = {path: path.stat().st_mtime_ns for path in report.rglob("*.*") if path.name != ".lock"}
    assert cli("postprocess", folder).code == 0
    assert made == {path: path.stat().st_mtime_ns for path in made}
    stored(folder, **settings)
    assert cli("postprocess", folder, "--tables-only").code == 0
    index = Page(report / "index.html")
    assert "failed" not in index.text
    assert {Path(link).parent.name for link in index.links if link.startswith("cocopp")} == {"alps"}
    assert not list(report.glob("figures/*"))
    assert cli("postprocess", folder, "--algorithms", "alps").code == 0
    assert len(list(report.glob("cocopp/bbob/*"))) == 2  # those of the algorithm left out are kept for later


@pytest.mark.parametrize("optimiser", ["never", "at_once"])
def test_an_algorithm_that_reaches_no_target_or_all_at_once_renders(cli, optimiser):
    Path("mine.py").write_text(
        "import cocoex\ndef never(problem, rng): problem([1e4] * 5)\n"
        "def at_once(problem, rng): problem(cocoex.BareProblem('bbob', 1, 5, 1).best_parameter())"
    )
    suite = {"suite": "bbob-noisy", "functions": 101} if optimiser == "never" else {"functions": 1}
    folder = stored(**suite, dimensions=5, instances=1, algorithms=[f"mine.py:{optimiser}"])
    code, _, error = cli("postprocess", folder, "-j", 1)
    assert code == 0, error
    assert_nothing_is_broken(folder / "report")
    index = Page(folder / "report/index.html")
    assert ("no target was reached" if optimiser == "never" else "1.000") in index.text
    assert "nan" not in index.text


def test_the_cec_report(cli):
    algorithms = [{"name": HOSTILE, "use": "spc-pnx"}, own("only_nan")]
    folder = stored(suite="cec2005", functions=1, dimensions=10, budget=1500, algorithms=algorithms)
    assert cli("postprocess", folder, "-o", "out", "-j", 1).code == 0
    assert_nothing_is_broken("out")
    assert {"cec2005_convergence_10D.svg", "ecdf-1.svg", "cec2005_success.tex", "ert.csv"} <= set(
        Page("out/index.html").links
    )
    header = Path("out/cec2005_errors.csv").read_text("utf-8-sig").splitlines()[0]
    assert header.startswith("algorithm,function,dimension,evaluations,best,q7,median,q19,worst,mean,std")
    assert r"\$\textbackslash{}frac\{\_\%\#\&" in Path("out/cec2005_errors.tex").read_text("utf-8")


def test_a_suite_without_a_reference_has_no_page_of_loss_ratios(cli):
    folder = stored(suite="bbob-boxed", engine="coco", functions=1, instances=1, algorithms=["random-search"])
    assert cli("postprocess", folder, "-j", 1).code == 0
    assert_nothing_is_broken(folder / "report")
    index = Page(folder / "report/index.html")
    assert "cocopp/bbob-boxed/random-search/ppfigdim.html" in index.links
    assert not list(folder.glob("report/**/*loss*"))
    assert "virtual best" not in index.text


def test_ones_own_suite_has_its_names_labels_and_remark_and_nothing_of_cocopp(cli):
    Path("problems.py").write_text(
        f"import bbobgen\nsuite = [bbobgen.Function({FUNCTION!r}, sum, lower=0, upper=1, dimensions=[2, 3])]",
        "utf-8",
    )
    settings = {
        "suite": "problems.py:suite",
        "engine": "plain",
        "functions": 1,
        "dimensions": "2,3",
        "budget": 50,
    }
    stored(**settings, algorithms=[{"use": "rcga", "label": "(μ,λ)-ES"}])
    changed = {"use": "rcga", "label": "(μ,λ)-ES", "overrides": [{"budget": 40}]}
    folder = stored(**settings, replacing=True, algorithms=[changed])
    assert cli("postprocess", folder, "-j", 1).code == 0
    assert_nothing_is_broken(folder / "report")
    index = Page(folder / "report/index.html")
    for text in (
        FUNCTION,
        "(μ,λ)-ES is the only algorithm",
        "Left out: (μ,λ)-ES@1.",
        "no known optimum",
    ):
        assert text in index.text
    assert "cocopp" not in index.text.partition("How these results were made")[0]
    figures = {path.stem.partition("_")[0]: path for path in folder.glob("report/figures/*.pdf")}
    assert set(figures) == {"ecdf", "convergence", "box", "scaling", "attainment", "ranking"}
    drawn = list(ElementTree.parse(figures["convergence"].with_suffix(".svg")).getroot().itertext())
    assert {f"{FUNCTION}: value", "(μ,λ)-ES"} < set(drawn)


def test_a_cocopp_failure_is_an_error_that_names_the_cause(cli):
    info = stored(functions=1) / "coco/rcga/bbobexp_f1.info"
    info.write_text(info.read_text().replace("'bbob', funcId", "'homemade', funcId"))
    code, _, error = cli("postprocess", info.parent, "-o", "out", "-j", 1)
    assert code == 1
    assert "cocopp failed" in error
    assert "homemade" in error.partition("It said")[2]
    assert "cocopp's pages are missing or incomplete: it failed" in Page("out/index.html").text
    assert cli("postprocess", info.parent, "-o", "out", "--tables-only").code == 0


@pytest.mark.parametrize("left", [b"", b"\0\xff\n\0"])
def test_manifests_that_a_crash_has_spoilt_are_out_of_date(cli, left):
    report = stored(functions=1) / "report"
    (report / "cocopp/bbob/rcga").mkdir(parents=True)
    for folder in (report, report / "cocopp/bbob/rcga"):
        (folder / ".made-from").write_bytes(left)
    assert cli("postprocess", report.parent, "--tables-only").code == 0
    assert "rcga is the only algorithm" in Page(report / "index.html").text


def test_an_unknown_algorithm_to_test_against_leaves_the_report_as_it_is(cli):
    folder = stored(algorithms=["rcga", "random-search"])
    assert cli("postprocess", folder, "--tables-only", "--against", "random-search").code == 0
    code, _, error = cli("postprocess", folder, "--tables-only", "--against", "rcag")
    assert (code, "did you mean 'rcga'" in error) == (2, True)
    assert (folder / "report/index.html").exists()
    before = (folder / "report/final_errors.csv").read_text()
    assert cli("postprocess", folder, "--tables-only").code == 0
    assert (folder / "report/final_errors.csv").read_text() != before


def test_someone_elses_index_is_not_overwritten(cli):
    Path("index.html").write_text("my home page")
    assert cli("postprocess", stored(), "-o", ".").code == 2
    assert Path("index.html").read_text() == "my home page"


def test_an_official_name_is_handed_to_cocopp(cli, monkeypatch):
    """cocopp's real lookup, offline, where it can only fail."""
    offline = "from bbobgen.report.cocopp.offline import import_cocopp; import_cocopp(); "
    guard = (
        "import sys; sys.addaudithook(lambda event, _: event == 'urllib.Request' and sys.exit('offline')); "
    )
    monkeypatch.setattr(official_archive, "_FETCH", guard + offline + official_archive._FETCH)
    code, _, error = cli("postprocess", "coco:bbob/2009/DIRECT")
    assert (code, "cocopp could not fetch 'bbob/2009/DIRECT'" in error) == (2, True)
    assert not Path("report").exists()
