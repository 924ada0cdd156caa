from dataclasses import replace

import pytest
from pandas.testing import assert_frame_equal

from bbobgen import InputError, Results
from bbobgen.analysis.study import Study
from bbobgen.storage.loading import read_datasets
from bbobgen.suites.bbob import BBOB
from tests.support import stored


@pytest.fixture
def datasets():
    (rcga,) = read_datasets([stored(dimensions="2,3")])
    on_f1 = replace(rcga, trials=[trial for trial in rcga.trials if trial.key.function == 1])
    return [
        replace(rcga.named("de"), label="(μ,λ)-ES"),
        rcga.named("de-F=1,CR=2"),
        on_f1.named("de-F=1"),
        replace(rcga.named("de@1"), label="(μ,λ)-ES@1", is_earlier=True),
    ]


def names(results):
    return list(results.trials()["algorithm"].unique())


def test_a_selection_has_the_rows_of_the_whole(datasets):
    whole = Results(datasets)
    part = whole.select(algorithms=["de"], functions=range(6, 10), dimensions=[3])
    expected = whole.ert().query("algorithm == 'de' and function == 8 and dimension == 3")
    assert_frame_equal(part.ert(), expected.reset_index(drop=True))
    assert len(names(whole)) == 3


def test_earlier_versions_count_only_where_they_are_named(datasets):
    whole = Results(datasets)
    assert "de@1" not in {*names(whole), *whole.ranking()["algorithm"], *names(whole.select(functions=1))}
    both = whole.select(dimensions=2).select(["de", "de@1"])
    assert names(both) == names(both.select(functions=8)) == ["de", "de@1"]
    assert set(both.trials()["dimension"]) == {2}


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("de-F=1,CR=2,de", ["de-F=1,CR=2", "de"]),
        ("de-F=1, de@1,", ["de-F=1", "de@1"]),
        (["(μ,λ)-ES,de-F=1", "de"], ["de", "de-F=1"]),
    ],
)
def test_names_and_labels_may_hold_commas(datasets, typed, meant):
    assert names(Results(datasets).select(typed)) == meant


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"algorithms": "de@2"}, "unknown algorithm 'de@2'"),
        ({"algorithms": []}, "at least one algorithm"),
        ({"algorithms": [len]}, "chosen by name"),
        ({"functions": [1, 9]}, "no function 9, only 1,8"),
        ({"dimensions": "5-40"}, "no dimension 5-40, only 2,3"),
        ({"algorithms": ["de", "de-F=1"], "functions": 8}, "de-F=1 has no trials"),
    ],
)
def test_a_choice_that_meets_nothing_is_refused(datasets, choice, cause):
    with pytest.raises(InputError, match=cause):
        Results(datasets).select(**choice)


def test_no_two_algorithms_are_shown_alike(datasets):
    datasets[2] = replace(datasets[2], label="de-F=1,CR=2")
    assert list(Study.of(datasets).labels.values()) == [
        "(μ,λ)-ES",
        "de-F=1,CR=2",
        "de-F=1,CR=2 (de-F=1)",
        "(μ,λ)-ES@1",
    ]


def test_a_functions_name_has_its_own_number_in_each_suite(datasets):
    def on_a_suite(name, function_names):
        return replace(datasets[0], suite=replace(BBOB, name=name, function_names=function_names))

    names = [f"other {number}" for number in range(22)]
    first = on_a_suite("first", ("a, b", *names[:6], "beam", *names[6:]))
    second = on_a_suite("second", ("beam", *names, "spring"))
    for typed, meant in (
        ("beam", {("first", 8), ("second", 1)}),
        (["a, b", "f1"], {("first", 1), ("second", 1)}),
    ):
        chosen = Results([first, second]).select(functions=typed).ert()
        assert set(zip(chosen["suite"], chosen["function"], strict=True)) == meant
    for typed, cause in (("bean", "did you mean 'beam'"), ("spring", "no trials on spring")):
        with pytest.raises(InputError, match=cause):
            Results([first, second]).select(functions=typed)
