"""The data that the page's script draws from. Points are positions on their axes, so it needs no scales.

The script reads these keys by name. tests/report/test_page.py checks that both sides have the same ones.
"""

import base64
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bbobgen.analysis.leaderboard import Leaderboard
from bbobgen.analysis.stats.mean_test import SIGNIFICANCE
from bbobgen.analysis.wording import a12_text, p_text
from bbobgen.report.figures.axes import Axis
from bbobgen.report.figures.catalog import ReportFigure
from bbobgen.report.figures.kind import Coverage
from bbobgen.report.figures.spec import Line, Panel
from bbobgen.report.figures.styles import COLOUR_MAP, MARKERS, Style
from bbobgen.report.shown import functions_by_group, informative_rankings
from bbobgen.suites.suite import ALL_FUNCTIONS

FILE = "report-data.js"

_STEPS, _GAP = 4000, -32768  # a position is a 16-bit count of steps along its axis, or else a gap

_Record = dict[str, Any]


def page_data(
    shown: Mapping[Leaderboard, Sequence[str]], figures: Sequence[ReportFigure], algorithms: Sequence[Style]
) -> str:
    """Write the script that defines `REPORT`.

    `shown` has the algorithms that each leaderboard shows, and `algorithms` the styles of all of them. The
    page refers to a style by its position in `REPORT.styles`, which begins with `algorithms`.
    """
    charts = [figure for figure in figures if figure.kind.on_page == "chart"]
    drawn = (line.style for figure in charts for panel in figure.spec.panels for line in panel.lines)
    styles = {style: number for number, style in enumerate(dict.fromkeys([*algorithms, *drawn]))}
    numbers = {style.name: styles[style] for style in algorithms}
    data = {
        "steps": _STEPS,
        "gap": _GAP,
        "colourMap": COLOUR_MAP,
        "styles": list(map(_style, styles)),
        "choices": list(map(_choice, shown)),
        "pairs": [pairs for board, names in shown.items() for pairs in _pairs(board, names, numbers)],
        "figures": [_figure(figure, styles, numbers) for figure in charts],
    }
    return f"const REPORT = {json.dumps(data, separators=(',', ':'))};\n"


def _style(style: Style) -> _Record:
    return {
        "label": style.label,
        "colour": style.colour,
        "dashes": style.dashes,
        "marker": MARKERS[style.marker or "o"],
        "isReference": style.is_reference,
        "size": style.size,
    }


def _choice(leaderboard: Leaderboard) -> _Record:
    """Describe a suite and dimension that the reader can choose, with its function groups."""
    groups = list(functions_by_group(leaderboard.by("final").trial_groups))
    offered = [ALL_FUNCTIONS, *(groups if len(groups) > 1 else [])]
    return {"suite": leaderboard.suite.name, "dimension": leaderboard.dimension, "groups": offered}


def _pairs(leaderboard: Leaderboard, shown: Sequence[str], numbers: Mapping[str, int]) -> Iterator[_Record]:
    for ranking in informative_rankings(leaderboard):
        for group in ranking.groups:
            order = [name for name in ranking.standings[group] if name in shown]
            a12, p = ranking.matrices(group, order)
            yield {
                "suite": ranking.suite.name,
                "dimension": ranking.dimension,
                "group": group,
                "criterion": ranking.criterion.name,
                "order": [numbers[name] for name in order],
                "a12": [list(map(a12_text, row)) for row in a12.tolist()],
                "p": [list(map(p_text, row)) for row in p.tolist()],
                "significant": (p < SIGNIFICANCE).astype(int).tolist(),
            }


def _figure(figure: ReportFigure, styles: Mapping[Style, int], numbers: Mapping[str, int]) -> _Record:
    spec = figure.spec
    return {
        "kind": figure.kind.name,
        "suite": figure.suite.name,
        "dimension": figure.dimension,
        "group": figure.group,
        "isExactGroup": figure.kind.coverage is Coverage.EACH_GROUP,
        "panels": [
            {
                "title": panel.title,
                "isLarge": not spec.has_small_panels,
                "hasNamedRows": spec.has_named_rows,
                "x": _axis(panel.x, spec.x_label),
                "y": _axis(panel.y, spec.y_label),
                "lines": [_line(line, panel, position, styles) for position, line in enumerate(panel.lines)],
                "algorithm": None if panel.algorithm is None else numbers[panel.algorithm],
                **_heat_map(panel.heat_map),
            }
            for panel in spec.panels
        ],
    }


def _heat_map(shares: np.ndarray | None) -> _Record:
    if shares is None:
        return {"heatMap": None, "columns": 0}
    return {"heatMap": _as_base64((shares * 255).round().astype(np.uint8)), "columns": shares.shape[1]}


def _axis(axis: Axis, label: str) -> _Record:
    positions = axis.positions(list(axis.ticks)).round(4).tolist()
    return {"label": label, "ticks": list(zip(positions, axis.ticks.values(), strict=True))}


def _line(line: Line, panel: Panel, position: int, styles: Mapping[Style, int]) -> _Record:
    return {
        "style": styles[line.style],
        "x": _positions(panel.x, line.x),
        "y": _positions(panel.y, line.y),
        "band": line.band and [_positions(panel.y, edge) for edge in line.band],
        "marked": panel.marked_points(position),
        "crossed": line.crossed,
        "isSolid": line.is_solid,
        "isJoined": line.is_joined,
    }


def _positions(axis: Axis, values: np.ndarray) -> str:
    with np.errstate(all="ignore"):  # a value that a logarithmic axis lacks becomes a gap
        steps = (axis.positions(values) * _STEPS).round().clip(_GAP + 1, -_GAP - 1)
    return _as_base64(np.where(np.isnan(steps), _GAP, steps).astype("<i2"))


def _as_base64(numbers: np.ndarray) -> str:
    return base64.b64encode(numbers.tobytes()).decode()
