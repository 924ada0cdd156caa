"""Results in a function's own units, and not in the percentages that stand for errors without an optimum."""

import numpy as np

from bbobgen.analysis.trial_group import TrialGroup


def in_own_units(errors: np.ndarray, trials: TrialGroup) -> np.ndarray:
    """Return the function's values if its optimum is unknown, and otherwise the errors.

    Errors below the final target are raised to it, because they may have to go on a logarithmic axis.
    """
    return trials.to_values(errors) if trials.error_scale else np.maximum(errors, trials.targets[-1])


def title_with_units(trials: TrialGroup) -> str:
    """Name the function and, on a user's suite, say which of the two `in_own_units` returns for it."""
    title = trials.suite.function_title(trials.function)
    if not trials.suite.edition:
        return title
    return f"{title}: value" if trials.error_scale else f"{title}: value minus the optimum"
