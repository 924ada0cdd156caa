"""The report's pages and the notebook's view of results: the answer first, then the evidence."""

from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2

from bbobgen.analysis import wording
from bbobgen.analysis.leaderboard import Comparison, Leaderboard
from bbobgen.analysis.ranking import MOST_TESTED
from bbobgen.analysis.stats.mean_test import SIGNIFICANCE
from bbobgen.analysis.study import Study
from bbobgen.core.errors import pluralise
from bbobgen.report.figures.catalog import ReportFigure
from bbobgen.report.figures.kind import Coverage
from bbobgen.report.figures.styles import algorithm_styles
from bbobgen.report.html import page_data
from bbobgen.report.html.provenance import group_by_origin
from bbobgen.report.html.sections import make_sections
from bbobgen.report.shown import functions_by_group, informative_rankings, shown_algorithms
from bbobgen.report.tables.catalog import TableSection
from bbobgen.report.tables.numbers import format_number
from bbobgen.suites.suite import ALL_FUNCTIONS

INDEX = "index.html"
GENERATOR = '<meta name="generator" content="bbobgen">'  # marks a page that may be overwritten


def _remarks_beyond(leaderboard: Leaderboard, warnings: Sequence[str]) -> list[str]:
    """Return the remarks on both of the leaderboard's rankings that no warning has made already."""
    remarks = dict.fromkeys(remark for ranking in leaderboard.both for remark in ranking.remarks)
    return [remark for remark in remarks if not any(remark in warning for warning in warnings)]


_SCRIPTS = ("charts.js", "report.js")
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("bbobgen.report.html"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {
    "significance": SIGNIFICANCE,
    "ALL": ALL_FUNCTIONS,
    "Coverage": Coverage,
    "test_name": wording.TEST_NAME,
    "most_rows": MOST_TESTED,
}
_TEMPLATES.filters |= {
    "interval": wording.interval_text,
    "share": wording.share_text,
    "p": wording.p_text,
    "a12": wording.a12_text,
    "times": lambda ratio: f"{ratio:,.0f}" if ratio >= 10 else format_number(ratio),
    "functions_by_group": functions_by_group,
    "remarks_beyond": _remarks_beyond,
    "pluralise": pluralise,
    "rankings": informative_rankings,
}
_TEMPLATES.tests["behind"] = wording.is_behind


def _render(template: str, study: Study, **context: Any) -> str:
    warnings = list(dict.fromkeys([*study.caveats(), *study.warnings()]))
    notes = {"warnings": warnings, "remarks": study.remarks()}
    return _TEMPLATES.get_template(template).render(labels=study.labels, **notes, **context)


def index_files(
    comparison: Comparison,
    figures: Sequence[ReportFigure],
    tables: Sequence[TableSection],
    file_names: Sequence[str],
) -> dict[str, str]:
    """Return the page's scripts and the page, by file name. `with_cocopp` adds cocopp's part later."""
    study, leaderboards = comparison.study, comparison.leaderboards
    shown = {board: shown_algorithms(board, study) for board in leaderboards}
    shown_anywhere = {name for names in shown.values() for name in names}
    styles = [style for name, style in algorithm_styles(study.labels).items() if name in shown_anywhere]
    present = {trials.algorithm for trials in study.trial_groups}
    page = _render(
        INDEX,
        study,
        title=", ".join(dict.fromkeys(dataset.origin for dataset in study.datasets)),
        algorithm_count=len(present),
        trial_count=sum(len(trials.trials) for trials in study.trial_groups),
        left_out=[label for name, label in study.labels.items() if name not in present],
        leaderboards=leaderboards,
        shown=shown,
        numbers={style.name: number for number, style in enumerate(styles)},
        sections=make_sections(leaderboards, figures, tables),
        files=file_names,
        origins=group_by_origin(study.datasets),
    )
    scripts = [(files("bbobgen.report.html") / "templates" / name).read_text("utf-8") for name in _SCRIPTS]
    data = page_data.page_data(shown, figures, styles)
    return {page_data.FILE: data, "report.js": "\n".join(scripts), INDEX: page}


def with_cocopp(page: str, **context: Any) -> str:
    """Return the page with the state of cocopp's pages, which arrive one by one after it is written."""
    macros = _TEMPLATES.get_template("cocopp.html").make_module(context)
    parts = {place: str(getattr(macros, place)()) for place in ("status", "links")}
    parts["contents"] = '<a href="#cocopp">cocopp\'s pages</a>' if parts["links"].strip() else ""
    for place, html in parts.items():
        start, end = f"<!--{place}-->", f"<!--/{place}-->"
        page = f"{page.partition(start)[0]}{start}{html}{end}{page.partition(end)[2]}"
    return page


def tables_page(study: Study, sections: Sequence[TableSection]) -> str:
    """Return the page that has every printed table, of all suites and dimensions."""
    return _render("tables.html", study, title="Tables", sections=sections)


def notebook_view(comparison: Comparison) -> str:
    """Return the verdicts and rankings as a fragment of HTML without scripts."""
    return _render("notebook.html", comparison.study, comparison=comparison)
