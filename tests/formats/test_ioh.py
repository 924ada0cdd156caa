import json
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import ioh
import iohinspector
import numpy as np
import pandas as pd
import pytest

import bbobgen
from bbobgen.core.records import Failed
from bbobgen.formats.ioh.suite_names import ioh_name
from bbobgen.suites.bbob import BBOB
from tests.engines.coco.test_suites import STAND_IN, descended
from tests.support import CHECKOUT, read_results, solve, stored

TARGETS = [10, 1, 1e-3, 1e-8]


def inspected(folder):
    manager = iohinspector.DataManager()
    with warnings.catch_warnings(action="error"):  # it only warns of a file that it cannot read
        manager.add_folder(str(folder))
    return manager


def exported(cli, *arguments, output="out"):
    code, _, error = cli("export", *arguments, "--format", "ioh", "-o", output)
    assert code == 0, error
    return output


def one_failure(job):
    return Failed("no") if (*job.key.function_and_dimension, job.key.instance) == (1, 2, 2) else solve(job)


@pytest.mark.parametrize(
    "changes",
    [
        {"algorithms": ["rcgau", {"name": '../"µ\\.dat', "use": "rcga"}], "repetitions": 2, "budget": 2000},
        {"dimensions": "2,10", "engine": "coco", "outcome_of": one_failure},
        {"suite": "cec2005", "dimensions": 10},
        {"suite": "bbob-constrained", "engine": "coco", "algorithms": [STAND_IN], "outcome_of": descended},
    ],
)
def test_iohinspector_finds_our_runtimes_in_an_export_and_so_does_load(cli, changes):
    ours = read_results([stored(**changes)])
    manager = inspected(exported(cli, "small"))
    data = pd.DataFrame(manager.load(monotonic=True, include_meta_data=True).to_dict(as_series=False))
    assert manager.n_runs == data["data_id"].nunique() == len(ours.trials())
    for row in ours.ert(TARGETS).itertuples():
        cell = data.query(
            "algorithm_name == @row.algorithm & function_id == @row.function & dimension == @row.dimension"
        )
        hits = cell[cell["raw_y"] <= row.target].groupby("data_id")["evaluations"].min()
        spent = hits.combine_first(cell.groupby("data_id")["evals"].max()).sum()
        assert row.ert == pytest.approx(spent / len(hits) if len(hits) else np.inf)
    again = read_results(["out"])
    for table in (bbobgen.Results.ert, bbobgen.Results.fixed_budget, bbobgen.Results.ranking):
        pd.testing.assert_frame_equal(*(in_order(table(results)) for results in (again, ours)))


def in_order(table):
    return table.sort_values("algorithm", kind="stable", ignore_index=True)


def test_an_export_takes_a_selection_and_replaces_only_an_earlier_export(cli):
    exported(cli, stored(algorithms=["rcga", "rcgau"]))
    Path("out/bbob/rcga/notes.txt").write_text("mine")
    exported(cli, "small", "--algorithms", "rcgau", "--functions", "8")
    assert inspected("out").overview.select("algorithm_name", "function_id").rows() == [("rcgau", 8)] * 3
    assert Path("out/bbob/rcga/notes.txt").read_text() == "mine"
    assert "would replace what it reads" in cli("export", "out", "--format", "ioh", "-o", "out").err
    logged("theirs/bbob", "rcga")
    assert "not an export" in cli("export", "small", "--format", "ioh", "-o", "theirs").err
    assert cli("export", "small", "--format", "ioh", "-o", "out/bbob/rcga/notes.txt").code == 2
    assert "65,535" in cli("export", stored("far", instances=70_000), "--format", "ioh", "-o", "x").err


def test_an_export_inside_its_experiment_is_not_loaded_twice(cli):
    exported(cli, stored(), output="small/ioh")
    with pytest.warns(RuntimeWarning, match="Exports beside their experiments"):
        assert len(bbobgen.load("small").trials()) == 6


def test_a_users_suite_is_exported_with_its_errors_and_its_logs_are_not_ranked_with_it(cli):
    suite = {"suite": f"{CHECKOUT}/experiments/engineering.py:suite", "functions": "truss", "engine": "plain"}
    ours = read_results([stored(**suite)])
    assert inspected(exported(cli, "small")).overview["function_name"].to_list() == ["truss"] * 3
    assert read_results(["out"]).ert()["ert"].tolist() == ours.ert()["ert"].tolist()
    assert read_results(["small", "out"]).ranking()["suite"].nunique() == 2


