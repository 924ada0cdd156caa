"""Convergence curves: the median and quartiles of the best error so far, as the evaluations go by."""

from collections.abc import Sequence

import pandas as pd

from bbobgen.analysis.frames import Rows, log_grid, stack_rows
from bbobgen.analysis.metrics.fixed_budget import summarise_errors
from bbobgen.analysis.trial_group import TRIAL_GROUP_COLUMNS, TrialGroup

_POINTS_PER_DECADE = 10
_COLUMNS = [*TRIAL_GROUP_COLUMNS, "evaluations", "trials", "q25", "median", "q75"]


def convergence(trial_groups: Sequence[TrialGroup]) -> pd.DataFrame:
    """Return the curves of all trial groups as one table."""
    return stack_rows(map(quartiles, trial_groups), _COLUMNS)


def quartiles(trial_group: TrialGroup) -> Rows:
    """Return one trial group's curves, at evaluation counts where its logs have the exact error."""
    if trial_group.has_runtimes:
        return summarise_errors(trial_group, log_grid(trial_group.budget, _POINTS_PER_DECADE))
    return summarise_errors(trial_group, trial_group.checkpoints)
