"""The percentiles of the ERT loss ratios at each budget, as the BBOB papers print them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bbobgen.analysis.metrics.loss_ratios import (
    PERCENTILES,
    loss_ratios,
    percentiles,
    percentiles_of,
    reference_name,
)
from bbobgen.analysis.trial_group import TrialGroup
from bbobgen.core.errors import pluralise
from bbobgen.report.tables.kind import Scope, TableKind, TableSource
from bbobgen.report.tables.numbers import format_number, format_round_number
from bbobgen.report.tables.paper_table import PaperTable, Row, plain_row

_HEADINGS = ["budget / D", "smallest", "10%", "25%", "median", "75%", "90%"]


def _lay_out(frame: pd.DataFrame, source: TableSource) -> Iterator[PaperTable]:
    for scope in source.scopes:
        for algorithm, rows in scope.rows_by_algorithm(frame).items():
            yield _table(scope, algorithm, rows)


def _table(scope: Scope, algorithm: str, rows: Sequence[Any]) -> PaperTable:
    groups = scope.trial_groups[algorithm]
    body = [
        plain_row(
            format_round_number(row.budget_per_dim),
            *(format_number(getattr(row, name)) for name in PERCENTILES),
        )
        for row in rows
    ]
    footer, effort = _unsuccessful_rows(groups), groups[0].crafting_effort
    sentences = [
        "A loss ratio says how many times more evaluations the algorithm needs than COCO’s "
        f"{reference_name(scope.suite)}, for the hardest target whose expected running time (ERT) is within "
        "the budget. Smaller is better.",
        f"The columns are percentiles over {pluralise(len(groups), 'function')}, and D is the dimension.",
        f"The ratios are multiplied by exp({effort:g}) for the crafting effort." if effort else "",
        "The last row has the evaluations of the unsuccessful trials, divided by D." if footer else "",
    ]
    title = f"ERT loss ratios of {scope.labels[algorithm]}"
    return scope.make_table(
        LOSS_RATIO_PERCENTILES.name, title, sentences, _HEADINGS, body, footer=footer, algorithm=algorithm
    )


def _unsuccessful_rows(groups: Sequence[TrialGroup]) -> list[Row]:
    lengths = np.concatenate(
        [group.evaluations[np.isinf(group.standard_runtimes[:, -1])] / group.dimension for group in groups]
    )
    return [plain_row("unsuccessful", *map(format_number, percentiles_of(lengths)))] if len(lengths) else []


LOSS_RATIOS = TableKind("loss_ratios", lambda source: loss_ratios(source.trial_groups))
LOSS_RATIO_PERCENTILES = TableKind(
    "loss_ratio_percentiles",
    lambda source: percentiles(source.frames[LOSS_RATIOS.name]),
    "ERT loss ratios",
    _lay_out,
)
