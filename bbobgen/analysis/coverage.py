"""Which algorithms narrow a comparison, because they have run on fewer functions than their rivals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bbobgen.analysis.trial_group import TrialGroup, split
from bbobgen.analysis.wording import list_functions
from bbobgen.config.ranges import as_text
from bbobgen.core.errors import pluralise
from bbobgen.suites.suite import Suite

_MOST_CAUSES = 10


@dataclass(frozen=True)
class Shortfall:
    """A ranking that leaves out functions, because not all of its algorithms ran them."""

    suite: Suite
    dimension: int
    ranked: int  # the number of functions that all algorithms ran
    present: int  # the number that any of them ran
    narrow: dict[str, list[int]]  # the algorithms that are the cause, with the functions that they ran

    def __str__(self) -> str:
        return self.sentence({})

    def sentence(self, labels: Mapping[str, str]) -> str:
        causes = [
            f"{labels.get(name, name)} has run only on {self._as_ranges(functions)}"
            for name, functions in self.narrow.items()
        ]
        if len(causes) > _MOST_CAUSES + 1:
            causes[_MOST_CAUSES:] = [f"{len(causes) - _MOST_CAUSES:,} more algorithms lack functions too"]
        covered = f"{self.ranked} of {pluralise(self.present, 'function')}"
        return f"The ranking covers {covered}, because {'; '.join(causes)}."

    def _as_ranges(self, functions: list[int]) -> str:
        """Write functions as in f1-5,8, unless a user has named them."""
        names = list_functions(self.suite, functions)
        return f"f{as_text(functions)}" if names == ", ".join(f"f{f}" for f in functions) else names


def shortfalls(trial_groups: Sequence[TrialGroup]) -> list[Shortfall]:
    """Return a shortfall for each suite and dimension whose algorithms did not all run the same functions."""
    found = []
    for (suite, dimension), rivals in sorted(split(trial_groups, "suite", "dimension").items()):
        ran = {name: {group.function for group in own} for (name,), own in split(rivals, "algorithm").items()}
        widest = max(ran.values(), key=len)
        narrow = {name: sorted(functions) for name, functions in ran.items() if functions != widest}
        if narrow:
            shared, present = set.intersection(*ran.values()), set.union(*ran.values())
            found.append(Shortfall(suite, dimension, len(shared), len(present), narrow))
    return found
