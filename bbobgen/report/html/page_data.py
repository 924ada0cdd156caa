"""What the page's script draws from. Points are given as places on their axes, so it needs no scales."""

import base64
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from bbobgen.analysis.leaderboard import Leaderboard, a12_text, p_text
from bbobgen.analysis.ranking import SIGNIFICANCE
from bbobgen.report.figures.axes import Axis
from bbobgen.report.figures.catalog import ReportFigure
from bbobgen.report.figures.spec import Line, Panel
from bbobgen.report.figures.styles import COLOUR_MAP, MARKERS, Style

FILE = "report-data.js"

_IN_THE_PAGE = ("ecdf", "ecdf-restarts", "convergence", "scaling", "attainment")
_STEPS, _GAP = 4000, -32768  # a place is a 16-bit count of steps along its axis


def page_data(
    leaderboards: Sequence[Leaderboard], plates: Sequence[ReportFigure], looks: Sequence[Style]
) -> str:
    """`looks` has the algorithms first. The page knows each look by its position."""
    lines = (line for plate in plates for panel in plate.spec.panels for line in panel.lines)
    looks = list(dict.fromkeys([*looks, *(line.style for line in lines if line.style.is_reference)]))
    numbers = {(look.name, look.is_reference): number for number, look in enumerate(looks)}
    data = {
        "steps": _STEPS,
        "gap": _GAP,
        "shades": COLOUR_MAP,
        "significance": SIGNIFICANCE,
        "looks": [look._asdict() | {"marker": MARKERS.get(look.marker, "")} for look in looks],
        "pairs": [
            _pairs(leaderboard, group, numbers)
            for leaderboard in leaderboards
            for group in leaderboard.groups
        ],
        "plates": [_plate(plate, numbers) for plate in plates if plate.kind.name in _IN_THE_PAGE],
    }
    return f"const REPORT = {json.dumps(data, separators=(',', ':'))};\n"


_Numbers = dict[tuple[str, bool], int]


def _pairs(leaderboard: Leaderboard, group: str, numbers: _Numbers) -> dict[str, Any]:
    order = list(leaderboard.standings[group])
    a12, p = leaderboard.matrices(group, order)
    return {
        "suite": leaderboard.suite.name,
        "dimension": leaderboard.dimension,
        "group": group,
        "order": [numbers[name, False] for name in order],
        "a12": [list(map(a12_text, row)) for row in a12.tolist()],
        "p": [list(map(p_text, row)) for row in p.tolist()],
        "significant": (p < SIGNIFICANCE).astype(int).tolist(),
    }


def _plate(plate: ReportFigure, numbers: _Numbers) -> dict[str, Any]:
    return {
        "kind": plate.kind.name,
        "suite": plate.suite.name,
        "dimension": plate.dimension,
        "group": plate.group,
        "panels": [_panel(panel, plate, numbers) for panel in plate.spec.panels],
    }


def _panel(panel: Panel, plate: ReportFigure, numbers: _Numbers) -> dict[str, Any]:
    found: dict[str, Any] = {
        "title": panel.title,
        "x": _ticks(panel.x, plate.spec.x_label),
        "y": _ticks(panel.y, plate.spec.y_label),
        "lines": [
            _line(line, panel)
            | {
                "look": numbers[line.style.name, line.style.is_reference],
                "marked": panel.marked_points(position),
            }
            for position, line in enumerate(panel.lines)
        ],
    }
    if panel.heat_map is not None and panel.algorithm is not None:
        shades = _packed((panel.heat_map * 255).round().astype(np.uint8))
        found |= {"of": numbers[panel.algorithm, False], "shades": shades, "columns": panel.heat_map.shape[1]}
    return found


def _ticks(axis: Axis, label: str) -> dict[str, Any]:
    places = axis.positions(list(axis.ticks)).round(4).tolist()
    return {"label": label, "ticks": list(zip(places, axis.ticks.values(), strict=True))}


def _line(line: Line, panel: Panel) -> dict[str, Any]:
    found = {"x": _places(panel.x, line.x), "y": _places(panel.y, line.y), "crossed": line.crossed}
    if line.band:
        found |= {"low": _places(panel.y, line.band[0]), "high": _places(panel.y, line.band[1])}
    return found


def _places(axis: Axis, values: np.ndarray) -> str:
    steps = (axis.positions(values) * _STEPS).round().clip(_GAP + 1, -_GAP - 1)
    return _packed(np.where(np.isnan(steps), _GAP, steps).astype("<i2"))


def _packed(numbers: np.ndarray) -> str:
    return base64.b64encode(numbers.tobytes()).decode()
