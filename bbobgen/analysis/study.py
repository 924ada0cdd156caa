"""The trials under analysis: what the public `Results` holds, and the report and the gate work on."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from bbobgen.analysis import notes
from bbobgen.analysis.selection import Function, Ids, Names, chosen_functions, chosen_ids, named_algorithms
from bbobgen.analysis.trial_group import TrialGroup, split, trial_groups_of
from bbobgen.core.errors import InputError
from bbobgen.formats.dataset import Dataset
from bbobgen.suites.suite import Suite


@dataclass(frozen=True)
class Study:
    """Data sets, their trials sorted into groups, and what a reader must be told about them."""

    datasets: Sequence[Dataset]
    trial_groups: Sequence[TrialGroup]
    earlier: Sequence[Dataset] = ()  # replaced versions, which count only when `select` names them
    # By algorithm, what reports call it. A selection keeps them all, so names and styles stay the same.
    labels: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, datasets: Sequence[Dataset]) -> Self:
        current = [dataset for dataset in datasets if not dataset.is_earlier]
        earlier = [dataset for dataset in datasets if dataset.is_earlier]
        return cls(current, trial_groups_of(current), earlier, _labels_of([*current, *earlier]))

    def select(
        self, algorithms: Names | None = None, functions: Ids | None = None, dimensions: Ids | None = None
    ) -> Self:
        """Return a part of the study, as `Results.select` describes it."""
        study = self if algorithms is None else self._select_algorithms(algorithms)
        if functions is None and dimensions is None:
            return study
        part = study._select_problems(functions, dimensions)
        left = {dataset.algorithm for dataset in part.datasets}
        lost = [dataset.algorithm for dataset in study.datasets if dataset.algorithm not in left]
        if lost and algorithms is not None:
            raise InputError(f"{lost[0]} has no trials on those functions in those dimensions")
        if not part.datasets and not part.earlier:
            raise InputError("there are no trials on those functions in those dimensions")
        return part

    def _select_algorithms(self, algorithms: Names) -> Self:
        known = [*self.datasets, *self.earlier]
        names = named_algorithms(algorithms, known)
        trial_groups = self.trial_groups
        if recalled := [dataset for dataset in self.earlier if dataset.algorithm in names]:
            # Where no optimum is known, they and the current versions must get the same targets.
            trial_groups = trial_groups_of([*self.datasets, *recalled])
        by_algorithm = split(trial_groups, "algorithm")
        return replace(
            self,
            datasets=[dataset for name in names for dataset in known if dataset.algorithm == name],
            trial_groups=[group for name in names for group in by_algorithm.get((name,), [])],
            earlier=[],
        )

    def _select_problems(self, functions: Ids | None, dimensions: Ids | None) -> Self:
        present = {
            (dataset.suite, *trial.key.function_and_dimension)
            for dataset in (*self.datasets, *self.earlier)
            for trial in dataset.trials
        }
        kept_functions = chosen_functions(functions, {(suite, function) for suite, function, _ in present})
        kept_dimensions = chosen_ids(dimensions, "dimension", {dimension for _, _, dimension in present})
        return replace(
            self,
            datasets=_narrow(self.datasets, kept_functions, kept_dimensions),
            trial_groups=[
                group
                for group in self.trial_groups
                if (group.suite, group.function) in kept_functions and group.dimension in kept_dimensions
            ],
            earlier=_narrow(self.earlier, kept_functions, kept_dimensions),
        )

    def check_not_empty(self) -> None:
        if not self.trial_groups:
            names = ", ".join(dataset.algorithm for dataset in self.earlier)
            hint = f". Earlier versions count only when they are named: {names}" if names else ""
            raise InputError(f"no trial has run yet, so there is nothing to report{hint}")

    def trial_groups_on(self, suite: Suite) -> list[TrialGroup]:
        return [group for group in self.trial_groups if group.suite == suite]

    def omissions(self) -> list[str]:
        """Return a sentence for each algorithm with trials that failed, have not run or were left out."""
        return _once_each(map(notes.omission, self.datasets))

    def caveats(self, with_budgets: bool = True) -> list[str]:
        """Return what limits the comparison: the omissions, unequal budgets, and missing runtimes.

        A caller that mentions unequal budgets elsewhere leaves them out with `with_budgets=False`.
        """
        sentences = self.omissions()
        for (suite,), own in split(self.trial_groups, "suite").items():
            limits = [
                *(notes.budget_remarks(own, self.labels) if with_budgets else ()),
                notes.without_runtimes_remark(own, self.labels),
            ]
            sentences += [f"{suite}: {limit}" for limit in limits if limit]
        return sentences

    def point_warnings(self) -> list[str]:
        """Return sentences on invalid points, and on best points outside a CEC suite's box."""
        return [sentence for dataset in self.datasets for sentence in notes.point_warnings(dataset)]

    def warnings(self) -> list[str]:
        """Return what may be wrong with trials that did finish, such as mixed versions of a library."""
        recorded = (text for dataset in self.datasets for text in dataset.provenance.get("warnings", []))
        return _once_each(
            [*recorded, *notes.below_optimum_warnings(self.trial_groups), *self.point_warnings()]
        )

    def remarks(self) -> list[str]:
        """Return how to read the numbers: what the suites say of themselves, and what was not audited."""
        return _once_each(
            [
                *(dataset.suite.remark for dataset in self.datasets),
                *notes.unknown_optimum_remarks(self.trial_groups),
                *(notes.unaudited_remark(data, self.labels[data.algorithm]) for data in self.datasets),
            ]
        )


def _once_each(sentences: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, sentences)))


def _labels_of(datasets: Sequence[Dataset]) -> dict[str, str]:
    """Return each algorithm's label, or else its name. A label that others have too gets the name added."""
    wanted = {dataset.algorithm: dataset.algorithm for dataset in datasets}
    wanted |= {dataset.algorithm: dataset.label for dataset in datasets if dataset.label}
    uses = Counter(wanted.values())
    return {
        name: f"{label} ({name})" if uses[label] > 1 and label != name else label
        for name, label in wanted.items()
    }


def _narrow(datasets: Sequence[Dataset], functions: set[Function], dimensions: set[int]) -> list[Dataset]:
    """Return the data sets with only their trials on these functions and dimensions, if they have any."""
    narrowed = []
    for dataset in datasets:
        trials = [trial for trial in dataset.trials if (dataset.suite, trial.key.function) in functions]
        if trials := [trial for trial in trials if trial.key.dimension in dimensions]:
            narrowed.append(replace(dataset, trials=trials))
    return narrowed
