"""The table with a row for every trial, whether it finished, failed or has not run."""

import math

import pandas as pd

from bbobgen.analysis.best_points import best_value_of
from bbobgen.analysis.frames import Rows
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import TRIAL_GROUP_COLUMNS, TrialGroup
from bbobgen.core.records import Failed, Finished, Outcome, TrialKey

_COLUMNS = [*TRIAL_GROUP_COLUMNS, "instance", "repetition", "engine", "budget", "anytime_score", "status"]
_COLUMNS += ["success", "evaluations", "best_error", "restarts", "seconds", "traceback"]
_COLUMNS += ["function_name", "best_value", "best_point"]


def trials(study: Study) -> pd.DataFrame:
    """Return the table of `Results.trials`."""
    measures = {
        (group.suite, key): columns
        for group in study.trial_groups
        for key, columns in _measure(group).items()
    }
    rows = [
        {
            **trial.key._asdict(),
            "suite": dataset.suite.name,
            "engine": dataset.provenance.get("design", {}).get("engine", ""),
            "budget": trial.budget,
            "function_name": dataset.suite.function_name(trial.key.function),
            "best_value": best_value_of(trial.outcome),
            "best_point": trial.outcome.best_point if trial.outcome else None,
            **_outcome_columns(trial.outcome),
            **measures.get((dataset.suite, trial.key), {}),
        }
        for dataset in study.datasets
        for trial in dataset.trials
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _measure(group: TrialGroup) -> dict[TrialKey, Rows]:
    """Return the columns that depend on the targets. A failed trial has a score of 0, and no error."""
    scores = group.scores() if group.has_runtimes else [math.nan] * len(group.trials)
    measures: dict[TrialKey, Rows] = {}
    for trial, score, error in zip(group.trials, scores, group.final_errors, strict=True):
        result = {"best_error": error, "success": bool(error <= group.targets[-1])}
        measures[trial.key] = {
            "anytime_score": score,
            **(result if isinstance(trial.outcome, Finished) else {}),
        }
    return measures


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
