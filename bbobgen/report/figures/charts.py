"""The report's figures as sheets, for one suite and dimension."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bbobgen.analysis import tables
from bbobgen.analysis.leaderboard import Contest
from bbobgen.analysis.metrics import anytime, virtual_best
from bbobgen.analysis.ranking import SIGNIFICANCE
from bbobgen.analysis.trial_group import Cell, by_group, in_common, split
from bbobgen.report.figures.spec import (
    Axis,
    Line,
    Panel,
    Sheet,
    linear_axis,
    log_axis,
    log_axis_around,
    rows_axis,
)
from bbobgen.report.figures.styles import Look, reference_look
from bbobgen.suites.suite import ALL_FUNCTIONS

_EFFORT = "evaluations / dimension"
_ATTAINMENT_COLUMNS = 40
_MOST_WITH_NUMBERS = 9  # algorithms, in the matrix of pairs


@dataclass(frozen=True)
class Charts:
    """Figures of a group have the ranking's functions, which all algorithms share, and its order."""

    contest: Contest
    looks: dict[str, Look]
    _ecdfs: dict[bool, dict[tuple[str, str], pd.DataFrame]] = field(default_factory=dict)

    @cached_property
    def _shared(self) -> dict[str, list[Cell]]:
        return by_group(in_common(self.contest.cells))

    def _heading(self, group: str) -> str:
        return f"{self.contest}, {self.contest.extent if group == ALL_FUNCTIONS else group}"

    def _effort_axis(self, last: float, most_ticks: int) -> Axis:
        dimension = self.contest.dimension
        return log_axis(1 if last >= 10 * dimension else 1 / dimension, max(last, 2) / dimension, most_ticks)

    def ecdf(self, group: str, restarts: bool = False) -> Sheet:
        if restarts not in self._ecdfs:  # one table serves all groups
            table = tables.ecdf(self._shared[ALL_FUNCTIONS], restarts)
            self._ecdfs[restarts] = dict(iter(table.groupby(["group", "algorithm"])))
        suite, dimension, lines = self.contest.suite, self.contest.dimension, []
        for name in self.contest.standings[group]:
            curve = self._ecdfs[restarts][group, name]
            counts = curve["evaluations"].to_numpy()
            budget = max(cell.budget for cell in self._shared[ALL_FUNCTIONS] if cell.algorithm == name)
            crossed = int(counts.searchsorted(budget)) if restarts else None
            lines.append(
                Line(self.looks[name], counts / dimension, curve["fraction"].to_numpy(), crossed=crossed)
            )
        grid = tables.log_grid(round(max(line.x[-1] for line in lines) * dimension), per_decade=10)
        functions = sorted({cell.function for cell in self._shared[group]})
        for name, erts in virtual_best.reference_erts(suite, dimension, functions).items():
            look = reference_look(name, suite.references)
            lines.append(Line(look, grid / dimension, tables.share_within(erts, grid)))
        panel = Panel(
            self._heading(group), self._effort_axis(grid[-1], 7), linear_axis(1, 6)._replace(end=1.01), lines
        )
        x_label = f"{_EFFORT}, with restarts (×: the budget)" if restarts else _EFFORT
        return Sheet("", x_label, "share of targets reached", [panel])

    def convergence(self, functions: Sequence[int]) -> Sheet:
        by_function = split(self.contest.cells, "function")
        x = self._effort_axis(max(cell.budget for f in functions for cell in by_function[(f,)]), 4)
        panels = [self._convergence_panel(by_function[(function,)], x) for function in functions]
        return Sheet(str(self.contest), _EFFORT, "error: median, quartiles", panels, has_small_panels=True)

    def _convergence_panel(self, cells: Sequence[Cell], x: Axis) -> Panel:
        lines, shown = [], []
        for cell in cells:
            rows = anytime.quartiles(cell)
            efforts = rows["evaluations"] / cell.dimension
            low, median, high = (_drawable(rows[name], cell) for name in ("q25", "median", "q75"))
            lines.append(Line(self.looks[cell.algorithm], efforts, median, (low, high)))
            shown += [low[efforts >= x.start], median[efforts >= x.start]]
        return Panel(_function_title(cells[0]), x, log_axis_around(np.concatenate(shown), 4), lines)

    def protocol_convergence(self) -> Sheet:
        """As CEC's protocols ask: the median alone, against evaluations on a linear axis."""
        panels = []
        for _, cells in sorted(split(self.contest.cells, "function").items()):
            lines = []
            for cell in cells:
                grid = tables.log_grid(cell.budget, per_decade=20)
                _, _, median, _, _ = tables.order_statistics(cell.errors(grid))
                lines.append(Line(self.looks[cell.algorithm], grid / 1000, _drawable(median, cell)))
            x = linear_axis(max(cell.budget for cell in cells) / 1000, 4)
            y = log_axis_around(np.concatenate([line.y for line in lines]), 4)
            panels.append(Panel(_function_title(cells[0]), x, y, lines))
        return Sheet(
            str(self.contest), "thousands of evaluations", "median error", panels, has_small_panels=True
        )

    def attainment(self, group: str, algorithms: Sequence[str]) -> Sheet:
        """Up to the budget that all algorithms had."""
        cells, targets = self._shared[group], _errors_worth_showing(self._shared[group])
        horizon = max(min(cell.budget for cell in rivals) for rivals in split(cells, "function").values())
        x, y = (
            self._effort_axis(horizon, 4),
            log_axis(targets[-1], targets[0], 6 if len(algorithms) <= 6 else 3),
        )
        # A column shows the count at its right edge, so the last one is the budget.
        counts = np.geomspace(x.start, x.end, _ATTAINMENT_COLUMNS + 1)[1:] * self.contest.dimension + 1e-6
        own = split(cells, "algorithm")
        panels = [
            Panel(
                self.looks[name].label,
                x,
                y,
                shades=anytime.attainment(own[(name,)], targets, counts),
                of=name,
            )
            for name in algorithms
        ]
        shade_label = "share of trials that reached the error"
        return Sheet(self._heading(group), _EFFORT, "error", panels, shade_label, has_small_panels=True)

    def difference(self, group: str, first: str, second: str) -> Sheet:
        """A panel for each direction, because one scale with two ends is lost in grey."""
        sheet = self.attainment(group, [first, second])
        first_shares, second_shares = (np.asarray(panel.shades) for panel in sheet.panels)
        lead = first_shares - second_shares
        panels = [
            replace(panel, title=f"{panel.title} ahead", shades=shades.clip(0))
            for panel, shades in zip(sheet.panels, (lead, -lead), strict=True)
        ]
        darkest = max(0.1, math.ceil(10 * abs(lead).max() - 1e-9) / 10)
        return replace(sheet, panels=panels, shade_label="lead in the share of trials", darkest=darkest)

    def ranking(self, group: str) -> Sheet:
        order, lines = list(self.contest.standings[group]), []
        for place, name in enumerate(order):
            row = self.contest.standings[group][name]
            ends = np.array([row.low, row.score, row.high])
            lines.append(Line(self.looks[name]._replace(dashes=()), ends, np.full(3, place), marked=[1]))
        y = rows_axis([self.looks[name].label for name in order])
        for name, distance in self.contest.distances.get((group, order[0]), {}).items():
            look = reference_look(name, self.contest.suite.references)
            lines.append(Line(look, np.full(2, distance.reference_score), np.array([y.start, y.end])))
        end = min(1.0, max(0.01, 1.08 * np.nanmax(np.concatenate([line.x for line in lines]))))
        panel = Panel("", linear_axis(end, 6), y, lines)
        return Sheet(
            self._heading(group), "anytime score, with 95% interval", "", [panel], has_named_rows=True
        )

    def pairwise(self, group: str) -> Sheet:
        order = list(self.contest.standings[group])
        a12, p = self.contest.matrices(group, order)
        pairs = [(row, column) for row, column in np.ndindex(a12.shape) if row != column]
        step = math.ceil(len(order) / 10)
        x = Axis(-0.5, len(order) - 0.5, False, {i: str(i + 1) for i in range(0, len(order), step)})
        y = rows_axis([f"{self.looks[name].label}  {place}" for place, name in enumerate(order, 1)])
        significant = [pair for pair in pairs if p[pair] < SIGNIFICANCE]
        if len(order) <= _MOST_WITH_NUMBERS:
            numbers = {pair: f"{a12[pair]:.2f}".removeprefix("0") for pair in pairs}
            notes = [(*pair, text + "*" * (pair in significant)) for pair, text in numbers.items()]
            panel, sign = Panel("", x, y, shades=a12, notes=notes), "*"
        else:
            panel, sign = Panel("", x, y, shades=a12, dots=significant), "•"
        x_label = f"rival ({sign} corrected p < {SIGNIFICANCE})"
        shade_label = "A12: chance that the row's trial is better"
        return Sheet(self._heading(group), x_label, "", [panel], shade_label, has_named_rows=True)


def _errors_worth_showing(cells: Sequence[Cell]) -> np.ndarray:
    """The suite's targets; or a span as high as it takes, where most trials end far above them."""
    targets, typical = cells[0].targets, np.median(np.concatenate([cell.final_errors for cell in cells]))
    if not targets[0] < typical < 1e90:
        return targets
    return np.geomspace(10.0 ** math.ceil(math.log10(typical) + 2), targets[-1], len(targets))


def _drawable(errors: np.ndarray, cell: Cell) -> np.ndarray:
    """A log axis has room neither for 0 nor for inf."""
    return np.where(np.isfinite(errors), np.maximum(errors, cell.targets[-1]), np.nan)


def _function_title(cell: Cell) -> str:
    return cell.suite.function_name(cell.function) + (" (%)" if cell.yardstick else "")
