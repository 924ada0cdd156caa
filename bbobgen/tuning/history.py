"""The table and the figure of the settings that a tuning has tried."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from bbobgen.analysis.criteria import CRITERIA
from bbobgen.config.experiment import Experiment
from bbobgen.core.system.files import write_whole
from bbobgen.report.figures.parameters import parameters_figure
from bbobgen.report.tables.csv_text import as_csv
from bbobgen.tuning.config_entry import as_python
from bbobgen.tuning.ranges import Choices, Interval, Range
from bbobgen.tuning.settings import Status, TriedSetting, value_everywhere

TABLE, FIGURE = "history.csv", "parameters.png"

_OWN_COLUMNS = ("setting", "status", "trials", "failed", "score", "selection_score", "chosen")


def history_table(
    experiment: Experiment,
    settings: Sequence[TriedSetting],
    chosen: TriedSetting,
    ranges: Mapping[str, Range],
) -> pd.DataFrame:
    """Return the table of `TuningResult.history`."""
    rows = [
        {
            "setting": number,
            **{_column_of(name): _value(experiment, setting, name) for name in ranges},
            "status": setting.status.value,
            "trials": len(setting.trials) * len(experiment.places),
            "failed": setting.failed,
            "score": setting.score,
            "selection_score": setting.selection_score,
            "chosen": setting is chosen,
        }
        for number, setting in enumerate(settings)
    ]
    return pd.DataFrame(rows)


def write_history(folder: Path, history: pd.DataFrame, ranges: Mapping[str, Range], test: Experiment) -> None:
    """Write the table, and the figure of the score against each parameter."""
    from bbobgen.report.figures.render import as_bytes, draw  # Matplotlib takes a second to import

    history = history.map(_as_scalar)
    write_whole(folder / TABLE, as_csv(history))
    by_column = {_column_of(name): allowed for name, allowed in ranges.items()}
    # A default that is a formula, or is not among the numbers, has no place on their axes.
    on_axes = [
        pd.to_numeric(history[column], errors="coerce").notna()
        for column, allowed in by_column.items()
        if not isinstance(allowed, Choices)
    ]
    shown = history[pd.concat([history["score"].notna(), *on_axes], axis=1).all(axis=1)]
    if shown.empty:
        return
    figure = parameters_figure(
        shown,
        list(by_column),
        score_label=f"{CRITERIA[test.suite.leading_criterion].heading.lower()} in the search",
        log=[
            column
            for column, allowed in by_column.items()
            if isinstance(allowed, Interval) and allowed.is_log
        ],
        marks={
            "dropped early": list(shown["status"] == Status.DROPPED),
            "default": list(shown["setting"] == 0),
            "chosen": list(shown["chosen"]),
        },
    )
    write_whole(folder / FIGURE, as_bytes(draw(figure), "png"))


def _as_scalar(value: Any) -> Any:
    """Return a listed value that is a list, a function or another object as text."""
    return value if isinstance(value, str | int | float | None) else getattr(value, "__name__", str(value))


def _column_of(parameter: str) -> str:
    return f"{parameter} (parameter)" if parameter in _OWN_COLUMNS else parameter


def _value(experiment: Experiment, setting: TriedSetting, name: str) -> Any:
    if name in setting.values:
        return as_python(setting.values[name])
    return value_everywhere(experiment, setting.entry, name)
