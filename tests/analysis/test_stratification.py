from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from bbobgen.analysis.stats.sample import Sample
from bbobgen.analysis.stats.stratification import stratified_rank_test, stratify
from bbobgen.suites.bbob import BBOB

SUITE = replace(BBOB, shared_instance_seeds=((3, 4),))


def design(first, last, repetitions=1):
    return tuple(np.repeat(range(first, last + 1), repetitions).tolist())


DESIGNS = {
    "other instances, repeated": (design(1, 3, 5), design(4, 6, 5)),
    "other instances, once each": (design(1, 8), design(9, 16)),
    "one side repeated": (design(1, 3, 5), design(4, 18)),
    "overlapping": (design(1, 5, 3), design(1, 15)),
    "a trial missing": (design(1, 3, 5), design(1, 3, 5)[1:]),
    "the same instances, unevenly": ((1,) * 9 + (2, 3), (1, 2) + (3,) * 9),
    "the same": (design(1, 3, 5), design(1, 3, 5)),
}


def p_of_being_lower(instances, rng, handicap=0.0):
    """Skewed scores, mostly set by the instance; f3 and f4 share theirs, in two dimensions."""
    found = []
    for functions in ((1,), (2,), (3, 4, 3, 4)):
        difficulty = rng.exponential(size=20)
        for function in functions:
            first, second = (difficulty[list(own)] + rng.exponential(0.5, len(own)) for own in instances)
            found.append(
                stratify(
                    Sample(first - handicap, instances[0]), Sample(second, instances[1]), SUITE, function
                )
            )
    return stratified_rank_test(found).p_lower


@pytest.mark.parametrize("instances", DESIGNS.values(), ids=DESIGNS)
def test_no_design_raises_more_false_alarms_than_its_level_and_each_finds_a_real_change(instances):
    rng, count, level = np.random.default_rng(1), 300, 0.05
    alarms = sum(p_of_being_lower(instances, rng) <= level for _ in range(count))
    assert stats.binomtest(alarms, count, level, alternative="greater").pvalue > 0.001
    assert p_of_being_lower(instances, rng, handicap=5) < 0.001


def test_instances_that_only_number_runs_make_no_difference():
    first, second = Sample(np.arange(6.0), design(1, 2, 3)), Sample(np.arange(6.0) + 4.5, design(3, 8))
    found = stratified_rank_test([stratify(first, second, replace(BBOB, instances_differ=False), 1)])
    assert found.p_two_sided == pytest.approx(stats.mannwhitneyu(first.scores, second.scores).pvalue)
