"""Each algorithm's attainment function: the share of trials that reach an error within some evaluations."""

import math
from collections.abc import Sequence

import numpy as np

from bbobgen.analysis.budgets import common_budgets
from bbobgen.analysis.metrics.attainment import attainment
from bbobgen.analysis.trial_group import TrialGroup, split
from bbobgen.report.figures.axes import evaluations_axis, log_axis
from bbobgen.report.figures.kind import FigureKind
from bbobgen.report.figures.requirements import require_speed_ranking
from bbobgen.report.figures.source import FigureSource
from bbobgen.report.figures.spec import FigureSpec, Panel

_COLUMNS = 40


def make_attainment(source: FigureSource, algorithms: Sequence[str] = ()) -> FigureSpec:
    """Draw a heat map for each algorithm, or for those named, up to the budget that they all had."""
    algorithms = algorithms or require_speed_ranking(source)
    trial_groups = source.comparable_runtimes
    targets = _errors_worth_showing(trial_groups)
    x = evaluations_axis(max(common_budgets(trial_groups).values()), source.dimension, 4)
    y = log_axis(targets[-1], targets[0], 6 if len(algorithms) <= 6 else 3)
    # A column shows the count at its right edge, so the last one is the budget.
    counts = np.geomspace(x.start, x.end, _COLUMNS + 1)[1:] * source.dimension + 1e-6
    own = split(trial_groups, "algorithm")
    panels = [
        Panel(
            source.styles[name].label,
            x,
            y,
            heat_map=attainment(own[(name,)], targets, counts),
            algorithm=name,
        )
        for name in algorithms
    ]
    y_label = "error, in % of a typical start" if all(t.error_scale for t in trial_groups) else "error"
    colour_label = "share of trials that reached the error"
    return FigureSpec(
        source.title_of(source.by_speed),
        "evaluations / dimension",
        y_label,
        panels,
        colour_label,
        has_small_panels=True,
    )


def _errors_worth_showing(trial_groups: Sequence[TrialGroup]) -> np.ndarray:
    """Return the suite's targets, stretched upwards if most trials end above the easiest of them."""
    targets = trial_groups[0].targets
    typical = np.median(np.concatenate([trials.final_errors for trials in trial_groups]))
    if not targets[0] < typical < 1e90:
        return targets
    return np.geomspace(10.0 ** math.ceil(math.log10(typical) + 2), targets[-1], len(targets))


ATTAINMENT = FigureKind(
    "attainment",
    make_attainment,
    heading="Attainment",
    caption="The colour is the share of trials that have reached an error within so many evaluations, from "
    "none (white) to all (dark blue). The more of a panel is dark, the better.",
)
