import shlex
from dataclasses import replace
from pathlib import Path

import pytest

from bbobgen.storage import loading
from tests.analysis.support import dataset, ending_at, solved_after
from tests.support import read_results, stored


def table(text, title="Speed scores"):
    lines = text.partition(f"\n{title}")[2].partition("\n\n")[0].splitlines()[1:]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]
    return [dict(zip(rows[0], row, strict=True)) for row in rows[2:]]


def test_it_prints_the_ranking_of_the_chosen_part(cli):
    folder = stored(algorithms=["rcga", "random-search", "spc-pnx"], dimensions="2,3")
    code, out, error = cli("rank", folder, "--dimensions", 3, "--algorithms", "random-search,rcga")
    expected = read_results([folder]).select(["rcga", "random-search"], dimensions=3).ranking()
    expected = expected[expected["group"] == "all"]
    assert (code, error) == (0, "")
    assert out.startswith("bbob, 3-D, 2 functions:\nFastest: ")
    assert [row["algorithm"] for row in table(out)] == list(expected["algorithm"])
    scores = [float(row["score"]) for row in table(out)]
    assert scores == pytest.approx(list(expected["score"]), abs=5e-4)


def test_a_variant_that_shrinks_the_ranking_is_named_and_the_advice_works(cli):
    stored("my results", algorithms=["rcga", {"use": "rcga", "name": "a, b"}], functions="1-3")
    folder = stored("my results", algorithms=[{"use": "rcga", "name": "once"}], functions=1)
    _, out, error = cli("rank", folder)
    assert "2-D, 1 function:" in out
    assert "covers 1 of 3 functions, because once has run only on f1." in error
    assert "bbobgen drop 'my results' once" in error
    assert "once has run only on f1" in cli("postprocess", folder, "--tables-only").err
    advice = next(line for line in error.splitlines() if "To leave it out" in line)
    _, out, error = cli(*shlex.split(advice.partition("bbobgen ")[2]))
    assert "2-D, 3 functions:" in out
    assert ({row["algorithm"] for row in table(out)}, error) == ({"rcga", "a, b"}, "")


def test_labels_and_mixed_library_versions_are_shown(cli, monkeypatch):
    (original,) = loading.read_datasets([stored()])
    mixed = replace(original, label="(μ,λ)-ES", provenance={"warnings": ["It ran on two versions of cma."]})
    monkeypatch.setattr(loading, "read_datasets", lambda _: [mixed])
    _, out, error = cli("rank", "small")
    assert "(μ,λ)-ES is the only algorithm" in out
    assert [(row["algorithm"], row["label"]) for row in table(out)] == [("rcga", "(μ,λ)-ES")]
    assert error == "Warning: It ran on two versions of cma.\n"


def rank(cli, monkeypatch, datasets, *options):
    monkeypatch.setattr(loading, "read_datasets", lambda _: datasets)
    return cli("rank", "anywhere", *options)


@pytest.mark.parametrize(
    ("suite", "options", "first"),
    [
        ("bbob", [], "Fastest"),
        ("bbob", ["--by", "final"], "Best at the budget"),
        ("cec2005", [], "Best at the budget"),
        ("cec2005", ["--by", "speed"], "Fastest"),
    ],
)
def test_both_criteria_are_shown_in_the_suites_order_or_the_chosen_one(
    cli, monkeypatch, suite, options, first
):
    early = dataset("early", [{1: 1.0, 999: 1.0}] * 60, suite)
    late = dataset("late", ending_at([0.1] * 60), suite)
    _, out, _ = rank(cli, monkeypatch, [early, late], *options)
    assert out.splitlines()[1].startswith(first)
    assert "Fastest: early, significantly ahead of late." in out
    assert "Best at the budget: late, significantly ahead of early." in out
    assert [row["algorithm"] for row in table(out, "Final-result scores")] == ["late", "early"]
    assert table(out)[1]["behind the leader?"] == "yes (p < 1e-15)"
    assert "\\" not in out


def test_of_many_algorithms_it_shows_the_leaders_and_says_how_to_see_the_others(cli, monkeypatch):
    datasets = [dataset(f"a{k}", solved_after(range(5 + k, 15 + k))) for k in range(40)]
    _, out, _ = rank(cli, monkeypatch, datasets)
    assert [row["algorithm"] for row in table(out)] == [f"a{k}" for k in range(20)]
    assert "the first 20 of 40 algorithms" in out
    assert "--algorithms" in out


OWN_SUITE = """
import bbobgen
suite = [
    bbobgen.Function("cost", lambda x: 1000 + x @ x, [-1, -1], [2, 2]),
    bbobgen.Function("bowl", lambda x: x @ x - 7, [-1, -1], [2, 2], optimum=-7),
]
"""


def test_on_a_users_own_suite_it_shows_the_best_points_and_values_in_their_units(cli):
    Path("mine.py").write_text(OWN_SUITE)
    settings = {"suite": "mine.py:suite", "engine": "plain", "functions": "1-2", "budget": 50}
    folder = stored(algorithms=["rcga", "random-search"], **settings)
    results, out = read_results([folder]), cli("rank", folder).out
    trials = results.trials()
    for row in table(out, "The best that any trial found"):
        best = trials[trials["function_name"] == row["function"]].sort_values("best_value").iloc[0]
        assert (float(row["best value"]), row["found by"]) == (pytest.approx(best.best_value), best.algorithm)
        assert tuple(map(float, row["at the point"].split(","))) == best.best_point
    medians = trials.groupby(["algorithm", "function_name"])["best_value"].median()
    shown = {
        (row["algorithm"], name): float(row[f"on {name}"])
        for row in table(out, "Median final values")
        for name in ("cost", "bowl")
    }
    assert shown == pytest.approx(medians.to_dict(), rel=1e-9)
    assert len(results.select(functions="bowl").ecdf(restarts=True))
    assert results.select(functions="cost").ecdf(restarts=True).empty


def test_a_mistaken_choice_is_bad_input(cli):
    code, _, error = cli("rank", stored(), "--algorithms", "rcgb")
    assert (code, "did you mean 'rcga'?" in error) == (2, True)


def test_a_published_algorithm_on_its_own_gets_no_score(cli):
    Path("errors.csv").write_text("algorithm,function,dimension,error\ntheirs,1,10,3.5\ntheirs,1,10,2.5\n")
    code, out, _ = cli("rank", "cec2017:errors.csv")
    assert (code, table(out, "Final-result scores")) == (0, [])
    assert "theirs is the only algorithm" in out
    assert "needs a rival" in out


def test_cut_budgets_are_mentioned_once(cli, monkeypatch):
    runs = solved_after(range(5, 15))
    _, out, error = rank(cli, monkeypatch, [dataset("short", runs, budget=500), dataset("long", runs)])
    assert (out + error).count("That handicaps an optimiser that plans by its budget") == 1
