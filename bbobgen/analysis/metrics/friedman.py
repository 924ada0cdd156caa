"""Friedman's test of the algorithms' mean final errors, with its post-hoc tests (Demšar, JMLR 7, 2006).

The functions are the sample here, so the test speaks of other functions of the same kind. The rankings take
the trials as the sample, and speak of the functions that were run.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from bbobgen.analysis.metrics.final_errors import mean_final_errors
from bbobgen.analysis.stats.mean_test import SIGNIFICANCE
from bbobgen.analysis.stats.wilcoxon import holm
from bbobgen.analysis.trial_group import TrialGroup, in_common, split
from bbobgen.suites.suite import Suite

_COLUMNS = ["suite", "dimension", "algorithm", "mean_rank", "p_friedman", "p_holm"]


@dataclass(frozen=True)
class FriedmanTest:
    """The test on one suite in one dimension, over the functions that every algorithm has."""

    suite: Suite
    dimension: int
    functions: int
    mean_ranks: dict[str, float]  # by algorithm, the best (lowest) first
    p: float  # of the hypothesis that all algorithms are alike

    @property
    def standard_error(self) -> float:
        """The standard deviation of the difference of two mean ranks, if all algorithms are alike."""
        algorithms = len(self.mean_ranks)
        return math.sqrt(algorithms * (algorithms + 1) / (6 * self.functions))

    @property
    def critical_difference(self) -> float:
        """The distance beyond which two mean ranks differ significantly, by Nemenyi's test."""
        return _nemenyi_quantile(len(self.mean_ranks)) * self.standard_error

    def cliques(self) -> list[tuple[int, int]]:
        """Return the bars of a critical-difference diagram, as first and last positions in `mean_ranks`.

        A bar joins algorithms that are no further apart than the critical difference. None lies in another.
        """
        ranks = np.array(list(self.mean_ranks.values()))
        lasts = (ranks.searchsorted(ranks + self.critical_difference, "right") - 1).tolist()
        return [
            (first, last)
            for first, last in enumerate(lasts)
            if last > first and (first == 0 or last > lasts[first - 1])
        ]

    def p_against_best(self) -> list[float]:
        """Return the post-hoc p of each algorithm against the first, whose own is NaN.

        The data chose the best algorithm, so Holm's correction is over all pairs.
        """
        from scipy.special import ndtr

        ranks = np.array(list(self.mean_ranks.values()))
        first, second = np.triu_indices(len(ranks), 1)  # the pairs with the best come first
        z = (ranks[second] - ranks[first]) / self.standard_error
        return [math.nan, *holm(2 * ndtr(-z))[: len(ranks) - 1]]


def mean_error_matrix(trial_groups: Sequence[TrialGroup]) -> pd.DataFrame:
    """Return one suite's mean final errors in one dimension, with a column for each algorithm.

    It has a row for each function that all of them have.
    """
    means: dict[str, dict[int, float]] = {group.algorithm: {} for group in trial_groups}
    for group, mean in mean_final_errors(in_common(trial_groups)).items():
        means[group.algorithm][group.function] = mean
    return pd.DataFrame(means)


def friedman_tests(trial_groups: Sequence[TrialGroup]) -> list[FriedmanTest]:
    """Test each suite and dimension in which at least two algorithms share at least two functions."""
    tests = []
    for (suite, dimension), rivals in sorted(split(trial_groups, "suite", "dimension").items()):
        ranks = mean_error_matrix(rivals).rank(axis="columns")
        if min(ranks.shape) >= 2:
            mean_ranks = ranks.mean().sort_values(kind="stable").to_dict()
            tests.append(FriedmanTest(suite, dimension, len(ranks), mean_ranks, _p_value(ranks.to_numpy())))
    return tests


def friedman(trial_groups: Sequence[TrialGroup]) -> pd.DataFrame:
    """Return a row for each suite, dimension and algorithm. `Results.friedman` has the columns."""
    rows = [
        (test.suite.name, test.dimension, algorithm, rank, test.p, p_holm)
        for test in friedman_tests(trial_groups)
        for (algorithm, rank), p_holm in zip(test.mean_ranks.items(), test.p_against_best(), strict=True)
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _p_value(ranks: np.ndarray) -> float:
    """Compute Friedman's chi-squared test, corrected for ties, from ranks by function and algorithm.

    SciPy's own refuses two algorithms, and gives NaN when all tie.
    """
    from scipy.special import chdtrc

    algorithms = ranks.shape[1]
    centred = ranks - (algorithms + 1) / 2
    if not centred.any():
        return 1.0
    statistic = (algorithms - 1) * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum()
    return float(chdtrc(algorithms - 1, statistic))


@cache
def _nemenyi_quantile(algorithms: int) -> float:
    """Return the critical value of the range of so many standard normal numbers, divided by the root of 2.

    `scipy.stats.studentized_range` has it, but takes a second to import.
    """
    from scipy.special import ndtr

    highest = np.linspace(-10, 10, 2001)
    density = algorithms * np.exp(-(highest**2) / 2) / math.sqrt(2 * math.pi)
    low, high = 0.0, 20.0
    while high - low > 1e-10:
        width = (low + high) / 2
        others_within = (ndtr(highest) - ndtr(highest - width)) ** (algorithms - 1)
        is_too_narrow = np.trapezoid(density * others_within, highest) < 1 - SIGNIFICANCE
        low, high = (width, high) if is_too_narrow else (low, width)
    return high / math.sqrt(2)
