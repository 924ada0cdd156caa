"""The scores by which the CEC competitions of 2017 and 2022 ranked their entrants. Higher is better."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from bbobgen.analysis.metrics.final_errors import final_error_samples
from bbobgen.analysis.metrics.friedman import mean_error_matrix
from bbobgen.analysis.metrics.protocol_tables import departures_from_protocol, termination_counts
from bbobgen.analysis.trial_group import TrialGroup, by_problem, split
from bbobgen.formats.cec.layout import protocol_of
from bbobgen.suites.suite import Suite

_COLUMNS = ["suite", "algorithm", "score", "error_score", "rank_score"]
_HALF = 50  # the most points for each half of CEC-2017's score


def cec_scores(trial_groups: Sequence[TrialGroup]) -> pd.DataFrame:
    """Return a row for each suite with a competition and each algorithm, the best first."""
    rows = []
    for suite, rivals in _by_competition(trial_groups).items():
        if shared := _on_shared_problems(rivals):
            weights = protocol_of(suite).score_weights
            scores = _weighted_scores(shared, weights) if weights else _trial_rank_scores(shared)
            best_first = sorted(scores, key=lambda name: -scores[name][0])
            rows += [(suite.name, name, *scores[name]) for name in best_first]
    return pd.DataFrame(rows, columns=_COLUMNS)


def departures(trial_groups: Sequence[TrialGroup]) -> dict[str, list[str]]:
    """Return, by suite, a sentence for each way in which the scores are not the competition's."""
    return {
        suite.name: list(_departures(suite, rivals))
        for suite, rivals in _by_competition(trial_groups).items()
    }


def _by_competition(trial_groups: Sequence[TrialGroup]) -> dict[Suite, list[TrialGroup]]:
    return {
        suite: rivals
        for (suite,), rivals in sorted(split(trial_groups, "suite").items())
        if (protocol := suite.error_tables) and (protocol.score_weights or protocol.scores_by_trial_ranks)
    }


def _on_shared_problems(trial_groups: Sequence[TrialGroup]) -> list[TrialGroup]:
    """Keep the competition's functions and dimensions in which every algorithm has trials."""
    algorithms = len({group.algorithm for group in trial_groups})
    return [
        group
        for rivals in by_problem(trial_groups)
        for group in rivals
        if len(rivals) == algorithms and group.dimension in group.suite.dimensions
    ]


def _weighted_scores(
    trial_groups: Sequence[TrialGroup], weights: Mapping[int, float]
) -> dict[str, tuple[float, ...]]:
    """Compute CEC-2017's score and its halves, from weighted sums of the mean errors and their ranks."""
    means = {
        dimension: mean_error_matrix(own) for (dimension,), own in split(trial_groups, "dimension").items()
    }
    errors = sum(weights[dimension] * matrix.sum() for dimension, matrix in means.items())
    ranks = sum(weights[dimension] * matrix.rank(axis="columns").sum() for dimension, matrix in means.items())
    by_error, by_rank = _points(errors), _points(ranks)
    return {name: (by_error[name] + by_rank[name], by_error[name], by_rank[name]) for name in by_error}


def _points(sums: pd.Series) -> dict[str, float]:
    """Give the lowest sum 50 points, even if it is 0, and the others less in proportion."""
    lowest = sums.min()
    return {
        name: 0.0 if math.isinf(own) else _HALF * (lowest / own if own else 1.0) for name, own in sums.items()
    }


def _trial_rank_scores(trial_groups: Sequence[TrialGroup]) -> dict[str, tuple[float, ...]]:
    """Compute CEC-2022's score, the sum over functions and dimensions of each algorithm's wins."""
    errors = final_error_samples(trial_groups)
    scores = dict.fromkeys((group.algorithm for group in trial_groups), 0.0)
    for rivals in by_problem(trial_groups):
        for group, wins in zip(rivals, _wins(rivals, [errors[group] for group in rivals]), strict=True):
            scores[group.algorithm] += wins
    return {name: (round(score, 6), math.nan, math.nan) for name, score in scores.items()}


def _wins(rivals: Sequence[TrialGroup], errors: Sequence[np.ndarray]) -> list[float]:
    """Count, for each algorithm, the pairs of its trial and a rival's in which it is ahead. A tie is half.

    With n trials each, that is the competition's rank sum less n (n + 1) / 2. An algorithm with fewer trials
    than the others has each of them weighted up, or it would lose by their number alone.
    """
    sizes = [len(own) for own in errors]
    pooled, runs = np.concatenate(errors), max(sizes)
    # Solved trials come first, by their evaluations, so these are mapped to below every error.
    order = np.where(pooled > 0, pooled, -1 / _evaluations_to_success(rivals, errors))
    _, level = np.unique(order, return_inverse=True)
    weights = np.repeat(runs / np.array(sizes), sizes)
    tied = np.bincount(level, weights)
    beaten = weights.sum() - tied.cumsum() + tied / 2
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return (np.bincount(owner, weights * beaten[level]) - runs**2 / 2).tolist()


def _evaluations_to_success(rivals: Sequence[TrialGroup], errors: Sequence[np.ndarray]) -> np.ndarray:
    """Return a number for each trial. If some successes come without one, all are equal, so that they tie."""
    if any(_has_untimed_successes(group, own) for group, own in zip(rivals, errors, strict=True)):
        return np.ones(sum(map(len, errors)))
    return np.concatenate([termination_counts(group) for group in rivals])


def _has_untimed_successes(group: TrialGroup, errors: np.ndarray) -> bool:
    """Return whether the group has solved the function, but has only final errors, as a CSV file gives."""
    return not group.has_checkpoints and not errors.all()


def _departures(suite: Suite, trial_groups: Sequence[TrialGroup]) -> Iterator[str]:
    shared = _on_shared_problems(trial_groups)
    if not shared:
        yield f"There is no score on {suite}, as the algorithms share no function in any dimension."
        return
    if phrases := departures_from_protocol(shared):
        yield (
            f"The score on {suite} is not the competition's. In what all the algorithms share, "
            f"{'; '.join(phrases)}."
        )
    if protocol_of(suite).scores_by_trial_ranks:
        errors = final_error_samples(shared)
        if any(_has_untimed_successes(group, errors[group]) for group in shared):
            yield (
                f"Some results on {suite} do not say when they solved a function, so all the runs that "
                "solved it tie in the score."
            )
