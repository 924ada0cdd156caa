"""A replay is the stored trial, and says when it is not."""

import cProfile
import logging
import pstats
import shutil
import subprocess
import sys
import traceback
from pathlib import Path

import cocoex
import numpy as np
import pandas as pd
import pytest

import bbobgen
from bbobgen.core.records import Failed, Finished, TrialKey
from bbobgen.runner.failures import replay_command
from bbobgen.runner.replay import landscape, points
from bbobgen.storage import session
from tests.support import CHECKOUT, SMALL, config, outcomes, rows_of, stored

FOLDER = "results/small"
ONE = {"functions": 8, "instances": 1, "budget": 60}
TRIAL = {"function": 8, "dimension": 2, "instance": 1}
OPTIONS = ["--function", 8, "--dimension", 2, "--instance", 1]

CLIMB = """
def climb(problem, rng, step=1.0):
    x = rng.uniform(problem.lower_bounds, problem.upper_bounds)
    value = problem(x)
    for _ in range(24):
        moved = x + step * rng.standard_normal(problem.dimension)
        found = problem(moved)
        if found < value:
            x, value = moved, found
        problem.record("best", value)
"""


def climb(problem, rng):
    x = rng.uniform(problem.lower_bounds, problem.upper_bounds)
    while True:
        problem.constraint(x)
        problem.record("value", problem(x + rng.standard_normal(problem.dimension)))


def in_file(source=CLIMB):
    Path("mine.py").write_text(source)
    return ONE | {"algorithms": ["mine.py:climb"]}


def noisy_sphere(x, rng):
    return x @ x + rng.random() + np.random.random()


@pytest.mark.parametrize(
    ("suite", "engine", "function", "dimension", "algorithm"),
    [
        ("bbob", "coco", 8, 2, "rcga"),
        ("bbob", "fast", 21, 10, "l-shade"),
        ("bbob", "fast", 8, 2, "l-bfgs-b"),
        ("bbob-noisy", "coco", 104, 2, "random-search"),
        ("bbob-noisy", "fast", 106, 3, "rcga"),
        ("bbob-constrained", "coco", 2, 2, climb),
        ("cec2017", "plain", 5, 10, "random-search"),
        ([bbobgen.Function("noisy", noisy_sphere, -1, 1, dimensions=2)], "plain", 1, 2, "rcga"),
    ],
)
def test_it_is_the_stored_trial(suite, engine, function, dimension, algorithm):
    changes = {"suite": suite, "engine": engine, "functions": function, "dimensions": dimension}
    changes |= {"instances": "1-2", "algorithms": [algorithm]}
    outcome = list(outcomes(stored(FOLDER, **changes)).values())[1]
    trace = bbobgen.replay(
        SMALL | changes, algorithm=algorithm, function=function, dimension=dimension, instance=2
    )
    assert trace.matches_stored
    assert "This is the stored trial" in repr(trace)
    assert list(trace.points) == ["evaluation", "value", "error", *(f"x{j + 1}" for j in range(dimension))]
    logged = np.array([row[:3] for row in rows_of(outcome.log.texts()[1])])
    assert trace.points["evaluation"].tolist() == list(range(1, int(logged[-1, 0]) + 1))
    measure = trace.points["error"].fillna(trace.points["value"])
    np.testing.assert_allclose(measure.cummin()[logged[:, 0] - 1], logged[:, 2], rtol=1e-8)


def test_the_points_have_cocoexs_values_and_the_records_their_evaluations():
    trace = bbobgen.replay(SMALL | in_file(), algorithm="CLIMB", **TRIAL)
    official = cocoex.BareProblem("bbob", 8, 2, 1)
    values = np.array([official(x) for x in trace.points[["x1", "x2"]].to_numpy().copy()])
    np.testing.assert_allclose(trace.points["value"], values, rtol=1e-12)
    np.testing.assert_allclose(trace.points["error"], values - official.best_value(), rtol=1e-9)
    assert trace.restarts.tolist() == [26, 51]
    first_start = trace.records.iloc[:24]
    assert first_start["evaluation"].tolist() == list(range(2, 26))
    assert first_start["value"].tolist() == trace.points["value"].cummin()[1:25].tolist()
    assert trace.matches_stored is None
    assert not Path("results").exists()


@pytest.fixture
def store():
    return stored(FOLDER, **in_file())


