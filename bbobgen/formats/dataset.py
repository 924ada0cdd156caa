"""The record that every format is read into."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from bbobgen.core.records import Trial
from bbobgen.suites.suite import Suite


@dataclass(frozen=True)
class Dataset:
    """The trials of one algorithm on one suite, from a store, from logs or from published results."""

    algorithm: str
    suite: Suite
    origin: str  # the name of the experiment, folder or archive that it was read from
    trials: list[Trial]
    crafting_effort: float = 0.0
    provenance: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # phrases that say which trials had to be left out
    label: str = ""  # what reports show in place of `algorithm`
    is_earlier: bool = False  # a replaced version, NAME@1, which counts only where it is named
    is_users_own: bool = False  # a stored optimiser that is the user's code, not one of ours
    # False for published results. Their logs have the error at a few checkpoints, or only at the end, so
    # they do not say when a target was reached.
    has_runtimes: bool = True

    def named(self, algorithm: str) -> Self:
        """Return a copy in which the data set and each of its trials have this algorithm's name."""
        if algorithm == self.algorithm:
            return self
        trials = [trial._replace(key=trial.key._replace(algorithm=algorithm)) for trial in self.trials]
        return replace(self, algorithm=algorithm, trials=trials)
