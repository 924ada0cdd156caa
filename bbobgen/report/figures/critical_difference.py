"""The critical-difference diagram of Friedman's mean ranks (Demšar, JMLR 7, 2006, figure 1)."""

import math

import numpy as np

from bbobgen.analysis.metrics.friedman import FriedmanTest, friedman_tests
from bbobgen.report.figures.axes import Axis
from bbobgen.report.figures.kind import Coverage, FigureKind, NothingToDraw
from bbobgen.report.figures.requirements import require_two
from bbobgen.report.figures.source import FigureSource
from bbobgen.report.figures.spec import Annotation, FigureSpec, Line, Panel
from bbobgen.report.figures.styles import Style

_THIN = Style("scale", "", "#000000", size=0.6)
_BAR = Style("bar", "", "#000000", size=2.4)
# Heights are in rows, and grow downwards. The scale of the ranks is at 0.
_RULER, _NUMBERS, _TICK = -1.5, -0.65, -0.2
_BETWEEN_BARS = 0.35


def make_critical_difference(source: FigureSource) -> FigureSpec:
    """Of very many algorithms, draw those with the best mean ranks among all."""
    require_two(source, source.algorithms)
    everything = source.within_group(source.by_final_result.trial_groups)
    tests = friedman_tests(everything)
    if not tests:
        raise NothingToDraw(f"it needs two functions that all algorithms have on {source.leaderboard}")
    (test,) = tests
    ranks = dict(list(test.mean_ranks.items())[: len(source.algorithms)])
    bars = _bars(test, len(ranks))
    first_row = 0.9 + _BETWEEN_BARS * len(bars)
    last_rank = max(2, math.ceil(max(ranks.values())))
    end = max(last_rank, 1 + test.critical_difference)
    margin = 0.05 * (end - 1)
    start = 1 - margin

    numbers = range(1, last_rank + 1, math.ceil(last_rank / 10))
    lines = [_line(_THIN, (1, 0), (last_rank, 0)), *(_line(_THIN, (n, 0), (n, _TICK)) for n in numbers)]
    lines.append(_line(_BAR, (1, _RULER), (1 + test.critical_difference, _RULER)))
    names = {}
    for place, (name, rank) in enumerate(ranks.items()):
        row = first_row + place
        names[row] = f"{source.styles[name].label} ({rank:.2f})"
        lines.append(_line(source.styles[name], (rank, 0), (rank, row), (start, row)))
    for place, (left, right) in enumerate(bars, 1):
        height = _BETWEEN_BARS * place
        lines.append(_line(_BAR, (left - margin / 5, height), (right + margin / 5, height)))
    names[_RULER] = f"CD = {test.critical_difference:.2f}"

    x, y = (
        Axis(start, end + margin, False, {}),
        Axis(first_row + len(ranks) - 0.5, _RULER - 0.5, False, names),
    )
    annotations = [Annotation(number, _NUMBERS, str(number)) for number in numbers]
    panel = Panel("", x, y, lines, annotations=annotations, has_frame=False)
    return FigureSpec(
        source.title_of(source.by_final_result),
        "mean rank; CD: critical difference",
        "",
        [panel],
        has_named_rows=True,
    )


def _bars(test: FriedmanTest, drawn: int) -> list[tuple[float, float]]:
    """Return the ends of the bars that join those of the first `drawn` ranks which cannot be told apart."""
    ranks, bars = list(test.mean_ranks.values()), []
    for first, last in test.cliques():
        if first < drawn - 1:
            bars.append((ranks[first], ranks[min(last, drawn - 1)]))
        if last >= drawn - 1:  # any further bar would lie within this one
            break
    return bars


def _line(style: Style, *points: tuple[float, float]) -> Line:
    x, y = np.array(points, float).T
    return Line(style, x, y, marked=[], is_solid=True)


CRITICAL_DIFFERENCE = FigureKind(
    "critical-difference",
    make_critical_difference,
    heading="Friedman ranks",
    caption="The algorithms are ranked on each function by their mean final error, and the diagram shows "
    "their mean ranks; 1 is best. A bar joins those that are no further apart than the critical difference "
    "(CD), which Nemenyi's test cannot tell apart.",
    coverage=Coverage.ALL_FUNCTIONS,
    on_page="image",
)
