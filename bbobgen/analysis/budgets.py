"""The common budget: algorithms are compared only up to the smallest budget that any of them had."""

from collections.abc import Sequence

from bbobgen.analysis.trial_group import TrialGroup, by_problem


def common_budget(rivals: Sequence[TrialGroup]) -> int:
    """Return the smallest budget among trial groups on one function in one dimension.

    A table of final errors does not record its budget, so it cuts nobody else's.
    """
    recorded = [group for group in rivals if group.has_checkpoints]
    return min(group.budget for group in recorded or rivals)


def common_budgets(trial_groups: Sequence[TrialGroup]) -> dict[TrialGroup, int]:
    """Return for each trial group the common budget on its function and dimension."""
    budgets: dict[TrialGroup, int] = {}
    for rivals in by_problem(trial_groups):
        budgets |= dict.fromkeys(rivals, common_budget(rivals))
    return budgets
