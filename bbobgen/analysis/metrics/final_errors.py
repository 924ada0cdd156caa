"""The table of a journal paper: each algorithm's final errors on each function, tested against one's."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bbobgen.analysis.budgets import common_budgets
from bbobgen.analysis.metrics.final_rank import final_errors_at
from bbobgen.analysis.selection import named_algorithms
from bbobgen.analysis.stats.descriptive import mean_and_deviation, median
from bbobgen.analysis.stats.mean_test import SIGNIFICANCE
from bbobgen.analysis.stats.sample import Sample
from bbobgen.analysis.stats.stratification import stratified_rank_test, stratify
from bbobgen.analysis.stats.wilcoxon import RankTest, holm
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import TRIAL_GROUP_COLUMNS, TrialGroup, reaches, split
from bbobgen.core.errors import InputError
from bbobgen.suites.suite import Suite

BETTER, EQUAL, WORSE = "+", "=", "-"  # how the chosen algorithm compares with a row's

_COLUMNS = [*TRIAL_GROUP_COLUMNS, "mean", "std", "median", "p", "p_holm", "sign"]
_DIGITS_OF_A_MEAN = 12


def final_error_samples(trial_groups: Sequence[TrialGroup]) -> dict[TrialGroup, np.ndarray]:
    """Return each trial's error at the budget that all algorithms had on its function.

    A trial ends at the suite's last target, so all errors from there down are 0. A failed trial's is inf.
    Without a known optimum no trial ends early, and the smallest differences between errors count.
    """
    samples = {}
    for group, budget in common_budgets(trial_groups).items():
        errors = final_errors_at(group, budget)
        samples[group] = (
            errors if group.error_scale else np.where(reaches(errors, group.targets[-1]), 0.0, errors)
        )
    return samples


def mean_final_errors(trial_groups: Sequence[TrialGroup]) -> dict[TrialGroup, float]:
    """Return the means for ranking. They are rounded, so that the order of a sum cannot break a tie."""
    samples = final_error_samples(trial_groups)
    return {
        group: float(f"{mean_and_deviation(errors)[0]:.{_DIGITS_OF_A_MEAN}g}")
        for group, errors in samples.items()
    }


def resolve_against(study: Study, against: str | None) -> str | None:
    """Return the name of the algorithm that the user means by a name or a label."""
    if against is None:
        return None
    names = named_algorithms(against, study.datasets)
    if len(names) > 1:
        raise InputError(f"the others are tested against one algorithm, but {against!r} means {len(names)}")
    return names[0]


def chosen_algorithms(study: Study, against: str | None) -> dict[Suite, str]:
    """Return, for each suite, the algorithm that the others are tested against.

    It is the one that `against` names, or else the first that is the user's own code, or else the first.
    """
    named = resolve_against(study, against)
    present = {(group.suite, group.algorithm) for group in study.trial_groups}
    chosen: dict[Suite, str] = {}
    for dataset in sorted(study.datasets, key=lambda data: not data.is_users_own):
        if (dataset.suite, dataset.algorithm) in present:
            chosen.setdefault(dataset.suite, named or dataset.algorithm)
    return chosen


def final_errors(study: Study, against: str | None = None) -> pd.DataFrame:
    """Return a row for each algorithm, function and dimension. `Results.final_errors` has the columns."""
    chosen, samples = chosen_algorithms(study, against), final_error_samples(study.trial_groups)
    rows: list[tuple[Any, ...]] = []
    for (suite, _, _), rivals in sorted(split(study.trial_groups, "suite", "dimension", "function").items()):
        rows += _rows_of_function({group: samples[group] for group in rivals}, chosen[suite])
    return pd.DataFrame(rows, columns=_COLUMNS)


def rank_sum_test(
    first: TrialGroup, first_values: np.ndarray, second: TrialGroup, second_values: np.ndarray
) -> RankTest:
    """Test two algorithms on one function, given a value for each of their trials."""
    ours, theirs = (
        Sample(values, group.instances if group.has_runtimes else None)  # published runs are only numbered
        for group, values in ((first, first_values), (second, second_values))
    )
    return stratified_rank_test([stratify(ours, theirs, first.suite, first.function)])


def _rows_of_function(errors: Mapping[TrialGroup, np.ndarray], name: str) -> Iterator[tuple[Any, ...]]:
    chosen = next((group for group in errors if group.algorithm == name), None)
    tests = {
        group: rank_sum_test(chosen, errors[chosen], group, own)
        for group, own in errors.items()
        if chosen and group is not chosen
    }
    corrected = dict(zip(tests, holm([test.p_two_sided for test in tests.values()]), strict=True))
    for group, own in errors.items():
        if group in tests:
            outcome = tests[group].p_two_sided, corrected[group], sign_of(tests[group])
        else:
            outcome = math.nan, math.nan, EQUAL if chosen else ""
        in_own_units = group.to_values(own) if group.error_scale else own
        yield *group.coordinates, *_statistics(in_own_units), *outcome


def _statistics(errors: np.ndarray) -> tuple[float, float, float]:
    """Return the mean, deviation and median. Equal errors have a deviation of 0, and not of 1e-14."""
    mean, deviation = map(float, mean_and_deviation(errors))
    if math.isfinite(deviation) and errors.min() == errors.max():
        mean, deviation = float(errors[0]), 0.0
    return mean, deviation, float(median(errors))


def sign_of(test: RankTest) -> str:
    """Return how a test's first sample compares, by the uncorrected p, as papers on the CEC suites do."""
    if test.p_two_sided >= SIGNIFICANCE:
        return EQUAL
    return BETTER if test.p_lower < test.p_higher else WORSE
