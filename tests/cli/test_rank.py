import shlex
from dataclasses import replace

import pytest

from bbobgen.storage import loading
from tests.support import read_results, stored


def table(text):
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines() if line[:1] == "|"]
    return [dict(zip(rows[0], row, strict=True)) for row in rows[2:]]


def test_it_prints_the_ranking_of_the_chosen_part(cli):
    folder = stored(algorithms=["rcga", "random-search", "spc-pnx"], dimensions="2,3")
    code, out, error = cli("rank", folder, "--dimensions", 3, "--algorithms", "random-search,rcga")
    expected = read_results([folder]).select(["rcga", "random-search"], dimensions=3).ranking()
    expected = expected[expected["group"] == "all"]
    assert (code, error) == (0, "")
    assert out.startswith("bbob, 3-D, 2 functions: ")
    assert [row["algorithm"] for row in table(out)] == list(expected["algorithm"])
    scores = [float(row["score"].split()[0]) for row in table(out)]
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
    (dataset,) = loading.read_datasets([stored()])
    mixed = replace(dataset, label="(μ,λ)-ES", provenance={"warnings": ["It ran on two versions of cma."]})
    monkeypatch.setattr(loading, "read_datasets", lambda _: [mixed])
    _, out, error = cli("rank", "small")
    assert "(μ,λ)-ES is the only algorithm" in out
    assert [(row["algorithm"], row["label"]) for row in table(out)] == [("rcga", "(μ,λ)-ES")]
    assert error == "Warning: It ran on two versions of cma.\n"


def test_a_mistaken_choice_is_bad_input(cli):
    code, _, error = cli("rank", stored(), "--algorithms", "rcgb")
    assert (code, "did you mean 'rcga'?" in error) == (2, True)
