"""The best values and points that trials found, in the function's own units."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bbobgen.analysis.trial_group import TrialGroup
from bbobgen.core.records import Failed, Finished, Outcome
from bbobgen.core.trial_log import closing_line


class BestSolution(NamedTuple):
    """The best that any trial found on a function, and how good each algorithm's trials typically ended."""

    function: int
    name: str  # of the function
    value: float  # inf if no trial had a value
    point: tuple[float, ...] | None  # None if it was not kept
    algorithm: str  # that found it
    medians: dict[str, float]  # by algorithm, the median final value; a failed trial counts as inf

    @property
    def value_text(self) -> str:
        return _number_text(self.value)

    @property
    def point_text(self) -> str:
        """The point with every digit. The best design often lies on a constraint, and rounding breaks it."""
        return ", ".join(map(repr, map(float, self.point or ())))

    def median_text(self, algorithm: str) -> str:
        """Write the algorithm's median final value, or a dash if it did not run this function."""
        return _number_text(self.medians[algorithm]) if algorithm in self.medians else "–"


def _number_text(value: float) -> str:
    return f"{value:.10g}" if math.isfinite(value) else "no value"


def best_value_of(outcome: Outcome | None) -> float:
    """Return the function's value at the trial's best point, or NaN if no such point was kept."""
    if outcome is None or outcome.best_point is None:
        return math.nan
    if isinstance(outcome, Failed):
        return math.nan if outcome.best_value is None else outcome.best_value
    return closing_line(outcome.log).value


def best_solution(rivals: Sequence[TrialGroup]) -> BestSolution:
    """Summarise the trial groups on one function. A trial that failed may still have found the best point."""
    value, point, finder, medians = math.inf, None, rivals[0].algorithm, {}
    for group in rivals:
        final_values = []
        for _, _, outcome in group.trials:
            has_finished = isinstance(outcome, Finished)
            found = (
                closing_line(outcome.log).value if isinstance(outcome, Finished) else best_value_of(outcome)
            )
            final_values.append(found if has_finished else math.inf)
            if outcome and found < value:
                value, point, finder = found, outcome.best_point, group.algorithm
        medians[group.algorithm] = float(np.median(final_values))
    function = rivals[0].function
    return BestSolution(function, rivals[0].suite.function_name(function), value, point, finder, medians)
