"""Which algorithms narrow a comparison, because they have run on fewer functions than their rivals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bbobgen.analysis.trial_group import TrialGroup, split
from bbobgen.config.ranges import as_text
from bbobgen.core.errors import pluralise
from bbobgen.suites.suite import Suite


@dataclass(frozen=True)
class Shortfall:
    suite: Suite
    dimension: int
    ranked: int  # functions that all algorithms have
    present: int  # functions that any has
    narrow: dict[
        str, list[int]
    ]  # the algorithms without which the ranking would be wider, and their functions

    def __str__(self) -> str:
        return self.sentence({})

    def sentence(self, labels: Mapping[str, str]) -> str:
        causes = [
            f"{labels.get(name, name)} has run only on {self._listed(functions)}"
            for name, functions in self.narrow.items()
        ]
        covered = f"{self.ranked} of {pluralise(self.present, 'function')}"
        return f"The ranking covers {covered}, because {'; '.join(causes)}."

    def _listed(self, functions: list[int]) -> str:
        names = [self.suite.function_name(function) for function in functions]
        return f"f{as_text(functions)}" if names == [f"f{f}" for f in functions] else ", ".join(names)


def shortfalls(trial_groups: Sequence[TrialGroup]) -> list[Shortfall]:
    found = []
    for (suite, dimension), rivals in sorted(split(trial_groups, "suite", "dimension").items()):
        has = {
            name: {trial_group.function for trial_group in own}
            for (name,), own in split(rivals, "algorithm").items()
        }
        widest = max(has.values(), key=len)
        narrow = {name: sorted(functions) for name, functions in has.items() if functions != widest}
        if narrow:
            shared, present = set.intersection(*has.values()), set.union(*has.values())
            found.append(Shortfall(suite, dimension, len(shared), len(present), narrow))
    return found
