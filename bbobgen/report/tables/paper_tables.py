"""Tables as the papers print them, for HTML and LaTeX."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from bbobgen.analysis import tables as tidy
from bbobgen.analysis.metrics import protocol_tables
from bbobgen.analysis.metrics.loss_ratios import PERCENTILES, loss_ratios, percentiles
from bbobgen.analysis.metrics.protocol_tables import STATISTICS, headings
from bbobgen.analysis.study import Study
from bbobgen.report.tables.kind import TableKind, TableSource
from bbobgen.report.tables.numbers import format_number as short
from bbobgen.report.tables.paper_table import PaperTable, plain_row
from bbobgen.suites.suite import Suite

PRINTED_TARGETS = (1e1, 1e0, 1e-1, 1e-3, 1e-5, 1e-8)
_QUARTILES = ["best", "q25", "median", "q75", "worst", "mean", "std"]


def paper_tables(tables: Mapping[str, pd.DataFrame], study: Study) -> Iterator[PaperTable]:
    for suite in dict.fromkeys(cell.suite for cell in study.trial_groups):
        builders = {f"{suite}_errors": _errors, f"{suite}_success": _success} if suite.error_tables else {}
        for kind, build in (builders | {"ert": _ert, "loss_ratio_percentiles": _losses}).items():
            if (table := tables.get(kind)) is None:
                continue
            if "suite" in table:
                table = table[table["suite"] == suite.name]
            for (algorithm, dimension), rows in table.groupby(["algorithm", "dimension"], sort=False):
                what, caption, names, cells = build(rows, suite)
                yield PaperTable(
                    kind,
                    f"{what} of {study.labels[algorithm]} on {suite} in {dimension}-D",
                    f"{caption}.",
                    names,
                    [plain_row(*texts) for texts in cells],
                    suite=suite.name,
                    dimension=dimension,
                    algorithm=algorithm,
                )


_Built = tuple[str, str, list[str], list[list[str]]]


def ert_cell(row: Any) -> str:
    if not row.successes:
        return f"best {short(row.median_best_error)}"
    return short(row.ert) + (f" ({row.successes})" if row.successes < row.trials else "")


def _ert(table: pd.DataFrame, suite: Suite) -> _Built:
    caption = (
        "Evaluations to each target. In brackets, the successful trials if not all; "
        "where none succeeded, the median best error"
    )
    rows: dict[int, list[str]] = {}
    targets = [target for target in PRINTED_TARGETS if target > suite.targets[-1]] + [suite.targets[-1]]
    for row in table[table["target"].isin(targets)].itertuples():
        rows.setdefault(row.function, [suite.function_name(row.function), str(row.trials)]).append(
            ert_cell(row)
        )
    return (
        "ERT",
        caption,
        ["function", "trials", *(short(target, 1) for target in targets)],
        list(rows.values()),
    )


def _losses(table: pd.DataFrame, suite: Suite) -> _Built:
    rows = [
        [short(row["budget_per_dim"], 1), *(short(row[name]) for name in PERCENTILES)]
        for _, row in table.iterrows()
    ]
    return (
        "ERT loss ratios",
        f"Against the {next(iter(suite.references))}, over the functions",
        ["evaluations / D", *PERCENTILES],
        rows,
    )


def _errors(table: pd.DataFrame, suite: Suite) -> _Built:
    rows = [
        [
            suite.function_name(row.function),
            f"{row.evaluations:,}",
            str(row.runs),
            *(short(getattr(row, name), 5) for name in headings(suite)),
        ]
        for row in table.itertuples()
    ]
    assert suite.error_tables
    caption = "The best error so far"
    if suite.error_tables.by_rank:
        caption += ". Ranks are those among 25 runs, or their equivalents"
    if suite.error_tables.zero_below > 0:
        caption += f"; {short(suite.error_tables.zero_below, 1)} or less counts as 0"
    return "Errors", caption, ["function", "evaluations", "runs", *headings(suite).values()], rows


def _success(table: pd.DataFrame, suite: Suite) -> _Built:
    def count(number: float) -> str:
        return f"{number:,.0f}" if math.isfinite(number) else "–"

    rows = [
        [
            suite.function_name(row.function),
            *(count(getattr(row, name)) for name in STATISTICS),
            f"{row.success_rate_percent:.0f}%",
            count(row.success_performance),
        ]
        for row in table.itertuples()
    ]
    caption = "Evaluations to the accuracy level; mean and std are over the successful runs"
    assert suite.error_tables
    ranks = headings(suite).values() if suite.error_tables.by_rank else _QUARTILES
    return "Success", caption, ["function", *ranks, "success rate", "success performance"], rows


def _kind(name: str, compute: Any, heading: str) -> TableKind:
    def lay_out(frame: pd.DataFrame, source: TableSource) -> Iterator[PaperTable]:
        return paper_tables({name.format(suite=source.trial_groups[0].suite): frame}, source.study)

    return TableKind(name, lambda source: compute(source.trial_groups), heading, lay_out)


ERT = _kind("ert", tidy.ert, "ERT tables")
LOSS_RATIOS = TableKind("loss_ratios", lambda source: loss_ratios(source.trial_groups))
LOSS_RATIO_PERCENTILES = _kind(
    "loss_ratio_percentiles", lambda own: percentiles(loss_ratios(own)), "ERT loss ratios"
)
PROTOCOL_ERRORS = _kind("{suite}_errors", protocol_tables.errors, "Errors at the protocol's checkpoints")
PROTOCOL_SUCCESS = _kind("{suite}_success", protocol_tables.success, "Evaluations to success")
PROTOCOL_CONVERGENCE = TableKind(
    "{suite}_convergence", lambda source: protocol_tables.convergence(source.trial_groups)
)
