"""Asks Optuna's multivariate TPE (tree-structured Parzen estimator) which setting to try next."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from bbobgen.core.errors import missing_extra
from bbobgen.tuning.ranges import Choices, Range

try:
    import optuna
except ImportError as error:
    raise missing_extra("tuning", "tune") from error

Position = dict[str, float]  # by parameter, its number or the index of its listed value

_TRIES_WITH_MODEL, _TRIES_AT_RANDOM = 3, 200  # to find a position that has not been tried
_GROWTH_BETWEEN_REBUILDS = 4 / 3


class Sampler:
    """Suggests positions within the ranges. The same seed and scores give the same suggestions."""

    def __init__(self, ranges: Mapping[str, Range], seed: int) -> None:
        self._ranges = ranges
        self._distributions = {name: _distribution(allowed) for name, allowed in ranges.items()}
        first_seed, second_seed = map(int, np.random.SeedSequence(seed).generate_state(2))
        with _quiet_optuna():
            self._model = optuna.samplers.TPESampler(seed=first_seed, multivariate=True, constant_liar=True)
            self._at_random = optuna.create_study(sampler=optuna.samplers.RandomSampler(second_seed))
        self._suggested: set[tuple[float, ...]] = set()
        self._study: optuna.Study
        self._running: dict[tuple[float, ...], int] = {}  # the numbers of the study's unfinished trials
        self._next_rebuild = 0.0  # in scored settings

    def exclude(self, position: Position) -> None:
        """Never suggest this position."""
        self._suggested.add(self._key(position))

    def suggestions(
        self, scored: Sequence[tuple[Position, float]], running: Sequence[Position]
    ) -> Iterator[Position]:
        """Yield new positions, until the ranges seem to hold no more."""
        with _quiet_optuna():
            self._report(scored, running)
        while position := self._from_model() or self._from_chance():
            self.exclude(position)
            yield position

    def _report(self, scored: Sequence[tuple[Position, float]], running: Sequence[Position]) -> None:
        """Tell Optuna the new scores.

        A score that is a rank changes as more settings are tried, and a study cannot be told twice. So the
        study is rebuilt with the current scores whenever it has grown by a third.
        """
        if len(scored) < self._next_rebuild:
            for position, score in scored:
                if (number := self._running.pop(self._key(position), None)) is not None:
                    self._study.tell(number, score)
            return
        self._next_rebuild = _GROWTH_BETWEEN_REBUILDS * len(scored)
        self._study = optuna.create_study(direction="maximize", sampler=self._model)
        self._study.add_trials(self._as_trial(position, None) for position in running)
        self._study.add_trials(self._as_trial(position, score) for position, score in scored)
        self._running = {self._key(position): number for number, position in enumerate(running)}

    def _from_model(self) -> Position | None:
        for _ in range(_TRIES_WITH_MODEL):
            position, number = self._ask(self._study)
            if self._key(position) not in self._suggested:
                self._running[self._key(position)] = number
                return position
        return None

    def _from_chance(self) -> Position | None:
        for _ in range(_TRIES_AT_RANDOM):
            position, _ = self._ask(self._at_random)
            if self._key(position) not in self._suggested:
                self._next_rebuild = 0  # which is how the model learns of it
                return position
        return None

    def _ask(self, study: optuna.Study) -> tuple[Position, int]:
        """Return a position, and the number of its trial in the study."""
        with _quiet_optuna():
            trial = study.ask(self._distributions)
        position = {
            name: value if isinstance(allowed := self._ranges[name], Choices) else allowed.rounded(value)
            for name, value in trial.params.items()
        }
        return position, trial.number

    def _key(self, position: Position) -> tuple[float, ...]:
        return tuple(position[name] for name in self._ranges)

    def _as_trial(self, position: Position, score: float | None) -> optuna.trial.FrozenTrial:
        states = optuna.trial.TrialState
        return optuna.trial.create_trial(
            state=states.RUNNING if score is None else states.COMPLETE,
            value=score,
            params=position,
            distributions=self._distributions,
        )


def _distribution(allowed: Range) -> Any:
    kinds = optuna.distributions
    if isinstance(allowed, Choices):
        return kinds.CategoricalDistribution(range(len(allowed.examples)))
    if allowed.is_whole:
        return kinds.IntDistribution(int(allowed.low), int(allowed.high), log=allowed.is_log)
    return kinds.FloatDistribution(allowed.low, allowed.high, log=allowed.is_log)


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    """Hide Optuna's notes on each study, and its warnings that some options are experimental."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)
