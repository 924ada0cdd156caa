"""Two algorithms' trials against each other, tested in a way that holds for the instances that they ran.

Instances differ in difficulty. Where both sides ran the same ones, that cancels. Where they did not, the
trials of an instance rise and fall together, in every repetition and dimension, and so they count as one.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from bbobgen.analysis.stats.sample import Sample
from bbobgen.analysis.stats.wilcoxon import RankTest, Stratum, a12_of, centred_ranks, tails_of
from bbobgen.suites.suite import Suite

Standings = dict[int, float]  # by instance, the mean rank of its trials, from -1 to 1


class Match(NamedTuple):
    """Two samples on one function in one dimension. It has either strata or standings."""

    trials: Stratum  # all against all, for the effect size
    strata: Sequence[Stratum] = ()
    standings: tuple[Standings, Standings] | None = None
    family: Hashable = None  # the matches of a family have the same instances behind the same numbers


def match(first: Sample, second: Sample, suite: Suite, function: int) -> Match:
    """Which way it is tested depends on the instances alone; a look at the scores would bias the test."""
    trials = Stratum.of(first.scores, second.scores)
    if (
        not (suite.instances_differ and first.instances and second.instances)
        or first.mixture == second.mixture
    ):
        return Match(trials, [trials])
    ours, theirs = first.by_instance, second.by_instance
    shared = [(ours[instance], theirs[instance]) for instance in ours if instance in theirs]
    arrangements_within = math.prod(math.comb(len(a) + len(b), len(a)) for a, b in shared)
    if arrangements_within > math.comb(len(ours) + len(theirs), len(ours)):
        return Match(trials, [Stratum.of(np.array(a), np.array(b)) for a, b in shared])
    family = next((alike for alike in suite.shared_instance_seeds if function in alike), function)
    return Match(trials, standings=_standings(first, second), family=family)


def _standings(first: Sample, second: Sample) -> tuple[Standings, Standings]:
    """From equally many trials of every instance: a mean of five is not exchangeable with a single one."""
    repeats = [*first.by_instance.values(), *second.by_instance.values()]
    fewest = min(map(len, repeats))
    scores = np.array([own[:fewest] for own in repeats])
    means = (centred_ranks(scores, np.sort(scores, None)).sum(axis=1) / (fewest * scores.size)).tolist()
    count = len(first.by_instance)
    return (
        dict(zip(first.by_instance, means[:count], strict=True)),
        dict(zip(second.by_instance, means[count:], strict=True)),
    )


def strata_of(matches: Sequence[Match]) -> list[Stratum]:
    """Independent of each other, if the two sides are the same algorithm."""
    families = defaultdict(list)
    for one in matches:
        if one.standings:
            families[one.family].append(one.standings)
    strata = [stratum for one in matches for stratum in one.strata]
    return strata + [Stratum.of(*map(_overall, zip(*family, strict=True))) for family in families.values()]


def _overall(standings: Sequence[Standings]) -> np.ndarray:
    """Each instance's mean standing."""
    if len(standings) == 1:
        return np.array(list(standings[0].values()))
    gathered = defaultdict(list)
    for own in standings:
        for instance, standing in own.items():
            gathered[instance].append(standing)
    return np.array([round(math.fsum(own) / len(own), 12) for own in gathered.values()])


def tested(matches: Sequence[Match]) -> RankTest:
    return RankTest(*tails_of(strata_of(matches)), a12_of([one.trials for one in matches]))
