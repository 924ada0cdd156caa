"""The verdicts and the sentences that qualify them."""

import numpy as np
import pytest

import bbobgen
from bbobgen.analysis.leaderboard import Comparison
from bbobgen.analysis.study import Study
from tests.analysis.support import dataset, ending_at, finished, overall, solved_after

FAST, SLOW = solved_after(range(10, 20)), solved_after(range(100, 110))


def board_of(*datasets):
    (board,) = Comparison(Study.of(datasets)).leaderboards
    return board


@pytest.mark.parametrize(
    ("curves", "verdict"),
    [
        ({"a": SLOW, "b": FAST}, "b, significantly ahead of a"),
        ({"a": SLOW, "b": FAST, "c": SLOW}, "b, significantly ahead of all others"),
        (
            {"a": solved_after([11, *range(11, 20)]), "b": FAST, "c": SLOW},
            "b, but not significantly ahead of a",
        ),
        ({"a": FAST, "b": FAST, "c": FAST}, "a tie; a cannot be told apart from b or c"),
        ({"a": FAST}, "a is the only algorithm"),
        ({"a": solved_after([None]), "b": solved_after([None])}, "none, because no target was reached"),
        ({"a": {1: FAST}, "b": {2: FAST}}, "unknown, because the algorithms have no function in common"),
    ],
)
def test_the_verdict(curves, verdict):
    assert board_of(*(dataset(name, own) for name, own in curves.items())).verdict == f"Fastest: {verdict}."


def test_an_algorithm_on_its_own_has_no_final_ranking_to_show():
    assert [board.criterion.name for board in board_of(dataset("a", FAST, "cec2005")).both] == ["speed"]


def test_it_says_which_functions_count_for_nothing():
    first = dataset("a", {1: FAST, 2: ending_at([1e5] * 10), 3: ending_at([3] * 10)})
    second = dataset("b", {1: SLOW, 2: ending_at([1e9] * 10), 3: ending_at([3] * 10)})
    speed, final = board_of(first, second).both
    assert speed.remarks == [
        "f2 counts for nothing in the speed score: no trial got down to an error of 100 there."
    ]
    assert final.remarks == ["f3 counts for nothing in the final-result score: all trials tie there."]


def test_it_says_when_the_trials_are_too_few_for_any_verdict():
    assert "so few trials" in board_of(dataset("a", FAST[:3]), dataset("b", SLOW[:3])).remarks[0]
    assert not board_of(dataset("a", FAST[:4]), dataset("b", SLOW[:4])).remarks


def test_cut_budgets_are_named_with_their_handicap():
    datasets = [dataset("short", FAST, budget=500), dataset("long", SLOW)]
    (caveat,) = bbobgen.Results(datasets).caveats()
    assert "500 evaluations, of short" in caveat
    assert "The runs of long are cut there. That handicaps an optimiser that plans by its budget" in caveat
    assert all(caveat.endswith(board.remarks[0]) for board in board_of(*datasets).both)
    assert not Study.of(datasets).omissions()


def test_among_many_algorithms_the_report_tests_the_leaders_and_any_pair_that_is_asked_for():
    datasets = [dataset(f"a{k}", solved_after(range(1 + k, 21 + k))) for k in range(35)]
    pairs = Comparison(Study.of(datasets)).tables["pairwise"]
    assert set(pairs["algorithm"]) == {f"a{k}" for k in range(20)}
    a12, p = board_of(*datasets).matrices("all", ["a34", "a0"])
    assert (a12[0, 1], a12[1, 0]) == (0, 1)
    assert p[0, 1] == p[1, 0] == pytest.approx(2 / 2**20 * (35 * 34 / 2))


def published(name, curves, budget=1000):
    return dataset(name, curves, "cec2005", budget, has_runtimes=False)


