"""The trials under analysis: what the public `Results` holds, and the report and the gate work on."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from bbobgen.analysis.notes import below_optimum_warnings, unknown_optimum_remarks
from bbobgen.analysis.selection import Function, Ids, Names, chosen_functions, chosen_ids, named_algorithms
from bbobgen.analysis.trial_group import TrialGroup, trial_groups_of
from bbobgen.config.ranges import as_text
from bbobgen.core.errors import InputError, pluralise
from bbobgen.core.records import Failed
from bbobgen.formats.dataset import Dataset
from bbobgen.suites.suite import Suite


@dataclass(frozen=True)
class Study:
    datasets: Sequence[Dataset]
    trial_groups: Sequence[TrialGroup]
    earlier: Sequence[Dataset] = ()  # replaced versions, which count only when `select` names them
    # By algorithm, what reports call it. A selection keeps them all, so names and styles stay the same.
    labels: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, datasets: Sequence[Dataset]) -> Self:
        current = [dataset for dataset in datasets if not dataset.is_earlier]
        earlier = [dataset for dataset in datasets if dataset.is_earlier]
        return cls(current, trial_groups_of(current), earlier, _labels([*current, *earlier]))

    def select(
        self, algorithms: Names | None = None, functions: Ids | None = None, dimensions: Ids | None = None
    ) -> Self:
        current, trial_groups, earlier, names = self.datasets, self.trial_groups, self.earlier, []
        if algorithms is not None:
            known = [*current, *earlier]
            names = named_algorithms(algorithms, known)
            current = [dataset for name in names for dataset in known if dataset.algorithm == name]
            if recalled := [dataset for dataset in earlier if dataset.algorithm in names]:
                trial_groups = trial_groups_of(
                    [*self.datasets, *recalled]
                )  # together, for they may share their targets
            trial_groups, earlier = (
                [
                    trial_group
                    for name in names
                    for trial_group in trial_groups
                    if trial_group.algorithm == name
                ],
                [],
            )
        places = {(data.suite, *trial.key[1:3]) for data in (*current, *earlier) for trial in data.trials}
        kept_functions = chosen_functions(functions, {(suite, function) for suite, function, _ in places})
        kept_dimensions = chosen_ids(dimensions, "dimension", {dimension for _, _, dimension in places})
        if functions is not None or dimensions is not None:
            current = _within(current, kept_functions, kept_dimensions)
            earlier = _within(earlier, kept_functions, kept_dimensions)
            trial_groups = [
                trial_group
                for trial_group in trial_groups
                if (trial_group.suite, trial_group.function) in kept_functions
            ]
            trial_groups = [
                trial_group for trial_group in trial_groups if trial_group.dimension in kept_dimensions
            ]
            left = {dataset.algorithm for dataset in current}
            if lost := [name for name in names if name not in left]:
                raise InputError(f"{lost[0]} has no trials on those functions in those dimensions")
            if not current and not earlier:
                raise InputError("there are no trials on those functions in those dimensions")
        return replace(self, datasets=current, trial_groups=trial_groups, earlier=earlier)

    def check_not_empty(self) -> None:
        if not self.trial_groups:
            names = ", ".join(dataset.algorithm for dataset in self.earlier)
            hint = f". Earlier versions count only when they are named: {names}" if names else ""
            raise InputError(f"no trial has run yet, so there is nothing to report{hint}")

    def trial_groups_on(self, suite: Suite) -> list[TrialGroup]:
        return [trial_group for trial_group in self.trial_groups if trial_group.suite == suite]

    def caveats(self) -> list[str]:
        """A sentence for each algorithm with trials that failed, have not run or were left out."""
        found = []
        for dataset in self.datasets:
            pending = sum(trial.outcome is None for trial in dataset.trials)
            failed = [trial.outcome for trial in dataset.trials if isinstance(trial.outcome, Failed)]
            notes, total = list(dataset.notes), pluralise(len(dataset.trials), "trial")
            if pending:
                notes.append(f"incomplete, {pending:,} of {total} not run")
            if failed:
                notes.append(
                    f"{len(failed):,} of {total} failed and count as unsuccessful ({failed[0].cause[:200]})"
                )
            if notes:
                found.append(f"{dataset.algorithm} on {dataset.suite}: {'; '.join(notes)}.")
        return found

    def warnings(self) -> list[str]:
        """What a reader must know of results that are complete, such as that library versions are mixed."""
        sentences = [text for dataset in self.datasets for text in dataset.provenance.get("warnings", [])]
        return list(dict.fromkeys([*sentences, *below_optimum_warnings(self.trial_groups)]))

    def remarks(self) -> list[str]:
        """How to read the numbers: what the suites say of themselves, and what was not audited."""
        found = [dataset.suite.remark for dataset in self.datasets if dataset.suite.remark]
        found += unknown_optimum_remarks(self.trial_groups)
        for dataset in self.datasets:
            unaudited = [
                t.key.dimension for t in dataset.trials if getattr(t.outcome, "audited", None) is False
            ]
            if unaudited:
                share = f"{len(unaudited):,} of {pluralise(len(dataset.trials), 'trial')}"
                found.append(
                    f"{self.labels[dataset.algorithm]} on {dataset.suite}: cocoex could not audit {share} "
                    f"({as_text(sorted(set(unaudited)))}-D)."
                )
        return list(dict.fromkeys(found))


def _labels(datasets: Sequence[Dataset]) -> dict[str, str]:
    """A label that would not tell its algorithm from the others gets the name as well."""
    wanted = {dataset.algorithm: dataset.algorithm for dataset in datasets}
    wanted |= {dataset.algorithm: dataset.label for dataset in datasets if dataset.label}
    uses = Counter(wanted.values())
    return {
        name: f"{label} ({name})" if uses[label] > 1 and label != name else label
        for name, label in wanted.items()
    }


def _within(datasets: Sequence[Dataset], functions: set[Function], dimensions: set[int]) -> list[Dataset]:
    narrowed = []
    for dataset in datasets:
        trials = [trial for trial in dataset.trials if (dataset.suite, trial.key.function) in functions]
        if trials := [trial for trial in trials if trial.key.dimension in dimensions]:
            narrowed.append(replace(dataset, trials=trials))
    return narrowed
