"""Wilcoxon's rank-sum test, within strata (functions and dimensions) and added up over them."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from bbobgen.analysis.stats.null_distribution import Deal, tails


class RankTest(NamedTuple):
    p_lower: float  # one-sided: the first sample tends to be lower
    p_higher: float
    a12: float  # the chance that a draw from the first is above one from the second; a tie counts half

    @property
    def p_two_sided(self) -> float:
        """Twice the smaller tail, as in SciPy."""
        return min(1.0, 2 * min(self.p_lower, self.p_higher))


class Stratum(NamedTuple):
    """Two samples whose members are exchangeable if nothing differs."""

    deal: Deal
    lead: int  # of all pairs, those in which the first sample is higher, less those in which it is lower

    @classmethod
    def of(cls, first: np.ndarray, second: np.ndarray) -> Self:
        ordered = np.concatenate([first, second])
        ordered.sort()
        ties = tuple(Counter(ordered.tolist()).values())
        return cls(Deal(ties, len(first)), sum(centred_ranks(first, ordered).tolist()))

    @property
    def pairs(self) -> int:
        return self.deal.drawn * (sum(self.deal.ties) - self.deal.drawn)

    @property
    def arrangements(self) -> int:
        return math.comb(sum(self.deal.ties), self.deal.drawn)


def centred_ranks(values: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    """For each value, how many of `ordered` are below it, less those above."""
    return ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") - len(ordered)


def a12_of(strata: Sequence[Stratum]) -> float:
    return 0.5 + sum(stratum.lead for stratum in strata) / (2 * sum(stratum.pairs for stratum in strata))


def tails_of(strata: Sequence[Stratum]) -> tuple[float, float]:
    return tails([stratum.deal for stratum in strata], sum(stratum.lead for stratum in strata))


def rank_test(samples: Sequence[tuple[np.ndarray, np.ndarray]]) -> RankTest:
    """Of independent trials, with a pair of samples for each stratum."""
    strata = [Stratum.of(first, second) for first, second in samples]
    return RankTest(*tails_of(strata), a12_of(strata))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted for multiplicity."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0).tolist()
