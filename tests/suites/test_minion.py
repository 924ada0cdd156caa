"""CEC-2017 and CEC-2022: their functions, protocols and tables."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ioh
import minionpy
import numpy as np
import pytest

import bbobgen
from bbobgen.config.reader import read_experiment
from bbobgen.core.problem import TrialOver, TrialProblem
from bbobgen.engines.plain.engine import PlainEngine
from bbobgen.suites.cec2017 import CEC2017
from bbobgen.suites.cec2022 import CEC2022
from bbobgen.suites.suite import Task
from tests.support import stored

POINTS = np.random.default_rng(1).uniform(-100, 100, (200, 20))
OPTIMA_2022 = [300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700]


def organisers_data(suite, name):
    folder = Path(minionpy.__file__).parent / "cec_input_data" / f"input_data_{suite.name[3:]}"
    return np.array((folder / name).read_text().split(), float)


def optimum_of(suite, function, dimension):
    shift = organisers_data(suite, f"shift_data_{function}.txt")[:dimension]
    if (suite, function) == (CEC2017, 9):  # its Levy function is least where the rotated point is all ones
        rotation = organisers_data(suite, f"M_9_D{dimension}.txt").reshape(dimension, dimension)
        return shift + np.linalg.solve(rotation, np.ones(dimension))
    return shift


def in_a_new_thread(work):
    """Where minionpy has loaded nothing yet."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


@pytest.mark.parametrize("suite", [CEC2017, CEC2022], ids=str)
def test_every_trial_ends_at_the_organisers_optimum(suite):
    for function in suite.functions:
        value = 100 * function if suite == CEC2017 else OPTIMA_2022[function - 1]
        for dimension in suite.dimensions:
            optimum = optimum_of(suite, function, dimension)
            assert bbobgen.problem(suite.name, function, dimension)(optimum) == pytest.approx(value, abs=1e-9)
            engine = PlainEngine(Task(suite, function, dimension, 1), 100, np.random.default_rng(0))
            with pytest.raises(TrialOver):
                TrialProblem(engine)([optimum + 1, optimum * np.nan, optimum, optimum + 2])
            result = engine.finish()
            assert (result.evaluations, result.best_point) == (3, tuple(optimum))
            assert 0 <= result.best_error < 1e-9


@pytest.mark.parametrize("function", [1, 2, 4, 6, 7, 8, 10, 11, 12])  # ioh's others are not the organisers'
def test_cec2022_is_iohs(function):
    for dimension in CEC2022.dimensions:
        theirs = ioh.get_problem(1000 + function, 1, dimension, ioh.ProblemClass.CEC2022)
        points = POINTS[:10, :dimension]
        ours = bbobgen.problem("cec2022", function, dimension)(points)
        np.testing.assert_allclose(ours, [theirs(point) for point in points], rtol=1e-9)


@pytest.mark.parametrize("function", [1, 3, 5, 9, 12])
def test_one_suite_never_runs_on_the_others_data(function):
    points = POINTS[:3, :10]
    families = minionpy.CEC2017Functions, minionpy.CEC2022Functions
    expected = [in_a_new_thread(lambda family=family: family(function, 10)(points)) for family in families]
    ours = [bbobgen.problem(name, function, 10) for name in ("cec2017", "cec2022")]
    assert [problem(points).tolist() for problem in ours * 2] == expected * 2


@pytest.mark.parametrize(
    ("name", "functions", "runs", "budgets"),
    [
        ("CEC-2017", [1, *range(3, 31)], 51, {10: 100_000, 30: 300_000, 50: 500_000, 100: 1_000_000}),
        ("cec2022", list(range(1, 13)), 30, {10: 200_000, 20: 1_000_000}),
    ],
)
def test_the_defaults_are_the_protocols(name, functions, runs, budgets):
    experiment = read_experiment({"suite": name, "algorithms": "rcga"})
    assert (list(experiment.functions), len(experiment.runs)) == (functions, runs)
    assert {d: experiment.setting("rcga", 1, d).budget for d in experiment.dimensions} == budgets


def test_the_checkpoints():
    thousands = [1, 2, 3, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100]
    assert CEC2017.error_tables.counts(30, 300_000) == [3000 * k for k in thousands]
    counts = CEC2022.error_tables.counts(10, 200_000)
    assert (len(counts), counts[:3], counts[::5]) == (16, [200, 316, 502], [200, 2000, 20_000, 200_000])
    assert CEC2022.error_tables.counts(20, 1_000_000)[::5] == [125, 2500, 50_000, 1_000_000]
    assert CEC2017.error_tables.counts(10, 3) == [1, 2, 3]


def test_ranges_pass_over_the_withdrawn_function():
    def chosen(functions):
        return read_experiment({"suite": "cec2017", "algorithms": "rcga", "functions": functions}).functions

    assert (chosen("1-30"), chosen("1-4")) == (CEC2017.functions, (1, 3, 4))
    for functions in (2, "1,2,3", "2-5"):
        with pytest.raises(bbobgen.InputError, match=r"withdrew f2$"):
            chosen(functions)


def test_the_error_table_has_the_exact_error_at_each_checkpoint():
    seen = []

    def solve_by_script(job):
        points = np.random.default_rng(job.key.instance).uniform(-100, 100, (1234, 10))
        values = np.array(in_a_new_thread(lambda: minionpy.CEC2022Functions(2, 10)(points))) - 400
        if job.key.instance == 1:
            points[700], values[700] = optimum_of(CEC2022, 2, 10) + 1e-6, 0
        seen.append(np.minimum.accumulate(values))
        with job.engine() as engine:
            engine.evaluate(points, np.empty(len(points)))
            return job.finish(engine, seconds=0)

    settings = {"suite": "cec2022", "engine": "plain", "functions": 2, "dimensions": 10, "budget": 1234}
    results = bbobgen.load(stored(outcome_of=solve_by_script, instances="1-4", **settings))
    table = results.protocol_errors()
    assert list(table)[4:] == ["evaluations", "best", "worst", "median", "mean", "std", "runs"]
    errors = np.array(seen)[:, table["evaluations"] - 1]
    expected = [errors.min(0), errors.max(0), np.median(errors, 0), errors.mean(0), errors.std(0, ddof=1)]
    np.testing.assert_allclose(table[["best", "worst", "median", "mean", "std"]].T, expected, rtol=1e-13)
    assert results.trials()["best_error"][0] > table["best"].iloc[-1] == 0
    (success,) = results.protocol_success().itertuples()
    assert (success.best, success.success_rate_percent) == (701, 25)


def test_the_report_has_the_protocols_tables(cli):
    folder = stored(suite="cec2017", engine="plain", functions="1-3", dimensions=10)
    assert cli("postprocess", folder, "--tables-only").code == 0
    assert len((folder / "report" / "cec2017_errors.csv").read_text().splitlines()) == 1 + 2 * 14
    assert "f3 & 300 & 3 &" in (folder / "report" / "cec2017_errors.tex").read_text()


def test_without_the_extra_results_open_and_a_run_says_what_to_install(monkeypatch):
    folder = stored(suite="cec2022", engine="plain", functions=1, dimensions=10)
    monkeypatch.setitem(sys.modules, "minionpy", None)
    assert len(bbobgen.load(folder).trials()) == 3
    with pytest.raises(bbobgen.InputError, match=r"`cec` extra.*pip install"):
        bbobgen.problem("cec2017", 1, 10)
    with pytest.raises(bbobgen.InputError, match=r"^suite: the suite cec2022 needs .*pip install minionpy"):
        read_experiment({"suite": "cec2022", "algorithms": "rcga"})
