"""The best value that a trial found, in the function's own units."""

import math

from bbobgen.core.records import Failed, Outcome
from bbobgen.core.trial_log import closing_line


def best_value_of(outcome: Outcome | None) -> float:
    """Return the function's value at the trial's best point, or NaN if no such point was kept."""
    if outcome is None or outcome.best_point is None:
        return math.nan
    if isinstance(outcome, Failed):
        return math.nan if outcome.best_value is None else outcome.best_value
    return closing_line(outcome.log).value
