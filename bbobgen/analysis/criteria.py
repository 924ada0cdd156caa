"""The two criteria by which algorithms are ranked: their speed, and their result at the budget.

Each gives every trial a score from 0 to 1, where higher is better. The ranking, its intervals and its tests
work on those scores, and are the same for both.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bbobgen.analysis.budgets import common_budget
from bbobgen.analysis.metrics.final_rank import final_ranks
from bbobgen.analysis.trial_group import TrialGroup, by_problem, with_runtimes
from bbobgen.core.errors import InputError, unknown

Scores = dict[TrialGroup, np.ndarray]  # of each of the group's trials


@dataclass(frozen=True)
class Criterion:
    """A way to score trials, and the words that tell a reader of it."""

    name: str  # as in `--by`
    title: str  # begins the verdict
    heading: str  # the name of its score
    explanation: str
    score_rivals: Callable[[Sequence[TrialGroup]], Scores]  # on one function in one dimension
    needs_runtimes: bool
    is_rank: bool  # a trial's score depends on its rivals' trials too

    def usable(self, trial_groups: Sequence[TrialGroup]) -> list[TrialGroup]:
        """Return the trial groups that can be scored by this criterion."""
        return with_runtimes(trial_groups) if self.needs_runtimes else list(trial_groups)

    def score_trials(self, trial_groups: Sequence[TrialGroup]) -> Scores:
        """Score the trials of the usable groups, at the common budget of each function."""
        scores: Scores = {}
        for rivals in by_problem(self.usable(trial_groups)):
            scores |= self.score_rivals(rivals)
        return scores


def _anytime_scores(rivals: Sequence[TrialGroup]) -> Scores:
    budget = common_budget(rivals)
    return {group: group.scores(budget) for group in rivals}


SPEED = Criterion(
    name="speed",
    title="Fastest",
    heading="Speed score",
    explanation="The speed score, from 0 to 1, grows with the number of target errors that a trial reaches "
    "and with how early it reaches them.",
    score_rivals=_anytime_scores,
    needs_runtimes=True,
    is_rank=False,
)
FINAL = Criterion(
    name="final",
    title="Best at the budget",
    heading="Final-result score",
    explanation="The final-result score, from 0 to 1, is the share of all other trials on the same function "
    "that a trial beats: by a smaller final error or, if both solved it, by fewer evaluations.",
    score_rivals=final_ranks,
    needs_runtimes=False,
    is_rank=True,
)
CRITERIA = {criterion.name: criterion for criterion in (SPEED, FINAL)}


def criterion_named(name: str) -> Criterion:
    """Return the criterion that a user asked for."""
    if not isinstance(name, str) or name not in CRITERIA:
        raise InputError(unknown("criterion", name, CRITERIA))
    return CRITERIA[name]
