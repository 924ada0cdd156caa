"""The ranking's test: do two algorithms differ in their mean score over some functions?

This module sorts their trials into blocks, and `permutation` computes p. A block is one instance of one
function, so that instances of different difficulty cancel. Which blocks there are depends only on who ran
what: a look at the scores would bias the test.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from bbobgen.analysis.stats.permutation import Blocks, p_of_higher_sum
from bbobgen.analysis.stats.sample import Sample, seed_family
from bbobgen.suites.suite import Suite

SIGNIFICANCE = 0.05

Samples = Mapping[int, Sample]  # one algorithm's, by function


def p_of_lead(leader: Samples, rival: Samples, suite: Suite, pairs: int = 1) -> float:
    """Return the two-sided p-value for the difference of the means, of which `leader` has the higher.

    It is twice the tail in that direction. So if the instances that both ran point the other way, p is 1.
    It is not corrected yet; `pairs` is the number of tests that it will be corrected for.
    """
    return min(1.0, 2 * p_of_higher_sum(_blocks_of(leader, rival, suite, pairs)))


def can_be_significant(first: Samples, second: Samples, suite: Suite, pairs: int) -> bool:
    """Say whether one side winning every time would be significant, after a correction for `pairs` tests."""
    return _are_enough(_blocks_of(first, second, suite, pairs), pairs)


def _are_enough(all_blocks: Sequence[Blocks], pairs: int) -> bool:
    return 2 * pairs / math.prod(blocks.arrangements for blocks in all_blocks) < SIGNIFICANCE


def _blocks_of(first: Samples, second: Samples, suite: Suite, pairs: int) -> list[Blocks]:
    """Return the blocks, with the scores weighted so that the first side's sum moves with the difference."""
    all_blocks: list[Blocks] = []
    unshared: dict[Hashable, list[Blocks]] = defaultdict(list)
    for function, ours in first.items():
        theirs = second[function]
        weight = 1 / len(ours.scores) + 1 / len(theirs.scores)
        if not (suite.instances_differ and ours.instances and theirs.instances):
            all_blocks.append(Blocks(weight * ours.scores[None], weight * theirs.scores[None]))
        elif ours.instances == theirs.instances and not ours.has_repetitions:
            all_blocks.append(Blocks(weight * ours.scores[:, None], weight * theirs.scores[:, None]))
        else:
            all_blocks += _shared_instances(ours, theirs, weight)
            only = _only_in(ours, theirs), _only_in(theirs, ours)
            if all(only):
                unshared[seed_family(suite, function), only].append(_unshared_instances(ours, theirs, weight))
    # Functions with the same seeds have the same optima, so their instances change sides together.
    all_blocks += map(_add_up, unshared.values())
    if len(first) == 1 and not _are_enough(all_blocks, pairs):
        return _as_one_block(*first.values(), *second.values()) or all_blocks
    return all_blocks


def _add_up(family: list[Blocks]) -> Blocks:
    return Blocks(*(np.sum(side, axis=0) for side in zip(*family, strict=True)))


def _only_in(sample: Sample, other: Sample) -> tuple[int, ...]:
    return tuple(sorted(sample.by_instance.keys() - other.by_instance.keys()))


def _shared_instances(first: Sample, second: Sample, weight: float) -> list[Blocks]:
    """Return a block for each instance that both sides ran, with all of its repetitions."""
    by_shape = defaultdict(list)
    for instance, ours in first.by_instance.items():
        if theirs := second.by_instance.get(instance):
            by_shape[len(ours), len(theirs)].append((ours, theirs))
    return [
        Blocks(*(weight * np.array(side) for side in zip(*alike, strict=True))) for alike in by_shape.values()
    ]


def _unshared_instances(first: Sample, second: Sample, weight: float) -> Blocks:
    """Return one block of the instances that only one side ran, in which whole instances change sides.

    Repetitions of an instance rise and fall together, so they count as one. Each instance gives equally
    many of them, since a sum of five trials cannot change places with a single one.
    """
    sides = [
        [own.by_instance[instance] for instance in _only_in(own, other)]
        for own, other in ((first, second), (second, first))
    ]
    fewest = min(len(repeats) for side in sides for repeats in side)
    return Blocks(*(weight * np.array([[sum(repeats[:fewest]) for repeats in side]]) for side in sides))


def _as_one_block(first: Sample, second: Sample) -> list[Blocks]:
    """Return the trials on a function as one block, unless repetitions would then pass for new evidence.

    This serves where the instances are too few ever to be significant as blocks of their own. It ignores
    that both sides ran the same instances, which errs on the safe side.
    """
    if first.mixture != second.mixture and (first.has_repetitions or second.has_repetitions):
        return []
    return [Blocks(first.scores[None], second.scores[None])]
