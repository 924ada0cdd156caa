"""Which figures a report has, and the same figures on request."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from bbobgen.analysis.leaderboard import Findings
from bbobgen.analysis.trial_group import Cell, split
from bbobgen.core.errors import InputError, unknown
from bbobgen.report.figures.charts import Charts
from bbobgen.report.figures.scaling import scaling
from bbobgen.report.figures.spec import MOST_IN_A_COLUMN, Sheet
from bbobgen.report.figures.styles import looks_of
from bbobgen.suites.suite import ALL_FUNCTIONS, Suite

KINDS = ("ecdf", "convergence", "scaling", "attainment", "difference", "ranking", "pairwise")
FOLDER = "figures"

_Item = TypeVar("_Item")


class Plate(NamedTuple):
    """A figure of the report."""

    kind: str
    suite: Suite
    dimension: int | None  # None if it spans them
    group: str
    stem: str  # of its PDF and SVG files, within the report
    sheet: Sheet


def _charts(findings: Findings) -> list[Charts]:
    looks = looks_of(findings.study.labels)
    return [Charts(contest, looks) for contest in findings.contests]


def _in_parts(items: Sequence[_Item]) -> list[Sequence[_Item]]:
    """Evenly, with no more in a part than fit a column."""
    size = math.ceil(len(items) / math.ceil(len(items) / MOST_IN_A_COLUMN))
    return [items[start : start + size] for start in range(0, len(items), size)]


def _functions_by_group(cells: Sequence[Cell]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for function in sorted({cell.function for cell in cells}):
        groups.setdefault(cells[0].suite.group_of(function), []).append(function)
    return groups if len(groups) > 1 else {ALL_FUNCTIONS: groups.popitem()[1]}


def _sheets_of(charts: Charts) -> Iterator[tuple[str, str, Sheet]]:
    """Each with its kind and group."""
    contest = charts.contest
    for group in contest.groups:
        order = list(contest.standings[group])
        yield "ecdf", group, charts.ecdf(group)
        yield "ecdf-restarts", group, charts.ecdf(group, restarts=True)
        yield "ranking", group, charts.ranking(group)
        yield from (("attainment", group, charts.attainment(group, part)) for part in _in_parts(order))
        if len(order) > 1:
            yield "difference", group, charts.difference(group, *order[:2])
            yield "pairwise", group, charts.pairwise(group)
    for group, functions in _functions_by_group(contest.cells).items():
        yield from (("convergence", group, charts.convergence(part)) for part in _in_parts(functions))


def plates_of(findings: Findings) -> Iterator[Plate]:
    taken: set[str] = set()

    def plate(kind: str, suite: Suite, dimension: int | None, group: str, sheet: Sheet) -> Plate:
        words = [kind, suite.name, *([f"{dimension}D"] if dimension else []), group]
        stem = first = "_".join(re.sub(r"[^A-Za-z0-9]+", "-", word).strip("-")[:40] for word in words)
        copies = 1
        while stem.casefold() in taken:
            copies += 1
            stem = f"{first}_{copies}"
        taken.add(stem.casefold())
        return Plate(kind, suite, dimension, group, f"{FOLDER}/{stem}", sheet)

    for charts in _charts(findings):
        for kind, group, sheet in _sheets_of(charts):
            yield plate(kind, charts.contest.suite, charts.contest.dimension, group, sheet)
    looks = looks_of(findings.study.labels)
    for (suite,), cells in sorted(split(findings.study.cells, "suite").items()):
        for group, functions in _functions_by_group(cells).items():
            scaled = [f for f in functions if len({c.dimension for c in cells if c.function == f}) > 1]
            for part in _in_parts(scaled) if scaled else ():
                yield plate("scaling", suite, None, group, scaling(cells, part, looks))


def overviews(findings: Findings, plates: Sequence[Plate]) -> dict[str, Sheet]:
    """By the name of its SVG file: each suite's ECDFs side by side, and what protocols ask for."""
    sheets = {}
    for number, suite in enumerate(dict.fromkeys(contest.suite for contest in findings.contests), 1):
        ecdfs = [p.sheet for p in plates if (p.kind, p.suite, p.group) == ("ecdf", suite, ALL_FUNCTIONS)]
        if ecdfs:
            sheets[f"ecdf-{number}.svg"] = _joined(ecdfs)
    for charts in _charts(findings):
        suite, dimension = charts.contest.suite, charts.contest.dimension
        if suite.error_tables:
            sheets[f"{suite}_convergence_{dimension}D.svg"] = charts.protocol_convergence()
    return sheets


def sheet_on_request(findings: Findings, kind: str, group: str, restarts: bool) -> Sheet:
    """With the panels of every suite and dimension."""
    if kind not in KINDS:
        raise InputError(unknown("figure", kind, KINDS))
    if restarts and kind != "ecdf":
        raise InputError(f"only the ECDF has simulated restarts, not the {kind} figure")
    study = findings.study
    study.check_not_empty()
    groups = dict.fromkeys([ALL_FUNCTIONS, *(cell.suite.group_of(cell.function) for cell in study.cells)])
    if group not in groups:
        raise InputError(unknown("function group", group, groups))

    def chosen(cells: Sequence[Cell]) -> list[int]:
        return sorted({c.function for c in cells if group in (ALL_FUNCTIONS, c.suite.group_of(c.function))})

    if kind == "scaling":
        suites, looks = split(study.cells, "suite").values(), looks_of(study.labels)
        return _joined([scaling(cells, chosen(cells), looks) for cells in suites if chosen(cells)])
    if kind == "convergence":
        wanted = [(charts, chosen(charts.contest.cells)) for charts in _charts(findings)]
        return _joined([charts.convergence(functions) for charts, functions in wanted if functions])
    ranked = [charts for charts in _charts(findings) if group in charts.contest.standings]
    if not ranked:
        raise InputError("the algorithms have no function in common there; select those that have")
    return _joined([_ranked_sheet(charts, kind, group, restarts) for charts in ranked])


def _ranked_sheet(charts: Charts, kind: str, group: str, restarts: bool) -> Sheet:
    order = list(charts.contest.standings[group])
    if kind in ("difference", "pairwise") and len(order) < 2:
        raise InputError(f"the {kind} figure needs two algorithms, and {charts.contest} has one")
    match kind:
        case "ecdf":
            return charts.ecdf(group, restarts)
        case "attainment":
            return charts.attainment(group, order)
        case "difference":
            return charts.difference(group, *order[:2])
        case "ranking":
            return charts.ranking(group)
    return charts.pairwise(group)


def _joined(sheets: Sequence[Sheet]) -> Sheet:
    if len(sheets) == 1:
        return sheets[0]
    panels = [
        replace(panel, title="\n".join(filter(None, [sheet.title, panel.title])))
        for sheet in sheets
        for panel in sheet.panels
    ]
    return replace(sheets[0], title="", panels=panels)
