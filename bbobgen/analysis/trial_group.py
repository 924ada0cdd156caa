"""The trials of one algorithm on one function in one dimension, as arrays, and ways to sort such groups."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from bbobgen.analysis.digits import LOGGED_DIGITS, digits_of
from bbobgen.analysis.metrics.anytime_score import anytime_score
from bbobgen.analysis.normalisation import ErrorScale, error_scale_of
from bbobgen.core.records import Finished, Trial
from bbobgen.core.trial_log import Curve, parse_curves
from bbobgen.formats.dataset import Dataset
from bbobgen.suites.suite import ALL_FUNCTIONS, Suite

TRIAL_GROUP_COLUMNS = ["algorithm", "suite", "function", "dimension"]

_CLOSE_ENOUGH = 1 + 1e-9  # logs have ten digits; cocopp allows the same


def reaches(errors: np.ndarray, target: float) -> np.ndarray:
    """Return which of the errors count as having reached the target."""
    return errors <= target * _CLOSE_ENOUGH


def runtimes_of(curve: Curve, targets: np.ndarray) -> np.ndarray:
    """Return the evaluations that a trial needed to reach each target, or inf if it did not reach it."""
    lines = (-curve.errors).searchsorted(-targets * _CLOSE_ENOUGH)
    return np.concatenate([curve.evaluations, [np.inf]])[lines]


@dataclass(frozen=True, eq=False)
class TrialGroup:
    """The trials of one algorithm on one function in one dimension. Every measure starts from it.

    Its arrays have an entry, or a row, for each trial. A failed trial has spent its whole budget, and its
    error is inf.
    """

    algorithm: str
    suite: Suite
    function: int
    dimension: int
    trials: Sequence[Trial]  # finished or failed
    crafting_effort: float
    error_scale: ErrorScale | None = None  # turns the logged values into errors, if no optimum is known
    has_runtimes: bool = True  # False for published results, which have errors only at a few checkpoints
    digits: int = (
        LOGGED_DIGITS  # the significant digits of its errors, which are fewer in some published files
    )

    @property
    def coordinates(self) -> tuple[str, str, int, int]:
        """The values of `TRIAL_GROUP_COLUMNS`."""
        return self.algorithm, self.suite.name, self.function, self.dimension

    @property
    def columns(self) -> dict[str, str | int]:
        """The coordinates by the names of their columns."""
        return dict(zip(TRIAL_GROUP_COLUMNS, self.coordinates, strict=True))

    @property
    def targets(self) -> np.ndarray:
        """The suite's targets, from the easiest to the final one."""
        return _targets_array(self.suite.targets)

    @cached_property
    def instances(self) -> tuple[int, ...]:
        return tuple(trial.key.instance for trial in self.trials)

    @cached_property
    def budget(self) -> int:
        return max(trial.budget for trial in self.trials)

    @cached_property
    def failed(self) -> int:
        """The number of failed trials."""
        return sum(not isinstance(trial.outcome, Finished) for trial in self.trials)

    @cached_property
    def final_errors(self) -> np.ndarray:
        """Each trial's best error."""
        logged = [getattr(trial.outcome, "best_error", np.inf) for trial in self.trials]
        return self._to_errors(np.array(logged, float))

    @cached_property
    def curves(self) -> list[Curve]:
        """The curves of the .dat lines, which give runtimes. cocopp ignores the .tdat lines for those too."""
        return self._parse_curves(with_tdat=False)

    @cached_property
    def full_curves(self) -> list[Curve]:
        """The curves of the .dat and .tdat lines together, which give errors at given evaluation counts."""
        return self._parse_curves(with_tdat=True)

    @cached_property
    def evaluations(self) -> np.ndarray:
        """The evaluations that each trial spent, those of the constraints included."""
        return np.array([curve.evaluations[-1] for curve in self.curves])

    @cached_property
    def checkpoints(self) -> np.ndarray:
        """The evaluation counts at which published results have an error. The last one is the budget."""
        logged = np.concatenate([curve.evaluations for curve in self.curves])
        return np.union1d(logged, self.budget).astype(np.int64)

    @property
    def has_checkpoints(self) -> bool:
        """Whether anything is known of the errors before the end. A table of final errors has nothing."""
        return self.has_runtimes or len(self.checkpoints) > 1

    def next_checkpoint(self, evaluations: int) -> int:
        """Return the first count from `evaluations` on, and at most the budget, at which errors are known."""
        if self.has_runtimes:
            return evaluations
        later = self.checkpoints[self.checkpoints >= evaluations]
        return int(later[0]) if later.size else self.budget

    @cached_property
    def evaluations_to_solve(self) -> np.ndarray:
        """Each trial's runtime to the final target, if it reached that; NaN where it was not published."""
        if self.has_runtimes:
            return self.standard_runtimes[:, -1]
        published = np.array([getattr(trial.outcome, "evaluations", self.budget) for trial in self.trials])
        return np.where(published < self.budget, published, np.nan)

    @cached_property
    def weights(self) -> np.ndarray:
        """The trials' weights in an ERT. As in cocopp, each instance counts the same however often it ran."""
        repeats = Counter(self.instances)
        most = max(repeats.values())
        return np.array([most / repeats[instance] for instance in self.instances])

    def runtimes(self, targets: np.ndarray) -> np.ndarray:
        """Return by trial and target the evaluations needed to reach it, or inf if it was not reached."""
        if not self.has_runtimes:
            raise ValueError(f"the published results of {self.algorithm} have no runtimes")
        return np.array([runtimes_of(curve, targets) for curve in self.curves])

    @cached_property
    def standard_runtimes(self) -> np.ndarray:
        """The runtimes to the suite's targets."""
        return self.runtimes(self.targets)

    def errors(self, evaluations: ArrayLike) -> np.ndarray:
        """Return by trial and count the best error logged by then. A trial that has ended keeps its last."""
        return np.array(
            [
                np.concatenate([[np.inf], errors])[counts.searchsorted(evaluations, "right")]
                for counts, errors in self.full_curves
            ]
        )

    def ert(self, runtimes: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """Return the ERT of each column of `runtimes`; given rows of `weights`, a row of ERTs for each."""
        weights = self.weights if weights is None else weights
        spent = np.minimum(runtimes, self.evaluations[:, None])
        with np.errstate(divide="ignore"):
            return (weights @ spent) / (weights @ np.isfinite(runtimes))

    def scores(self, budget: int | None = None) -> np.ndarray:
        """Return each trial's anytime score up to `budget`, by default up to the group's own."""
        return anytime_score(self.standard_runtimes, budget or self.budget)

    def to_values(self, errors: np.ndarray) -> np.ndarray:
        """Undo the error scale: without a known optimum, return the function's own values at these errors."""
        return self.error_scale.values(errors) if self.error_scale else errors

    def _to_errors(self, logged: np.ndarray) -> np.ndarray:
        return self.error_scale.errors(logged) if self.error_scale else logged

    def _parse_curves(self, with_tdat: bool) -> list[Curve]:
        logs = [trial.outcome.log for trial in self.trials if isinstance(trial.outcome, Finished)]
        parsed = iter(parse_curves(logs, with_tdat))
        curves = [
            next(parsed)
            if isinstance(trial.outcome, Finished)
            else Curve(np.array([float(trial.budget)]), np.array([np.inf]))
            for trial in self.trials
        ]
        return [Curve(counts, self._to_errors(logged)) for counts, logged in curves]


@cache
def _targets_array(targets: tuple[float, ...]) -> np.ndarray:
    return np.array(targets)


def trial_groups_of(datasets: Iterable[Dataset]) -> list[TrialGroup]:
    """Sort the trials that have run into groups, in the order of the data sets, functions and dimensions."""
    trial_groups = []
    for dataset in datasets:
        grouped = defaultdict(list)
        for trial in dataset.trials:
            if trial.outcome:
                grouped[trial.key.function_and_dimension].append(trial)
        errors = (t.outcome.best_error for t in dataset.trials if isinstance(t.outcome, Finished))
        digits = LOGGED_DIGITS if dataset.has_runtimes else digits_of(errors)
        trial_groups += [
            TrialGroup(
                dataset.algorithm,
                dataset.suite,
                function,
                dimension,
                trials,
                dataset.crafting_effort,
                has_runtimes=dataset.has_runtimes,
                digits=digits,
            )
            for (function, dimension), trials in sorted(grouped.items())
        ]
    return _add_error_scales(trial_groups)


def _add_error_scales(trial_groups: list[TrialGroup]) -> list[TrialGroup]:
    """Give all trial groups on a function without a known optimum the same error scale."""
    scaled: dict[TrialGroup, TrialGroup] = {}
    for rivals in by_problem(g for g in trial_groups if not g.suite.knows_optimum(g.function)):
        scale = error_scale_of([curve.errors for group in rivals for curve in group.curves])
        scaled |= {group: replace(group, error_scale=scale) for group in rivals}
    return [scaled.get(group, group) for group in trial_groups]


def with_runtimes(trial_groups: Iterable[TrialGroup]) -> list[TrialGroup]:
    """Return those that say when each target was reached, which published results do not."""
    return [group for group in trial_groups if group.has_runtimes]


def split(trial_groups: Iterable[TrialGroup], *attributes: str) -> dict[tuple, list[TrialGroup]]:
    """Sort the trial groups by their values of the named attributes, keeping their order."""
    parts = defaultdict(list)
    for group in trial_groups:
        parts[tuple(getattr(group, attribute) for attribute in attributes)].append(group)
    return dict(parts)


def by_problem(trial_groups: Iterable[TrialGroup]) -> list[list[TrialGroup]]:
    """Return a list for each suite, dimension and function, with the algorithms that ran there."""
    return list(split(trial_groups, "suite", "dimension", "function").values())


def by_group(trial_groups: Sequence[TrialGroup]) -> dict[str, list[TrialGroup]]:
    """Sort one suite's trial groups by function group, such as "separable". "all" comes first."""
    members = {ALL_FUNCTIONS: list(trial_groups)}
    for (function,), own in sorted(split(trial_groups, "function").items()):
        if (name := own[0].suite.group_of(function)) != ALL_FUNCTIONS:
            members.setdefault(name, []).extend(own)
    return members


def in_common(trial_groups: Sequence[TrialGroup]) -> list[TrialGroup]:
    """Of one suite's trial groups in one dimension, return those on functions that every algorithm ran."""
    algorithms = {group.algorithm for group in trial_groups}
    coverage = Counter(group.function for group in trial_groups)
    return [group for group in trial_groups if coverage[group.function] == len(algorithms)]
