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

    def exclude(self, position: Position) -> None:
        """Never suggest this position."""
        self._suggested.add(self._key(position))

    def suggestions(
        self, scored: Sequence[tuple[Position, float]], running: Sequence[Position]
    ) -> Iterator[Position]:
        """Yield new positions, until the ranges seem to hold no more.

        Optuna gets the scores afresh each time, because ranks change as more settings are tried.
        """
        with _quiet_optuna():
            study = optuna.create_study(direction="maximize", sampler=self._model)
            study.add_trials(self._as_trial(position, score) for position, score in scored)
            study.add_trials(self._as_trial(position, None) for position in running)
        while position := self._untried(study, _TRIES_WITH_MODEL) or self._untried(
            self._at_random, _TRIES_AT_RANDOM
        ):
            self.exclude(position)
            yield position

    def _untried(self, study: optuna.Study, tries: int) -> Position | None:
        for _ in range(tries):
            with _quiet_optuna():
                suggested = study.ask(self._distributions).params
            position = {
                name: suggested[name] if isinstance(allowed, Choices) else allowed.rounded(suggested[name])
                for name, allowed in self._ranges.items()
            }
            if self._key(position) not in self._suggested:
                return position
        return None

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
