"""A validated experiment, and the trials that it consists of."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from bbobgen.config.entries import Entry
from bbobgen.config.problems import Place
from bbobgen.core.records import Design, Setting, TrialKey
from bbobgen.suites.suite import Suite


@dataclass(frozen=True)
class Experiment:
    design: Design
    suite: Suite
    places: tuple[Place, ...]  # a user's functions need not all have the same dimensions
    runs: tuple[tuple[int, int], ...]  # (instance, repetition)
    entries: dict[str, Entry]  # by name
    trial_timeout: float | None
    folder: Path  # of the config

    @property
    def functions(self) -> tuple[int, ...]:
        return tuple(sorted({function for function, _ in self.places}))

    @property
    def dimensions(self) -> tuple[int, ...]:
        return tuple(sorted({dimension for _, dimension in self.places}))

    def setting(self, algorithm: str, function: int, dimension: int) -> Setting:
        return self.entries[algorithm].setting(function, dimension)

    @cached_property
    def settings(self) -> dict[tuple[str, int, int], Setting]:
        cells = ((name, *place) for name in self.entries for place in self.places)
        return {cell: self.setting(*cell) for cell in cells}

    def trials(self) -> Iterator[TrialKey]:
        """Small dimensions first, and within one every function before any is repeated."""
        for dimension in self.dimensions:
            functions = [function for function, its_dimension in self.places if its_dimension == dimension]
            for instance, repetition in self.runs:
                for function in functions:
                    for algorithm in self.entries:
                        yield TrialKey(algorithm, function, dimension, instance, repetition)

    def batch(self, part: int, parts: int) -> list[TrialKey]:
        """Trials of like cost are dealt out in turn, so that the parts take about as long as each other."""
        trials = list(self.trials())
        mine = set(sorted(trials, key=lambda key: (key.dimension, key))[part - 1 :: parts])
        return [key for key in trials if key in mine]

    def resolved(self) -> dict[str, Any]:
        """The config with every default filled in. The parameters are in `settings`."""
        return asdict(self.design) | {
            "functions": self.functions,
            "dimensions": self.dimensions,
            "instances": [instance for instance, _ in self.runs],
            "trial_timeout": self.trial_timeout,
            "algorithms": [asdict(entry.stored_algorithm) for entry in self.entries.values()],
        }
