"""Groups of trials: how they are sized, and that they weaken no promise."""

import os
import sys
from contextlib import closing
from dataclasses import replace

import psutil
import pytest

from bbobgen.compiled import jit
from bbobgen.config.reader import read_experiment
from bbobgen.core.records import Failed, Setting
from bbobgen.core.system import fork_server
from bbobgen.runner.grouping import MOST_JOBS_IN_A_GROUP, Durations, JobQueue
from bbobgen.runner.job import Job
from bbobgen.runner.pools import LocalPool
from bbobgen.runner.startup import warm_up_workers
from bbobgen.runner.worker import Worker
from tests.support import OPTIMISERS, SMALL, solve

MISBEHAVING = f"{OPTIMISERS.with_name('misbehaving.py')}:with_fault"


@pytest.fixture(scope="module")
def mixed_jobs():
    experiment = read_experiment(SMALL | {"algorithms": [MISBEHAVING, "rcga"], "instances": "1-10"})
    return [Job.of(experiment, key) for key in experiment.trials()]


@pytest.fixture(scope="module")
def jobs(mixed_jobs):
    return [job for job in mixed_jobs if job.codes and job.key.function == 1]


@pytest.fixture(scope="module")
def worker():
    with closing(Worker()) as worker:
        yield worker


def having(fault, job, **changes):
    return replace(job, setting=Setting(job.setting.budget, {"fault": fault}), **changes)


def run_group(worker, group, **options):
    results = []
    rest = worker.run_group(group, lambda job, report: results.append(report.result), **options)
    return results, rest


def groups_of(jobs, seconds_per_evaluation, groups_at_once=1):
    durations = Durations()
    if seconds_per_evaluation is not None:
        durations.observe(jobs[0], seconds_per_evaluation)
    queue = JobQueue(jobs, durations, skip=lambda job: False)
    return list(map(len, iter(lambda: queue.take_group(0.1, groups_at_once), [])))


def test_groups_are_sized_by_the_measured_cost(jobs):
    assert groups_of(jobs, None) == groups_of(jobs, 1.0) == [1] * 10
    assert groups_of(jobs, 0.0001) == [3, 3, 3, 1]  # of 300 evaluations each
    assert groups_of(jobs, 0.0) == [10]
    assert groups_of(jobs, 0.00005, groups_at_once=2) == [5, 3, 1, 1]  # so that the workers end together
    assert groups_of(jobs, 0.0, groups_at_once=2) == [10]  # too short to be worth dividing
    assert max(groups_of(jobs * 100, 0.0)) <= MOST_JOBS_IN_A_GROUP


def test_a_pool_gives_the_trials_of_this_process_in_order_and_can_be_used_again(mixed_jobs):
    expected = [solve(job).log for job in mixed_jobs]
    with LocalPool(2) as pool:
        assert [finished.log for finished in pool.map(mixed_jobs)] == expected
        rows = pool.map(mixed_jobs, lambda job, outcome, engine: (job.key, engine.evaluations))
        assert rows == [(job.key, 300) for job in mixed_jobs]


def test_trials_before_a_hang_arrive_while_it_lasts_and_the_pool_survives_an_interrupt(jobs):
    with LocalPool(1) as pool:
        pool.map(jobs)  # so that it knows them to be short
        arrived = []
        with closing(pool.run([*jobs[:2], having("hangs", jobs[2]), *jobs[3:]])) as batches:
            while len(arrived) < 2:
                arrived += [job for job, _ in next(batches)]
        assert arrived == jobs[:2]
        assert pool.map(jobs[:1])[0].log == solve(jobs[0]).log


@pytest.mark.parametrize(("fault", "said"), [("crashes", "Segmentation fault"), ("hangs", "trial_timeout")])
def test_a_crash_or_a_hang_in_a_group_costs_one_trial(worker, jobs, fault, said):
    results, rest = run_group(worker, [*jobs[:2], having(fault, jobs[2], timeout=0.5), *jobs[3:5]])
    assert said in results.pop(2).cause
    assert [finished.log for finished in results] == [solve(job).log for job in jobs[:2] + jobs[3:5]]
    assert not rest


def test_a_process_that_is_killed_while_idle_costs_no_trial(worker, mixed_jobs):
    job, process = next(job for job in mixed_jobs if not job.codes), psutil.Process(worker.call(os.getpid))
    process.kill()
    process.wait()
    assert worker.run(job).log == solve(job).log


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the fork server")
def test_the_fork_server_has_loaded_what_was_named_and_is_safe_to_fork():
    warm_up_workers()
    with closing(Worker()) as worker:
        assert set(fork_server._modules) <= worker.call(lambda: set(sys.modules))
        assert psutil.Process(worker.call(os.getppid)).num_threads() == 1
        assert worker.call(lambda: jit.cache_folder.cache_info().currsize) == 0  # it may change


def test_a_job_that_a_worker_cannot_unpickle_fails_alone(worker, jobs):
    class Unreadable:
        def __reduce__(self):
            return int, ("not a number",)

    results, _ = run_group(worker, [jobs[0], having(Unreadable(), jobs[1]), jobs[2]])
    assert [isinstance(result, Failed) for result in results] == [False, True, False]
    assert "not a number" in results[1].cause


def test_a_group_that_is_slower_than_predicted_hands_the_rest_back(worker, jobs):
    group = [having("is slow", jobs[0]), *jobs[1:]]
    results, rest = run_group(worker, group, seconds=0.01)
    assert (len(results), rest) == (1, jobs[1:])


@pytest.mark.parametrize("fault", ["has a breakpoint", "calls pdb"])
def test_a_debugger_in_a_worker_points_to_replay(worker, jobs, fault):
    assert "`bbobgen replay`" in worker.run(having(fault, jobs[0])).cause
