"""The figure that spans dimensions: ERT against dimension."""

from collections.abc import Mapping, Sequence

import numpy as np

from bbobgen.analysis.metrics.virtual_best import reference_erts
from bbobgen.analysis.trial_group import Cell, split
from bbobgen.report.figures.spec import Axis, Line, Panel, Sheet, log_axis_around, power_of_ten
from bbobgen.report.figures.styles import Look, reference_look


def scaling(cells: Sequence[Cell], functions: Sequence[int], looks: Mapping[str, Look]) -> Sheet:
    """Of cells on one suite."""
    by_function = split(cells, "function")
    dimensions = sorted({cell.dimension for function in functions for cell in by_function[(function,)]})
    x = Axis(dimensions[0] / 1.2, dimensions[-1] * 1.2, True, {})
    for dimension, place in zip(dimensions, x.places(dimensions), strict=True):
        if not x.ticks or place - x.places(max(x.ticks)) > 0.11:  # or the numbers would touch
            x.ticks[dimension] = str(dimension)
    panels = [_panel(by_function[(function,)], x, looks) for function in functions]
    return Sheet(str(cells[0].suite), "dimension", "ERT / dimension", panels, has_small_panels=True)


def _target_for(cells: Sequence[Cell]) -> int:
    """The position of the hardest power of ten that at least half of the points have an ERT for."""
    solved = np.mean([np.isfinite(cell.standard_runtimes).any(axis=0) for cell in cells], axis=0)
    exponents = np.log10(cells[0].targets)
    powers = np.flatnonzero(np.isclose(exponents, exponents.round()))
    return int(powers[solved[powers] >= 0.5].max(initial=0))


def _panel(cells: Sequence[Cell], x: Axis, looks: Mapping[str, Look]) -> Panel:
    suite, function, target = cells[0].suite, cells[0].function, _target_for(cells)
    erts: dict[Look, dict[int, float]] = {}
    for cell in cells:
        erts.setdefault(looks[cell.algorithm], {})[cell.dimension] = cell.ert(cell.standard_runtimes)[target]
    for dimension in {cell.dimension for cell in cells}:
        for name, best in reference_erts(suite, dimension, [function]).items():
            look = reference_look(name, suite.references)
            erts.setdefault(look, {})[dimension] = best[0, target]
    lines = []
    for look, by_dimension in erts.items():
        dimensions, values = np.array(sorted(by_dimension.items())).T
        efforts = np.where(np.isfinite(values), values / dimensions, np.nan)
        lines.append(Line(look, dimensions, efforts, marked=range(len(dimensions))))
    aim = power_of_ten(round(np.log10(cells[0].targets[target]))) + (" %" if cells[0].yardstick else "")
    y = log_axis_around(np.concatenate([line.y for line in lines]), 4)
    return Panel(f"{suite.function_name(function)} to {aim}", x, y, lines)
