"""All algorithms side by side on each function: which is best, and which are significantly worse."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bbobgen.analysis.budgets import common_budget
from bbobgen.analysis.metrics.final_errors import rank_sum_test
from bbobgen.analysis.metrics.final_rank import final_errors_at
from bbobgen.analysis.stats.descriptive import median
from bbobgen.analysis.stats.wilcoxon import holm
from bbobgen.analysis.trial_group import TrialGroup, split, with_runtimes

SCORE, ERROR = "mean_score", "median_error"  # the values of the column `measure`

_COLUMNS = ["suite", "dimension", "function", "budget", "measure", "algorithm", "value", "is_best"]
_COLUMNS += ["p_holm", "a12"]


def comparison(trial_groups: Sequence[TrialGroup]) -> pd.DataFrame:
    """Return a row for each function, measure and algorithm, at the function's common budget.

    Errors below the last target count as equal, if the optimum is known. Results without runtimes have no
    score.
    """
    rows = []
    by_place = split(trial_groups, "suite", "dimension", "function")
    for (suite, dimension, function), rivals in sorted(by_place.items()):
        place = suite.name, dimension, function
        if timed := with_runtimes(rivals):
            budget = common_budget(timed)
            scores = {group: group.scores(budget) for group in timed}
            rows += [(*place, budget, SCORE, *row) for row in _test_against_best(scores, np.mean)]
        budget = common_budget(rivals)
        lowest = suite.targets[-1] if suite.knows_optimum(function) else 0.0
        negated = {group: -final_errors_at(group, budget).clip(lowest) for group in rivals}
        for algorithm, value, *test in _test_against_best(negated, median):
            rows.append((*place, budget, ERROR, algorithm, -value, *test))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _test_against_best(
    samples: Mapping[TrialGroup, np.ndarray], summarise: Callable[[np.ndarray], Any]
) -> Iterator[tuple[Any, ...]]:
    """Yield each algorithm with its summary, whether that is the highest, and p and A12 against the highest.

    The data choose the best algorithm, so Holm's correction is over all pairs.
    """
    values = {group: float(summarise(own)) for group, own in samples.items()}
    best = max(values, key=values.__getitem__)
    tests = {
        group: rank_sum_test(best, samples[best], group, own)
        for group, own in samples.items()
        if values[group] < values[best]
    }
    p_values = holm([test.p_two_sided for test in tests.values()], family_size=math.comb(len(values), 2))
    corrected = dict(zip(tests, p_values, strict=True))
    for group, value in values.items():
        test = (corrected[group], tests[group].a12) if group in tests else (math.nan, math.nan)
        yield group.algorithm, value, group not in tests, *test
