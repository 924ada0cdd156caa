"""The rank test's null distribution: that of a rank sum when each stratum's trials change sides at random."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bbobgen.analysis.stats.subset_sums import (
    MOST_STEPS,
    Cumulants,
    Distribution,
    add_cumulants,
    count_sums,
    cumulants_of_sum,
)

_VARIED_FROM = 80  # distinct values, from which on the distribution may be approximated
_DIRECT_UP_TO = 2e7  # products in a convolution; beyond that it is done by FFT
_FFT_NOISE = 1e-17


class PooledRanks(NamedTuple):
    """The trials of a stratum, without the knowledge of which trial is on which side."""

    ties: tuple[int, ...]  # how many trials have each distinct value, from the lowest up
    drawn: int  # how many are on the first side

    def ranks(self) -> np.ndarray:
        """Return for each distinct value twice its mid-rank's distance from the mean rank, a whole number."""
        ties = np.array(self.ties)
        return 2 * ties.cumsum() - ties - ties.sum()


class _Shape(NamedTuple):
    """What is known of a stratum's rank sum without counting its distribution."""

    step: int  # between possible sums
    cumulants: Cumulants
    variety: int  # distinct values beyond a handful
    steps_to_count: float


def tails(pools: Sequence[PooledRanks], observed: int) -> tuple[float, float]:
    """Return the chances that the first side's `ranks` add up to at most, and to at least, `observed`."""
    pools = sorted(pool for pool in pools if len(pool.ties) > 1)  # where all tie, the sum is always 0
    if not pools:
        return 1.0, 1.0
    shapes = [_shape_of(pool) for pool in pools]
    step = math.gcd(*(shape.step for shape in shapes))
    total = add_cumulants([shape.cumulants for shape in shapes])
    # Sparse or much tied data give a lumpy distribution, however many trials there are.
    is_smooth = sum(shape.variety for shape in shapes) >= _VARIED_FROM and total.is_nearly_normal
    if is_smooth or sum(shape.steps_to_count for shape in shapes) > MOST_STEPS:
        return total.chance_below(observed + step / 2), total.mirror().chance_below(-observed + step / 2)
    lowest, chances = _count_all_strata(tuple(pools), step)
    place = (observed - lowest) // step
    return min(1.0, float(chances[: place + 1].sum())), min(1.0, float(chances[place:].sum()))


@lru_cache(2**14)
def _shape_of(pool: PooledRanks) -> _Shape:
    ranks, size = pool.ranks(), sum(pool.ties)
    s2, s3, s4 = (float(ranks.astype(float) ** power @ pool.ties) for power in (2, 3, 4))
    smaller_side, untied = min(pool.drawn, size - pool.drawn), size - max(pool.ties)
    counted = min(untied, smaller_side)
    spread = int(np.ptp(np.delete(ranks, np.argmax(pool.ties))))
    return _Shape(
        step=int(np.gcd.reduce(np.diff(ranks))),
        cumulants=cumulants_of_sum(s2, s3, s4, size, pool.drawn),
        variety=max(0, min(len(pool.ties), 2 * smaller_side) - 5),
        steps_to_count=untied * counted**2 * spread / 2 + 100 * counted * size,
    )


@lru_cache(2**12)
def _count_stratum(pool: PooledRanks) -> Distribution:
    return count_sums(pool.ranks(), pool.ties, pool.drawn, _shape_of(pool).step)


@lru_cache(256)
def _count_all_strata(pools: tuple[PooledRanks, ...], step: int) -> Distribution:
    lowest, chances = 0, np.ones(1)
    for pool in pools:
        own, stride = _count_stratum(pool), _shape_of(pool).step // step
        spaced = np.zeros((len(own.chances) - 1) * stride + 1)
        spaced[::stride] = own.chances
        lowest, chances = lowest + own.lowest, _convolve(chances, spaced)
    return Distribution(lowest, chances)


def _convolve(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    if first.size * second.size <= _DIRECT_UP_TO:
        return np.convolve(first, second)
    size = first.size + second.size - 1
    padded = 1 << size.bit_length()
    product = np.fft.rfft(first, padded) * np.fft.rfft(second, padded)
    return np.fft.irfft(product, padded)[:size].clip(_FFT_NOISE)
