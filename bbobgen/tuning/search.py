"""The first two stages of a tuning: the search among many settings, and the selection among the best few.

Several settings run at a time, in rounds. In each round every one of them runs its next block of trials.
A setting that is clearly behind is then dropped, and Optuna suggests another in its place. The rounds do not
depend on the number of workers or on which trial ends first, so neither does the result.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtr

from bbobgen.config.entries import Entry
from bbobgen.config.experiment import Experiment
from bbobgen.core.errors import BbobgenError, InputError
from bbobgen.core.fingerprints import as_json
from bbobgen.tuning.plan import Plan, Run
from bbobgen.tuning.ranges import Choices, Range
from bbobgen.tuning.sampler import Position, Sampler
from bbobgen.tuning.scoring import TrialScore
from bbobgen.tuning.settings import Status, TriedSetting, as_array, trial_scores, value_everywhere

SETTINGS_AT_A_TIME = 8

_LEVEL_FOR_DROPPING = 0.1  # of a one-sided test. It only steers the search, so it can be bolder than 0.05

# Runs each setting on its runs, and returns for each its scores, run by run and function by function.
RunTrials = Callable[[Sequence[tuple[TriedSetting, Sequence[Run]]]], list[list[TrialScore]]]


class Search:
    """Finds the best setting of an entry's parameters within their ranges."""

    def __init__(
        self, experiment: Experiment, entry: Entry, ranges: Mapping[str, Range], plan: Plan, run: RunTrials
    ) -> None:
        self._experiment, self._entry, self._ranges, self._plan = experiment, entry, ranges, plan
        self._run = run
        self._sampler = Sampler(ranges, experiment.design.seed)
        self.settings: list[TriedSetting] = []  # in the order in which they were tried; the default first

    def find_best(self) -> TriedSetting:
        """Search, select, and return the winner."""
        self._run_default()
        while racing := self._refill():
            blocks = [(setting, self._plan.search_blocks[setting.blocks]) for setting in racing]
            for setting, scores in zip(racing, self._run(blocks), strict=True):
                setting.add_trials(scores, len(self._experiment.places))
                setting.blocks += 1
            self._judge()
        return self._select()

    def _run_default(self) -> None:
        default = TriedSetting(self._position_of_default(), {}, self._entry)
        (scores,) = self._run([(default, self._plan.search_runs)])
        if all(score.cause for score in scores):
            raise BbobgenError(
                f"{self._entry.name} failed in every trial with its given parameters, so there is nothing to "
                f"improve on: {scores[0].cause}. `bbobgen run` shows the traceback"
            )
        default.add_trials(scores, len(self._experiment.places))
        default.blocks = len(self._plan.search_blocks)
        self.settings.append(default)
        if default.position:
            self._sampler.exclude(default.position)
        self._judge()

    def _position_of_default(self) -> Position:
        """Locate the given parameters in the ranges. If one is outside, Optuna is not told of them."""
        position: Position = {}
        for name, allowed in self._ranges.items():
            value = value_everywhere(self._experiment, self._entry, name)
            if isinstance(allowed, Choices):
                equal = [as_json(choice) == as_json(value) for choice in self._resolved(name, allowed)]
                if any(equal):
                    position[name] = equal.index(True)
            elif allowed.contains(value):
                position[name] = value
        return position if len(position) == len(self._ranges) else {}

    def _resolved(self, name: str, choices: Choices) -> list[Any]:
        variants = (self._entry.variant({name: choice}) for choice in choices.examples)
        return [value_everywhere(self._experiment, variant, name) for variant in variants]

    def _refill(self) -> list[TriedSetting]:
        """Add new settings to those that are racing, as far as the budget could complete them all."""
        racing = self._having(Status.RACING)
        judged = [setting for setting in self.settings if setting.position and setting not in racing]
        worst = np.nanmin([setting.score for setting in self.settings])
        suggestions = self._sampler.suggestions(
            [(setting.position, float(np.fmax(setting.score, worst))) for setting in judged],
            [setting.position for setting in racing],
        )
        while len(racing) < SETTINGS_AT_A_TIME and self._can_afford_another():
            if (position := next(suggestions, None)) is None:
                break
            self.settings.append(self._setting_at(position))
            racing = self._having(Status.RACING)
        return racing

    def _can_afford_another(self) -> bool:
        """A refused setting is charged one run, so that a range full of them cannot go on for ever."""
        full = len(self._plan.search_runs)
        charges = (
            full if setting.status is Status.RACING else max(1, len(setting.trials))
            for setting in self.settings
        )
        return sum(charges) + full <= self._plan.search_budget

    def _setting_at(self, position: Position) -> TriedSetting:
        values = {
            name: allowed.examples[int(position[name])] if isinstance(allowed, Choices) else position[name]
            for name, allowed in self._ranges.items()
        }
        setting = TriedSetting(position, values, self._entry.variant(values))
        try:
            self._experiment.check(setting.entry)
        except InputError:  # each value was checked alone, so it is their combination
            setting.status = Status.REFUSED
        return setting

    def _judge(self) -> None:
        """Score every setting, and drop those that are clearly behind the best one that has run in full."""
        started = [setting for setting in self.settings if setting.blocks]
        trials = [setting.trials for setting in started]
        scores = dict(zip(started, trial_scores(trials, self._experiment.suite), strict=True))
        default = scores[self.settings[0]]
        for setting, own in scores.items():
            # Some instances are harder. So a setting is measured against the default on those that it ran.
            setting.score = float(default.mean() + (own - default[: len(own)]).mean())
            if setting.blocks == len(self._plan.search_blocks):
                setting.status = Status.COMPLETE
        leader = scores[max(self._having(Status.COMPLETE), key=lambda setting: setting.score)]
        for setting in self._having(Status.RACING):
            if is_clearly_behind(scores[setting], leader[: len(setting.trials)]):
                setting.status = Status.DROPPED

    def _select(self) -> TriedSetting:
        """Run the best few on new instances. The best score of the search is partly luck."""
        by_merit = sorted(
            self._having(Status.COMPLETE) + self._having(Status.DROPPED),
            key=lambda setting: (setting.status is Status.DROPPED, -setting.score),
        )
        finalists = by_merit[: self._plan.finalists]
        results = self._run([(finalist, self._plan.selection_runs) for finalist in finalists])
        trials = [as_array(scores, len(self._experiment.places)) for scores in results]
        for finalist, scores in zip(finalists, trial_scores(trials, self._experiment.suite), strict=True):
            finalist.selection_score = float(scores.mean())
        return max(finalists, key=lambda finalist: finalist.selection_score)

    def _having(self, status: Status) -> list[TriedSetting]:
        return [setting for setting in self.settings if setting.status is status]


def is_clearly_behind(scores: np.ndarray, leaders_scores: np.ndarray) -> bool:
    """Compare a setting with the leader on the same trials, by a one-sided paired t-test."""
    differences = (scores - leaders_scores).ravel()
    if differences.size < 2 or differences.mean() >= 0:
        return False
    standard_error = differences.std(ddof=1) / math.sqrt(differences.size)
    return (
        not standard_error
        or stdtr(differences.size - 1, differences.mean() / standard_error) < _LEVEL_FOR_DROPPING
    )
