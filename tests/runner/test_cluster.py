import json
import shutil
import socket
import subprocess
import sys
import threading
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import cloudpickle
import psutil
import pytest
from distributed import KilledWorker

from bbobgen.config.reader import read_experiment
from bbobgen.runner import cluster as on_dask
from bbobgen.runner.job import Job
from tests.support import (
    OPTIMISERS,
    SMALL,
    config,
    finished_count,
    outcomes,
    solve,
    spawn,
    stored,
    wait_until,
)


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and a way to start workers, on loopback and in a folder of their own."""
    folder, started = tmp_path / "elsewhere", []
    folder.mkdir()

    def dask(*arguments):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *loopback, "--scheduler-file", "scheduler.json"]
        started.append(
            psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        )
        return started[-1]

    try:
        dask("scheduler", "--port", "0")
        wait_until(
            lambda: (
                (folder / "scheduler.json").exists() and (folder / "scheduler.json").read_text().endswith("}")
            )
        )
        yield (
            json.loads((folder / "scheduler.json").read_text())["address"],
            partial(dask, "worker", "--nthreads", "1"),
        )
    finally:
        for process in started:
            with suppress(psutil.NoSuchProcess):
                for member in [process, *process.children(recursive=True)]:
                    member.kill()
            process.wait()


def test_a_cluster_that_loses_its_workers_says_so_and_gives_the_local_results(cluster):
    address, start_worker = cluster
    mine = Path(shutil.copy(OPTIMISERS, "mine.py"))
    settings = {
        "functions": "1-12",
        "algorithms": ["rcga", {"use": "mine.py:sample", "params": {"pause": 0.05}}],
    }
    local = outcomes(stored("local", **settings))
    run = spawn("run", config(**settings), "--scheduler", address)
    try:
        assert any("has no workers" in line for line in run.stdout)
        mine.unlink()  # the workers cannot be reading it
        doomed = start_worker("--no-nanny")
        assert any("has 1 worker now" in line for line in run.stdout)
        wait_until(lambda: doomed.children() and finished_count("results/small") >= 5)
        doomed.kill()
        assert finished_count("results/small") < len(local)
        assert any("has no workers" in line for line in run.stdout)
        start_worker("--nanny")
        said = run.communicate(timeout=200)[0]
    finally:
        run.kill()
    assert run.returncode == 0, said
    assert outcomes("results/small") == local


def test_a_scheduler_that_does_not_answer(cli, monkeypatch):
    monkeypatch.setattr(on_dask, "_SECONDS_TO_CONNECT", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        code, _, error = cli("run", config(), "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert (code, "no Dask scheduler answers" in error) == (2, True)


def test_a_missing_dask_gives_the_install_command(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install "dask[distributed]"' in cli("run", config(), "--scheduler", "unused").err


def test_a_trial_that_dask_gives_up_on_fails_alone(monkeypatch):
    experiment = read_experiment(SMALL | {"functions": 1, "instances": "1-12"})
    jobs, lost = [Job.of(experiment, key) for key in experiment.trials()], []

    def submit(function, work, *arguments):
        future, keys = Future(), [job.key for job in cloudpickle.loads(work)[0]]
        if jobs[4].key in keys:
            lost.append(len(keys))
            future.set_exception(KilledWorker("a task", SimpleNamespace(address="tcp://127.0.0.1:1"), 3))
        else:
            future.set_result(function(work, *arguments))
        return future

    executor = SimpleNamespace(submit=submit)
    client = SimpleNamespace(get_executor=lambda pure: executor, nthreads=lambda: {"a worker": 1})
    monkeypatch.setattr("distributed.Client", lambda *_, **__: client)
    monkeypatch.setattr(on_dask.ClusterPool, "seconds_per_group", 1000)
    monkeypatch.setattr(on_dask, "_of_this_thread", threading.local())
    results = on_dask.ClusterPool("unused").map(jobs)
    on_dask._of_this_thread.worker.close()
    assert lost[0] > lost[1] == 1
    assert "wall time" in results.pop(4).cause
    assert [finished.log for finished in results] == [solve(job).log for job in jobs[:4] + jobs[5:]]
