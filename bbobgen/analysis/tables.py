"""The tidy tables: trials, ERT, ECDFs and fixed-budget errors."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bbobgen.analysis import best_points
from bbobgen.analysis.metrics import simulated_restarts
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import TRIAL_GROUP_COLUMNS, TrialGroup, by_group, split
from bbobgen.core.records import Failed, Finished, Outcome

_BOOTSTRAP_SAMPLES = 1000
_NUMBERS_AT_ONCE = 2_000_000
_ECDF_POINTS_PER_DECADE = 10


Rows = Mapping[str, Any]  # by column, a value or an array of them

_TRIAL_COLUMNS = [
    *TRIAL_GROUP_COLUMNS,
    "instance",
    "repetition",
    "engine",
    "budget",
    "anytime_score",
    "status",
]
_TRIAL_COLUMNS += ["success", "evaluations", "best_error", "restarts", "seconds", "traceback"]
_TRIAL_COLUMNS += ["function_name", "best_value", "best_point"]
_ERT_COLUMNS = [*TRIAL_GROUP_COLUMNS, "target", "successes", "trials", "ert", "ert_p10", "ert_p90"]
_ERT_COLUMNS += ["mean_success_runtime", "median_best_error", "failed"]
_ECDF_COLUMNS = ["algorithm", "suite", "dimension", "group", "evaluations", "fraction"]
_BUDGET_COLUMNS = [
    *TRIAL_GROUP_COLUMNS,
    "evaluations",
    "trials",
    "best",
    "q25",
    "median",
    "q75",
    "worst",
    "mean",
]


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
    for trial_group in study.trial_groups:
        for trial, score, error in zip(
            trial_group.trials, trial_group.scores(), trial_group.final_errors, strict=True
        ):
            found = {"best_error": error, "success": bool(error <= trial_group.targets[-1])}
            is_finished = isinstance(trial.outcome, Finished)
            measures[trial_group.suite, trial.key] = {
                "anytime_score": score,
                **(found if is_finished else {}),
            }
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


def ert(trial_groups: Sequence[TrialGroup], targets: np.ndarray | None = None) -> pd.DataFrame:
    return stacked((_ert_rows(trial_group, targets) for trial_group in trial_groups), _ERT_COLUMNS)


def _ert_rows(trial_group: TrialGroup, targets: np.ndarray | None) -> Rows:
    runtimes = trial_group.standard_runtimes if targets is None else trial_group.runtimes(targets)
    reached = np.isfinite(runtimes)
    successes = reached.sum(axis=0)
    spent_on_successes = np.where(reached, runtimes, 0).sum(axis=0)
    p10, p90 = _bootstrap_points(trial_group, runtimes)
    return {
        **trial_group.columns,
        "target": trial_group.targets if targets is None else targets,
        "successes": successes,
        "trials": len(trial_group.trials),
        "ert": trial_group.ert(runtimes),
        "ert_p10": p10,
        "ert_p90": p90,
        "mean_success_runtime": spent_on_successes / np.where(successes, successes, np.nan),
        "median_best_error": np.where(successes, np.nan, np.median(trial_group.final_errors)),
        "failed": trial_group.failed,
    }


def _bootstrap_points(trial_group: TrialGroup, runtimes: np.ndarray) -> np.ndarray:
    """The 10% and 90% points of the ERT when the trials are drawn again, with replacement."""
    rng, count, samples = np.random.default_rng(0), len(trial_group.trials), []
    at_once = min(_BOOTSTRAP_SAMPLES, max(1, _NUMBERS_AT_ONCE // count))
    for _ in range(0, _BOOTSTRAP_SAMPLES, at_once):
        drawn = rng.integers(count, size=(at_once, count)) + count * np.arange(at_once)[:, None]
        times_drawn = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
        samples.append(trial_group.ert(runtimes, times_drawn * trial_group.weights))
    return np.quantile(np.concatenate(samples), [0.1, 0.9], axis=0, method="inverted_cdf")


def log_grid(last: int, per_decade: int) -> np.ndarray:
    """Whole numbers from 1 to `last`, among them those at which COCO logs."""
    powers = {int(10 ** (k / per_decade)) for k in range(int(per_decade * np.log10(last)) + 1)}
    return np.array(sorted({*powers, last}))


def ecdf(trial_groups: Sequence[TrialGroup], with_restarts: bool = False) -> pd.DataFrame:
    parts = []
    for (algorithm, suite, dimension), own in split(trial_groups, "algorithm", "suite", "dimension").items():
        if with_restarts:
            grid = log_grid(max(map(simulated_restarts.reach, own)), _ECDF_POINTS_PER_DECADE)
            grid = np.union1d(grid, max(trial_group.budget for trial_group in own))
            shares = {trial_group: simulated_restarts.share_within(trial_group, grid) for trial_group in own}
        else:
            grid = log_grid(max(trial_group.budget for trial_group in own), _ECDF_POINTS_PER_DECADE)
            shares = {trial_group: share_within(trial_group.standard_runtimes, grid) for trial_group in own}
        place = {"algorithm": algorithm, "suite": suite.name, "dimension": dimension}
        for group, members in by_group(own).items():
            fraction = np.mean([shares[trial_group] for trial_group in members], axis=0)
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


def fixed_budget(
    trial_groups: Sequence[TrialGroup], evaluations: Sequence[int] | None = None
) -> pd.DataFrame:
    parts = []
    for trial_group in trial_groups:
        usual = {*(trial_group.dimension * 10**k for k in range(1, 16)), trial_group.budget}
        asked = usual if evaluations is None else evaluations
        if counts := sorted(count for count in asked if count <= trial_group.budget):
            parts.append(_budget_rows(trial_group, counts))
    return stacked(parts, _BUDGET_COLUMNS)


def _budget_rows(trial_group: TrialGroup, counts: list[int]) -> Rows:
    errors = trial_group.errors(counts)
    best, q25, _, q75, worst = order_statistics(errors)
    return {
        **trial_group.columns,
        "evaluations": counts,
        "trials": len(errors),
        "best": best,
        "q25": q25,
        "median": np.median(errors, axis=0),
        "q75": q75,
        "worst": worst,
        "mean": errors.mean(axis=0),
    }
