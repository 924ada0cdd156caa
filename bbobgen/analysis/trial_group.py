"""The trials of one algorithm on one function in one dimension, as arrays."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bbobgen.analysis.normalisation import Yardstick, yardstick_of
from bbobgen.core.errors import pluralise
from bbobgen.core.records import Finished, Trial
from bbobgen.formats.dataset import Dataset
from bbobgen.suites.suite import ALL_FUNCTIONS, Suite

CELL_COLUMNS = ["algorithm", "suite", "function", "dimension"]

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
class Cell:
    algorithm: str
    suite: Suite
    function: int
    dimension: int
    trials: Sequence[Trial]  # finished or failed
    crafting_effort: float
    yardstick: Yardstick | None = None  # makes errors of the logged values, where the optimum is unknown

    @property
    def coordinates(self) -> tuple[str, str, int, int]:
        return self.algorithm, self.suite.name, self.function, self.dimension

    @property
    def columns(self) -> dict[str, str | int]:
        """Its coordinates, as a table has them."""
        return dict(zip(CELL_COLUMNS, self.coordinates, strict=True))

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


def cells_of(datasets: Iterable[Dataset]) -> list[Cell]:
    cells = []
    for dataset in datasets:
        grouped = defaultdict(list)
        for trial in dataset.trials:
            if trial.outcome:
                grouped[trial.key.function, trial.key.dimension].append(trial)
        for (function, dimension), trials in sorted(grouped.items()):
            cells.append(
                Cell(dataset.algorithm, dataset.suite, function, dimension, trials, dataset.crafting_effort)
            )
    return _measured(cells)


def _measured(cells: list[Cell]) -> list[Cell]:
    """All algorithms on a function without an optimum get one yardstick."""
    without_optimum = (cell for cell in cells if not cell.suite.knows_optimum(cell.function))
    measured: dict[Cell, Cell] = {}
    for rivals in split(without_optimum, "suite", "function", "dimension").values():
        yardstick = yardstick_of([values for cell in rivals for _, values in cell.curves])
        measured |= {cell: replace(cell, yardstick=yardstick) for cell in rivals}
    return [measured.get(cell, cell) for cell in cells]


def warnings(cells: Iterable[Cell]) -> list[str]:
    """A sentence for each function that went clearly below its stated optimum."""
    below = (
        cell for cell in cells if not cell.suite.coco and not cell.yardstick and cell.final_errors.min() < 0
    )
    found = []
    for (suite, function, dimension), rivals in split(below, "suite", "function", "dimension").items():
        errors = np.concatenate([cell.final_errors for cell in rivals])
        trials = pluralise((errors < 0).sum(), "trial")
        found.append(
            f"{suite.function_name(function)} of {suite} in {dimension}-D: {trials} "
            f"found a value below the stated optimum, by up to {-errors.min():.6g}, and stopped there. "
            "Its errors are not to be trusted: correct `optimum`, or leave it out."
        )
    return found


def remarks(cells: Iterable[Cell]) -> list[str]:
    """What a reader must know about the errors: the warnings, and which targets come from the trials."""
    cells = list(cells)
    found = warnings(cells)
    for (suite,), own in split((cell for cell in cells if cell.yardstick), "suite").items():
        bests = {
            (cell.function, cell.dimension): cell.yardstick.best_as_text for cell in own if cell.yardstick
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


def split(cells: Iterable[Cell], *attributes: str) -> dict[tuple, list[Cell]]:
    parts = defaultdict(list)
    for cell in cells:
        parts[tuple(getattr(cell, attribute) for attribute in attributes)].append(cell)
    return dict(parts)


def by_group(cells: Sequence[Cell]) -> dict[str, list[Cell]]:
    """All the cells of one suite, and then those of each function group."""
    groups = {ALL_FUNCTIONS: list(cells)}
    for cell in sorted(cells, key=lambda cell: cell.function):
        if (group := cell.suite.group_of(cell.function)) != ALL_FUNCTIONS:
            groups.setdefault(group, []).append(cell)
    return groups


def in_common(cells: Sequence[Cell]) -> list[Cell]:
    """Those on the functions that every algorithm among them has; they share a suite and dimension."""
    algorithms, coverage = len({cell.algorithm for cell in cells}), Counter(cell.function for cell in cells)
    return [cell for cell in cells if coverage[cell.function] == algorithms]
