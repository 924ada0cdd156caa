"""The 95% confidence interval of an algorithm's mean score over some functions.

It is Welch's t interval, widened for a rare success that the trials may have missed. Scores are skewed: on
a multimodal function a few trials succeed and score far above the rest. A small sample often holds none of
them, and then it has both too low a mean and too small a variance.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from bbobgen.analysis.stats.sample import Sample
from bbobgen.analysis.stats.wilcoxon import centred_ranks

# How far above the mean a missed success is taken to lie. The value is from simulations on real trials;
# experiments/benchmarks/verdict_quality.py measures the coverage that it gives on others.
_MISSED_SUCCESS = 0.15
_NORMAL_QUANTILE = 1.96


class Estimate(NamedTuple):
    """An algorithm's mean score on one function, and what is known of its error."""

    mean: float
    variance: float  # of the mean; NaN if there is only one observation
    observations: int


def estimate_mean(sample: Sample) -> Estimate:
    """Estimate the mean score. An instance's repetitions are one observation, unless it is alone."""
    count = len(sample.scores)
    mean = math.fsum(sample.scores.tolist()) / count
    deviations = sample.scores - mean
    if sample.has_repetitions and len(sample.by_instance) > 1:
        deviations = np.array([sum(own) - mean * len(own) for own in sample.by_instance.values()])
    n = len(deviations)
    return Estimate(mean, float(deviations @ deviations) / count**2 * n / (n - 1) if n > 1 else math.nan, n)


def estimate_mean_rank(sample: Sample, all_trials: int) -> Estimate:
    """Estimate the mean of normalised ranks among `all_trials`, which depends on the rivals' luck too.

    The rivals' part of the variance is that of the share of our trials that beat one of theirs (DeLong,
    DeLong and Clarke-Pearson, 1988). It follows from the share of their trials that each of ours beats.
    """
    estimate, count = estimate_mean(sample), len(sample.scores)
    rivals = all_trials - count
    if not rivals:
        return estimate
    among_all = (2 * sample.ordered - 1) * (all_trials - 1)
    beaten = 0.5 + (among_all - centred_ranks(sample.ordered, sample.ordered)) / (2 * rivals)
    mean_square = beaten @ np.arange(2 * count - 1, 0, -2) / count**2  # the mean of min(beaten_i, beaten_j)
    spread = max(0.0, float(mean_square - (beaten.sum() / count) ** 2))
    return estimate._replace(variance=estimate.variance + spread * rivals / (all_trials - 1) ** 2)


def interval(estimates: Sequence[Estimate], of_ranks: bool) -> tuple[float, float]:
    """Return the interval of the mean of the functions' means, or NaN if one has a single observation.

    For anytime scores, the upper end moves to where one more trial with a missed success would put it, and
    by less if the scores are tiny. Ranks need no such allowance, since their variance is overestimated.
    """
    means, variances, counts = np.array(estimates).T
    if counts.min() < 2:
        return math.nan, math.nan
    mean, variance, margin = means.mean(), variances.sum(), 0.0
    if variance > 1e-24:
        freedom = variance**2 / (variances**2 / (counts - 1)).sum()  # Satterthwaite's equation
        margin = stdtrit(freedom, 0.975) * math.sqrt(variance) / len(means)
    shift = 0.0 if of_ranks else min(_MISSED_SUCCESS, 2 * mean) / (len(means) * (counts.min() + 1))
    return max(0.0, mean - margin), min(1.0, mean + shift + math.hypot(margin, _NORMAL_QUANTILE * shift))
