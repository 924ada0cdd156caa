"""Which algorithm is best, by dimension and function group."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from bbobgen.analysis.stats.stratification import Sample, match, tested
from bbobgen.analysis.stats.wilcoxon import holm
from bbobgen.analysis.trial_group import TrialGroup, by_group, in_common, split
from bbobgen.suites.suite import Suite

SIGNIFICANCE = 0.05

_PLACE = ["suite", "dimension", "group"]
_PAIR_COLUMNS = [*_PLACE, "algorithm", "rival", "a12", "p", "p_holm"]
_COLUMNS = [*_PLACE, "functions", "rank", "algorithm", "score", "low", "high", "p_holm", "a12"]

Samples = dict[str, dict[int, Sample]]  # by algorithm and function
Groups = dict[str, list[int]]  # their functions


def fair_scores(trial_groups: Sequence[TrialGroup]) -> dict[TrialGroup, np.ndarray]:
    """Anytime scores up to the smallest budget that any algorithm had on the function."""
    scores: dict[TrialGroup, np.ndarray] = {}
    for rivals in split(trial_groups, "suite", "dimension", "function").values():
        horizon = min(trial_group.budget for trial_group in rivals)
        scores |= {trial_group: trial_group.scores(horizon) for trial_group in rivals}
    return scores


def _contests(trial_groups: Sequence[TrialGroup]) -> Iterator[tuple[Suite, int, Groups, Samples]]:
    """One for each suite and dimension, on the functions that all its algorithms have."""
    for (suite, dimension), rivals in sorted(split(trial_groups, "suite", "dimension").items()):
        if shared := in_common(rivals):
            samples: Samples = {}
            for trial_group, scores in fair_scores(shared).items():
                instances = tuple(trial.key.instance for trial in trial_group.trials)
                samples.setdefault(trial_group.algorithm, {})[trial_group.function] = Sample(
                    scores, instances
                )
            groups = {
                name: sorted({trial_group.function for trial_group in own})
                for name, own in by_group(shared).items()
            }
            yield suite, dimension, groups, samples


def pairwise(trial_groups: Sequence[TrialGroup]) -> pd.DataFrame:
    """Every algorithm against every rival, so a pair has two rows. Holm's family is a group's pairs."""
    rows = []
    for suite, dimension, groups, samples in _contests(trial_groups):
        pairs = list(combinations(samples, 2))
        matches = [
            {f: match(sample, samples[rival][f], suite, f) for f, sample in samples[name].items()}
            for name, rival in pairs
        ]
        for group, functions in groups.items():
            tests = [tested([own[function] for function in functions]) for own in matches]
            adjusted = holm([test.p_two_sided for test in tests])
            for (name, rival), test, p_holm in zip(pairs, tests, adjusted, strict=True):
                rows.append((suite.name, dimension, group, name, rival, test.a12, test.p_two_sided, p_holm))
                rows.append(
                    (suite.name, dimension, group, rival, name, 1 - test.a12, test.p_two_sided, p_holm)
                )
    return pd.DataFrame(rows, columns=_PAIR_COLUMNS)


def ranking(trial_groups: Sequence[TrialGroup], pairs: pd.DataFrame | None = None) -> pd.DataFrame:
    """Each algorithm has the leader's test against it. `pairs` is `pairwise(cells)`, if that is at hand."""
    pairs = pairwise(trial_groups) if pairs is None else pairs
    tests = {row[:5]: (row.p_holm, row.a12) for row in pairs.itertuples(index=False)}
    rows = []
    for suite, dimension, groups, samples in _contests(trial_groups):
        for group, functions in groups.items():
            place = suite.name, dimension, group
            means = {
                name: float(np.mean([own[function].scores.mean() for function in functions]))
                for name, own in samples.items()
            }
            order = sorted(means, key=lambda name: -means[name])
            for name in order:
                rank = 1 + sum(mean > means[name] for mean in means.values())
                margin = _margin([_independent(samples[name][function], suite) for function in functions])
                low, high = np.clip([means[name] - margin, means[name] + margin], 0, 1)
                test = tests.get((*place, order[0], name), (math.nan, math.nan))
                rows.append((*place, len(functions), rank, name, means[name], low, high, *test))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _independent(sample: Sample, suite: Suite) -> np.ndarray:
    """Values whose mean is the sample's, and whose spread tells its error: repetitions count as one.

    With a single instance, the trials are all there is to go by.
    """
    repeats = list(sample.by_instance.values())
    if not suite.instances_differ or len(repeats) in (1, len(sample.scores)):
        return sample.scores
    mean = sample.scores.mean()
    surpluses = np.array([sum(own) - mean * len(own) for own in repeats])
    return mean + surpluses * len(repeats) / len(sample.scores)


def _margin(samples: list[np.ndarray]) -> float:
    """Half the 95% interval of the mean of the functions' means (Welch and Satterthwaite)."""
    sizes = np.array([len(sample) for sample in samples])
    if sizes.min() < 2:
        return math.nan
    variances = np.array([sample.var(ddof=1) for sample in samples]) / sizes
    if variances.sum() < 1e-24:
        return 0.0
    freedom = variances.sum() ** 2 / (variances**2 / (sizes - 1)).sum()
    return float(stdtrit(freedom, 1 - SIGNIFICANCE / 2) * math.sqrt(variances.sum()) / len(samples))
