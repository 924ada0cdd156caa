"""The input of every test and interval: one algorithm's scores on one function, with their instances."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bbobgen.suites.suite import Suite


def seed_family(suite: Suite, function: int) -> tuple[int, ...]:
    """Return the functions whose instances have the same seeds, and so the same optima, as this one's."""
    return next((alike for alike in suite.shared_instance_seeds if function in alike), (function,))


@dataclass(frozen=True, eq=False)
class Sample:
    """The scores of one algorithm's trials on one function in one dimension."""

    scores: np.ndarray
    instances: tuple[int, ...] | None  # of each score; None if they are unknown, or only number the runs

    def without(self, index: int) -> "Sample":
        """Return the sample less one of its trials."""
        instances = self.instances and (*self.instances[:index], *self.instances[index + 1 :])
        return Sample(np.delete(self.scores, index), instances)

    @cached_property
    def ordered(self) -> np.ndarray:
        """The scores from the lowest up."""
        return np.sort(self.scores)

    @cached_property
    def by_instance(self) -> dict[int, list[float]]:
        """The scores of each instance's repetitions."""
        grouped = defaultdict(list)
        for instance, score in zip(self.instances or (), self.scores.tolist(), strict=True):
            grouped[instance].append(score)
        return dict(grouped)

    @cached_property
    def has_repetitions(self) -> bool:
        return self.instances is not None and len(set(self.instances)) < len(self.instances)

    @cached_property
    def mixture(self) -> frozenset[tuple[int, int]]:
        """The instances, each with its number of repetitions in lowest terms."""
        repeats = Counter(self.instances)
        common = math.gcd(*repeats.values())
        return frozenset((instance, count // common) for instance, count in repeats.items())
