"""The tidy tables: trials, ERT, ECDFs and fixed-budget errors."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bbobgen.analysis import best_points
from bbobgen.analysis.metrics import simulated_restarts
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import CELL_COLUMNS, Cell, by_group, split
from bbobgen.core.records import Failed, Finished, Outcome

_BOOTSTRAP_SAMPLES = 1000
_NUMBERS_AT_ONCE = 2_000_000
_ECDF_POINTS_PER_DECADE = 10


Rows = Mapping[str, Any]  # by column, a value or an array of them

_TRIAL_COLUMNS = [*CELL_COLUMNS, "instance", "repetition", "engine", "budget", "anytime_score", "status"]
_TRIAL_COLUMNS += ["success", "evaluations", "best_error", "restarts", "seconds", "traceback"]
_TRIAL_COLUMNS += ["function_name", "best_value", "best_point"]
_ERT_COLUMNS = [*CELL_COLUMNS, "target", "successes", "trials", "ert", "ert_p10", "ert_p90"]
_ERT_COLUMNS += ["mean_success_runtime", "median_best_error", "failed"]
_ECDF_COLUMNS = ["algorithm", "suite", "dimension", "group", "evaluations", "fraction"]
_BUDGET_COLUMNS = [*CELL_COLUMNS, "evaluations", "trials", "best", "q25", "median", "q75", "worst", "mean"]


def stacked(parts: Iterable[Rows], columns: list[str]) -> pd.DataFrame:
    """Each part gives as many rows as its arrays are long."""
    stacks: dict[str, list[np.ndarray]] = {name: [] for name in columns}
    for part in parts:
        rows = max(np.size(value) for value in part.values())
        for name, stack in stacks.items():
            stack.append(np.full(rows, part[name], object if isinstance(part[name], str) else None))
    return pd.DataFrame({name: np.concatenate(stack or [np.empty(0)]) for name, stack in stacks.items()})


def trials(study: Study) -> pd.DataFrame:
    measures = {}
    for cell in study.cells:
        for trial, score, error in zip(cell.trials, cell.scores(), cell.final_errors, strict=True):
            found = {"best_error": error, "success": bool(error <= cell.targets[-1])}
            is_finished = isinstance(trial.outcome, Finished)
            measures[cell.suite, trial.key] = {"anytime_score": score, **(found if is_finished else {})}
    rows = [
        {
            **trial.key._asdict(),
            "suite": dataset.suite.name,
            "engine": dataset.provenance.get("design", {}).get("engine", ""),
            "budget": trial.budget,
            "function_name": dataset.suite.function_name(trial.key.function),
            **_outcome_columns(trial.outcome),
            **measures.get((dataset.suite, trial.key), {}),
            **best_points.columns(trial.outcome),
        }
        for dataset in study.datasets
        for trial in dataset.trials
    ]
    return pd.DataFrame(rows, columns=_TRIAL_COLUMNS)


def _outcome_columns(outcome: Outcome | None) -> Rows:
    if outcome is None:
        return {"status": "pending", "success": False, "traceback": ""}
    if isinstance(outcome, Failed):
        return {"status": "failed", "success": False, "traceback": outcome.traceback}
    return {
        "status": "finished",
        "evaluations": outcome.evaluations,
        "restarts": outcome.restarts,
        "seconds": outcome.seconds,
        "traceback": "",
    }


def ert(cells: Sequence[Cell], targets: np.ndarray | None = None) -> pd.DataFrame:
    return stacked((_ert_rows(cell, targets) for cell in cells), _ERT_COLUMNS)


def _ert_rows(cell: Cell, targets: np.ndarray | None) -> Rows:
    runtimes = cell.standard_runtimes if targets is None else cell.runtimes(targets)
    reached = np.isfinite(runtimes)
    successes = reached.sum(axis=0)
    spent_on_successes = np.where(reached, runtimes, 0).sum(axis=0)
    p10, p90 = _bootstrap_points(cell, runtimes)
    return {
        **cell.columns,
        "target": cell.targets if targets is None else targets,
        "successes": successes,
        "trials": len(cell.trials),
        "ert": cell.ert(runtimes),
        "ert_p10": p10,
        "ert_p90": p90,
        "mean_success_runtime": spent_on_successes / np.where(successes, successes, np.nan),
        "median_best_error": np.where(successes, np.nan, np.median(cell.final_errors)),
        "failed": cell.failed,
    }


def _bootstrap_points(cell: Cell, runtimes: np.ndarray) -> np.ndarray:
    """The 10% and 90% points of the ERT when the trials are drawn again, with replacement."""
    rng, count, samples = np.random.default_rng(0), len(cell.trials), []
    at_once = min(_BOOTSTRAP_SAMPLES, max(1, _NUMBERS_AT_ONCE // count))
    for _ in range(0, _BOOTSTRAP_SAMPLES, at_once):
        drawn = rng.integers(count, size=(at_once, count)) + count * np.arange(at_once)[:, None]
        times_drawn = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
        samples.append(cell.ert(runtimes, times_drawn * cell.weights))
    return np.quantile(np.concatenate(samples), [0.1, 0.9], axis=0, method="inverted_cdf")


def log_grid(last: int, per_decade: int) -> np.ndarray:
    """Whole numbers from 1 to `last`, among them those at which COCO logs."""
    powers = {int(10 ** (k / per_decade)) for k in range(int(per_decade * np.log10(last)) + 1)}
    return np.array(sorted({*powers, last}))


def ecdf(cells: Sequence[Cell], with_restarts: bool = False) -> pd.DataFrame:
    parts = []
    for (algorithm, suite, dimension), own in split(cells, "algorithm", "suite", "dimension").items():
        if with_restarts:
            grid = log_grid(max(map(simulated_restarts.reach, own)), _ECDF_POINTS_PER_DECADE)
            grid = np.union1d(grid, max(cell.budget for cell in own))
            shares = {cell: simulated_restarts.share_within(cell, grid) for cell in own}
        else:
            grid = log_grid(max(cell.budget for cell in own), _ECDF_POINTS_PER_DECADE)
            shares = {cell: share_within(cell.standard_runtimes, grid) for cell in own}
        place = {"algorithm": algorithm, "suite": suite.name, "dimension": dimension}
        for group, members in by_group(own).items():
            fraction = np.mean([shares[cell] for cell in members], axis=0)
            parts.append(place | {"group": group, "evaluations": grid, "fraction": fraction})
    return stacked(parts, _ECDF_COLUMNS)


def share_within(runtimes: np.ndarray, limits: np.ndarray) -> np.ndarray:
    return np.sort(runtimes, None).searchsorted(limits, "right") / runtimes.size


def order_statistics(values: np.ndarray) -> np.ndarray:
    """Of each column. Among 25 values, the 1st, 7th, 13th, 19th and 25th; always values that occurred."""
    return np.sort(values, axis=0)[np.floor(np.linspace(0, len(values) - 1, 5) + 0.5).astype(int)]


def mean_and_deviation(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        mean = values.sum(axis=0) / len(values)
        return mean, np.sqrt(((values - mean) ** 2).sum(axis=0) / max(0, len(values) - 1))


def fixed_budget(cells: Sequence[Cell], evaluations: Sequence[int] | None = None) -> pd.DataFrame:
    parts = []
    for cell in cells:
        usual = {*(cell.dimension * 10**k for k in range(1, 16)), cell.budget}
        asked = usual if evaluations is None else evaluations
        if counts := sorted(count for count in asked if count <= cell.budget):
            parts.append(_budget_rows(cell, counts))
    return stacked(parts, _BUDGET_COLUMNS)


def _budget_rows(cell: Cell, counts: list[int]) -> Rows:
    errors = cell.errors(counts)
    best, q25, _, q75, worst = order_statistics(errors)
    return {
        **cell.columns,
        "evaluations": counts,
        "trials": len(errors),
        "best": best,
        "q25": q25,
        "median": np.median(errors, axis=0),
        "q75": q75,
        "worst": worst,
        "mean": errors.mean(axis=0),
    }