def test_it_says_that_the_code_or_a_parameter_has_changed_and_stores_nothing(store, caplog):
    before = {file: file.read_bytes() for file in store.rglob("*") if file.is_file()}
    with_step = SMALL | ONE | {"algorithms": [{"use": "mine.py:climb", "params": {"step": 2}}]}
    assert "(step was not given, now 2)" in repr(bbobgen.replay(with_step, algorithm="climb", **TRIAL))

    harmless = bbobgen.replay(
        SMALL | in_file(CLIMB + "        problem.record('x', x)"), algorithm="climb", **TRIAL
    )
    assert harmless.matches_stored
    assert "changed since the trial was stored (mine.py has changed), but its log matches" in repr(harmless)

    edited = bbobgen.replay(SMALL | in_file(CLIMB.replace("24", "9")), algorithm="climb", **TRIAL)
    assert edited.matches_stored is False
    assert caplog.records[-1].levelno == logging.WARNING
    assert "(mine.py has changed). This is not the stored trial" in caplog.messages[-1]
    assert {file: file.read_bytes() for file in store.rglob("*") if file.is_file()} == before


def test_it_says_when_the_same_code_does_not_repeat():
    unseeded = in_file("import numpy\n" + CLIMB.replace("rng.uniform", "numpy.random.default_rng().uniform"))
    stored(FOLDER, **unseeded)
    assert "The code is the same, but this is not" in repr(
        bbobgen.replay(SMALL | unseeded, algorithm="climb", **TRIAL)
    )


def test_what_a_run_was_given_beside_its_config_comes_from_the_store():
    stored(FOLDER, functions=3, instances=[7, 7], seed=5, budget=77)
    other, trial = (
        SMALL | {"engine": "coco"},
        {"function": "f3", "dimension": 2, "instance": 7, "repetition": 2},
    )
    trace = bbobgen.replay(other, algorithm="rcga", **trial)
    assert (trace.matches_stored, len(trace.points)) == (True, 77)
    assert "seed was 5, now 6" in repr(bbobgen.replay(other, algorithm="rcga", seed=6, **trial))


@pytest.mark.parametrize(("number", "algorithm"), [(1, "rcgau"), (2, "spc-pnx")])
def test_it_repeats_a_trial_from_an_older_store(number, algorithm):
    folder = shutil.copytree(CHECKOUT / "tests" / "fixtures" / f"store-format-{number}", Path("results/kept"))
    found = outcomes(folder)
    key = next(key for key in found if key.algorithm == algorithm and isinstance(found[key], Finished))
    with session.reading(folder) as old:
        parameters = old.settings(algorithm)[key.function_and_dimension].parameters
    given = {"name": "kept", "algorithms": [{"use": algorithm, "params": parameters}], "dimensions": 2}
    assert bbobgen.replay(given, **key._asdict()).matches_stored


@pytest.mark.parametrize(
    ("wrong", "said"),
    [
        ({"algorithm": "rgca"}, "did you mean 'rcga'"),
        ({"function": 9}, "no function 9; choose from 1,8"),
        ({"function": "sphere"}, "unknown function 'sphere'"),
        ({"dimension": 3}, "no dimension 3; choose from 2"),
        ({"instance": 4}, "no instance 4; choose from 1-3"),
        ({"instance": 1.5}, "whole number"),
        ({"instance": 10**30}, "whole number"),
        ({"repetition": 2}, "no repetition 2"),
    ],
)
def test_a_trial_that_the_experiment_lacks_is_refused(wrong, said):
    with pytest.raises(bbobgen.InputError, match=said):
        bbobgen.replay(SMALL, **{"algorithm": "rcga", **TRIAL, **wrong})


def test_a_long_trial_is_thinned_and_says_so(monkeypatch, caplog):
    monkeypatch.setattr(points, "MOST_BYTES", 4000)
    stored(FOLDER, **ONE | {"budget": 1000})
    trace = bbobgen.replay(SMALL | ONE | {"budget": 1000}, algorithm="rcga", **TRIAL)
    assert trace.matches_stored
    assert trace.points.to_numpy().nbytes <= 4000
    assert trace.points["evaluation"].iloc[-1] == 1000
    assert "thinned to stay within 0.004 MB" in caplog.messages[-1]


def fails_late(x):
    secret = 42
    return 1 / (secret if x[0] < 0.9 else 0)


def test_a_failing_objectives_own_exception_is_raised_for_a_post_mortem():
    suite = [bbobgen.Function("late", fails_late, -1, 1, dimensions=2)]
    with pytest.raises(ZeroDivisionError) as raised:
        bbobgen.replay(
            {"suite": suite, "algorithms": ["rcga"]}, algorithm="rcga", **TRIAL | {"function": "late"}
        )
    innermost, _ = list(traceback.walk_tb(raised.tb))[-1]
    assert innermost.f_locals["secret"] == 42
    assert "at x = [" in raised.value.__notes__[0]


