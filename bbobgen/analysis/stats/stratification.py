"""Sorting two algorithms' trials into strata for the rank test, in a way that suits the instances they ran.

Instances differ in difficulty. Where both sides ran the same ones, that cancels. Where they did not, the
trials of an instance rise and fall together, in every repetition and dimension, and so they count as one.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from bbobgen.analysis.stats.sample import Sample, seed_family
from bbobgen.analysis.stats.wilcoxon import RankTest, Stratum, a12_of, centred_ranks, tails_of
from bbobgen.suites.suite import Suite

InstanceRanks = dict[int, float]  # by instance, the mean rank of its trials, from -1 to 1


class Stratified(NamedTuple):
    """Two samples on one function in one dimension, ready for the test.

    It has `strata` if single trials can change sides, and `instance_ranks` if only whole instances can.
    """

    trials: Stratum  # all against all, for the effect size
    strata: Sequence[Stratum] = ()
    instance_ranks: tuple[InstanceRanks, InstanceRanks] | None = None
    family: Hashable = None  # within a family, an instance's number stands for the same optimum


def stratify(first: Sample, second: Sample, suite: Suite, function: int) -> Stratified:
    """Choose the strata from the instances alone, since a look at the scores would bias the test."""
    trials = Stratum.of(first.scores, second.scores)
    has_instances = suite.instances_differ and first.instances and second.instances
    if not has_instances or first.mixture == second.mixture:
        return Stratified(trials, [trials])
    ours, theirs = first.by_instance, second.by_instance
    shared = [(ours[instance], theirs[instance]) for instance in ours if instance in theirs]
    arrangements_within = math.prod(math.comb(len(a) + len(b), len(a)) for a, b in shared)
    if arrangements_within > math.comb(len(ours) + len(theirs), len(ours)):
        return Stratified(trials, [Stratum.of(np.array(a), np.array(b)) for a, b in shared])
    return Stratified(trials, (), _rank_instances(first, second), seed_family(suite, function))


def _rank_instances(first: Sample, second: Sample) -> tuple[InstanceRanks, InstanceRanks]:
    """Rank the instances by equally many trials each, since a mean of five varies less than one trial."""
    repeats = [*first.by_instance.values(), *second.by_instance.values()]
    fewest = min(map(len, repeats))
    scores = np.array([own[:fewest] for own in repeats])
    means = (centred_ranks(scores, np.sort(scores, None)).sum(axis=1) / (fewest * scores.size)).tolist()
    count = len(first.by_instance)
    return (
        dict(zip(first.by_instance, means[:count], strict=True)),
        dict(zip(second.by_instance, means[count:], strict=True)),
    )


def strata_of(parts: Sequence[Stratified]) -> list[Stratum]:
    """Return strata that are independent of each other, if the two sides are the same algorithm."""
    families = defaultdict(list)
    for part in parts:
        if part.instance_ranks:
            families[part.family].append(part.instance_ranks)
    strata = [stratum for part in parts for stratum in part.strata]
    return strata + [Stratum.of(*map(_mean_ranks, zip(*family, strict=True))) for family in families.values()]


def _mean_ranks(family: Sequence[InstanceRanks]) -> np.ndarray:
    """Return each instance's mean rank over the functions and dimensions of a family."""
    if len(family) == 1:
        return np.array(list(family[0].values()))
    gathered = defaultdict(list)
    for ranks in family:
        for instance, rank in ranks.items():
            gathered[instance].append(rank)
    return np.array([round(math.fsum(own) / len(own), 12) for own in gathered.values()])


def stratified_rank_test(parts: Sequence[Stratified]) -> RankTest:
    """Test the two sides against each other over all the given functions and dimensions."""
    return RankTest(*tails_of(strata_of(parts)), a12_of([part.trials for part in parts]))
