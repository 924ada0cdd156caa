"""The settings that a tuning tries, with their trials, and their scores under either criterion."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np

from bbobgen.analysis.criteria import SPEED
from bbobgen.analysis.metrics.final_rank import normalised_ranks
from bbobgen.config.entries import Entry
from bbobgen.config.experiment import Experiment
from bbobgen.core.errors import InputError
from bbobgen.core.fingerprints import as_json, fingerprint
from bbobgen.suites.suite import Suite
from bbobgen.tuning.scoring import TrialScore

_ANYTIME_SCORE, _BEST, _EVALUATIONS = range(3)  # the last axis of an array of trials


class Status(StrEnum):
    """How far a setting has come in the search."""

    RACING = "racing"
    DROPPED = "dropped"  # early, as it was clearly behind
    COMPLETE = "complete"
    REFUSED = "refused"  # the algorithm does not accept these values together


@dataclass(eq=False)
class TriedSetting:
    """One choice of values for the tuned parameters, and how it has done."""

    position: dict[str, float]  # in the ranges, as the sampler has it
    values: dict[str, Any]  # as a config would give them; empty for the default
    entry: Entry  # with those values
    status: Status = Status.RACING
    blocks: int = 0  # that it has run
    trials: np.ndarray = field(default_factory=lambda: np.empty((0, 0, 3)))  # see `as_array`
    failed: int = 0  # trials
    score: float = math.nan  # in the search
    selection_score: float = math.nan  # of a finalist

    @cached_property
    def digest(self) -> str:
        return fingerprint(as_json(self.values))

    def add_trials(self, scores: Sequence[TrialScore], functions: int) -> None:
        new = as_array(scores, functions)
        self.trials = np.concatenate([self.trials, new]) if len(self.trials) else new
        self.failed += sum(bool(score.cause) for score in scores)


def as_array(scores: Sequence[TrialScore], functions: int) -> np.ndarray:
    """Arrange trials by run, function and measure. A function counts once for each of its dimensions."""
    measures = [(score.anytime_score, score.best, score.evaluations) for score in scores]
    return np.array(measures).reshape(-1, functions, 3)


def value_everywhere(experiment: Experiment, entry: Entry, name: str) -> Any:
    """Return the value of an entry's parameter, or None if it has none or varies, as a formula in D does."""
    try:
        parameters = [entry.parameters(*place).get(name) for place in experiment.places]
    except InputError:
        return None
    values = [parameter.value if parameter else None for parameter in parameters]
    return values[0] if len(set(map(as_json, values))) == 1 else None


def trial_scores(trials: Sequence[np.ndarray], suite: Suite) -> list[np.ndarray]:
    """Score several settings' trials by the criterion that the suite leads with.

    Each result has a row per run and a column per function. A score of the final result is a rank among all
    these trials, so it changes as settings are added.
    """
    if suite.leading_criterion == SPEED.name:
        return [own[..., _ANYTIME_SCORE] for own in trials]
    pooled = np.concatenate(trials)
    ranks = [
        normalised_ranks(on_function[:, _BEST], on_function[:, _EVALUATIONS], suite.targets[-1])
        for on_function in pooled.swapaxes(0, 1)
    ]
    return np.split(np.column_stack(ranks), np.cumsum([len(own) for own in trials])[:-1])
