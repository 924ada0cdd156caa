"""The trials of one algorithm on one function in one dimension, as arrays."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bbobgen.analysis.normalisation import ErrorScale, error_scale_of
from bbobgen.core.errors import pluralise
from bbobgen.core.records import Finished, Trial
from bbobgen.formats.dataset import Dataset
from bbobgen.suites.suite import ALL_FUNCTIONS, Suite

TRIAL_GROUP_COLUMNS = ["algorithm", "suite", "function", "dimension"]

Curve = tuple[np.ndarray, np.ndarray]  # evaluation counts, and the best error by each

_CLOSE_ENOUGH = 1 + 1e-9  # logs have ten digits; cocopp allows the same


def _curve(trial: Trial, parts: int) -> Curve:
    """From the first `parts` files of its log. A failed trial has reached nothing."""
    if not isinstance(trial.outcome, Finished):
        return np.array([float(trial.budget)]), np.array([np.inf])
    lines = "".join(trial.outcome.log.texts()[:parts]).splitlines()
    rows = [line.split(None, 3) for line in lines if line[0] != "%"]
    counts = np.array([float(row[0]) + float(row[1]) for row in rows])  # of the objective and the constraints
    errors = np.array([float(row[2]) for row in rows])
    order = np.argsort(counts, kind="stable")
    return counts[order], np.minimum.accumulate(errors[order])


@dataclass(frozen=True, eq=False)
class TrialGroup:
    algorithm: str
    suite: Suite
    function: int
    dimension: int
    trials: Sequence[Trial]  # finished or failed
    crafting_effort: float
    yardstick: ErrorScale | None = None  # makes errors of the logged values, where the optimum is unknown

    @property
    def coordinates(self) -> tuple[str, str, int, int]:
        return self.algorithm, self.suite.name, self.function, self.dimension

    @property
    def columns(self) -> dict[str, str | int]:
        """Its coordinates, as a table has them."""
        return dict(zip(TRIAL_GROUP_COLUMNS, self.coordinates, strict=True))

    @cached_property
    def targets(self) -> np.ndarray:
        return np.array(self.suite.targets)

    @cached_property
    def budget(self) -> int:
        return max(trial.budget for trial in self.trials)

    @cached_property
    def failed(self) -> int:
        return sum(not isinstance(trial.outcome, Finished) for trial in self.trials)

    def _as_errors(self, logged: np.ndarray) -> np.ndarray:
        return self.yardstick.errors(logged) if self.yardstick else logged

    def _curves(self, parts: int) -> list[Curve]:
        curves = (_curve(trial, parts) for trial in self.trials)
        return [(counts, self._as_errors(logged)) for counts, logged in curves]

    @cached_property
    def final_errors(self) -> np.ndarray:
        """Each trial's best; inf if it failed."""
        return self._as_errors(
            np.array([getattr(trial.outcome, "best_error", np.inf) for trial in self.trials])
        )

    @cached_property
    def curves(self) -> list[Curve]:
        """From the .dat lines alone, as cocopp's runtimes are; in old data the .tdat lines can disagree."""
        return self._curves(1)

    @cached_property
    def full_curves(self) -> list[Curve]:
        """With the .tdat lines too, for errors at given counts."""
        return self._curves(2)

    @cached_property
    def spent(self) -> np.ndarray:
        return np.array([evaluations[-1] for evaluations, _ in self.curves])

    @cached_property
    def weights(self) -> np.ndarray:
        """As in cocopp, each instance counts the same, however often it was repeated."""
        repeats = Counter(trial.key.instance for trial in self.trials)
        most = max(repeats.values())
        return np.array([most / repeats[trial.key.instance] for trial in self.trials])

    def runtimes(self, targets: np.ndarray) -> np.ndarray:
        """By trial and target, the evaluations needed; inf if it was not reached."""
        thresholds = -targets * _CLOSE_ENOUGH
        return np.array(
            [np.append(counts, np.inf)[(-errors).searchsorted(thresholds)] for counts, errors in self.curves]
        )

    @cached_property
    def standard_runtimes(self) -> np.ndarray:
        return self.runtimes(self.targets)

    def errors(self, evaluations: ArrayLike) -> np.ndarray:
        """By trial and count, the best error logged by then. A trial that has ended keeps its last."""
        return np.array(
            [
                np.append(np.inf, errors)[counts.searchsorted(evaluations, "right")]
                for counts, errors in self.full_curves
            ]
        )

    def ert(self, runtimes: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """All evaluations spent before reaching each target, per success; for each row of `weights`."""
        weights = self.weights if weights is None else weights
        with np.errstate(divide="ignore"):
            return (weights @ np.minimum(runtimes, self.spent[:, None])) / (weights @ np.isfinite(runtimes))

    def scores(self, horizon: int | None = None) -> np.ndarray:
        """Each trial's area under its ECDF of the suite's targets, on a log axis from 1 to `horizon` + 1."""
        end = np.log((horizon or self.budget) + 1)
        return np.maximum(0.0, 1 - np.log(self.standard_runtimes) / end).mean(axis=1)


def trial_groups_of(datasets: Iterable[Dataset]) -> list[TrialGroup]:
    trial_groups = []
    for dataset in datasets:
        grouped = defaultdict(list)
        for trial in dataset.trials:
            if trial.outcome:
                grouped[trial.key.function, trial.key.dimension].append(trial)
        for (function, dimension), trials in sorted(grouped.items()):
            trial_groups.append(
                TrialGroup(
                    dataset.algorithm, dataset.suite, function, dimension, trials, dataset.crafting_effort
                )
            )
    return _measured(trial_groups)


def _measured(trial_groups: list[TrialGroup]) -> list[TrialGroup]:
    """All algorithms on a function without an optimum get one yardstick."""
    without_optimum = (
        trial_group
        for trial_group in trial_groups
        if not trial_group.suite.knows_optimum(trial_group.function)
    )
    measured: dict[TrialGroup, TrialGroup] = {}
    for rivals in split(without_optimum, "suite", "function", "dimension").values():
        yardstick = error_scale_of([values for trial_group in rivals for _, values in trial_group.curves])
        measured |= {trial_group: replace(trial_group, yardstick=yardstick) for trial_group in rivals}
    return [measured.get(trial_group, trial_group) for trial_group in trial_groups]


def warnings(trial_groups: Iterable[TrialGroup]) -> list[str]:
    """A sentence for each function that went clearly below its stated optimum."""
    below = (
        trial_group
        for trial_group in trial_groups
        if not trial_group.suite.coco and not trial_group.yardstick and trial_group.final_errors.min() < 0
    )
    found = []
    for (suite, function, dimension), rivals in split(below, "suite", "function", "dimension").items():
        errors = np.concatenate([trial_group.final_errors for trial_group in rivals])
        trials = pluralise((errors < 0).sum(), "trial")
        found.append(
            f"{suite.function_name(function)} of {suite} in {dimension}-D: {trials} "
            f"found a value below the stated optimum, by up to {-errors.min():.6g}, and stopped there. "
            "Its errors are not to be trusted: correct `optimum`, or leave it out."
        )
    return found


def remarks(trial_groups: Iterable[TrialGroup]) -> list[str]:
    """What a reader must know about the errors: the warnings, and which targets come from the trials."""
    trial_groups = list(trial_groups)
    found = warnings(trial_groups)
    for (suite,), own in split(
        (trial_group for trial_group in trial_groups if trial_group.yardstick), "suite"
    ).items():
        bests = {
            (trial_group.function, trial_group.dimension): trial_group.yardstick.best_as_text
            for trial_group in own
            if trial_group.yardstick
        }
        listed = "; ".join(
            f"{suite.function_name(function)} in {dimension}-D, {best}"
            for (function, dimension), best in sorted(bests.items())
        )
        found.append(
            f"Where {suite} has no known optimum, targets are taken from the best value that any loaded "
            f"trial found ({listed}). Errors there are percentages of a typical start's distance from "
            "that value, so loading other trials can change them."
        )
    return found


def split(trial_groups: Iterable[TrialGroup], *attributes: str) -> dict[tuple, list[TrialGroup]]:
    parts = defaultdict(list)
    for trial_group in trial_groups:
        parts[tuple(getattr(trial_group, attribute) for attribute in attributes)].append(trial_group)
    return dict(parts)


def by_group(trial_groups: Sequence[TrialGroup]) -> dict[str, list[TrialGroup]]:
    """All the cells of one suite, and then those of each function group."""
    groups = {ALL_FUNCTIONS: list(trial_groups)}
    for trial_group in sorted(trial_groups, key=lambda trial_group: trial_group.function):
        if (group := trial_group.suite.group_of(trial_group.function)) != ALL_FUNCTIONS:
            groups.setdefault(group, []).append(trial_group)
    return groups


def in_common(trial_groups: Sequence[TrialGroup]) -> list[TrialGroup]:
    """Those on the functions that every algorithm among them has; they share a suite and dimension."""
    algorithms, coverage = (
        len({trial_group.algorithm for trial_group in trial_groups}),
        Counter(trial_group.function for trial_group in trial_groups),
    )
    return [trial_group for trial_group in trial_groups if coverage[trial_group.function] == algorithms]
