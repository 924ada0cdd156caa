"""The expected running time (ERT) on each function, against the dimension."""

from collections.abc import Sequence

import numpy as np

from bbobgen.analysis.metrics.virtual_best import reference_erts
from bbobgen.analysis.trial_group import TrialGroup, split, with_runtimes
from bbobgen.report.figures.axes import Axis, log_axis_around, power_of_ten
from bbobgen.report.figures.kind import Coverage, FigureKind
from bbobgen.report.figures.requirements import require_runtimes
from bbobgen.report.figures.source import FigureSource
from bbobgen.report.figures.spec import FigureSpec, Line, Panel
from bbobgen.report.figures.styles import Style, reference_style


def _by_function(source: FigureSource) -> list[list[TrialGroup]]:
    return list(split(with_runtimes(source.trial_groups), "function").values())


def _in_several_dimensions(source: FigureSource) -> list[list[TrialGroup]]:
    return [own for own in _by_function(source) if len({trials.dimension for trials in own}) > 1]


def make_scaling(source: FigureSource) -> FigureSpec:
    require_runtimes(source)
    by_function = _in_several_dimensions(source) or _by_function(source)
    dimensions = sorted({trials.dimension for own in by_function for trials in own})
    x = Axis(dimensions[0] / 1.2, dimensions[-1] * 1.2, True, {}).with_ticks_at(dimensions, least_gap=0.11)
    panels = [_panel(source, own, x) for own in by_function]
    return FigureSpec(str(source.suite), "dimension", "ERT / dimension", panels, has_small_panels=True)


def _choose_target(trial_groups: Sequence[TrialGroup]) -> int:
    """Return the position of the hardest power of ten for which at least half of the points have an ERT."""
    solved = np.mean([np.isfinite(trials.standard_runtimes).any(axis=0) for trials in trial_groups], axis=0)
    exponents = np.log10(trial_groups[0].targets)
    powers = np.flatnonzero(np.isclose(exponents, exponents.round()))
    return int(powers[solved[powers] >= 0.5].max(initial=0))


def _panel(source: FigureSource, trial_groups: Sequence[TrialGroup], x: Axis) -> Panel:
    suite, function, target = source.suite, trial_groups[0].function, _choose_target(trial_groups)
    erts: dict[Style, dict[int, float]] = {}
    for trials in trial_groups:
        ert = trials.ert(trials.standard_runtimes)[target]
        erts.setdefault(source.styles[trials.algorithm], {})[trials.dimension] = ert
    for dimension in {trials.dimension for trials in trial_groups}:
        for name, best in reference_erts(suite, dimension, [function]).items():
            erts.setdefault(reference_style(name, suite.references), {})[dimension] = best[0, target]
    lines = []
    for style, by_dimension in erts.items():
        dimensions, values = np.array(sorted(by_dimension.items())).T
        per_dimension = np.where(np.isfinite(values), values / dimensions, np.nan)
        lines.append(Line(style, dimensions, per_dimension, marked=range(len(dimensions))))
    error = power_of_ten(round(np.log10(suite.targets[target])))
    unit = "" if suite.knows_optimum(function) else " %"
    y = log_axis_around(np.concatenate([line.y for line in lines]), 4)
    return Panel(f"{suite.function_title(function)}, to {error}{unit}", x, y, lines)


SCALING = FigureKind(
    "scaling",
    make_scaling,
    heading="Scaling with the dimension",
    caption="Each point is the expected running time (ERT) to the error in the panel's title, divided by the "
    "dimension. A point is missing where no trial reached that error. Lower is better.",
    coverage=Coverage.EACH_FUNCTION,
    spans_dimensions=True,
    is_informative=lambda source: bool(_in_several_dimensions(source)),
)
