"""The 95% confidence interval of an algorithm's mean score over some functions."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from bbobgen.analysis.stats.sample import Sample


class Estimate(NamedTuple):
    """An algorithm's mean score on one function, and what is known of its error."""

    mean: float
    variance: float  # of the mean; NaN if there is only one observation
    observations: int


def estimate_mean(sample: Sample) -> Estimate:
    """Estimate the mean score. An instance's repetitions are one observation, unless it is alone."""
    mean, count = float(sample.scores.mean()), len(sample.scores)
    deviations = sample.scores - mean
    if sample.has_repetitions and len(sample.by_instance) > 1:
        deviations = np.array([sum(own) - mean * len(own) for own in sample.by_instance.values()])
    n = len(deviations)
    return Estimate(mean, float(deviations @ deviations) / count**2 * n / (n - 1) if n > 1 else math.nan, n)


def interval(estimates: Sequence[Estimate]) -> tuple[float, float]:
    """Return the interval of the mean of the functions' means (Welch and Satterthwaite)."""
    means, variances, counts = np.array(estimates).T
    if counts.min() < 2:
        return math.nan, math.nan
    if variances.sum() < 1e-24:
        return means.mean(), means.mean()
    freedom = variances.sum() ** 2 / (variances**2 / (counts - 1)).sum()
    margin = stdtrit(freedom, 0.975) * math.sqrt(variances.sum()) / len(means)
    return max(0.0, means.mean() - margin), min(1.0, means.mean() + margin)
