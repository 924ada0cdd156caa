"""What each kind of figure draws, checked against the tables and against other libraries."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.cbook import boxplot_stats

from bbobgen import InputError
from bbobgen.analysis.leaderboard import Comparison
from bbobgen.report.figures.axes import linear_axis_around
from bbobgen.report.figures.catalog import Catalog
from bbobgen.report.figures.parameters import find_sweeps, parameters_figure
from bbobgen.report.figures.render import draw
from tests.published import falling_errors, random_errors, study, write_errors, write_matrix
from tests.report.reading import HOSTILE, assert_every_text_is_legible, lines_of
from tests.support import read_results, stored

BRIDGE = """
import bbobgen
suite = [
    bbobgen.Function("bridge", lambda x: 1e6 * ((x - 0.3) ** 2).sum() - 7e8, lower=0, upper=1, dimensions=2),
    bbobgen.Function("bowl", lambda x: 5 + (x**2).sum(), lower=-1, upper=2, dimensions=2, optimum=5),
]
"""


def test_loss_ratios_are_the_median_over_the_functions():
    results = read_results([stored(functions="1-4,8", dimensions=5, algorithms=["rcga", "random-search"])])
    for group, functions in (("all", [1, 2, 3, 4, 8]), ("separable", [1, 2, 3, 4])):
        lines = lines_of(results.plot("loss-ratios", group=group).axes[0])
        for name, rows in results.select(functions=functions).loss_ratios().groupby("algorithm"):
            medians = rows.groupby("budget_per_dim")["loss_ratio"].median().reset_index()
            np.testing.assert_allclose(lines[name].get_xydata(), medians)
        assert list(lines["best 2009"].get_ydata()) == [1, 1]


def test_boxes_are_matplotlibs():
    errors = random_errors("abc", [1, 3], runs=25)
    figure = read_results([write_errors(errors)]).plot("box")
    rows, outliers = [label.get_text() for label in figure.axes[0].get_yticklabels()], 0
    for axes, function in zip(figure.axes, [1, 3], strict=True):
        for name, line in lines_of(axes).items():
            (expected,) = boxplot_stats(errors[name][function])
            x, y = line.get_data()
            marked = line.get_markevery()
            ends = np.unique(np.delete(x, marked))
            statistics = [expected[key] for key in ("whislo", "q1", "med", "q3", "whishi")]
            np.testing.assert_allclose(ends, np.unique(statistics), rtol=1e-8)
            np.testing.assert_allclose(np.sort(x[marked]), np.sort(expected["fliers"]), rtol=1e-8)
            assert np.nanmedian(y) == rows.index(name)
            outliers += len(marked)
    assert outliers


def test_a_bar_joins_exactly_the_algorithms_that_nemenyis_test_cannot_tell_apart():
    posthocs = pytest.importorskip("scikit_posthocs")
    errors = random_errors("abcdef", [1, *range(3, 31)], runs=3)
    results = read_results([write_errors(errors)])
    means = pd.DataFrame({name: {f: runs.mean() for f, runs in own.items()} for name, own in errors.items()})
    p = posthocs.posthoc_nemenyi_friedman(means)
    axes = results.plot("critical-difference").axes[0]
    ranks = {name: lines_of(axes)[name].get_xdata()[0] for name in errors}
    assert ranks == pytest.approx(means.rank(axis=1).mean().to_dict())
    bars = [line.get_xdata() for line in axes.lines if line.get_linewidth() > 2 and line.get_ydata()[0] > 0]
    for first, second in zip(*np.triu_indices(len(errors), 1), strict=True):
        low, high = sorted([ranks[means.columns[first]], ranks[means.columns[second]]])
        assert any(left <= low and high <= right for left, right in bars) == (p.iloc[first, second] >= 0.05)
    assert 1 < len(bars) < len(errors)


def test_the_protocols_figure_has_the_true_median_of_an_even_number_of_runs():
    errors = falling_errors(rows=16, runs=30)
    write_matrix("published/mine_1_10.txt", np.vstack([errors, np.full(30, 200_000)]))
    spec = Catalog(Comparison(study("cec2022:published"))).overviews([])["cec2022_convergence_10D.svg"]
    np.testing.assert_allclose(spec.panels[0].lines[0].y, np.median(errors, axis=1), rtol=1e-8)


def test_a_users_problems_are_drawn_in_their_own_units_and_without_restarts():
    Path("problems.py").write_text(BRIDGE)
    settings = {"suite": "problems.py:suite", "engine": "plain", "functions": "1-2", "instances": "1-4"}
    results = read_results([stored(**settings, budget=60, algorithms=["random-search"])])
    medians = results.trials().groupby("function_name")["best_value"].median()
    for kind, final in (
        ("convergence", lambda line: line.get_ydata()[-1]),
        ("box", lambda line: line.get_xdata()[6]),
    ):
        figure = results.plot(kind)
        bridge, bowl = figure.axes
        assert (bridge.get_title(), bowl.get_title()) == ("bridge: value", "bowl: value minus the optimum")
        assert final(lines_of(bridge)["random-search"]) == pytest.approx(medians["bridge"], abs=1)
        assert final(lines_of(bowl)["random-search"]) == pytest.approx(medians["bowl"] - 5, abs=1e-8)
        assert bridge.get_position().width * figure.get_figwidth() > 2  # inches
        assert_every_text_is_legible(figure)
    with pytest.raises(InputError, match="without a known optimum"):
        results.plot("ecdf", restarts=True)
    assert results.select(functions="bowl").plot("ecdf", restarts=True).axes


@pytest.mark.parametrize(
    "values", [[263.8958, 263.8959], [-3e-12, 4e-12], [0, 0], [-7, -7], [np.nan], [1e300]]
)
def test_a_linear_axis_has_distinct_and_true_ticks_for_any_values(values):
    ticks = linear_axis_around(np.array(values, float), 6).ticks
    assert len(set(ticks.values())) == len(ticks) >= 2
    read = [float(label.replace("−", "-")) for label in ticks.values()]
    np.testing.assert_allclose(read, list(ticks), rtol=1e-12)


def test_a_sweep_is_drawn_by_parameter():
    sweep = {"population_size": [4, 16, 64], "fit_elite_loses_value": [False, True]}
    results = read_results(
        [stored(algorithms=[{"use": "rcga", "sweep": sweep}, "random-search"], budget=100)]
    )
    scores = results.ranking().query("group == 'all' and algorithm != 'random-search'")
    figure = results.plot("parameters")
    panels = {axes.get_title(): axes for axes in figure.axes}
    size, switch = panels["population_size"], panels["fit_elite_loses_value"]
    assert (size.get_xscale(), [text.get_text() for text in switch.get_xticklabels()]) == (
        "log",
        ["False", "True"],
    )
    expected = zip(
        scores["algorithm"].str.extract(r"size=(\d+)")[0].astype(float), scores["score"], strict=True
    )
    drawn = np.concatenate([lines_of(size)[name].get_xydata() for name in ("a setting", "best")])
    assert sorted(map(tuple, drawn)) == sorted(expected)
    assert set(lines_of(size)["best"].get_ydata()) == {scores["score"].max()}
    assert_every_text_is_legible(figure)


def test_sweeps_are_read_off_names_whose_values_hold_commas_and_signs():
    names = [
        "l-shade-box=[1, 2],F=-1e-05",
        "l-shade-box=[3, 4],F=0.5",
        "alps",
        "de-F=1",
        "de-F=1.0",
        "es-a=1,b=2",
        "es-a=2,b=2",
    ]
    sweeps = {family: table.to_dict("list") for family, table in find_sweeps(names).items()}
    assert sweeps == {"l-shade": {"box": ["[1, 2]", "[3, 4]"], "F": [-1e-5, 0.5]}, "es": {"a": [1, 2]}}


def test_the_settings_of_a_tuning_are_marked():
    table = pd.DataFrame(
        {"F": [0.01, 0.1, 1, 3], "how": [HOSTILE, "b", "b", "c"], "score": [1, 2, 3, np.nan]}
    )
    marks = {"default": [1, 0, 0, 0], "dropped early": [0, 1, 0, 1], "chosen": [0, 0, 1, 0]}
    figure = draw(parameters_figure(table, ["F", "how"], log=["F"], marks=marks))
    drawn = {name: line.get_xydata().tolist() for name, line in lines_of(figure.axes[0]).items()}
    assert drawn == {"default": [[0.01, 1]], "dropped early": [[0.1, 2]], "chosen": [[1, 3]]}
    assert "".join(HOSTILE.split()) in assert_every_text_is_legible(figure)
