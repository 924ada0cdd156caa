"""The normalised final rank, which measures the result at the budget, however large the errors are."""

import math
from collections.abc import Sequence

import numpy as np

from bbobgen.analysis.budgets import common_budget
from bbobgen.analysis.digits import LOGGED_DIGITS, match_published
from bbobgen.analysis.stats.wilcoxon import centred_ranks
from bbobgen.analysis.trial_group import TrialGroup, reaches


def normalised_ranks(errors: np.ndarray, evaluations: np.ndarray, final_target: float) -> np.ndarray:
    """Return for each trial on a function the share of the other trials that it beats; a tie counts half.

    A smaller error wins. Among trials that reached `final_target`, fewer `evaluations` win. If one of those
    has NaN evaluations they all tie, since ranking only some would favour or handicap the rest.
    """
    solved = reaches(errors, final_target)
    order = np.searchsorted(np.sort(errors), errors).astype(float)  # so that any error is from 0 up
    order[solved] = -1.0 if np.isnan(evaluations[solved]).any() else -1 / evaluations[solved].clip(1)
    return 0.5 - centred_ranks(order, np.sort(order)) / (2 * max(1, len(order) - 1))


def final_errors_at(trial_group: TrialGroup, budget: int) -> np.ndarray:
    """Return each trial's best error after `budget` evaluations.

    Published results are read at their first checkpoint from `budget` on. The one before it would
    handicap them, and a table of final errors has no other.
    """
    budget = trial_group.next_checkpoint(budget)
    if budget >= trial_group.evaluations.max():
        return trial_group.final_errors
    has_ended = trial_group.evaluations <= budget
    return np.where(has_ended, trial_group.final_errors, trial_group.errors([budget])[:, 0])


def final_ranks(rivals: Sequence[TrialGroup]) -> dict[TrialGroup, np.ndarray]:
    """Return the normalised ranks of all trials on one function in one dimension, at the common budget."""
    budget = common_budget(rivals)
    # Without a known optimum no trial has solved the function. Its targets are shares of a start's distance,
    # and after a start with a large penalty even the last one would lump good designs with bad ones.
    final_target = -math.inf if rivals[0].error_scale else rivals[0].suite.targets[-1]
    errors = {group: final_errors_at(group, budget) for group in rivals}
    pooled = np.concatenate(list(errors.values()))
    for digits in sorted({group.digits for group in rivals if group.digits < LOGGED_DIGITS}, reverse=True):
        published = np.concatenate([own for group, own in errors.items() if group.digits == digits])
        pooled = match_published(pooled, published[~reaches(published, final_target)], digits)
    ranks = normalised_ranks(pooled, np.concatenate([g.evaluations_to_solve for g in rivals]), final_target)
    return dict(zip(rivals, np.split(ranks, np.cumsum([len(g.trials) for g in rivals[:-1]])), strict=True))
