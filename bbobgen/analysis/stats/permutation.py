"""A permutation test of a difference of means, within blocks.

If two algorithms are the same, the scores within a block could have fallen to either of them. The p-value is
the share of all such arrangements in which the first algorithm does at least as well as it did. Nothing is
drawn at random, so the same data always give the same p, and it can be as small as the data allow.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bbobgen.analysis.stats.subset_sums import (
    MOST_STEPS,
    Cumulants,
    add_cumulants,
    count_sums,
    cumulants_of_sum,
)

# Arrangements are counted on a grid with so many steps between the lowest and the highest possible sum.
# Larger blocks get fewer steps than pairs, because their cost grows with the square.
_GRID_FOR_PAIRS, _GRID_FOR_LARGER_BLOCKS = 2**13, 2**11
# Rounding to the grid can part equal sums. Among few trials such ties are much of p, so there sums count
# as equal within a few steps.
_FEW_TRIALS, _TIE = 40, 4
_NEGLIGIBLE = 1e-13  # scores that differ by less differ only by rounding
_ALWAYS_COUNTED = 400, 60  # blocks of two trials, and trials in larger blocks, that are quick to count
_FEWEST_FOR_APPROXIMATION = 30  # scores of real influence
_UNEQUAL_VARIANCES = 1.1
_SMALLEST_P = 1e-300


class Blocks(NamedTuple):
    """Blocks of one shape. Each side's scores are a matrix with a row for each block."""

    first: np.ndarray
    second: np.ndarray

    @property
    def sizes(self) -> tuple[int, int]:
        """The numbers of trials that the two sides have in each block."""
        return self.first.shape[1], self.second.shape[1]

    @property
    def arrangements(self) -> int:
        return int(math.comb(sum(self.sizes), self.sizes[0]) ** len(self.first))


class _Pools(NamedTuple):
    """Blocks of one shape, with both sides in one matrix: each row, less its mean."""

    scores: np.ndarray
    drawn: int  # the first so many columns are the first side's

    @property
    def size(self) -> int:
        return int(self.scores.shape[1])

    @property
    def leads(self) -> np.ndarray:
        """For each block, by how much the first side's sum exceeds its mean over the arrangements."""
        return self.scores[:, : self.drawn].sum(axis=1)

    def cumulants(self) -> Cumulants:
        squares = self.scores**2
        s2, s3, s4 = squares.sum(axis=1), (squares * self.scores).sum(axis=1), (squares**2).sum(axis=1)
        return cumulants_of_sum(s2, s3, s4, self.size, self.drawn)


def p_of_higher_sum(all_blocks: Sequence[Blocks]) -> float:
    """Return the one-sided p-value for the first side's sum of scores being as high as it is."""
    pools = _pool(all_blocks)
    if not pools:
        return 1.0
    p = _approximate(pools) if _may_be_approximated(pools) else _count(pools)
    return min(1.0, max(p, _p_for_unequal_variances(pools), _SMALLEST_P))


def _pool(all_blocks: Sequence[Blocks]) -> list[_Pools]:
    """Join the blocks of each shape, and leave out those in which all scores tie."""
    by_shape: dict[tuple[int, int], list[Blocks]] = {}
    for blocks in all_blocks:
        by_shape.setdefault(blocks.sizes, []).append(blocks)
    pools = []
    for (drawn, _), alike in by_shape.items():
        scores = np.hstack([np.concatenate(side) for side in zip(*alike, strict=True)])
        scores = scores[np.ptp(scores, axis=1) > _NEGLIGIBLE]
        if len(scores):
            pools.append(_Pools(scores - scores.mean(axis=1, keepdims=True), drawn))
    return pools


def _may_be_approximated(pools: list[_Pools]) -> bool:
    """Say whether the data are too many to count quickly, and no few of them dominate the sum."""
    pairs = sum(len(pool.scores) for pool in pools if pool.size == 2)
    others = sum(pool.scores.size for pool in pools if pool.size > 2)
    if pairs <= _ALWAYS_COUNTED[0] and others <= _ALWAYS_COUNTED[1]:
        return False
    squares = np.concatenate([pool.scores.ravel() for pool in pools]) ** 2
    is_varied = squares.sum() ** 2 >= _FEWEST_FOR_APPROXIMATION * (squares**2).sum()
    return is_varied and add_cumulants([pool.cumulants() for pool in pools]).is_nearly_normal


def _approximate(pools: list[_Pools]) -> float:
    """Approximate p from the exact cumulants."""
    lead = sum(pool.leads.sum() for pool in pools) - _continuity_correction(pools)
    return add_cumulants([pool.cumulants() for pool in pools]).mirror().chance_below(-lead)