def test_published_results_are_ranked_by_the_final_result_and_left_out_of_the_rest():
    ours = dataset("ours", [{1: 50, 1000: 3}] * 5, "cec2005", 1000)
    theirs = published("theirs", [{100: 20, 1000: 2}] * 5)
    results = bbobgen.Results([ours, theirs])
    assert overall(results.ranking(by="final"))["algorithm"].tolist() == ["theirs", "ours"]
    for table in (results.ranking(), results.ert(), results.ecdf(), results.ecdf(True), results.aocc()):
        assert set(table["algorithm"]) == {"ours"}
    assert results.trials().query("algorithm == 'theirs'")["anytime_score"].isna().all()
    for table in (results.convergence(), results.fixed_budget([10, 100, 500, 1000])):
        rows = table.query("algorithm == 'theirs'")[["evaluations", "median"]]
        assert rows.to_numpy().tolist() == [[100, 20], [1000, 2]]
    (caveat,) = results.caveats()
    assert "theirs have no runtimes" in caveat
    assert board_of(ours, theirs).by("speed").verdict == "Fastest: ours is the only algorithm with runtimes."
    assert [board.criterion.name for board in board_of(theirs).both] == ["final"]


@pytest.mark.parametrize(
    ("curve", "caveat"),
    [({100: 20, 500: 2, 1000: 2}, "read at their next"), ({1000: 2}, "final errors alone")],
)
def test_published_results_are_never_read_where_they_have_no_error(curve, caveat):
    results = bbobgen.Results([dataset("ours", [{200: 3}], "cec2005", 200), published("theirs", [curve])])
    assert overall(results.ranking(by="final"))["algorithm"].tolist() == ["theirs", "ours"]
    assert any(caveat in sentence for sentence in results.caveats())


def test_a_table_of_final_errors_cuts_nobodys_budget():
    ours = dataset("ours", [{1000: 9, 5000: 1}], "cec2005", 5000)
    results = bbobgen.Results([ours, published("theirs", [{1000: 2}])])
    assert overall(results.ranking(by="final"))["algorithm"].tolist() == ["ours", "theirs"]


@pytest.mark.parametrize(("evaluations", "ranks"), [(300, [1, 2]), (1000, [1, 1])])
def test_published_evaluations_break_ties_only_where_they_are_known(evaluations, ranks):
    theirs = published("theirs", [finished({100: 5, 1000: 1e-8}, evaluations=evaluations)])
    ranked = bbobgen.Results([theirs, dataset("ours", [{400: 0}], "cec2005", 1000)]).ranking(by="final")
    assert overall(ranked)[["algorithm", "rank"]].T.to_numpy().tolist() == [["theirs", "ours"], ranks]


@pytest.mark.parametrize(("error", "ranks"), [(229.28438, [1, 1]), (229.28449, [1, 1]), (229.2846, [1, 2])])
def test_an_error_ties_with_a_published_one_that_has_the_same_digits(error, ranks):
    theirs = published("theirs", ending_at([229.284] * 5, 1000))
    ours = dataset("ours", ending_at([error] * 5, 1000), "cec2005", 1000)
    assert overall(bbobgen.Results([theirs, ours]).ranking(by="final"))["rank"].tolist() == ranks


def test_invalid_points_get_a_warning():
    outcomes = [finished({100: 5}, invalid_points=99), finished({100: 5})]
    datasets = [dataset("a", outcomes), dataset("b", FAST)]
    (warning,) = Study.of(datasets).warnings()
    assert warning.startswith("a on bbob: 99 of 200 evaluations (50%), in 1 trial, were at points with a NaN")
    assert bbobgen.Results(datasets).caveats() == [warning]


@pytest.mark.parametrize(
    ("suite", "function", "coordinate", "is_wrong"),
    [
        ("cec2005", 1, 100.5, True),
        ("cec2017", 1, -101, True),
        ("cec2005", 1, np.nextafter(100, 101), False),
        ("cec2005", 7, -50, False),  # its box only says where to start
        ("bbob", 1, 7, False),
    ],
)
def test_a_best_point_outside_a_protocols_box_gets_a_warning(suite, function, coordinate, is_wrong):
    outcomes = [finished({9: 5}, best_point=(0.0,) * 9 + (x,)) for x in (coordinate, 1.0)]
    warnings = Study.of([dataset("a", {function: outcomes}, suite)]).warnings()
    assert ["in 1 of 2 trials the best point is outside the box" in text for text in warnings] == [
        True
    ] * is_wrong
