"""The budgets of trials that are read from logs, whose formats have no place for one.

Our own logs state them beside the data. In other people's, a trial that missed the last target shows how long
trials were allowed to run. An algorithm that always succeeded shows only that its budget was enough.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from bbobgen.core.records import Failed, Trial
from bbobgen.formats.dataset import Dataset
from bbobgen.suites.suite import Suite

OPEN_BUDGETS = "dimensions_with_open_budget"  # a key of a data set's provenance


def dimensions_always_solved(trials: Iterable[Trial], suite: Suite) -> list[int]:
    """Return the dimensions in which every one of the trials reached the suite's last target."""
    solved: dict[int, bool] = defaultdict(lambda: True)
    for key, _, outcome in trials:
        error = float("inf") if outcome is None or isinstance(outcome, Failed) else outcome.best_error
        solved[key.dimension] &= suite.knows_optimum(key.function) and error <= suite.targets[-1]
    return [dimension for dimension, always in solved.items() if always]


def settle_open_budgets(datasets: Sequence[Dataset]) -> list[Dataset]:
    """Give the trials of an algorithm that always succeeded its rivals' budget, so that it cuts nobody short.

    That is the smallest budget that a rival is known to have had on the function. If none is known, it is the
    longest of the rivals' trials. More evaluations would not have changed a solved trial.
    """
    if not any(dataset.provenance.get(OPEN_BUDGETS) for dataset in datasets):
        return list(datasets)
    known: dict[tuple[Suite, int, int], set[int]] = defaultdict(set)
    at_least: dict[tuple[Suite, int, int], set[int]] = defaultdict(set)
    for dataset in datasets:
        for trial in dataset.trials if dataset.has_runtimes else ():
            budgets = at_least if _is_open(dataset, trial) else known
            budgets[dataset.suite, *trial.key.function_and_dimension].add(trial.budget)

    def settle(dataset: Dataset, trial: Trial) -> Trial:
        if not _is_open(dataset, trial):
            return trial
        problem = dataset.suite, *trial.key.function_and_dimension
        rivals_budget = min(known[problem]) if known[problem] else max(at_least.get(problem, {0}))
        return trial._replace(budget=max(trial.budget, rivals_budget))

    return [replace(data, trials=[settle(data, trial) for trial in data.trials]) for data in datasets]


def _is_open(dataset: Dataset, trial: Trial) -> bool:
    return trial.key.dimension in dataset.provenance.get(OPEN_BUDGETS, ())
