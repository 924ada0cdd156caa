"""The figure that spans dimensions: ERT against dimension."""

from collections.abc import Mapping, Sequence

import numpy as np

from bbobgen.analysis.metrics.virtual_best import reference_erts
from bbobgen.analysis.trial_group import TrialGroup, split
from bbobgen.report.figures.spec import Axis, FigureSpec, Line, Panel, log_axis_around, power_of_ten
from bbobgen.report.figures.styles import Style, reference_look


def scaling(
    trial_groups: Sequence[TrialGroup], functions: Sequence[int], looks: Mapping[str, Style]
) -> FigureSpec:
    """Of cells on one suite."""
    by_function = split(trial_groups, "function")
    dimensions = sorted(
        {trial_group.dimension for function in functions for trial_group in by_function[(function,)]}
    )
    x = Axis(dimensions[0] / 1.2, dimensions[-1] * 1.2, True, {})
    for dimension, place in zip(dimensions, x.places(dimensions), strict=True):
        if not x.ticks or place - x.places(max(x.ticks)) > 0.11:  # or the numbers would touch
            x.ticks[dimension] = str(dimension)
    panels = [_panel(by_function[(function,)], x, looks) for function in functions]
    return FigureSpec(
        str(trial_groups[0].suite), "dimension", "ERT / dimension", panels, has_small_panels=True
    )


def _target_for(trial_groups: Sequence[TrialGroup]) -> int:
    """The position of the hardest power of ten that at least half of the points have an ERT for."""
    solved = np.mean(
        [np.isfinite(trial_group.standard_runtimes).any(axis=0) for trial_group in trial_groups], axis=0
    )
    exponents = np.log10(trial_groups[0].targets)
    powers = np.flatnonzero(np.isclose(exponents, exponents.round()))
    return int(powers[solved[powers] >= 0.5].max(initial=0))


def _panel(trial_groups: Sequence[TrialGroup], x: Axis, looks: Mapping[str, Style]) -> Panel:
    suite, function, target = trial_groups[0].suite, trial_groups[0].function, _target_for(trial_groups)
    erts: dict[Style, dict[int, float]] = {}
    for trial_group in trial_groups:
        erts.setdefault(looks[trial_group.algorithm], {})[trial_group.dimension] = trial_group.ert(
            trial_group.standard_runtimes
        )[target]
    for dimension in {trial_group.dimension for trial_group in trial_groups}:
        for name, best in reference_erts(suite, dimension, [function]).items():
            look = reference_look(name, suite.references)
            erts.setdefault(look, {})[dimension] = best[0, target]
    lines = []
    for look, by_dimension in erts.items():
        dimensions, values = np.array(sorted(by_dimension.items())).T
        efforts = np.where(np.isfinite(values), values / dimensions, np.nan)
        lines.append(Line(look, dimensions, efforts, marked=range(len(dimensions))))
    aim = power_of_ten(round(np.log10(trial_groups[0].targets[target]))) + (
        " %" if trial_groups[0].yardstick else ""
    )
    y = log_axis_around(np.concatenate([line.y for line in lines]), 4)
    return Panel(f"{suite.function_name(function)} to {aim}", x, y, lines)
