"""The best error as evaluations go by: its quartiles, the area over it, and the attainment function."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bbobgen.analysis.tables import Rows, log_grid, order_statistics, stacked
from bbobgen.analysis.trial_group import TRIAL_GROUP_COLUMNS, Curve, TrialGroup, split
from bbobgen.core.errors import InputError

AOCC_LOWER, AOCC_UPPER = 1e-8, 1e2

_POINTS_PER_DECADE = 10


def convergence(trial_groups: Sequence[TrialGroup]) -> pd.DataFrame:
    columns = [*TRIAL_GROUP_COLUMNS, "evaluations", "trials", "q25", "median", "q75"]
    return stacked(map(quartiles, trial_groups), columns)


def quartiles(trial_group: TrialGroup) -> Rows:
    """As `fixed_budget` has them, at counts where the log is exact."""
    grid = log_grid(trial_group.budget, _POINTS_PER_DECADE)
    errors = trial_group.errors(grid)
    _, q25, _, q75, _ = order_statistics(errors)
    spread = {"q25": q25, "median": np.median(errors, axis=0), "q75": q75}
    return {**trial_group.columns, "evaluations": grid, "trials": len(errors), **spread}


def attainment(
    trial_groups: Sequence[TrialGroup], targets: np.ndarray, evaluations: np.ndarray
) -> np.ndarray:
    """By target and count, the share of trials that have reached the target; functions weigh the same."""
    return np.mean(
        [
            (trial_group.runtimes(targets)[:, :, None] <= evaluations).mean(axis=0)
            for trial_group in trial_groups
        ],
        axis=0,
    )


def aocc(
    trial_groups: Sequence[TrialGroup],
    lower: float = AOCC_LOWER,
    upper: float = AOCC_UPPER,
    budget: int | None = None,
) -> pd.DataFrame:
    """By default up to the smallest budget that any algorithm had on the function."""
    if not 0 < lower < upper < math.inf:
        raise InputError(f"the bounds of AOCC must be 0 < lower < upper, not {lower!r} and {upper!r}")
    if budget is not None and not (1 <= budget < math.inf and budget == int(budget)):
        raise InputError(f"the budget of AOCC must be a whole number of evaluations, not {budget!r}")
    horizons: dict[TrialGroup, int] = {}
    for rivals in split(trial_groups, "suite", "dimension", "function").values():
        horizons |= dict.fromkeys(rivals, int(budget or min(trial_group.budget for trial_group in rivals)))
    parts = []
    for trial_group in trial_groups:
        areas = [_area(curve, lower, upper, horizons[trial_group]) for curve in trial_group.full_curves]
        convention = {"lower": lower, "upper": upper, "budget": horizons[trial_group]}
        parts.append({**trial_group.columns, "trials": len(areas), "aocc": np.mean(areas), **convention})
    return stacked(parts, [*TRIAL_GROUP_COLUMNS, "trials", "aocc", "lower", "upper", "budget"])


def _area(curve: Curve, lower: float, upper: float, budget: int) -> float:
    """The mean, over evaluations 1 to `budget`, of the log error mapped from [upper, lower] to [0, 1]."""
    counts, errors = curve
    heights = np.log(upper / np.clip(errors, lower, upper)) / math.log(upper / lower)
    durations = np.diff(np.clip(counts, 1, budget + 1), append=budget + 1)
    return float(heights @ durations / budget)
