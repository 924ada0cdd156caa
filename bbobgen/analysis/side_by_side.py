"""All algorithms on each function: which is best, and which are significantly worse."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bbobgen.analysis.stats.stratification import Sample, match, tested
from bbobgen.analysis.stats.wilcoxon import holm
from bbobgen.analysis.trial_group import TrialGroup, split

SCORE, ERROR = "mean_score", "median_error"

_COLUMNS = ["suite", "dimension", "function", "budget", "measure", "algorithm", "value", "is_best"]
_COLUMNS += ["p_holm", "a12"]


def comparison(trial_groups: Sequence[TrialGroup]) -> pd.DataFrame:
    """At the smallest budget on each function. Errors below the last target count as equal."""
    rows = []
    for (suite, dimension, function), rivals in sorted(
        split(trial_groups, "suite", "dimension", "function").items()
    ):
        budget = min(trial_group.budget for trial_group in rivals)
        scores = {trial_group: trial_group.scores(budget) for trial_group in rivals}
        errors = {
            trial_group: trial_group.errors([budget])[:, 0].clip(suite.targets[-1]) for trial_group in rivals
        }
        place = suite.name, dimension, function, budget
        for algorithm, merit, *rest in _against_the_best(scores, np.mean):
            rows.append((*place, SCORE, algorithm, merit, *rest))
        for algorithm, merit, *rest in _against_the_best({c: -e for c, e in errors.items()}, np.median):
            rows.append((*place, ERROR, algorithm, -merit, *rest))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _against_the_best(merits: Mapping[TrialGroup, np.ndarray], summary: Any) -> Iterator[tuple[Any, ...]]:
    """Higher is better. The best is picked by looking, so all pairs make up Holm's family."""
    samples = {
        trial_group: Sample(own, tuple(t.key.instance for t in trial_group.trials))
        for trial_group, own in merits.items()
    }
    values = {trial_group: float(summary(own)) for trial_group, own in merits.items()}
    best = max(values, key=values.__getitem__)
    tests = {
        trial_group: tested(
            [match(samples[best], samples[trial_group], trial_group.suite, trial_group.function)]
        )
        for trial_group in values
        if values[trial_group] < values[best]
    }
    untested = [1.0] * (math.comb(len(values), 2) - len(tests))
    adjusted = dict(zip(tests, holm([test.p_two_sided for test in tests.values()] + untested), strict=False))
    for trial_group, value in values.items():
        test = (
            (adjusted[trial_group], tests[trial_group].a12) if trial_group in tests else (math.nan, math.nan)
        )
        yield trial_group.algorithm, value, trial_group not in tests, *test
