"""What every format is read into."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from bbobgen.core.records import Trial
from bbobgen.suites.suite import Suite


@dataclass(frozen=True)
class Dataset:
    """The trials of one algorithm on one suite, ours or other people's."""

    algorithm: str
    suite: Suite
    origin: str  # the experiment or archive
    trials: list[Trial]
    crafting_effort: float = 0.0
    provenance: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # what had to be left out
    label: str = ""  # what reports show in place of `algorithm`
    is_earlier: bool = False  # a replaced version, NAME@1, which counts only where it is named

    def named(self, algorithm: str) -> Self:
        trials = [trial._replace(key=trial.key._replace(algorithm=algorithm)) for trial in self.trials]
        return replace(self, algorithm=algorithm, trials=trials)
