"""The score against each parameter, for the settings of a sweep or those that a tuning has tried."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real

import numpy as np
import pandas as pd

from bbobgen.report.figures.axes import Axis, categories_axis, linear_axis_around
from bbobgen.report.figures.kind import Coverage, FigureKind, NothingToDraw
from bbobgen.report.figures.source import FigureSource
from bbobgen.report.figures.spec import FigureSpec, Line, Panel, join_figures
from bbobgen.report.figures.styles import COLOURS, Style

_SETTING = Style("setting", "a setting", COLOURS[5], marker="o", size=0.8)
_MEAN = Style("mean", "mean at each value", COLOURS[0])
_MARKS = {
    style.name: style
    for style in (
        Style("dropped early", "dropped early", "#c9c9c9", marker="o", size=0.8),
        Style("default", "default", COLOURS[6], marker="D", size=1.3),
        Style("chosen", "chosen", COLOURS[1], marker="*", size=1.8),
        Style("best", "best", COLOURS[1], marker="*", size=1.8),
    )
}
_MOST_TICKS = 7
# A sweep names its algorithms like "rcga-population_size=20,beta=5".
_SWEPT_NAME = re.compile(r"(?P<family>.+?)-(?P<assignments>[^\W\d]\w*=.*)")
_NEXT_ASSIGNMENT = re.compile(r",(?=[^\W\d]\w*=)")


def parameters_figure(
    settings: pd.DataFrame,
    parameters: Sequence[str],
    *,
    score: str = "score",
    score_label: str = "score",
    title: str = "",
    log: Collection[str] = (),
    marks: Mapping[str, Sequence[bool]] | None = None,
) -> FigureSpec:
    """Draw a panel for each parameter, with a point for each setting.

    Parameters
    ----------
    settings
        A row for each setting, with a column for each parameter and one for the score. A setting whose score
        is NaN is left out.
    parameters
        The columns to draw. One that holds only numbers gets a numeric axis, and any other gets categories.
    score, score_label
        The column of the score, and the label of its axis.
    title
        The title of the whole figure.
    log
        The parameters that get a logarithmic axis.
    marks
        For any of "dropped early", "default", "chosen" and "best", whether it applies to each row.
    """
    scores = settings[score].to_numpy(float)
    has_score = np.isfinite(scores)
    marked = {_MARKS[name]: np.asarray(rows, bool) for name, rows in (marks or {}).items()}
    # Later styles are drawn over earlier ones, so the few that matter come last.
    styles = [_MARKS["dropped early"], _SETTING, *list(_MARKS.values())[1:]]
    marked[_SETTING] = ~np.any([np.zeros(len(scores), bool), *marked.values()], axis=0)
    y, panels = linear_axis_around(scores, 6), []
    for name in parameters:
        x, places = _parameter_axis(list(settings[name]), is_log=name in log)
        lines = [
            Line(style, places[rows], scores[rows], marked=range(rows.sum()), is_joined=False)
            for style in styles
            if style in marked and (rows := marked[style] & has_score).any()
        ]
        means = pd.Series(scores[has_score]).groupby(places[has_score]).agg(["mean", "size"])
        if _are_numbers(settings[name]) and len(means) > 1 and means["size"].min() > 1:  # a grid
            lines.insert(0, Line(_MEAN, means.index.to_numpy(), means["mean"].to_numpy(), marked=[]))
        panels.append(Panel(name, x, y, lines))
    return FigureSpec(title, "the parameter's value", score_label, panels)


def _are_numbers(values: Iterable[object]) -> bool:
    return all(isinstance(v, Real) and not isinstance(v, bool) and np.isfinite(float(v)) for v in values)


def _parameter_axis(values: Sequence[object], is_log: bool) -> tuple[Axis, np.ndarray]:
    """Return the axis, and where each value lies on it."""
    if not _are_numbers(values):
        texts = [getattr(value, "__name__", str(value)) for value in values]
        categories = list(dict.fromkeys(texts))
        return categories_axis(categories), np.array([categories.index(text) for text in texts], float)
    numbers = np.array(values, float)
    if not (is_log and 0 < numbers.min() < numbers.max()):
        return linear_axis_around(numbers, _MOST_TICKS), numbers
    margin = (numbers.max() / numbers.min()) ** 0.05
    axis = Axis(numbers.min() / margin, numbers.max() * margin, True, {})
    decades = range(int(np.floor(np.log10(axis.start))), int(np.ceil(np.log10(axis.end))))
    for mantissas in ((1,), (1, 2, 5), range(1, 10)):  # the fewest that give three ticks
        candidates = [float(f"{mantissa}e{decade}") for decade in decades for mantissa in mantissas]
        if len(ticks := [tick for tick in candidates if axis.start <= tick <= axis.end]) >= 3:
            return axis.with_ticks_at(ticks, least_gap=0.5 / _MOST_TICKS), numbers
    return linear_axis_around(numbers, _MOST_TICKS), numbers  # within a factor of about 2 both look alike


def find_sweeps(names: Iterable[str]) -> dict[str, pd.DataFrame]:
    """Read the sweeps off the algorithms' names: for each, a row per algorithm and a column per parameter."""
    families: dict[tuple[str, ...], dict[str, dict[str, str]]] = {}
    for name in names:
        if found := _SWEPT_NAME.fullmatch(name):
            values = dict(text.split("=", 1) for text in _NEXT_ASSIGNMENT.split(found["assignments"]))
            families.setdefault((found["family"], *values), {})[name] = values
    sweeps: dict[str, pd.DataFrame] = {}
    for (family, *parameters), members in families.items():
        table = pd.DataFrame.from_dict(members, orient="index").apply(_as_numbers_if_all_are)
        if (varies := table.nunique() > 1).any():
            title = f"{family} ({', '.join(parameters)})" if family in sweeps else family
            sweeps[title] = table.loc[:, varies]
    return sweeps


