"""The distribution of the sum of some values that are drawn from a pool at random, without replacement.

Both permutation tests rest on it: the rank test draws ranks, and the test of means draws scores. It is
counted exactly where that is affordable, and approximated from its first four cumulants otherwise.
"""

import math
from typing import Any, NamedTuple

import numpy as np

MOST_STEPS = 3e8  # of counting; they take some tenths of a second


class Distribution(NamedTuple):
    """The chances of the sums `lowest`, `lowest` + step, and so on."""

    lowest: int
    chances: np.ndarray


class Cumulants(NamedTuple):
    """The second to fourth cumulants of a sum. Those of independent sums add up."""

    variance: float
    third: float
    fourth: float

    @property
    def skew(self) -> float:
        return self.third / self.variance**1.5

    @property
    def kurtosis(self) -> float:
        """The excess kurtosis, which is 0 for a normal distribution."""
        return self.fourth / self.variance**2

    @property
    def is_nearly_normal(self) -> bool:
        return abs(self.skew) < 0.1 and abs(self.kurtosis) < 0.06

    def chance_below(self, limit: float) -> float:
        """Approximate the chance that the sum, less its mean, is below `limit` (Cornish and Fisher)."""
        z = limit / math.sqrt(self.variance)
        near = max(-6.0, min(6.0, z))  # further out the expansion fails, so the correction stops growing
        z -= self.skew / 6 * (near**2 - 1) + self.kurtosis / 24 * (near**3 - 3 * near)
        z += self.skew**2 / 36 * (4 * near**3 - 7 * near)
        return 0.5 * math.erfc(-z / math.sqrt(2))

    def mirror(self) -> "Cumulants":
        """Return the cumulants of the negated sum."""
        return self._replace(third=-self.third)


def cumulants_of_sum(s2: Any, s3: Any, s4: Any, size: int, drawn: int) -> Cumulants:
    """Return the cumulants from the sums of the second to fourth powers of a pool's centred values.

    Given arrays, with an entry for each of several independent pools, return those of their total.
    """
    # p1 is the chance that a given value is drawn, p2 that two given values are, and so on.
    p1, p2, p3, p4 = (math.perm(drawn, k) / max(1, math.perm(size, k)) for k in (1, 2, 3, 4))
    variance = (p1 - p2) * s2
    fourth_moment = (p1 - 7 * p2 + 12 * p3 - 6 * p4) * s4 + 3 * (p2 - 2 * p3 + p4) * s2**2
    parts = variance, (p1 - 3 * p2 + 2 * p3) * s3, fourth_moment - 3 * variance**2
    return Cumulants(*(float(np.sum(part)) for part in parts))


def add_cumulants(parts: list[Cumulants]) -> Cumulants:
    """Return the cumulants of the total of independent sums."""
    return Cumulants(*map(sum, zip(*parts, strict=True)))


def count_sums(values: np.ndarray, ties: tuple[int, ...], drawn: int, step: int = 1) -> Distribution:
    """Count the exact distribution for a pool that holds each of the ascending `values` `ties` times.

    The values are at least two whole numbers, whose differences are multiples of `step`. The largest tie is
    counted in one go, so that sparse data cost little at any size.
    """
    size, ordered = sum(ties), np.repeat(values, ties)
    lowest, highest = int(ordered[:drawn].sum()), int(ordered[-drawn:].sum())
    if drawn > size - drawn:  # what is drawn decides what is left, and that is quicker to count
        return Distribution(lowest, count_sums(values, ties, size - drawn, step).chances[::-1])
    largest = int(np.argmax(ties))
    others = ordered[ordered != values[largest]]
    ways = _count_ways_to_add((others - others[0]) // step, min(drawn, len(others)))
    chances, all_ways = np.zeros((highest - lowest) // step + 1), math.comb(size, drawn)
    for taken in range(max(0, drawn - ties[largest]), len(ways)):
        tied = drawn - taken
        start = (taken * others[0] + tied * values[largest] - lowest) // step
        (possible,) = ways[taken].nonzero()
        chances[start + possible] += ways[taken, possible] * (math.comb(ties[largest], tied) / all_ways)
    return Distribution(lowest, chances)


def _count_ways_to_add(numbers: np.ndarray, most: int) -> np.ndarray:
    """Return, by k up to `most` and by sum, the number of ways to pick k of these ascending numbers."""
    ways = np.zeros((most + 1, numbers[-most:].sum() + 1))
    ways[0, 0] = 1
    for seen, number in enumerate(numbers):
        rows = min(seen + 1, most)
        reach = numbers[seen + 1 - rows : seen].sum() + 1
        ways[1 : rows + 1, number : number + reach] += ways[:rows, :reach].copy()
    return ways