def test_bbobs_functions_have_iohs_names():
    assert {function: ioh_name(BBOB, function) for function in BBOB.functions} == ioh.problem.BBOB.problems


def logged(root, folder="run", problems=None, **options):
    """A hill climber under ioh's own logger. Returns each run's errors, or values if it has no optimum."""
    logger, rng, runs = (
        ioh.logger.Analyzer(root=root, folder_name=folder, **options),
        np.random.default_rng(1),
        [],
    )
    for problem in problems or [ioh.get_problem(1, instance, 2) for instance in (1, 2, 3)]:
        problem.attach_logger(logger)
        x, values = np.zeros(2), []
        for step in 0.96 ** np.arange(300):
            candidate = x + step * rng.normal(size=2)
            values.append(problem(candidate))
            x = candidate if values[-1] == min(values) else x
        runs.append(np.array(values) - (problem.optimum.y if np.isfinite(problem.optimum.y) else 0))
        problem.reset()
    logger.close()
    return runs


@pytest.mark.parametrize("packing", ["", "zip"])
@pytest.mark.parametrize("options", [{}, {"store_positions": True, "triggers": [ioh.logger.trigger.ALWAYS]}])
def test_iohs_logs_give_the_runtimes_that_the_optimiser_saw(options, packing):
    runs = logged("logs", algorithm_name="climber", **options)
    with warnings.catch_warnings(action="error"):
        results = bbobgen.load(shutil.make_archive("packed", packing, "logs") if packing else "logs")
    trials = results.trials()
    assert trials[["algorithm", "suite", "instance"]].to_numpy().tolist() == [
        ["climber", "bbob", i] for i in (1, 2, 3)
    ]
    # By default ioh logs no improvement below 1e-10.
    assert trials["best_error"].tolist() == pytest.approx([run.min() for run in runs], abs=1e-10)
    for row in results.ert(TARGETS).itertuples():
        hits = [np.flatnonzero(run <= row.target)[:1] + 1 for run in runs]
        assert row.ert == pytest.approx(
            sum(hit[0] if hit.size else 300 for hit in hits) / sum(map(len, hits))
        )


def test_a_near_miss_is_not_rounded_to_a_hit():
    logger, problem = ioh.logger.Analyzer(root="logs"), ioh.get_problem(1, 1, 2)
    problem.attach_logger(logger)
    problem(problem.optimum.x + np.array([np.sqrt(1.004e-8), 0]))
    problem.reset()
    logger.close()
    assert bbobgen.load("logs").ert([1e-8])["successes"].tolist() == [0]


def test_logs_under_iohs_default_name_are_not_pooled_and_sparse_ones_are_called_so():
    every_seventh = ioh.logger.trigger.Each(7)
    logged("logs", "a")
    logged("logs", "b", triggers=[every_seventh])
    with pytest.warns(RuntimeWarning) as said:
        names = set(bbobgen.load("logs").trials()["algorithm"])
    assert names == {"algorithm_name (a)", "algorithm_name (b)"}
    assert sum("lack improvements" in str(warning.message) for warning in said) == 1


def test_values_below_zero_are_measured_from_the_best_of_all_logs():
    sunken = ioh.wrap_problem(lambda x: float(abs(x[0] - 1) + abs(x[1]) - 50), "sunken", dimension=2)
    runs = logged("logs", problems=[sunken] * 3)
    with pytest.warns(RuntimeWarning, match="give no optima"):
        trials = bbobgen.load("logs").trials()
    assert trials["best_error"].min() == 0
    assert trials["best_error"].argsort().tolist() == np.argsort([run.min() for run in runs]).tolist()


@pytest.mark.parametrize(
    ("file", "damage", "cause"),
    [
        ("*.json", lambda text: text[:-20], "not whole JSON"),
        ("*.json", lambda text: text.replace('"maximization": false', '"maximization": true'), "maximised"),
        ("*.json", lambda text: text.replace('"instance"', '"other"'), "lacks 'instance'"),
        ("*.json", lambda text: text.replace('"evals": 300', '"evals": 30'), "has a later one"),
        ("*.dat", lambda text: text[: text.rindex("evaluations")], "lists a run that"),
        ("*.dat", lambda text: text.replace(".", ",", 1), "line 2 of"),
    ],
)
def test_damage_is_named(file, damage, cause):
    logged("logs")
    (path,) = Path("logs").rglob(file)
    path.write_text(damage(path.read_text()))
    with pytest.raises(bbobgen.InputError, match=cause):
        bbobgen.load("logs")


