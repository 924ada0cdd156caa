"""Warnings about the points that an optimiser evaluated: NaN among them, or a best one outside the box."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from bbobgen.analysis.wording import list_functions
from bbobgen.core.errors import pluralise
from bbobgen.core.records import Finished, TrialKey
from bbobgen.suites.suite import Suite, Task

_BOX_TOLERANCE = 1e-9  # of the box's width: a point that rounding put outside is not worth a warning


@dataclass
class _Counts:
    """What has been seen of one algorithm's trials."""

    trials: int = 0
    evaluations: int = 0
    invalid_points: int = 0
    trials_with_invalid_points: int = 0
    trials_outside: int = 0
    functions_outside: set[int] = field(default_factory=set)


class PointCheck:
    """Takes a suite's trials one by one and keeps only counts, so that a run can feed it as it goes."""

    def __init__(self, suite: Suite) -> None:
        self._suite = suite
        self._counts: dict[str, _Counts] = defaultdict(_Counts)
        self._boxes: dict[tuple[int, int], tuple[np.ndarray, np.ndarray] | None] = {}

    def add(self, key: TrialKey, finished: Finished) -> None:
        counts = self._counts[key.algorithm]
        counts.trials += 1
        counts.evaluations += finished.evaluations
        counts.invalid_points += finished.invalid_points
        counts.trials_with_invalid_points += finished.invalid_points > 0
        if finished.best_point and self._is_outside(key, np.array(finished.best_point)):
            counts.trials_outside += 1
            counts.functions_outside.add(key.function)

    def warnings(self) -> list[str]:
        """Return a sentence for each algorithm and kind of fault."""
        return [
            f"{algorithm} on {self._suite}: {fault}"
            for algorithm, counts in self._counts.items()
            for fault in (_describe_invalid_points(counts), self._describe_points_outside(counts))
            if fault
        ]

    def _is_outside(self, key: TrialKey, point: np.ndarray) -> bool:
        """Say whether the point breaks bounds that the suite's protocol sets. COCO's suites set none."""
        if not self._suite.error_tables:
            return False
        if key.function_and_dimension not in self._boxes:
            space = self._suite.space(Task(self._suite, key.function, key.dimension, key.instance))
            margin = _BOX_TOLERANCE * (space.upper_bounds - space.lower_bounds)
            widened = space.lower_bounds - margin, space.upper_bounds + margin
            self._boxes[key.function_and_dimension] = widened if space.bounded else None
        box = self._boxes[key.function_and_dimension]
        return box is not None and bool(((point < box[0]) | (point > box[1])).any())

    def _describe_points_outside(self, counts: _Counts) -> str:
        if not counts.trials_outside:
            return ""
        return (
            f"in {counts.trials_outside:,} of {pluralise(counts.trials, 'trial')} the best point is outside "
            f"the box ({list_functions(self._suite, counts.functions_outside)}). The protocol allows only "
            "points within the bounds, so these results cannot be compared with published ones."
        )


def _describe_invalid_points(counts: _Counts) -> str:
    if not counts.invalid_points:
        return ""
    share = counts.invalid_points / counts.evaluations
    percentage = "under 1%" if share < 0.01 else "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"
    return (
        f"{counts.invalid_points:,} of {pluralise(counts.evaluations, 'evaluation')} ({percentage}), in "
        f"{pluralise(counts.trials_with_invalid_points, 'trial')}, were at points with a NaN or an infinite "
        "coordinate. They use up the budget and find nothing; `bbobgen replay` shows when they begin."
    )
