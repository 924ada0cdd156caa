"""A validated experiment, and the trials that it consists of."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from bbobgen.config.document import ConfigSource
from bbobgen.config.entries import Entry
from bbobgen.core.errors import InputError
from bbobgen.core.records import Design, Setting, TrialKey
from bbobgen.core.space import Space
from bbobgen.suites.suite import Suite, Task


@dataclass(frozen=True)
class Experiment:
    """A config after it has been read and checked: which algorithms run on which problems, and how."""

    design: Design
    suite: Suite
    places: tuple[tuple[int, int], ...]  # (function, dimension); a user's functions may differ in dimension
    runs: tuple[tuple[int, int], ...]  # (instance, repetition)
    entries: dict[str, Entry]  # by name
    trial_timeout: float | None
    folder: Path  # of the config
    coco_folder: bool  # whether a run writes coco/. It changes no trial, so it is no part of the design
    source: ConfigSource

    @property
    def functions(self) -> tuple[int, ...]:
        return tuple(sorted({function for function, _ in self.places}))

    @property
    def dimensions(self) -> tuple[int, ...]:
        return tuple(sorted({dimension for _, dimension in self.places}))

    def setting(self, algorithm: str, function: int, dimension: int) -> Setting:
        """Work out an algorithm's budget and parameters on one function in one dimension."""
        return self.entries[algorithm].setting(function, dimension)

    @cached_property
    def settings(self) -> dict[tuple[str, int, int], Setting]:
        """The setting of every algorithm, function and dimension that runs."""
        cells = ((name, *place) for name in self.entries for place in self.places)
        return {cell: self.setting(*cell) for cell in cells}

    @cached_property
    def _spaces(self) -> dict[tuple[int, int], Space]:
        instance, _ = self.runs[0]
        places = sorted(self.places, key=lambda place: place[::-1])  # those with one setting come together
        return {place: Task(self.suite, *place, instance).space for place in places}

    def check(self, entry: Entry) -> None:
        """Raise `InputError` unless `entry` can run on all of this experiment's functions and dimensions."""
        for (function, dimension), space in self._spaces.items():
            parameters = entry.setting(function, dimension).parameters
            try:
                entry.algorithm.check_space(space, parameters)
            except InputError as error:
                where = f"{self.suite.function_name(function)} in {dimension}-D"
                raise InputError(f"{entry.name} cannot run on {where}: {error}") from None

    def trials(self) -> Iterator[TrialKey]:
        """List all trials: small dimensions first, and within one every function before any is repeated."""
        for dimension in self.dimensions:
            functions = [function for function, its_dimension in self.places if its_dimension == dimension]
            for instance, repetition in self.runs:
                for function in functions:
                    for algorithm in self.entries:
                        yield TrialKey(algorithm, function, dimension, instance, repetition)

    def batch(self, part: int, parts: int) -> list[TrialKey]:
        """List the trials of one of `parts` parts, counted from 1.

        Trials of similar cost go to the parts in turn, so that all parts take about as long.
        """
        trials = list(self.trials())
        if parts == 1:
            return trials
        mine = set(sorted(trials, key=lambda key: (key.dimension, key))[part - 1 :: parts])
        return [key for key in trials if key in mine]

    def resolved(self) -> dict[str, Any]:
        """Give the config with every default filled in. The parameters are in `settings`."""
        return asdict(self.design) | {
            "functions": self.functions,
            "dimensions": self.dimensions,
            "instances": [instance for instance, _ in self.runs],
            "coco_folder": self.coco_folder,
            "trial_timeout": self.trial_timeout,
            "algorithms": [asdict(entry.stored_algorithm) for entry in self.entries.values()],
        }
