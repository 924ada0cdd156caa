"""All algorithms on each function: which is best, and which are significantly worse."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bbobgen.analysis.stats.stratification import Sample, match, tested
from bbobgen.analysis.stats.wilcoxon import holm
from bbobgen.analysis.trial_group import Cell, split

SCORE, ERROR = "mean_score", "median_error"

_COLUMNS = ["suite", "dimension", "function", "budget", "measure", "algorithm", "value", "is_best"]
_COLUMNS += ["p_holm", "a12"]


def comparison(cells: Sequence[Cell]) -> pd.DataFrame:
    """At the smallest budget on each function. Errors below the last target count as equal."""
    rows = []
    for (suite, dimension, function), rivals in sorted(
        split(cells, "suite", "dimension", "function").items()
    ):
        budget = min(cell.budget for cell in rivals)
        scores = {cell: cell.scores(budget) for cell in rivals}
        errors = {cell: cell.errors([budget])[:, 0].clip(suite.targets[-1]) for cell in rivals}
        place = suite.name, dimension, function, budget
        for algorithm, merit, *rest in _against_the_best(scores, np.mean):
            rows.append((*place, SCORE, algorithm, merit, *rest))
        for algorithm, merit, *rest in _against_the_best({c: -e for c, e in errors.items()}, np.median):
            rows.append((*place, ERROR, algorithm, -merit, *rest))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _against_the_best(merits: Mapping[Cell, np.ndarray], summary: Any) -> Iterator[tuple[Any, ...]]:
    """Higher is better. The best is picked by looking, so all pairs make up Holm's family."""
    samples = {cell: Sample(own, tuple(t.key.instance for t in cell.trials)) for cell, own in merits.items()}
    values = {cell: float(summary(own)) for cell, own in merits.items()}
    best = max(values, key=values.__getitem__)
    tests = {
        cell: tested([match(samples[best], samples[cell], cell.suite, cell.function)])
        for cell in values
        if values[cell] < values[best]
    }
    untested = [1.0] * (math.comb(len(values), 2) - len(tests))
    adjusted = dict(zip(tests, holm([test.p_two_sided for test in tests.values()] + untested), strict=False))
    for cell, value in values.items():
        test = (adjusted[cell], tests[cell].a12) if cell in tests else (math.nan, math.nan)
        yield cell.algorithm, value, cell not in tests, *test
