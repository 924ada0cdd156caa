"""The sections of the page. Figures and tables stand in the section that has their kind's heading."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from bbobgen.analysis.leaderboard import Leaderboard
from bbobgen.report.figures.catalog import ReportFigure
from bbobgen.report.figures.kind import FigureKind
from bbobgen.report.shown import informative_rankings
from bbobgen.report.tables.catalog import TableSection

# The sections that begin with a template of their own
_TEMPLATES = {
    "Best solutions": "solutions.html",
    "Ranking": "ranking.html",
    "Results by function": "scores.html",
    "Every pair": "pairs.html",
}
_ANSWER = ("Best solutions", "Ranking", "Parameters")
_ABOUT_SPEED = ("Runtime ECDFs", "ERT tables", "ERT loss ratios")
_ABOUT_THE_FINAL_RESULT = ("Convergence", "Final errors", "Friedman ranks", "Competition scores")
_SHOWN_BY_A_TEMPLATE = {"ranking"}  # kinds of table that would only repeat the section "Ranking"


@dataclass
class Section:
    heading: str
    figures: dict[FigureKind, list[ReportFigure]] = field(default_factory=dict)
    tables: list[TableSection] = field(default_factory=list)

    @property
    def anchor(self) -> str:
        return re.sub(r"\W+", "-", self.heading.lower())

    @property
    def template(self) -> str | None:
        return _TEMPLATES.get(self.heading)


def make_sections(
    leaderboards: Sequence[Leaderboard], figures: Sequence[ReportFigure], tables: Sequence[TableSection]
) -> list[Section]:
    """Return the sections that have content: the answer, then the evidence for the leading criterion.

    A heading that this module does not know comes after those that it does.
    """
    rankings = [ranking for leaderboard in leaderboards for ranking in informative_rankings(leaderboard)]
    has_content = {
        "Best solutions": any(leaderboard.best_solutions for leaderboard in leaderboards),
        "Ranking": bool(rankings),
        "Results by function": bool(rankings),
        "Every pair": any(len(ranking.overall) > 1 for ranking in rankings),
    }
    sections = {heading: Section(heading) for heading in _TEMPLATES if has_content[heading]}
    for figure in figures:
        section = sections.setdefault(figure.kind.heading, Section(figure.kind.heading))
        section.figures.setdefault(figure.kind, []).append(figure)
    for printed in tables:
        if printed.name not in _SHOWN_BY_A_TEMPLATE:
            sections.setdefault(printed.heading, Section(printed.heading)).tables.append(printed)
    if any(leaderboard.criterion.name == "speed" for leaderboard in leaderboards):
        order = [*_ANSWER, *_ABOUT_SPEED, *_ABOUT_THE_FINAL_RESULT, *sections]
    else:
        order = [*_ANSWER, *_ABOUT_THE_FINAL_RESULT, *_ABOUT_SPEED, *sections]
    return [sections[heading] for heading in dict.fromkeys(order) if heading in sections]
