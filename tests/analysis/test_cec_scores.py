from pathlib import Path

import numpy as np
import pytest

from bbobgen.analysis.metrics.cec_scores import cec_scores, departures
from tests.published import run_of_2022, study, write_errors, write_matrix
from tests.support import read_results, reference_material


def scores(*paths, column="score"):
    return dict(cec_scores(study(*paths).trial_groups).set_index("algorithm")[column])


def test_the_entrants_of_2017_get_the_published_halves():
    loaded = study(f"cec2017:{reference_material('cec-results/cec2017.tgz')}")
    table = cec_scores(loaded.trial_groups).set_index("algorithm")
    published = {"EBOwithCMAR": 50, "jSO": 49.69, "DES": 45.94, "PPSO": 3.93}
    assert dict(table["error_score"]) == pytest.approx(published, abs=0.01)
    assert departures(loaded.trial_groups) == {"cec2017": []}


def test_the_score_of_2017_weighs_the_dimensions():
    in_10 = write_errors({"a": {1: [1, 3], 3: [0]}, "b": {1: [4], 3: [1e-9]}}, "10.csv")
    write_errors({"a": {1: [5]}, "b": {1: [1]}}, "100.csv", dimension=100)
    Path("10.csv").write_text(Path("10.csv").read_text() + Path("100.csv").read_text())
    # The errors add up to 0.1 * 2 + 0.4 * 5 and 0.1 * 4 + 0.4 * 1; the ranks to 0.25 + 0.8 and 0.35 + 0.4.
    assert scores(in_10) == pytest.approx({"b": 100, "a": 50 * 0.8 / 2.2 + 50 * 0.75 / 1.05})


def test_no_error_at_all_gets_the_full_half_and_a_failure_none():
    errors = {"a": {1: [0, 0]}, "b": {1: [0, 1]}, "c": {1: [0, np.inf]}}
    assert scores(write_errors(errors), column="error_score") == {"a": 50, "b": 0, "c": 0}


@pytest.mark.parametrize("solved", [0, 5, 12])
def test_the_example_in_the_report_of_2022(solved):
    order = "PRQQRPQPRQPR"
    runs = [run_of_2022(0, 1000 * (n + 1)) if n < solved else run_of_2022(n + 1.0) for n in range(12)]
    for name in "PQR":
        write_matrix(
            f"all/{name}_1_10.txt", np.transpose([r for r, o in zip(runs, order, strict=True) if o == name])
        )
    assert scores("cec2022:all") == {"P": 16, "Q": 18, "R": 14}


def test_more_runs_win_no_points_in_2022():
    errors = {"few": {1: [1, 3]}, "many": {1: [1, 3, 1, 3]}}
    assert scores(write_errors(errors, suite="cec2022")) == {"few": 8, "many": 8}


def test_successes_without_evaluations_tie_with_all_others():
    write_matrix("all/timed_1_10.txt", np.transpose([run_of_2022(0, 5000)] * 2))
    paths = "cec2022:all", write_errors({"untimed": {1: [0, 0]}}, suite="cec2022")
    assert scores(*paths) == {"timed": 2, "untimed": 2}
    assert "do not say when they solved" in departures(study(*paths).trial_groups)["cec2022"][1]


def test_what_is_missing_is_said_and_counts_for_nobody():
    path = write_errors({"a": {1: [1], 2: [1], 3: [1]}, "b": {1: [2], 2: [2]}}, suite="cec2022")
    assert scores(path) == {"a": 2, "b": 0}
    said = "functions 3-12 are missing in 10-D; 20-D is missing; the number of runs is 1, not 30"
    with pytest.warns(RuntimeWarning, match=said):
        read_results([path]).cec_scores()
