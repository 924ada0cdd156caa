import os
from dataclasses import replace

import pytest

from bbobgen.algorithms.registry import BUILT_IN
from bbobgen.config.reader import read_experiment
from bbobgen.core.records import Failed
from bbobgen.engines.fast.engine import FastEngine
from bbobgen.runner import watchdog
from bbobgen.runner.compiling import compile_algorithm, compile_kernel
from bbobgen.runner.job import Job
from bbobgen.runner.worker import Worker
from bbobgen.suites.bbob import BBOB
from tests.support import OPTIMISERS, SMALL, solve


@pytest.fixture(scope="module")
def worker():
    worker = Worker()
    yield worker
    worker.close()


def job_of(function, engine="coco", **params):
    entry = {
        "use": f"{OPTIMISERS.with_name('misbehaving.py')}:{function}",
        "params": params,
        "name": str(params),
    }
    experiment = read_experiment(SMALL | {"algorithms": [entry], "engine": engine, "budget": 310})
    return Job.of(experiment, next(experiment.trials()))


@pytest.mark.parametrize("then", ["raises", "exits", "hangs", "holds the lock", "crashes"])
def test_a_trial_that_is_over_counts_whatever_the_optimiser_does_next(worker, caplog, monkeypatch, then):
    if then == "holds the lock":  # only the parent can end this one, and it need not wait so long
        monkeypatch.setattr(watchdog, "GRACE", 0.2)
    job = job_of("afterwards", then=then)
    finished = worker.run(job)
    expected = solve(replace(job, setting=replace(job.setting, parameters={})))
    assert replace(finished, seconds=0) == replace(expected, seconds=0)
    assert finished.evaluations == 310
    assert ("hung or crashed" in caplog.text) == (then not in ("raises", "exits"))


@pytest.mark.parametrize("engine", ["fast", "coco"])
def test_a_thread_pool_passes_the_end_on(engine):
    assert solve(job_of("in_a_thread_pool", engine)).evaluations == 310


@pytest.mark.skipif(not hasattr(os, "fork"), reason="only a fork can inherit the problem")
@pytest.mark.parametrize("swallows", [False, True])
def test_a_call_from_another_process_fails_the_trial_with_the_cause(worker, swallows):
    failed = worker.run(job_of("in_forked_processes", "fast", swallows=swallows))
    assert isinstance(failed, Failed)
    assert "called from another process" in failed.cause


def test_a_new_process_finds_what_it_is_to_compile():
    worker = Worker()
    try:
        kernel, algorithm = FastEngine.kernels(BBOB)[0], BUILT_IN["random-search"]
        worker.call(compile_kernel, kernel.name)
        worker.call(compile_algorithm, algorithm)
        assert kernel.is_cached and not algorithm.needs_compiling
    finally:
        worker.close()
