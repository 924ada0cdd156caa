import os
import signal
import sys
from pathlib import Path

import psutil
import pytest

import bbobgen
from bbobgen.core.records import Failed, Finished
from bbobgen.runner.driver import PATIENCE
from bbobgen.storage import session
from tests.support import SMALL, config, finished_count, outcomes, own, spawn, stored, wait_until


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_run_killed_again_and_again_ends_as_an_undisturbed_one(cli):
    settings = {
        "functions": "1-24",
        "instances": "1-4",
        "algorithms": ["rcga", own("sample", params={"pause": 0.02})],
    }
    config(**settings)
    for count in (1, 30):
        run = spawn("run", "small.yaml", "-j", 1)
        wait_until(lambda count=count: finished_count("results/small") >= count)
        workers = psutil.Process(run.pid).children(recursive=True)
        run.kill()
        run.communicate()
        wait_until(lambda workers=workers: all(map(has_ended, workers)), 20)
    assert finished_count("results/small") < 192
    assert cli("postprocess", "results/small", "--tables-only").code == 0
    assert "incomplete" in Path("results/small/report/index.html").read_text()
    assert Path("results/small/coco/rcga/bbobexp_f1.info").exists()
    assert cli("run", "small.yaml").code == 0
    assert outcomes("results/small") == outcomes(stored("undisturbed", **settings))


@pytest.mark.skipif(sys.platform == "win32", reason="it cannot send these signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_stops_compiled_code_and_a_second_run_is_refused(cli, stop):
    endless = {"use": "random-search", "overrides": [{"functions": 8, "budget": 1e14}]}
    run = spawn("run", config(algorithms=[endless]), "-j", 2, start_new_session=True)
    try:
        wait_until(lambda: finished_count("results/small") >= 2)
        code, _, error = cli("run", "small.yaml")
        assert (code, "another bbobgen is writing" in error) == (2, True)
        workers = psutil.Process(run.pid).children(recursive=True)
        os.killpg(run.pid, stop) if stop == signal.SIGINT else run.send_signal(stop)
        said = run.communicate(timeout=60)[0]
    finally:
        run.kill()
    assert run.returncode == 130
    assert "Traceback" not in said
    wait_until(lambda: all(map(has_ended, workers)), 20)
    assert not any(isinstance(found, Failed) for found in outcomes("results/small").values())


@pytest.mark.parametrize(("engine", "room"), [("fast", 150_000), ("coco", 150_000), ("fast", 10_000)])
def test_a_full_disk_loses_nothing(cli, engine, room):
    resource = pytest.importorskip("resource")
    settings = {"functions": "1-24", "engine": engine}
    undisturbed = outcomes(stored("undisturbed", **settings))
    run = spawn(
        "run",
        config(**settings),
        "-j",
        1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    said = run.communicate()[0]
    assert run.returncode == 1
    assert "disk full" in said
    assert "Traceback" not in said
    assert cli("run", "small.yaml", "-j", 1).code == 0
    assert outcomes("results/small") == undisturbed


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("raise", "ZeroDivisionError: a bug of mine"),
        ("sys.exit", "SystemExit: giving up"),
        ("segfault", "crashed: Fatal Python error: Segmentation fault"),
        ("exit", "EXIT(3)"),
        ("hang", "exceeded trial_timeout"),
    ],
)
def test_a_fault_fails_its_trial_alone_and_is_retried(cli, fault, said):
    faulty = own("faulty", params={"fault": fault, "dimension": 2, "unless": "mended"})
    config(algorithms=[faulty], functions=8, dimensions="2,3", instances=1, trial_timeout=3)
    assert cli("run", "small.yaml", "-j", 1).code == 1
    failed, finished = outcomes("results/small").values()
    assert isinstance(finished, Finished)
    assert said in failed.traceback
    assert fault == "exit" or "in faulty" in failed.traceback
    assert said in cli("status", "results/small").out
    if fault == "raise":
        Path("mended").touch()
        assert "finished 1 trial," in cli("run", "small.yaml").out
        assert finished_count("results/small") == 2


def test_an_optimiser_that_always_fails_is_stopped_and_can_be_mended_under_its_name(cli):
    code, out, _ = cli(
        "run", config(algorithms=[own("idle", name="mine"), "rcga"], functions="1-24"), "-j", 1
    )
    assert code == 1
    assert "stopped early" in out
    assert (
        PATIENCE
        <= sum(isinstance(found, Failed) for found in outcomes("results/small").values())
        <= PATIENCE + 2
    )
    assert finished_count("results/small") == 72
    assert cli("run", config(algorithms=[own("sample", name="mine"), "rcga"]), "-j", 1).code == 0
    with session.reading(Path("results/small")) as results:
        assert set(results.statuses().values()) == {"finished"}


def test_python_callers_are_warned_of_failures():
    with pytest.warns(RuntimeWarning, match="(?s)6 trials failed.*without evaluating"):
        results = bbobgen.run(SMALL, algorithms=[lambda problem, rng: None], jobs=1)
    assert set(results.trials()["status"]) == {"failed"}


def test_a_failure_begins_at_the_users_frames_and_ends_with_its_replay_command(cli):
    config(algorithms=[own("faulty")], functions=8, dimensions=3, instances=1)
    command = "bbobgen replay small.yaml --algorithm faulty --function 8 --dimension 3 --instance 1"
    for said in (cli("run", "small.yaml").out, cli("status", "results/small").out):
        message = said[said.index("Traceback") :].partition("\n\n")[0].splitlines()
        assert "in faulty" in message[1]
        assert message[-1].endswith(command)
        assert "Running again retries them" in said


def test_a_trial_whose_function_raises_keeps_its_best_point_and_gets_advice_that_helps(cli):
    def simulate(x):
        if x[0] > 0.5:
            raise OSError("no convergence")
        return 2 - x[0]

    def climb(problem, rng):
        for x in (0.0, 0.25, 0.125, 0.75):
            problem([x])

    suite = [bbobgen.Function("simulate", simulate, [0], [1])]
    with pytest.warns(RuntimeWarning) as caught:
        bbobgen.run({"suite": suite, "algorithms": [climb], "instances": 1, "budget": 10})
    (failed,) = outcomes("results/experiment").values()
    assert (failed.best_point, failed.best_value) == ((0.25,), 1.75)
    assert str(caught[0].message).endswith("function=1, dimension=1, instance=1)")
    for said in (str(caught[0].message), cli("status", "results").out):
        assert "1.75, at x = [0.25]" in said
        assert "return float('nan')" in said
        assert "retries them" not in said


def test_a_run_says_when_an_optimiser_evaluates_nan(cli):
    code, _, error = cli("run", config(algorithms=[own("only_nan"), "rcga"], instances=1, budget=20))
    (warning,) = [line for line in error.splitlines() if line.startswith("Warning")]
    assert code == 0
    assert "only_nan" in warning
    assert "NaN" in warning
