"""Wilcoxon's rank-sum test, within strata (functions and dimensions) and added up over them."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np

from bbobgen.analysis.stats.null_distribution import PooledRanks, tails
from bbobgen.analysis.stats.sample import Sample


class RankTest(NamedTuple):
    """The outcome of a rank-sum test."""

    p_lower: float  # one-sided: the first sample tends to be lower
    p_higher: float
    a12: float  # the chance that a draw from the first is above one from the second; a tie counts half

    @property
    def p_two_sided(self) -> float:
        """Twice the smaller tail, as in SciPy."""
        return min(1.0, 2 * min(self.p_lower, self.p_higher))


class Stratum(NamedTuple):
    """Two samples whose members are exchangeable if nothing differs."""

    pool: PooledRanks
    lead: int  # of all pairs, those in which the first sample is higher, less those in which it is lower

    @classmethod
    def of(cls, first: np.ndarray, second: np.ndarray) -> Self:
        ordered = np.concatenate([first, second])
        ordered.sort()
        ties = tuple(Counter(ordered.tolist()).values())
        return cls(PooledRanks(ties, len(first)), sum(centred_ranks(first, ordered).tolist()))

    @property
    def pairs(self) -> int:
        """The number of pairs of a trial of the first side and one of the second."""
        return self.pool.drawn * (sum(self.pool.ties) - self.pool.drawn)

    @property
    def arrangements(self) -> int:
        """The number of ways to divide the trials between the two sides."""
        return math.comb(sum(self.pool.ties), self.pool.drawn)


def centred_ranks(values: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    """Return for each value how many of the ascending `ordered` are below it, less how many are above."""
    return ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") - len(ordered)


def a12_within_functions(first: Iterable[Sample], second: Iterable[Sample]) -> float:
    """Return the chance that a trial of the first side beats one of the second on the same function."""
    lead = pairs = 0
    for ours, theirs in zip(first, second, strict=True):
        lead += sum(centred_ranks(ours.scores, theirs.ordered).tolist())
        pairs += len(ours.scores) * len(theirs.scores)
    return 0.5 + lead / (2 * pairs)


def a12_of(strata: Sequence[Stratum]) -> float:
    """Return Vargha and Delaney's effect size A12, over the pairs of trials within all strata."""
    return 0.5 + sum(stratum.lead for stratum in strata) / (2 * sum(stratum.pairs for stratum in strata))


def tails_of(strata: Sequence[Stratum]) -> tuple[float, float]:
    """Return the one-sided p-values for the first side being lower, and higher."""
    return tails([stratum.pool for stratum in strata], sum(stratum.lead for stratum in strata))


def rank_test(samples: Sequence[tuple[np.ndarray, np.ndarray]]) -> RankTest:
    """Test independent trials, given as a pair of samples for each stratum."""
    strata = [Stratum.of(first, second) for first, second in samples]
    return RankTest(*tails_of(strata), a12_of(strata))


def holm(p_values: Sequence[float], family_size: int = 0) -> list[float]:
    """Return the p-values with Holm's correction, which bounds the chance of any false alarm among them.

    A larger `family_size` also counts tests that were not made, as if their p were 1.
    """
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    factors = max(family_size, len(order)) - np.arange(len(order))
    adjusted[order] = np.maximum.accumulate(np.asarray(p_values)[order] * factors)
    return np.minimum(adjusted, 1.0).tolist()
