"""The fixed-budget view: how the best error is distributed after a given number of evaluations."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bbobgen.analysis.frames import Rows, stack_rows
from bbobgen.analysis.stats.descriptive import median, order_statistics
from bbobgen.analysis.trial_group import TRIAL_GROUP_COLUMNS, TrialGroup

_COLUMNS = [*TRIAL_GROUP_COLUMNS, "evaluations", "trials", "best", "q25", "median", "q75", "worst", "mean"]


def fixed_budget(
    trial_groups: Sequence[TrialGroup], evaluations: Sequence[int] | None = None
) -> pd.DataFrame:
    """Return a row for each trial group and count within its budget; by default 10 D, 100 D, ... and that.

    Published results have rows only at their checkpoints.
    """
    parts = []
    for group in trial_groups:
        usual = {*(group.dimension * 10**k for k in range(1, 16)), group.budget}
        asked = usual if evaluations is None else evaluations
        counts = sorted(count for count in asked if count <= group.budget)
        if not group.has_runtimes:
            counts = [count for count in counts if count in group.checkpoints]
        if counts:
            parts.append(summarise_errors(group, counts))
    return stack_rows(parts, _COLUMNS)


def summarise_errors(trial_group: TrialGroup, counts: Sequence[int] | np.ndarray) -> Rows:
    """Return the statistics of the trials' best errors at each of the evaluation counts."""
    errors = trial_group.errors(counts)
    best, q25, _, q75, worst = order_statistics(errors)
    return {
        **trial_group.columns,
        "evaluations": counts,
        "trials": len(errors),
        "best": best,
        "q25": q25,
        "median": median(errors),
        "q75": q75,
        "worst": worst,
        "mean": errors.mean(axis=0),
    }
