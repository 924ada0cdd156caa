"""Which figures a report has, and the same figures on request."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from bbobgen.analysis.leaderboard import Comparison
from bbobgen.analysis.trial_group import TrialGroup, split
from bbobgen.core.errors import InputError, unknown
from bbobgen.report.figures.charts import Charts
from bbobgen.report.figures.scaling import scaling
from bbobgen.report.figures.spec import MOST_IN_A_COLUMN, FigureSpec
from bbobgen.report.figures.styles import looks_of
from bbobgen.suites.suite import ALL_FUNCTIONS, Suite

KINDS = ("ecdf", "convergence", "scaling", "attainment", "difference", "ranking", "pairwise")
FOLDER = "figures"

_Item = TypeVar("_Item")


class FigureEntry(NamedTuple):
    """A figure of the report."""

    kind: str
    suite: Suite
    dimension: int | None  # None if it spans them
    group: str
    stem: str  # of its PDF and SVG files, within the report
    sheet: FigureSpec


def _charts(comparison: Comparison) -> list[Charts]:
    looks = looks_of(comparison.study.labels)
    return [Charts(leaderboard, looks) for leaderboard in comparison.leaderboards]


def _in_parts(items: Sequence[_Item]) -> list[Sequence[_Item]]:
    """Evenly, with no more in a part than fit a column."""
    size = math.ceil(len(items) / math.ceil(len(items) / MOST_IN_A_COLUMN))
    return [items[start : start + size] for start in range(0, len(items), size)]


def _functions_by_group(trial_groups: Sequence[TrialGroup]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for function in sorted({trial_group.function for trial_group in trial_groups}):
        groups.setdefault(trial_groups[0].suite.group_of(function), []).append(function)
    return groups if len(groups) > 1 else {ALL_FUNCTIONS: groups.popitem()[1]}


def _sheets_of(charts: Charts) -> Iterator[tuple[str, str, FigureSpec]]:
    """Each with its kind and group."""
    leaderboard = charts.leaderboard
    for group in leaderboard.groups:
        order = list(leaderboard.standings[group])
        yield "ecdf", group, charts.ecdf(group)
        yield "ecdf-restarts", group, charts.ecdf(group, restarts=True)
        yield "ranking", group, charts.ranking(group)
        yield from (("attainment", group, charts.attainment(group, part)) for part in _in_parts(order))
        if len(order) > 1:
            yield "difference", group, charts.difference(group, *order[:2])
            yield "pairwise", group, charts.pairwise(group)
    for group, functions in _functions_by_group(leaderboard.trial_groups).items():
        yield from (("convergence", group, charts.convergence(part)) for part in _in_parts(functions))


def plates_of(comparison: Comparison) -> Iterator[FigureEntry]:
    taken: set[str] = set()

    def plate(kind: str, suite: Suite, dimension: int | None, group: str, sheet: FigureSpec) -> FigureEntry:
        words = [kind, suite.name, *([f"{dimension}D"] if dimension else []), group]
        stem = first = "_".join(re.sub(r"[^A-Za-z0-9]+", "-", word).strip("-")[:40] for word in words)
        copies = 1
        while stem.casefold() in taken:
            copies += 1
            stem = f"{first}_{copies}"
        taken.add(stem.casefold())
        return FigureEntry(kind, suite, dimension, group, f"{FOLDER}/{stem}", sheet)

    for charts in _charts(comparison):
        for kind, group, sheet in _sheets_of(charts):
            yield plate(kind, charts.leaderboard.suite, charts.leaderboard.dimension, group, sheet)
    looks = looks_of(comparison.study.labels)
    for (suite,), trial_groups in sorted(split(comparison.study.trial_groups, "suite").items()):
        for group, functions in _functions_by_group(trial_groups).items():
            scaled = [f for f in functions if len({c.dimension for c in trial_groups if c.function == f}) > 1]
            for part in _in_parts(scaled) if scaled else ():
                yield plate("scaling", suite, None, group, scaling(trial_groups, part, looks))


def overviews(comparison: Comparison, plates: Sequence[FigureEntry]) -> dict[str, FigureSpec]:
    """By the name of its SVG file: each suite's ECDFs side by side, and what protocols ask for."""
    sheets = {}
    for number, suite in enumerate(
        dict.fromkeys(leaderboard.suite for leaderboard in comparison.leaderboards), 1
    ):
        ecdfs = [p.sheet for p in plates if (p.kind, p.suite, p.group) == ("ecdf", suite, ALL_FUNCTIONS)]
        if ecdfs:
            sheets[f"ecdf-{number}.svg"] = _joined(ecdfs)
    for charts in _charts(comparison):
        suite, dimension = charts.leaderboard.suite, charts.leaderboard.dimension
        if suite.error_tables:
            sheets[f"{suite}_convergence_{dimension}D.svg"] = charts.protocol_convergence()
    return sheets


def requested_figure(comparison: Comparison, kind: str, group: str, restarts: bool) -> FigureSpec:
    """With the panels of every suite and dimension."""
    if kind not in KINDS:
        raise InputError(unknown("figure", kind, KINDS))
    if restarts and kind != "ecdf":
        raise InputError(f"only the ECDF has simulated restarts, not the {kind} figure")
    study = comparison.study
    study.check_not_empty()
    groups = dict.fromkeys(
        [
            ALL_FUNCTIONS,
            *(trial_group.suite.group_of(trial_group.function) for trial_group in study.trial_groups),
        ]
    )
    if group not in groups:
        raise InputError(unknown("function group", group, groups))

    def chosen(trial_groups: Sequence[TrialGroup]) -> list[int]:
        return sorted(
            {c.function for c in trial_groups if group in (ALL_FUNCTIONS, c.suite.group_of(c.function))}
        )

    if kind == "scaling":
        suites, looks = split(study.trial_groups, "suite").values(), looks_of(study.labels)
        return _joined(
            [
                scaling(trial_groups, chosen(trial_groups), looks)
                for trial_groups in suites
                if chosen(trial_groups)
            ]
        )
    if kind == "convergence":
        wanted = [(charts, chosen(charts.leaderboard.trial_groups)) for charts in _charts(comparison)]
        return _joined([charts.convergence(functions) for charts, functions in wanted if functions])
    ranked = [charts for charts in _charts(comparison) if group in charts.leaderboard.standings]
    if not ranked:
        raise InputError("the algorithms have no function in common there; select those that have")
    return _joined([_ranked_sheet(charts, kind, group, restarts) for charts in ranked])


def _ranked_sheet(charts: Charts, kind: str, group: str, restarts: bool) -> FigureSpec:
    order = list(charts.leaderboard.standings[group])
    if kind in ("difference", "pairwise") and len(order) < 2:
        raise InputError(f"the {kind} figure needs two algorithms, and {charts.leaderboard} has one")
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


def _joined(sheets: Sequence[FigureSpec]) -> FigureSpec:
    if len(sheets) == 1:
        return sheets[0]
    panels = [
        replace(panel, title="\n".join(filter(None, [sheet.title, panel.title])))
        for sheet in sheets
        for panel in sheet.panels
    ]
    return replace(sheets[0], title="", panels=panels)