def _continuity_correction(pools: list[_Pools]) -> float:
    """Return half the jump in which the sum moves, to the extent that it moves in jumps.

    It does where the scores fall into clusters, such as solved and unsolved. The jump is then a typical
    block's widest gap. The extent is the size of the sum's characteristic function at that period.
    """
    gaps = np.concatenate([np.diff(np.sort(pool.scores)).max(axis=1) for pool in pools])
    order = gaps.argsort()
    weights = np.concatenate([(pool.scores**2).sum(axis=1) for pool in pools])[order].cumsum()
    jump, extent = gaps[order[weights.searchsorted(weights[-1] / 2)]], 1.0
    for pool in pools:
        alignment = abs(np.exp(2j * np.pi * pool.scores / jump).mean(axis=1))
        extent *= alignment.prod() ** (pool.drawn * (pool.size - pool.drawn) / (pool.size - 1))
    return float(extent * jump / 2)


def _count(pools: list[_Pools]) -> float:
    """Count the arrangements, with the scores rounded to a fine grid.

    The rounding does not depend on which side has which score, so the test stays exact. What is counted is
    the shortfall from the highest possible sum, and only up to the observed one.
    """
    span = sum(
        (_highest_sums(pool.scores, pool.drawn) + _highest_sums(-pool.scores, pool.drawn)).sum()
        for pool in pools
    )
    grid = _GRID_FOR_PAIRS if all(pool.size == 2 for pool in pools) else _GRID_FOR_LARGER_BLOCKS
    trials = sum(pool.scores.size for pool in pools)
    step = span / max(grid, 4 * trials)
    rounded = [_round_to_grid(pool, step) for pool in pools]
    if sum(map(_steps_to_count, rounded)) > MOST_STEPS:
        return _approximate(pools)
    shortfall = sum(int((_highest_sums(pool.scores, pool.drawn) - pool.leads).sum()) for pool in rounded)
    chances = np.zeros(shortfall + 1 + (_TIE if trials <= _FEW_TRIALS else 0))
    chances[0] = 1
    for pool in rounded:
        if pool.size == 2:
            _add_pairs(chances, pool.scores.max(axis=1))
            continue
        for block in pool.scores:
            values, ties = np.unique(block, return_counts=True)
            own = count_sums(values, tuple(ties.tolist()), pool.drawn).chances[::-1]
            chances = np.convolve(chances, own[: len(chances)])[: len(chances)]
    return float(chances.sum())


def _highest_sums(scores: np.ndarray, drawn: int) -> np.ndarray:
    return np.sort(scores)[:, -drawn:].sum(axis=1)


def _round_to_grid(pool: _Pools, step: float) -> _Pools:
    """Return whole numbers, from 0 up in each block. Blocks that then tie are left out."""
    levels = np.rint((pool.scores - pool.scores.min(axis=1, keepdims=True)) / step).astype(np.int64)
    return _Pools(levels[levels.any(axis=1)], pool.drawn)


def _steps_to_count(pool: _Pools) -> float:
    """Estimate the work of `count_sums`, which takes the largest tie in one step."""
    if pool.size == 2:
        return 0.0
    untied = (pool.scores != np.median(pool.scores, axis=1, keepdims=True)).sum(axis=1)
    smaller_side = min(pool.drawn, pool.size - pool.drawn)
    return float((untied * np.minimum(untied, smaller_side)) @ _highest_sums(pool.scores, smaller_side) / 3)


def _add_pairs(chances: np.ndarray, differences: np.ndarray) -> None:
    """Update the shortfall's distribution for blocks of two trials: each adds 0 or its difference."""
    for difference in differences.tolist():
        chances *= 0.5
        if difference < len(chances):
            chances[difference:] += chances[:-difference]


def _p_for_unequal_variances(pools: list[_Pools]) -> float:
    """Return Welch's p where the permutation test understates the noise, and otherwise 0.

    That happens if one side has fewer trials in a block and also varies more. The two are then plainly not
    the same algorithm, but their means may still be equal.
    """
    if all(2 * pool.drawn == pool.size for pool in pools):
        return 0.0
    from scipy.special import stdtr

    parts = [part for pool in pools for part in _variances_of_leads(pool)]
    variance = sum(own.sum() for own, _ in parts)
    if variance <= _UNEQUAL_VARIANCES * sum(pool.cumulants().variance for pool in pools):
        return 0.0
    uncertainty = sum((own**2).sum() / freedom for own, freedom in parts)  # Satterthwaite's equation
    lead = sum(pool.leads.sum() for pool in pools)
    return float(stdtr(variance**2 / uncertainty if uncertainty else math.inf, -lead / math.sqrt(variance)))


def _variances_of_leads(pool: _Pools) -> list[tuple[np.ndarray, float]]:
    """Return each side's part of the blocks' variances, with its degrees of freedom."""
    sides = np.hsplit(pool.scores, [pool.drawn])
    counts = [side.shape[1] for side in sides]
    if min(counts) == 1:  # one trial shows no spread, but under equal means the squared lead estimates it
        return [(pool.leads**2, math.inf)]
    scale = (math.prod(counts) / pool.size) ** 2
    return [(scale * side.var(axis=1, ddof=1) / n, n - 1) for side, n in zip(sides, counts, strict=True)]
