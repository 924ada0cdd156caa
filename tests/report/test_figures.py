import io
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from bbobgen import InputError, Results
from bbobgen.analysis.leaderboard import Comparison
from bbobgen.analysis.metrics.virtual_best import reference_erts
from bbobgen.analysis.study import Study
from bbobgen.core.records import Failed
from bbobgen.report.figures.catalog import KINDS, requested_figure
from bbobgen.report.figures.render import as_bytes, draw
from bbobgen.report.figures.render_flat import draw_flat
from bbobgen.report.figures.styles import algorithm_styles
from bbobgen.storage.loading import read_datasets
from bbobgen.suites.bbob import BBOB
from tests.report.reading import HOSTILE, assert_every_text_is_legible, lines_of
from tests.support import read_results, stored

RIVALS = ["rcga", "random-search", "spc-pnx"]


@pytest.fixture(scope="module")
def datasets(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures") / "small"
    return read_datasets(
        [stored(folder, algorithms=RIVALS, dimensions="2,5", instances="1-5", budget="150*D")]
    )


@pytest.mark.parametrize("restarts", [False, True])
def test_the_ecdf_draws_its_table_and_the_references(datasets, restarts):
    results = Results(datasets)
    figure = results.plot("ecdf", restarts=restarts)
    assert isinstance(figure, Figure)
    assert [axes.get_title() for axes in figure.axes] == [f"bbob, {d}-D, 2 functions" for d in (2, 5)]
    lines, table = lines_of(figure.axes[1]), results.ecdf(restarts).query("dimension == 5 and group == 'all'")
    for name, curve in table.groupby("algorithm"):
        np.testing.assert_allclose(lines[name].get_xydata(), curve[["evaluations", "fraction"]] / [5, 1])
    for name, erts in reference_erts(BBOB, 5, [1, 8]).items():
        per_dimension, shares = lines[name].get_data()
        np.testing.assert_allclose(shares, [np.mean(erts <= round(5 * x)) for x in per_dimension])
    assert {"best 2009", "best 2009-16"} < set(lines)


def test_the_other_figures_draw_their_tables(datasets):
    whole = Results(datasets)
    results = whole.select(dimensions=5)
    f8 = results.plot("convergence").axes[1]
    medians = results.convergence().query("algorithm == 'rcga' and function == 8")["median"]
    np.testing.assert_allclose(lines_of(f8)["rcga"].get_ydata(), medians)
    assert len(f8.patches) == len(RIVALS)  # the bands

    f1 = whole.plot("scaling", group="separable").axes[0]
    target = {"1": 1, "10": 10, "10⁻¹": 0.1, "10⁻²": 0.01}[f1.get_title().removeprefix("f1 Sphere, to ")]
    erts = whole.ert([target]).query("algorithm == 'rcga' and function == 1")
    expected = (erts["ert"] / erts["dimension"]).replace(np.inf, np.nan)
    np.testing.assert_allclose(lines_of(f1)["rcga"].get_ydata(), expected)
    assert expected.notna().any()

    ranking = results.ranking().query("group == 'all'").set_index("algorithm")
    bars = lines_of(results.plot("ranking").axes[0])
    for name, row in ranking.iterrows():
        np.testing.assert_allclose(bars[name].get_xdata(), row[["low", "score", "high"]].astype(float))

    first, second, _ = ranking.index
    pair = results.pairwise().set_index(["group", "algorithm", "rival"]).loc["all", first, second]
    assert results.plot("pairwise").axes[0].images[0].get_array()[0, 1] == pair["a12"] != 0.5

    shares = [axes.images[0].get_array() for axes in results.plot("attainment").axes[:2]]
    at_the_budget = results.select(first).ecdf().query("group == 'all'")["fraction"].iloc[-1]
    assert shares[0][:, -1].mean() == pytest.approx(at_the_budget)
    ahead, behind = (axes.images[0].get_array() for axes in results.plot("difference").axes[:2])
    np.testing.assert_allclose(ahead - behind, shares[0] - shares[1])


def test_attainment_reaches_up_to_errors_above_all_targets():
    results = read_results([stored(functions=2, dimensions=20, budget=100)])
    axes = results.plot("attainment").axes[0]
    assert axes.get_ylim()[1] > results.trials()["best_error"].max() > 1e4
    assert axes.images[0].get_array()[0, -1] == 1


def test_an_algorithm_keeps_its_style_and_no_two_are_alike_in_grey(datasets):
    def style(results, kind):
        line = lines_of(results.plot(kind).axes[0])["spc-pnx"]
        return line.get_color(), line.get_marker(), line.get_linestyle()

    whole = Results(datasets)
    assert style(whole, "ecdf") == style(whole.select("spc-pnx", 8), "convergence") == style(whole, "scaling")
    styles = algorithm_styles({str(number): "" for number in range(45)}).values()
    assert len({(style.dashes, style.marker) for style in styles}) == 45


@pytest.mark.parametrize("kind", sorted(KINDS.keys() - {"parameters"}))
def test_every_text_is_inside_one_column_legible_and_clear_of_the_others(datasets, kind):
    labels = [HOSTILE, "(μ,λ)-ES", "_DE/rand/1/bin" + "W" * 30]
    labelled = [replace(dataset, label=label) for dataset, label in zip(datasets, labels, strict=True)]
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):  # the user's settings
        figure = Results(labelled).select(dimensions=None if kind == "scaling" else 5).plot(kind)
    assert figure.get_figwidth() < 3.35
    printed = assert_every_text_is_legible(figure)
    assert sum("".join(label.split()) in printed for label in labels) == (2 if kind == "difference" else 3)