def test_a_profiler_sees_the_optimiser():
    with cProfile.Profile() as profile:
        bbobgen.replay(SMALL | ONE | {"algorithms": [climb]}, algorithm=climb, **TRIAL)
    assert pstats.Stats(profile).get_stats_profile().func_profiles["climb"].file_name == __file__


def test_a_compiled_optimiser_gives_one_trace_with_and_without_jit():
    given = SMALL | in_file(f"import numba\n{CLIMB}climb = numba.njit(climb)")
    compiled, plain = (bbobgen.replay(given, algorithm="climb", jit=jit, **TRIAL) for jit in (True, False))
    assert len(compiled.records) == 56
    pd.testing.assert_frame_equal(compiled.points, plain.points)
    pd.testing.assert_frame_equal(compiled.records, plain.records)


DEBUGGED = """
import numba

@numba.njit
def helper(problem, step):
    breakpoint()
    return 1 / (step - 21)

@numba.njit
def climb(problem, rng):
    problem(problem.lower_bounds)
    helper(problem, 21)
"""


def test_pdb_stops_at_a_breakpoint_and_then_post_mortem():
    command = [
        sys.executable,
        "-m",
        "pdb",
        "-m",
        "bbobgen",
        "replay",
        config(**in_file(DEBUGGED)),
        "--no-jit",
    ]
    typed = "continue\np 'stopped', 2 * step\ncontinue\np 'post mortem', problem.evaluations\nquit\nquit\n"
    done = subprocess.run(
        [*command, "--algorithm", "climb", *map(str, OPTIONS)], input=typed, capture_output=True, text=True
    )
    assert "('stopped', 42)" in done.stdout, done.stderr
    assert "('post mortem', 1)" in done.stdout


def test_a_failed_trials_command_replays_it_and_saves_what_it_had_evaluated(cli):
    changes = in_file(CLIMB + "    raise OSError('a bug of mine')")
    stored("out/small", lambda job: Failed("OSError: a bug of mine"), **changes)
    command = replay_command(TrialKey("climb", 8, 2, 1, 1), config(**changes), Path("out")).split()
    said = cli(*command[1:], "--csv", "tables/points.csv", "--plot", "trial.svg")
    assert said.code == 1
    assert said.err.splitlines()[1].endswith('mine.py", line 11, in climb')
    assert (
        "stopped by OSError after 25 evaluations.\nThis is the stored trial: it fails in the same" in said.out
    )
    assert len(pd.read_csv("tables/points.csv")) == 25
    assert pd.read_csv("tables/points-records.csv")["name"].tolist() == ["best"] * 24
    assert ">best<" in Path("trial.svg").read_text()


def test_a_wrong_kind_of_figure_is_refused_before_the_trial(cli):
    said = cli("replay", "no-such-config", "--algorithm", "rcga", *OPTIONS, "--plot", "trial.doc")
    assert (said.code, "--plot needs" in said.err) == (2, True)


def test_the_figure_in_two_dimensions_has_each_record_the_restarts_and_contours():
    trace = bbobgen.replay(SMALL | in_file(), algorithm="climb", **TRIAL)
    errors, record, plane = trace.plot().axes
    np.testing.assert_equal(errors.lines[0].get_ydata(), trace.points["error"].to_numpy())
    assert errors.lines[1].get_ydata()[-1] == trace.points["error"].min()
    assert [segment[0, 0] for segment in errors.collections[0].get_segments()] == [26, 51]
    assert record.get_title("left") == "best"
    np.testing.assert_equal(record.lines[0].get_ydata(), trace.records["value"].to_numpy())
    contours, dots = plane.collections
    assert contours.levels[0] > 149.15 > contours.levels[0] - 20  # just above f_opt
    np.testing.assert_equal(np.array(dots.get_offsets()), trace.points[["x1", "x2"]].to_numpy())


def test_the_figure_in_more_dimensions_has_a_column_for_each_variable():
    trace = bbobgen.replay(SMALL | ONE | {"dimensions": 3}, algorithm="rcga", **TRIAL | {"dimension": 3})
    across, height = np.array(trace.plot().axes[-1].collections[0].get_offsets()).T
    np.testing.assert_equal(height[across.round() == 3], trace.points["x3"].to_numpy())


def test_a_slow_function_gets_no_contours_and_points_without_values_can_be_drawn(monkeypatch):
    suite = [bbobgen.Function("slow", lambda x: np.nan, -1, 1, dimensions=2)]
    given = {"suite": suite, "algorithms": ["random-search"], "budget": 5}
    trace = bbobgen.replay(given, algorithm="random-search", **TRIAL | {"function": 1})
    monkeypatch.setattr(landscape, "MOST_SECONDS", 0)
    errors, plane = trace.plot().axes
    assert "too slow" in plane.get_xlabel()
    assert "100.0% of the points have none" in errors.get_ylabel()
