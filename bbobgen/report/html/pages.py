"""The report's pages: the answer first, then the evidence."""

from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

import jinja2

from bbobgen.analysis import leaderboard
from bbobgen.analysis.leaderboard import Comparison, Leaderboard
from bbobgen.analysis.ranking import SIGNIFICANCE, fair_scores
from bbobgen.analysis.study import Study
from bbobgen.formats.dataset import Dataset
from bbobgen.report.figures.catalog import ReportFigure
from bbobgen.report.figures.styles import algorithm_styles
from bbobgen.report.html.page_data import FILE, page_data
from bbobgen.report.tables.catalog import TableSection
from bbobgen.report.tables.numbers import format_number
from bbobgen.suites.suite import ALL_FUNCTIONS

INDEX = "index.html"
GENERATOR = '<meta name="generator" content="bbobgen">'

_SCRIPTS = ("charts.js", "report.js")
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("bbobgen.report.html"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {"significance": SIGNIFICANCE, "ALL": ALL_FUNCTIONS}
_TEMPLATES.filters |= {
    "margin": leaderboard.margin_text,
    "share": leaderboard.share_text,
    "p": leaderboard.p_text,
    "a12": leaderboard.a12_text,
    "short": format_number,
}
_TEMPLATES.tests["behind"] = leaderboard.is_behind


def _render(template: str, study: Study, **context: Any) -> str:
    notes = {"caveats": study.caveats(), "warnings": study.warnings(), "remarks": study.remarks()}
    return _TEMPLATES.get_template(template).render(labels=study.labels, **notes, **context)


def index_files(
    comparison: Comparison, plates: Sequence[ReportFigure], listed: Sequence[str]
) -> dict[str, str]:
    """The page and its scripts. The page has empty places for `with_cocopp` to fill."""
    study = comparison.study
    present = {cell.algorithm for cell in study.trial_groups}
    looks = [look for name, look in algorithm_styles(study.labels).items() if name in present]
    page = _render(
        "index.html",
        study,
        title=", ".join(dict.fromkeys(dataset.origin for dataset in study.datasets)),
        trials=sum(len(cell.trials) for cell in study.trial_groups),
        numbers={look.name: number for number, look in enumerate(looks)},
        left_out=[label for name, label in study.labels.items() if name not in present],
        leaderboards=comparison.leaderboards,
        heat=_heat,
        plates=plates,
        files=listed,
        sources=_sources(study.datasets),
    )
    scripts = [(files("bbobgen.report.html") / "templates" / name).read_text("utf-8") for name in _SCRIPTS]
    return {
        FILE: page_data(comparison.leaderboards, plates, looks),
        "report.js": "\n".join(scripts),
        "index.html": page,
    }


def with_cocopp(page: str, **context: Any) -> str:
    """The page with news of cocopp's pages, which arrive one by one after it."""
    parts = _TEMPLATES.get_template("cocopp.html").make_module(context)
    for place in ("status", "links"):
        start, end = f"<!--{place}-->", f"<!--/{place}-->"
        page = f"{page.partition(start)[0]}{start}{getattr(parts, place)()}{end}{page.partition(end)[2]}"
    return page


def tables_page(study: Study, sections: Sequence[TableSection]) -> str:
    return _render("tables.html", study, title="Tables", sections=sections)


def notebook_view(comparison: Comparison) -> str:
    return _render("notebook.html", comparison.study, comparison=comparison)


def _heat(leaderboard: Leaderboard) -> tuple[dict[str, list[int]], Mapping[str, Mapping[int, float]]]:
    """The functions of each group, and by algorithm and function the mean score."""
    groups: dict[str, list[int]] = {}
    for function in sorted({cell.function for cell in leaderboard.trial_groups}):
        groups.setdefault(leaderboard.suite.group_of(function), []).append(function)
    heat: dict[str, dict[int, float]] = {row.algorithm: {} for row in leaderboard.overall}
    for cell, scores in fair_scores(leaderboard.trial_groups).items():
        heat.setdefault(cell.algorithm, {})[cell.function] = float(scores.mean())
    return groups, heat


def _sources(datasets: Sequence[Dataset]) -> list[dict[str, Any]]:
    sources: dict[tuple[str, str, str], dict[str, Any]] = {}
    for dataset in datasets:
        made = dataset.provenance
        blank = {
            "name": dataset.origin,
            "suite": dataset.suite,
            "design": made.get("design"),
            "runs": made.get("runs", []),
        }
        source = sources.setdefault(
            (dataset.origin, dataset.suite.name, repr(made.get("runs"))), blank | {"algorithms": []}
        )
        settings = list(made.get("settings", {}).values())
        names = dict.fromkeys(name for setting in settings for name in setting["parameters"])
        values = {
            name: dict.fromkeys(str(setting["parameters"].get(name)) for setting in settings)
            for name in names
        }
        parameters = ", ".join(f"{name} = {' / '.join(seen)}" for name, seen in values.items())
        source["algorithms"].append((dataset, made.get("use", ""), parameters))
    return list(sources.values())