@pytest.mark.parametrize("kind", ["ecdf", "box", "critical-difference", "pairwise", "attainment"])
def test_the_reports_files_look_as_the_figures_of_plot_do(datasets, kind):
    spec = requested_figure(Comparison(Study.of(datasets).select(dimensions=5)), kind, "all", restarts=False)
    with_axes, flat = draw(spec), draw_flat(spec)
    assert sorted(assert_every_text_is_legible(flat)) == sorted(assert_every_text_is_legible(with_axes))
    first, second = (np.asarray(figure.canvas.buffer_rgba(), float) for figure in (with_axes, flat))
    above_the_legend = round(0.8 * len(first))
    is_different = abs(first - second)[:above_the_legend].max(axis=2) > 100
    assert is_different.mean() < 0.002


def test_files_are_the_same_each_time_and_have_fonts_that_publishers_take(datasets):
    spec = requested_figure(Comparison(Study.of(datasets)), "ranking", "all", restarts=False)
    pdf, again = (as_bytes(draw_flat(spec), "pdf") for _ in range(2))
    assert pdf == again
    assert b"CIDFontType2" in pdf
    assert b"/Type3" not in pdf


def test_a_single_trial_that_failed_is_drawn():
    results = read_results([stored("small", lambda job: Failed("no"), functions=1, instances=1, budget=1)])
    for kind in set(KINDS) - {"difference", "pairwise", "critical-difference", "parameters"}:
        results.plot(kind).savefig(io.BytesIO(), format="svg")
    assert not lines_of(results.plot("ecdf").axes[0])["rcga"].get_ydata().any()


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"kind": "ecfd"}, "did you mean 'ecdf'"),
        ({"kind": "ecdf", "group": "multimodal"}, "unknown function group"),
        ({"kind": "ranking", "restarts": True}, "only the ECDF"),
        ({"kind": "difference"}, "needs two algorithms"),
        ({"kind": "critical-difference"}, "needs two algorithms"),
        ({"kind": "parameters"}, "no sweep"),
    ],
)
def test_a_figure_that_cannot_be_is_refused(datasets, asked, cause):
    with pytest.raises(InputError, match=cause):
        Results(datasets[:1]).plot(**asked)


def test_a_notebook_shows_the_ranking_and_the_figures(datasets):
    results = Results([replace(datasets[0], label=HOSTILE), *datasets[1:]]).select(dimensions=2)
    shown = results._repr_html_()
    assert "<script>" not in shown
    assert "&lt;script&gt;" in shown
    fastest, best = shown.split("Best at the budget: ")
    assert "Fastest: " in fastest
    for by, part in (("speed", fastest), ("final", best)):
        assert all(
            f"<td>{score:.3f}<" in part for score in results.ranking(by=by).query("group == 'all'")["score"]
        )
    assert results.plot()._repr_png_().startswith(b"\x89PNG")
    assert "No trial has run" in Results([])._repr_html_()
