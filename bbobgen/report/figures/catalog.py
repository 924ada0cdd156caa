"""The registry of the kinds of figure. The page, the files and `Results.plot` all follow `KINDS`."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from bbobgen.analysis.leaderboard import Comparison
from bbobgen.core.errors import InputError, unknown
from bbobgen.report.figures.attainment import ATTAINMENT
from bbobgen.report.figures.box import BOX
from bbobgen.report.figures.convergence import CONVERGENCE, make_protocol_convergence
from bbobgen.report.figures.critical_difference import CRITICAL_DIFFERENCE
from bbobgen.report.figures.difference import DIFFERENCE
from bbobgen.report.figures.ecdf import ECDF, ECDF_WITH_RESTARTS
from bbobgen.report.figures.kind import Coverage, FigureKind, NothingToDraw
from bbobgen.report.figures.loss_ratios import LOSS_RATIOS
from bbobgen.report.figures.pairwise import PAIRWISE
from bbobgen.report.figures.parameters import PARAMETERS
from bbobgen.report.figures.ranking import RANKING
from bbobgen.report.figures.scaling import SCALING
from bbobgen.report.figures.source import FigureSource
from bbobgen.report.figures.spec import FigureSpec, join_figures
from bbobgen.report.figures.styles import algorithm_styles
from bbobgen.report.shown import functions_by_group
from bbobgen.suites.suite import ALL_FUNCTIONS, Suite

KINDS = {
    kind.name: kind
    for kind in (
        RANKING,
        PARAMETERS,
        ECDF,
        ECDF_WITH_RESTARTS,
        LOSS_RATIOS,
        CONVERGENCE,
        BOX,
        CRITICAL_DIFFERENCE,
        PAIRWISE,
        SCALING,
        ATTAINMENT,
        DIFFERENCE,
    )
}
FOLDER = "figures"


class ReportFigure(NamedTuple):
    """One figure of a report."""

    kind: FigureKind
    suite: Suite
    dimension: int | None  # None if it has all of them
    group: str
    stem: str  # the path of its PDF and SVG files within the report, without a suffix
    spec: FigureSpec
    has_files: bool  # if not, only the page draws it


class Catalog:
    """Makes the figures of one comparison. They share what has been computed for any of them."""

    def __init__(self, comparison: Comparison) -> None:
        study, leaderboards = comparison.study, comparison.leaderboards
        styles = algorithm_styles(study.labels)
        self._by_dimension = [FigureSource(study, [leaderboard], styles) for leaderboard in leaderboards]
        self._by_suite = [
            FigureSource(study, [board for board in leaderboards if board.suite == suite], styles)
            for suite in dict.fromkeys(leaderboard.suite for leaderboard in leaderboards)
        ]

    def _sources(self, kind: FigureKind) -> list[FigureSource]:
        return self._by_suite if kind.spans_dimensions else self._by_dimension

    def report_figures(self) -> Iterator[ReportFigure]:
        """Yield each figure that has something to show. One with too many panels comes in several parts."""
        taken: set[str] = set()
        for kind in KINDS.values():
            for whole in self._sources(kind):
                for source in filter(kind.is_informative, _parts_to_cover(whole, kind)):
                    with suppress(NothingToDraw):
                        yield from _report_figures(kind, source, taken)

    def overviews(self, figures: Sequence[ReportFigure]) -> dict[str, FigureSpec]:
        """Return, by file name, each suite's ECDFs side by side, and what protocols ask for."""
        specs = {}
        ecdfs = [figure for figure in figures if figure.kind is ECDF and figure.group == ALL_FUNCTIONS]
        for number, source in enumerate(self._by_suite, 1):
            if own := [figure.spec for figure in ecdfs if figure.suite == source.suite]:
                specs[f"ecdf-{number}.svg"] = join_figures(own)
        for source in self._by_dimension:
            if source.suite.error_tables:
                with suppress(NothingToDraw):
                    specs[f"{source.suite}_convergence_{source.dimension}D.svg"] = make_protocol_convergence(
                        source
                    )
        return specs

    def figure(self, kind: FigureKind, group: str) -> FigureSpec:
        """Make one figure with the panels of every suite and dimension that has something to show."""
        groups = [
            ALL_FUNCTIONS,
            *(name for source in self._by_suite for name in functions_by_group(source.trial_groups)),
        ]
        if group not in groups:
            raise InputError(unknown("function group", group, dict.fromkeys(groups)))
        specs, causes = [], []
        for source in (replace(whole, group=group) for whole in self._sources(kind)):
            try:
                specs += [kind.make(source)] if source.trial_groups else []
            except NothingToDraw as cause:
                causes.append(cause)
        if not specs:
            raise InputError(f"cannot draw the {kind.name} figure: {causes[0]}")
        return join_figures(specs)


def requested_figure(comparison: Comparison, kind: str, group: str, restarts: bool) -> FigureSpec:
    """Make the figure that the arguments of `Results.plot` ask for."""
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(unknown("figure", kind, KINDS))
    if restarts and KINDS[kind] not in (ECDF, ECDF_WITH_RESTARTS):
        raise InputError(f"only the ECDF has simulated restarts, not the {kind} figure")
    comparison.study.check_not_empty()
    return Catalog(comparison).figure(ECDF_WITH_RESTARTS if restarts else KINDS[kind], group)


def _report_figures(kind: FigureKind, source: FigureSource, taken: set[str]) -> list[ReportFigure]:
    # With very many algorithms, the files for each function group would take most of the report's time.
    is_of_one_group = kind.coverage is Coverage.EACH_GROUP and source.group != ALL_FUNCTIONS
    has_files = not (is_of_one_group and source.has_only_leaders)
    if not has_files and kind.on_page != "chart":
        return []
    dimension = None if kind.spans_dimensions else source.dimension
    words = [kind.name, source.suite.name, *([f"{dimension}D"] if dimension else []), source.group]
    return [
        ReportFigure(kind, source.suite, dimension, source.group, _unique_stem(words, taken), part, has_files)
        for part in _split_figure(kind.make(source))
    ]


def _parts_to_cover(whole: FigureSource, kind: FigureKind) -> list[FigureSource]:
    groups = functions_by_group(whole.trial_groups)
    if kind.coverage is Coverage.ALL_FUNCTIONS or len(groups) == 1:
        return [whole]
    parts = [replace(whole, group=group) for group in groups]
    return parts if kind.coverage is Coverage.EACH_FUNCTION else [whole, *parts]


def _split_figure(spec: FigureSpec) -> list[FigureSpec]:
    """Split a figure evenly into as few parts as each fit on a page."""
    count = len(spec.panels)
    size = math.ceil(count / math.ceil(count / spec.most_panels_on_a_page))
    return [replace(spec, panels=spec.panels[start : start + size]) for start in range(0, count, size)]


def _unique_stem(words: Sequence[str], taken: set[str]) -> str:
    """Make a name that any file system accepts, and that differs from those `taken` by more than case."""
    stem = first = "_".join(re.sub(r"[^A-Za-z0-9]+", "-", word).strip("-")[:40] for word in words)
    copies = 1
    while stem.casefold() in taken:
        copies += 1
        stem = f"{first}_{copies}"
    taken.add(stem.casefold())
    return f"{FOLDER}/{stem}"
