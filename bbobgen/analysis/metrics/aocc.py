"""The area over the convergence curve (AOCC), with the error on a log axis and time on a linear one."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bbobgen.analysis.budgets import common_budgets
from bbobgen.analysis.frames import stack_rows
from bbobgen.analysis.trial_group import TRIAL_GROUP_COLUMNS, TrialGroup, with_runtimes
from bbobgen.core.errors import InputError
from bbobgen.core.trial_log import Curve

AOCC_LOWER, AOCC_UPPER = 1e-8, 1e2

_COLUMNS = [*TRIAL_GROUP_COLUMNS, "trials", "aocc", "lower", "upper", "budget"]


def aocc(
    trial_groups: Sequence[TrialGroup],
    lower: float = AOCC_LOWER,
    upper: float = AOCC_UPPER,
    budget: int | None = None,
) -> pd.DataFrame:
    """Return each trial group's mean AOCC, by default up to the common budget on its function."""
    if not 0 < lower < upper < math.inf:
        raise InputError(f"the bounds of AOCC must be 0 < lower < upper, not {lower!r} and {upper!r}")
    if budget is not None and not (1 <= budget < math.inf and budget == int(budget)):
        raise InputError(f"the budget of AOCC must be a whole number of evaluations, not {budget!r}")
    trial_groups = with_runtimes(trial_groups)
    budgets = dict.fromkeys(trial_groups, int(budget)) if budget else common_budgets(trial_groups)
    parts = []
    for group in trial_groups:
        areas = [area_over_curve(curve, budgets[group], lower, upper) for curve in group.full_curves]
        convention = {"lower": lower, "upper": upper, "budget": budgets[group]}
        parts.append({**group.columns, "trials": len(areas), "aocc": np.mean(areas), **convention})
    return stack_rows(parts, _COLUMNS)


def area_over_curve(curve: Curve, budget: int, lower: float = AOCC_LOWER, upper: float = AOCC_UPPER) -> float:
    """Return one trial's AOCC: the mean of its log error, mapped to 0 at `upper` and 1 at `lower`."""
    counts, errors = curve
    heights = np.log(upper / np.minimum(np.maximum(errors, lower), upper)) / math.log(upper / lower)
    edges = np.minimum(np.maximum(np.concatenate([counts, [np.inf]]), 1), budget + 1)  # `clip` is slower
    return float(heights @ (edges[1:] - edges[:-1]) / budget)
