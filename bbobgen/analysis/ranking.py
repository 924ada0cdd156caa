"""Which algorithm is best, by dimension and function group."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from bbobgen.analysis.stats.stratification import Sample, match, tested
from bbobgen.analysis.stats.wilcoxon import holm
from bbobgen.analysis.trial_group import Cell, by_group, in_common, split
from bbobgen.suites.suite import Suite

SIGNIFICANCE = 0.05

_PLACE = ["suite", "dimension", "group"]
_PAIR_COLUMNS = [*_PLACE, "algorithm", "rival", "a12", "p", "p_holm"]
_COLUMNS = [*_PLACE, "functions", "rank", "algorithm", "score", "low", "high", "p_holm", "a12"]

Samples = dict[str, dict[int, Sample]]  # by algorithm and function
Groups = dict[str, list[int]]  # their functions


def fair_scores(cells: Sequence[Cell]) -> dict[Cell, np.ndarray]:
    """Anytime scores up to the smallest budget that any algorithm had on the function."""
    scores: dict[Cell, np.ndarray] = {}
    for rivals in split(cells, "suite", "dimension", "function").values():
        horizon = min(cell.budget for cell in rivals)
        scores |= {cell: cell.scores(horizon) for cell in rivals}
    return scores


def _contests(cells: Sequence[Cell]) -> Iterator[tuple[Suite, int, Groups, Samples]]:
    """One for each suite and dimension, on the functions that all its algorithms have."""
    for (suite, dimension), rivals in sorted(split(cells, "suite", "dimension").items()):
        if shared := in_common(rivals):
            samples: Samples = {}
            for cell, scores in fair_scores(shared).items():
                instances = tuple(trial.key.instance for trial in cell.trials)
                samples.setdefault(cell.algorithm, {})[cell.function] = Sample(scores, instances)
            groups = {name: sorted({cell.function for cell in own}) for name, own in by_group(shared).items()}
            yield suite, dimension, groups, samples


def pairwise(cells: Sequence[Cell]) -> pd.DataFrame:
    """Every algorithm against every rival, so a pair has two rows. Holm's family is a group's pairs."""
    rows = []
    for suite, dimension, groups, samples in _contests(cells):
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


def ranking(cells: Sequence[Cell], pairs: pd.DataFrame | None = None) -> pd.DataFrame:
    """Each algorithm has the leader's test against it. `pairs` is `pairwise(cells)`, if that is at hand."""
    pairs = pairwise(cells) if pairs is None else pairs
    tests = {row[:5]: (row.p_holm, row.a12) for row in pairs.itertuples(index=False)}
    rows = []
    for suite, dimension, groups, samples in _contests(cells):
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
