"""Rankings by mean score, with their intervals and tests, for each suite, dimension and function group."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from bbobgen.analysis.criteria import Criterion
from bbobgen.analysis.stats.intervals import Estimate, estimate_mean, estimate_mean_rank, interval
from bbobgen.analysis.stats.mean_test import Samples, can_be_significant, p_of_lead
from bbobgen.analysis.stats.sample import Sample
from bbobgen.analysis.stats.wilcoxon import a12_within_functions, holm
from bbobgen.analysis.trial_group import TrialGroup, by_group, in_common
from bbobgen.suites.suite import ALL_FUNCTIONS, Suite

MOST_TESTED = 30  # with more algorithms, a ranking does not test every pair

_WHERE = ["suite", "dimension", "group"]


class Standing(NamedTuple):
    """An algorithm's row in a ranking. The test is against the leader, which itself has NaN there."""

    functions: int
    rank: int
    algorithm: str
    score: float
    low: float
    high: float
    p_holm: float
    a12: float  # the chance that a trial of the leader is the better one


class PairTest(NamedTuple):
    """The test of two algorithms against each other."""

    algorithm: str
    rival: str
    a12: float  # the chance that a trial of `algorithm` is the better one
    p: float
    p_holm: float

    def swap(self) -> "PairTest":
        """Return the same test from the rival's side."""
        return self._replace(algorithm=self.rival, rival=self.algorithm, a12=1 - self.a12)


