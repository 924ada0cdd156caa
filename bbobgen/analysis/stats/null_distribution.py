"""How a sum of ranks is distributed when each stratum's trials are dealt to the two sides at random."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

_VARIED_FROM = 80
_MOST_STEPS = 3e8  # of counting; they take some tenths of a second
_DIRECT_UP_TO = 2e7  # products in a convolution; beyond that it is done by FFT
_FFT_NOISE = 1e-17


class Deal(NamedTuple):
    """A stratum, without the knowledge of which trial is on which side."""

    ties: tuple[int, ...]  # how many trials have each distinct value, from the lowest up
    drawn: int  # how many are on the first side

    @property
    def smaller_side(self) -> int:
        return min(self.drawn, sum(self.ties) - self.drawn)

    def ranks(self) -> np.ndarray:
        """Of each distinct value: twice its mid-rank's distance from the mean rank, which is whole."""
        ties = np.array(self.ties)
        return 2 * ties.cumsum() - ties - ties.sum()


class _Sums(NamedTuple):
    """The chances of lowest, lowest + step, and so on."""

    lowest: int
    chances: np.ndarray


def tails(deals: Sequence[Deal], observed: int) -> tuple[float, float]:
    """The chances that the first side's `Deal.ranks` add up to at most, and to at least, `observed`."""
    deals = sorted(deal for deal in deals if len(deal.ties) > 1)  # where all tie, the sum is always 0
    if not deals:
        return 1.0, 1.0
    shapes = [_shape(deal) for deal in deals]
    step = math.gcd(*(shape.step for shape in shapes))
    variance = sum(shape.variance for shape in shapes)
    skew = sum(shape.third_cumulant for shape in shapes) / variance**1.5
    kurtosis = sum(shape.fourth_cumulant for shape in shapes) / variance**2
    # Sparse or much tied data give a lumpy distribution, however many trials there are.
    is_varied = sum(shape.variety for shape in shapes) >= _VARIED_FROM
    is_smooth = is_varied and abs(skew) < 0.1 and abs(kurtosis) < 0.06
    if is_smooth or sum(shape.steps_to_count for shape in shapes) > _MOST_STEPS:
        deviation = math.sqrt(variance)
        return (
            _nearly_normal_below((observed + step / 2) / deviation, skew, kurtosis),
            _nearly_normal_below((-observed + step / 2) / deviation, -skew, kurtosis),
        )
    lowest, chances = _all_sums(tuple(deals), step)
    place = (observed - lowest) // step
    return min(1.0, float(chances[: place + 1].sum())), min(1.0, float(chances[place:].sum()))


class _Shape(NamedTuple):
    step: int  # between possible sums
    variance: float
    third_cumulant: float
    fourth_cumulant: float
    variety: int  # distinct values beyond a handful
    steps_to_count: float


@lru_cache(2**14)
def _shape(deal: Deal) -> _Shape:
    """The moments are those of a sum drawn without replacement; `p2` is the chance of two given trials."""
    ranks, size = deal.ranks(), sum(deal.ties)
    s2, s3, s4 = (float(ranks.astype(float) ** power @ deal.ties) for power in (2, 3, 4))
    p1, p2, p3, p4 = (math.perm(deal.drawn, k) / max(1, math.perm(size, k)) for k in (1, 2, 3, 4))
    variance = (p1 - p2) * s2
    fourth_moment = (p1 - 7 * p2 + 12 * p3 - 6 * p4) * s4 + 3 * (p2 - 2 * p3 + p4) * s2**2
    untied = size - max(deal.ties)
    counted = min(untied, deal.smaller_side)
    spread = int(np.ptp(np.delete(ranks, np.argmax(deal.ties))))
    return _Shape(
        step=int(np.gcd.reduce(np.diff(ranks))),
        variance=variance,
        third_cumulant=(p1 - 3 * p2 + 2 * p3) * s3,
        fourth_cumulant=fourth_moment - 3 * variance**2,
        variety=max(0, min(len(deal.ties), 2 * deal.smaller_side) - 5),
        steps_to_count=untied * counted**2 * spread / 2 + 100 * counted * size,
    )


def _nearly_normal_below(z: float, skew: float, kurtosis: float) -> float:
    """Cornish and Fisher's transformation to a normal variable. Far out it fails, so it stops growing."""
    near = max(-6.0, min(6.0, z))
    z -= skew / 6 * (near**2 - 1) + kurtosis / 24 * (near**3 - 3 * near)
    z += skew**2 / 36 * (4 * near**3 - 7 * near)
    return 0.5 * math.erfc(-z / math.sqrt(2))


@lru_cache(256)
def _all_sums(deals: tuple[Deal, ...], step: int) -> _Sums:
    lowest, chances = 0, np.ones(1)
    for deal in deals:
        own, stride = _sums(deal), _shape(deal).step // step
        spaced = np.zeros((len(own.chances) - 1) * stride + 1)
        spaced[::stride] = own.chances
        lowest, chances = lowest + own.lowest, _convolved(chances, spaced)
    return _Sums(lowest, chances)


def _convolved(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    if first.size * second.size <= _DIRECT_UP_TO:
        return np.convolve(first, second)
    size = first.size + second.size - 1
    padded = 1 << size.bit_length()
    product = np.fft.rfft(first, padded) * np.fft.rfft(second, padded)
    return np.fft.irfft(product, padded)[:size].clip(_FFT_NOISE)


@lru_cache(2**12)
def _sums(deal: Deal) -> _Sums:
    """The trials of the largest tie are counted in one go, so that sparse data cost little at any size."""
    size, step = sum(deal.ties), _shape(deal).step
    if deal.drawn > deal.smaller_side:  # the two sides' sums cancel
        lowest, chances = _sums(Deal(deal.ties, size - deal.drawn))
        return _Sums(-lowest - step * (len(chances) - 1), chances[::-1])
    ranks, largest = deal.ranks(), int(np.argmax(deal.ties))
    others = np.repeat(np.delete(ranks, largest), np.delete(deal.ties, largest))
    ways = _ways_to_add((others - others[0]) // step, min(deal.drawn, len(others)))
    ordered = np.repeat(ranks, deal.ties)
    lowest, highest = int(ordered[: deal.drawn].sum()), int(ordered[-deal.drawn :].sum())
    chances, all_deals = np.zeros((highest - lowest) // step + 1), math.comb(size, deal.drawn)
    for taken in range(max(0, deal.drawn - deal.ties[largest]), len(ways)):
        tied = deal.drawn - taken
        start = (taken * others[0] + tied * ranks[largest] - lowest) // step
        (possible,) = ways[taken].nonzero()
        chances[start + possible] += ways[taken, possible] * (math.comb(deal.ties[largest], tied) / all_deals)
    return _Sums(lowest, chances)


def _ways_to_add(numbers: np.ndarray, most: int) -> np.ndarray:
    """By k up to `most` and by sum, the ways to pick k of these ascending numbers."""
    ways = np.zeros((most + 1, numbers[-most:].sum() + 1))
    ways[0, 0] = 1
    for seen, number in enumerate(numbers):
        rows = min(seen + 1, most)
        reach = numbers[seen + 1 - rows : seen].sum() + 1
        ways[1 : rows + 1, number : number + reach] += ways[:rows, :reach].copy()
    return ways