def test_a_run_that_was_cut_off_is_left_out_and_other_json_is_ignored():
    logged("logs")
    Path("logs/settings.json").write_text("{")
    (path,) = Path("logs/run").glob("*.json")
    index = json.loads(path.read_text())
    index["scenarios"][0]["runs"].pop()
    path.write_text(json.dumps(index))
    with pytest.warns(RuntimeWarning, match="1 trial cut off"):
        assert len(bbobgen.load("logs").trials()) == 2


def logged_every_tenth(*runs):
    """Each run is a list of errors on the sphere, with the instances 1, 2 and so on."""
    every_tenth = ioh.logger.trigger.Each(10)
    logger = ioh.logger.Analyzer(root="logs", triggers=[every_tenth])
    for instance, errors in enumerate(runs, 1):
        problem = ioh.get_problem(1, instance, 2)
        problem.attach_logger(logger)
        for error in errors:
            problem(problem.optimum.x + np.array([np.sqrt(error), 0]))
        problem.reset()
    logger.close()


def falling_to(error):
    return error + np.arange(19.0, -1, -1)


@pytest.mark.parametrize("unlisted", [0, 1])
def test_a_run_that_ioh_leaves_out_of_its_index_lends_no_other_its_data(unlisted):
    runs = [falling_to(2), falling_to(8)]
    runs.insert(unlisted, np.zeros(20))  # none of its logged evaluations improves on the first
    logged_every_tenth(*runs)
    with pytest.warns(RuntimeWarning) as said:
        trials = bbobgen.load("logs").trials()
    assert trials["best_error"].tolist() == pytest.approx([2, 8])
    assert trials["instance"].tolist() == [2 - unlisted, 3]
    assert any("did not list them in its index: 1 run " in str(warning.message) for warning in said)


def test_runs_that_cannot_be_told_apart_are_refused():
    logged_every_tenth([2] * 10 + [3] * 10, [*falling_to(2)[10:], *[9] * 10])
    with pytest.raises(bbobgen.InputError, match="lists 1 of the 2 runs"):
        bbobgen.load("logs")


@pytest.mark.parametrize("store_positions", [True, False])
def test_a_point_outside_the_box_has_the_error_that_the_optimiser_saw(store_positions):
    logger, seen = ioh.logger.Analyzer(root="logs", store_positions=store_positions), []
    for function in BBOB.functions:
        problem = ioh.get_problem(function, 1, 3)
        problem.attach_logger(logger)
        seen.append(problem([6.0, 1.0, -7.5]) - problem.optimum.y)
        problem.reset()
    logger.close()
    with warnings.catch_warnings(action="error"):
        assert bbobgen.load("logs").trials()["best_error"].tolist() == pytest.approx(seen, rel=1e-9)


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"store_positions": True, "triggers": [ioh.logger.trigger.ALWAYS]}, None),
        ({"store_positions": True}, "may have seen better ones"),
        ({}, "errors there are too small"),
    ],
)
def test_a_run_that_leaves_the_box_is_exact_or_comes_with_a_warning(options, warning):
    logger, problem = ioh.logger.Analyzer(root="logs", **options), ioh.get_problem(23, 1, 2)
    problem.attach_logger(logger)
    seen = (
        np.array([problem(x) for x in np.random.default_rng(1).uniform(-9, 9, (60, 2))]) - problem.optimum.y
    )
    problem.reset()
    logger.close()
    if warning:
        with pytest.warns(RuntimeWarning, match=warning):
            bbobgen.load("logs")
    else:
        with warnings.catch_warnings(action="error"):
            table = bbobgen.load("logs").fixed_budget(range(1, 61))
        assert table["median"].tolist() == pytest.approx(np.minimum.accumulate(seen), abs=1e-4)


def test_wrapped_problems_are_told_apart_by_name():
    program = """if True:
        import sys, ioh
        logger = ioh.logger.Analyzer(root="logs", folder_name=sys.argv[1], algorithm_name=sys.argv[1])
        for name in sys.argv[2:]:
            problem = ioh.wrap_problem(lambda x: float(len(name)), name, dimension=2)
            problem.attach_logger(logger)
            problem([0, 0])
            problem.reset()
        logger.close()
    """
    for arguments in (["one", "beam", "truss"], ["two", "truss", "spring", "beam"]):
        subprocess.run([sys.executable, "-c", program, *arguments], check=True)
    with pytest.warns(RuntimeWarning):
        trials = bbobgen.load("logs").trials()
    errors = trials.groupby("function")["best_error"].apply(list)
    assert errors.to_dict() == {1121: [4, 4], 1122: [5, 5], 1123: [6]}