@dataclass(frozen=True)
class Ranking:
    """The algorithms on one suite in one dimension, by one criterion, on the functions that all of them ran.

    Scores, intervals and tests are computed when they are first asked for.
    """

    suite: Suite
    dimension: int
    criterion: Criterion
    trial_groups: Sequence[TrialGroup]  # those that the criterion can score
    _means: dict[str, dict[str, float]] = field(default_factory=dict)  # by function group
    _tests: dict[tuple[str, str, str], tuple[float, float]] = field(default_factory=dict)

    @cached_property
    def shared(self) -> list[TrialGroup]:
        """The trial groups on the functions that all algorithms ran."""
        return in_common(self.trial_groups)

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        """The functions of each function group, "all" first. It is empty if no function is shared."""
        members = by_group(self.shared) if self.shared else {}
        return {name: sorted({group.function for group in own}) for name, own in members.items()}

    @cached_property
    def scores(self) -> dict[TrialGroup, np.ndarray]:
        """The trials' scores, also on functions that only some algorithms ran."""
        return self.criterion.score_trials(self.trial_groups)

    @cached_property
    def samples(self) -> dict[str, dict[int, Sample]]:
        """The scores by algorithm and shared function."""
        samples: dict[str, dict[int, Sample]] = {}
        for group in self.shared:
            # In published results, as on CEC's suites, an instance only numbers a run.
            instances = group.instances if self.suite.instances_differ and group.has_runtimes else None
            samples.setdefault(group.algorithm, {})[group.function] = Sample(self.scores[group], instances)
        return samples

    @cached_property
    def _estimates(self) -> dict[str, dict[int, Estimate]]:
        trials: Counter[int] = Counter()
        for group in self.shared:
            trials[group.function] += len(group.trials)
        return {
            algorithm: {
                function: estimate_mean_rank(sample, trials[function])
                if self.criterion.is_rank
                else estimate_mean(sample)
                for function, sample in own.items()
            }
            for algorithm, own in self.samples.items()
        }

    @property
    def number_of_pairs(self) -> int:
        return math.comb(len(self.samples), 2)

    def means(self, group: str = ALL_FUNCTIONS) -> dict[str, float]:
        """Return each algorithm's mean score on the function group, best first. Functions weigh the same."""
        if group not in self._means:
            functions = self.groups.get(group, [])
            means = {
                algorithm: round(math.fsum(own[function].mean for function in functions) / len(functions), 14)
                for algorithm, own in self._estimates.items()
            }
            self._means[group] = dict(sorted(means.items(), key=lambda item: -item[1]))
        return self._means[group]

    def standings(self, group: str) -> dict[str, Standing]:
        """Return each algorithm's row on the function group, best first."""
        means, functions = self.means(group), self.groups[group]
        leader, *others = means
        tests = {
            test.rival: (test.p_holm, test.a12)
            for test in self.test_pairs(group, [(leader, o) for o in others])
        }
        first_places: dict[float, int] = {}
        return {
            algorithm: Standing(
                len(functions),
                first_places.setdefault(mean, place),
                algorithm,
                mean,
                *interval(
                    [self._estimates[algorithm][function] for function in functions], self.criterion.is_rank
                ),
                *tests.get(algorithm, (math.nan, math.nan)),
            )
            for place, (algorithm, mean) in enumerate(means.items(), 1)
        }

    def test_all_pairs(self, group: str) -> list[PairTest]:
        """Test every pair once, with Holm's correction over all of them."""
        pairs = list(combinations(self.samples, 2))
        tests = [self._test(group, *pair) for pair in pairs]
        adjusted = holm([p for _, p in tests])
        return [PairTest(*pair, *test, p) for pair, test, p in zip(pairs, tests, adjusted, strict=True)]

    def test_pairs(self, group: str, pairs: Iterable[tuple[str, str]]) -> list[PairTest]:
        """Test these pairs, corrected for all pairs that there are, since the data chose which to look at.

        Holm's correction needs every pair's p. With many algorithms, Bonferroni's takes its place: it needs
        only their number, and is never smaller.
        """
        if len(self.samples) <= MOST_TESTED:
            tests = {(test.algorithm, test.rival): test for test in _both_ways(self.test_all_pairs(group))}
            return [tests[pair] for pair in pairs]
        uncorrected = ((pair, *self._test(group, *pair)) for pair in pairs)
        return [PairTest(*pair, a12, p, min(1.0, p * self.number_of_pairs)) for pair, a12, p in uncorrected]

    def has_too_few_trials(self) -> bool:
        """Say whether the leader could not be significantly ahead of anyone, whatever the scores were."""
        if len(self.samples) < 2:
            return False
        leader, *others = (self.samples[algorithm] for algorithm in self.means())
        return not any(
            can_be_significant(leader, other, self.suite, self.number_of_pairs) for other in others
        )

    def _test(self, group: str, algorithm: str, rival: str) -> tuple[float, float]:
        """Return A12 and the uncorrected p."""
        means = self.means(group)
        if (means[algorithm], algorithm) < (means[rival], rival):
            a12, p = self._test(group, rival, algorithm)
            return 1 - a12, p
        if (group, algorithm, rival) not in self._tests:
            ours, theirs = self._samples_on(group, algorithm), self._samples_on(group, rival)
            is_ahead = means[algorithm] > means[rival]
            p = p_of_lead(ours, theirs, self.suite, self.number_of_pairs) if is_ahead else 1.0
            self._tests[group, algorithm, rival] = a12_within_functions(ours.values(), theirs.values()), p
        return self._tests[group, algorithm, rival]

    def _samples_on(self, group: str, algorithm: str) -> Samples:
        return {function: self.samples[algorithm][function] for function in self.groups[group]}


def ranking_table(rankings: Iterable[Ranking]) -> pd.DataFrame:
    """Return the table of `Results.ranking`."""
    rows = [
        (ranking.suite.name, ranking.dimension, group, *standing)
        for ranking in rankings
        for group in ranking.groups
        for standing in ranking.standings(group).values()
    ]
    return pd.DataFrame(rows, columns=[*_WHERE, *Standing._fields])


def pairwise_table(rankings: Iterable[Ranking], most_leaders: int | None = None) -> pd.DataFrame:
    """Return the table of `Results.pairwise`, which has two rows for each pair.

    With `most_leaders`, a ranking that does not test every pair gives only the pairs of so many leaders.
    """
    rows = []
    for ranking in rankings:
        for group in ranking.groups:
            if most_leaders and len(ranking.samples) > MOST_TESTED:
                tests = ranking.test_pairs(group, combinations(list(ranking.means())[:most_leaders], 2))
            else:
                tests = ranking.test_all_pairs(group)
            rows += [(ranking.suite.name, ranking.dimension, group, *test) for test in _both_ways(tests)]
    return pd.DataFrame(rows, columns=[*_WHERE, *PairTest._fields])


def _both_ways(tests: Iterable[PairTest]) -> Iterator[PairTest]:
    for test in tests:
        yield from (test, test.swap())
