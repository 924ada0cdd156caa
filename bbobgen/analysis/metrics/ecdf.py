"""The empirical cumulative distribution (ECDF) of runtimes: the share of targets reached over time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bbobgen.analysis.frames import log_grid, stack_rows
from bbobgen.analysis.metrics import simulated_restarts
from bbobgen.analysis.trial_group import TrialGroup, by_group, split, with_runtimes

_POINTS_PER_DECADE = 10
_COLUMNS = ["algorithm", "suite", "dimension", "group", "evaluations", "fraction"]


def ecdf(trial_groups: Sequence[TrialGroup], with_restarts: bool = False) -> pd.DataFrame:
    """Return a curve for each algorithm, suite, dimension and function group. Functions weigh the same.

    With restarts, functions without a known optimum are left out. Their last target is the best value
    found, so the one trial that found it would send its algorithm to 100%.
    """
    usable = [group for group in with_runtimes(trial_groups) if not (with_restarts and group.error_scale)]
    parts = []
    for (algorithm, suite, dimension), own in split(usable, "algorithm", "suite", "dimension").items():
        budget = max(group.budget for group in own)
        if with_restarts:
            grid = np.union1d(log_grid(max(map(simulated_restarts.reach, own)), _POINTS_PER_DECADE), budget)
            shares = {group: simulated_restarts.share_within(group, grid) for group in own}
        else:
            grid = log_grid(budget, _POINTS_PER_DECADE)
            shares = {group: share_within(group.standard_runtimes, grid) for group in own}
        curve = {"algorithm": algorithm, "suite": suite.name, "dimension": dimension, "evaluations": grid}
        for name, members in by_group(own).items():
            fraction = np.mean([shares[group] for group in members], axis=0)
            parts.append(curve | {"group": name, "fraction": fraction})
    return stack_rows(parts, _COLUMNS)


def share_within(runtimes: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """Return for each limit the share of the runtimes that do not exceed it."""
    return np.sort(runtimes, None).searchsorted(limits, "right") / runtimes.size