def _as_numbers_if_all_are(texts: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(texts, errors="coerce")
    return numbers if numbers.notna().all() else texts


def _is_geometric(values: pd.Series) -> bool:
    """Tell whether the values are spaced more evenly on a logarithmic axis than on a linear one."""
    if not _are_numbers(values) or values.nunique() < 3 or values.min() <= 0:
        return False
    distinct = np.unique(values.to_numpy(float))
    linear, logarithmic = (np.diff(points).max() / np.ptp(points) for points in (distinct, np.log(distinct)))
    return bool(logarithmic < linear)


def make_parameters(source: FigureSource) -> FigureSpec:
    """Draw every setting of each sweep, and not only the leaders."""
    standings, figures = source.leaderboard.standings.get(source.group, {}), []
    in_order_of_config = (name for name in source.study.labels if name in standings)
    for family, settings in find_sweeps(in_order_of_config).items():
        scores = np.array([standings[name].score for name in settings.index])
        figure = parameters_figure(
            settings.assign(**{"=score": scores}),  # no parameter can have this name
            list(settings),
            score="=score",
            score_label=source.leaderboard.criterion.heading.lower(),
            title=family,
            log=[name for name in settings if _is_geometric(settings[name])],
            marks={"best": scores == scores.max()},
        )
        figures.append(figure)
    if not figures:
        raise NothingToDraw("these results have no sweep of a parameter")
    joined = join_figures(figures)
    return replace(
        joined,
        title=" on ".join(filter(None, [joined.title, f"{source.leaderboard}, {source.group} functions"])),
    )


PARAMETERS = FigureKind(
    "parameters",
    make_parameters,
    heading="Parameters",
    caption="Each point is one setting of the sweep, at the value that it gives to the panel's parameter. "
    "Higher is better. The best of many settings is partly lucky, so confirm it on other instances.",
    coverage=Coverage.ALL_FUNCTIONS,
    on_page="image",
)
