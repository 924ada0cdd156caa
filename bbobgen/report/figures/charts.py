"""The report's figures as sheets, for one suite and dimension."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bbobgen.analysis import tables
from bbobgen.analysis.leaderboard import Leaderboard
from bbobgen.analysis.metrics import anytime, virtual_best
from bbobgen.analysis.ranking import SIGNIFICANCE
from bbobgen.analysis.trial_group import TrialGroup, by_group, in_common, split
from bbobgen.report.figures.spec import (
    Axis,
    FigureSpec,
    Line,
    Panel,
    linear_axis,
    log_axis,
    log_axis_around,
    rows_axis,
)
from bbobgen.report.figures.styles import Style, reference_look
from bbobgen.suites.suite import ALL_FUNCTIONS

_EFFORT = "evaluations / dimension"
_ATTAINMENT_COLUMNS = 40
_MOST_WITH_NUMBERS = 9  # algorithms, in the matrix of pairs


@dataclass(frozen=True)
class Charts:
    """Figures of a group have the ranking's functions, which all algorithms share, and its order."""

    leaderboard: Leaderboard
    looks: dict[str, Style]
    _ecdfs: dict[bool, dict[tuple[str, str], pd.DataFrame]] = field(default_factory=dict)

    @cached_property
    def _shared(self) -> dict[str, list[TrialGroup]]:
        return by_group(in_common(self.leaderboard.trial_groups))

    def _heading(self, group: str) -> str:
        return f"{self.leaderboard}, {self.leaderboard.extent if group == ALL_FUNCTIONS else group}"

    def _effort_axis(self, last: float, most_ticks: int) -> Axis:
        dimension = self.leaderboard.dimension
        return log_axis(1 if last >= 10 * dimension else 1 / dimension, max(last, 2) / dimension, most_ticks)

    def ecdf(self, group: str, restarts: bool = False) -> FigureSpec:
        if restarts not in self._ecdfs:  # one table serves all groups
            table = tables.ecdf(self._shared[ALL_FUNCTIONS], restarts)
            self._ecdfs[restarts] = dict(iter(table.groupby(["group", "algorithm"])))
        suite, dimension, lines = self.leaderboard.suite, self.leaderboard.dimension, []
        for name in self.leaderboard.standings[group]:
            curve = self._ecdfs[restarts][group, name]
            counts = curve["evaluations"].to_numpy()
            budget = max(
                trial_group.budget
                for trial_group in self._shared[ALL_FUNCTIONS]
                if trial_group.algorithm == name
            )
            crossed = int(counts.searchsorted(budget)) if restarts else None
            lines.append(
                Line(self.looks[name], counts / dimension, curve["fraction"].to_numpy(), crossed=crossed)
            )
        grid = tables.log_grid(round(max(line.x[-1] for line in lines) * dimension), per_decade=10)
        functions = sorted({trial_group.function for trial_group in self._shared[group]})
        for name, erts in virtual_best.reference_erts(suite, dimension, functions).items():
            look = reference_look(name, suite.references)
            lines.append(Line(look, grid / dimension, tables.share_within(erts, grid)))
        panel = Panel(
            self._heading(group), self._effort_axis(grid[-1], 7), linear_axis(1, 6)._replace(end=1.01), lines
        )
        x_label = f"{_EFFORT}, with restarts (×: the budget)" if restarts else _EFFORT
        return FigureSpec("", x_label, "share of targets reached", [panel])

    def convergence(self, functions: Sequence[int]) -> FigureSpec:
        by_function = split(self.leaderboard.trial_groups, "function")
        x = self._effort_axis(
            max(trial_group.budget for f in functions for trial_group in by_function[(f,)]), 4
        )
        panels = [self._convergence_panel(by_function[(function,)], x) for function in functions]
        return FigureSpec(
            str(self.leaderboard), _EFFORT, "error: median, quartiles", panels, has_small_panels=True
        )

    def _convergence_panel(self, trial_groups: Sequence[TrialGroup], x: Axis) -> Panel:
        lines, shown = [], []
        for trial_group in trial_groups:
            rows = anytime.quartiles(trial_group)
            efforts = rows["evaluations"] / trial_group.dimension
            low, median, high = (_drawable(rows[name], trial_group) for name in ("q25", "median", "q75"))
            lines.append(Line(self.looks[trial_group.algorithm], efforts, median, (low, high)))
            shown += [low[efforts >= x.start], median[efforts >= x.start]]
        return Panel(_function_title(trial_groups[0]), x, log_axis_around(np.concatenate(shown), 4), lines)

    def protocol_convergence(self) -> FigureSpec:
        """As CEC's protocols ask: the median alone, against evaluations on a linear axis."""
        panels = []
        for _, trial_groups in sorted(split(self.leaderboard.trial_groups, "function").items()):
            lines = []
            for trial_group in trial_groups:
                grid = tables.log_grid(trial_group.budget, per_decade=20)
                _, _, median, _, _ = tables.order_statistics(trial_group.errors(grid))
                lines.append(
                    Line(self.looks[trial_group.algorithm], grid / 1000, _drawable(median, trial_group))
                )
            x = linear_axis(max(trial_group.budget for trial_group in trial_groups) / 1000, 4)
            y = log_axis_around(np.concatenate([line.y for line in lines]), 4)
            panels.append(Panel(_function_title(trial_groups[0]), x, y, lines))
        return FigureSpec(
            str(self.leaderboard), "thousands of evaluations", "median error", panels, has_small_panels=True
        )

    def attainment(self, group: str, algorithms: Sequence[str]) -> FigureSpec:
        """Up to the budget that all algorithms had."""
        trial_groups, targets = self._shared[group], _errors_worth_showing(self._shared[group])
        horizon = max(
            min(trial_group.budget for trial_group in rivals)
            for rivals in split(trial_groups, "function").values()
        )
        x, y = (
            self._effort_axis(horizon, 4),
            log_axis(targets[-1], targets[0], 6 if len(algorithms) <= 6 else 3),
        )
        # A column shows the count at its right edge, so the last one is the budget.
        counts = np.geomspace(x.start, x.end, _ATTAINMENT_COLUMNS + 1)[1:] * self.leaderboard.dimension + 1e-6
        own = split(trial_groups, "algorithm")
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
        return FigureSpec(self._heading(group), _EFFORT, "error", panels, shade_label, has_small_panels=True)

    def difference(self, group: str, first: str, second: str) -> FigureSpec:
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

    def ranking(self, group: str) -> FigureSpec:
        order, lines = list(self.leaderboard.standings[group]), []
        for place, name in enumerate(order):
            row = self.leaderboard.standings[group][name]
            ends = np.array([row.low, row.score, row.high])
            lines.append(Line(self.looks[name]._replace(dashes=()), ends, np.full(3, place), marked=[1]))
        y = rows_axis([self.looks[name].label for name in order])
        for name, distance in self.leaderboard.distances.get((group, order[0]), {}).items():
            look = reference_look(name, self.leaderboard.suite.references)
            lines.append(Line(look, np.full(2, distance.reference_score), np.array([y.start, y.end])))
        end = min(1.0, max(0.01, 1.08 * np.nanmax(np.concatenate([line.x for line in lines]))))
        panel = Panel("", linear_axis(end, 6), y, lines)
        return FigureSpec(
            self._heading(group), "anytime score, with 95% interval", "", [panel], has_named_rows=True
        )

    def pairwise(self, group: str) -> FigureSpec:
        order = list(self.leaderboard.standings[group])
        a12, p = self.leaderboard.matrices(group, order)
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
        return FigureSpec(self._heading(group), x_label, "", [panel], shade_label, has_named_rows=True)


def _errors_worth_showing(trial_groups: Sequence[TrialGroup]) -> np.ndarray:
    """The suite's targets; or a span as high as it takes, where most trials end far above them."""
    targets, typical = (
        trial_groups[0].targets,
        np.median(np.concatenate([trial_group.final_errors for trial_group in trial_groups])),
    )
    if not targets[0] < typical < 1e90:
        return targets
    return np.geomspace(10.0 ** math.ceil(math.log10(typical) + 2), targets[-1], len(targets))


def _drawable(errors: np.ndarray, trial_group: TrialGroup) -> np.ndarray:
    """A log axis has room neither for 0 nor for inf."""
    return np.where(np.isfinite(errors), np.maximum(errors, trial_group.targets[-1]), np.nan)


def _function_title(trial_group: TrialGroup) -> str:
    return trial_group.suite.function_name(trial_group.function) + (" (%)" if trial_group.yardstick else "")
