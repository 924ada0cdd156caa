"""The papers' timing experiments: COCO's CPU timing on f8, and CEC-2005's complexity table."""

import itertools
import math
import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from bbobgen.config.experiment import Experiment
from bbobgen.core.errors import InputError
from bbobgen.core.problem import TrialProblem
from bbobgen.core.records import TrialKey
from bbobgen.engines.fast.engine import FastEngine
from bbobgen.runner.compiling import Compiler
from bbobgen.runner.job import Job
from bbobgen.runner.pools import LocalPool
from bbobgen.runner.worker import Worker

_CEC_EVALUATIONS, _CEC_RUNS, _CEC_PASSES = 200_000, 5, 1_000_000

Row = dict[str, str | float]


def measure_timings(experiment: Experiment, seconds: float) -> Iterator[Row]:
    """Yield a row for each algorithm and dimension. It is measured in one worker, as a trial would be."""
    timing = experiment.suite.timing
    if timing is None:
        raise InputError(f"{experiment.suite} has no timing experiment")
    with Compiler() as compiler:
        compiler.complete(experiment)
    measure = {"cpu": partial(_cpu_timing, seconds=seconds), "complexity": _complexity}[timing.method]
    suite, function = timing.stand_in or (experiment.suite, timing.function)
    design = replace(experiment.design, suite=suite.name)
    with LocalPool(1) as pool:
        for name, dimension in itertools.product(experiment.entries, experiment.dimensions):
            job = Job.of(experiment, TrialKey(name, timing.function, dimension, 1, 1))
            job = replace(job, design=design, suite=suite, key=job.key._replace(function=function))
            measured = pool.with_worker(Worker.call, _measure_prepared, measure, job)
            yield {"algorithm": name, "dimension": dimension, **measured.result()}


def _measure_prepared(measure: Callable[[Job], Row], job: Job) -> Row:
    with job.prepared():
        return measure(job)


def _cpu_timing(job: Job, seconds: float) -> Row:
    """Run trial after trial for about so many CPU-seconds, and divide by the evaluations."""
    evaluations, spent, budget = 0, 0.0, 1000
    for repetition in itertools.count(1):
        setting = replace(job.setting, budget=min(job.setting.budget, budget))
        trial = replace(job, key=job.key._replace(repetition=repetition), setting=setting)
        with trial.engine() as engine:
            started = time.process_time()
            finished = trial.solve(engine)
            spent += time.process_time() - started
        evaluations += finished.evaluations
        if spent >= seconds:
            break
        budget = max(1000, int(evaluations * (seconds - spent) / max(spent, 1e-3)))  # so as not to overshoot
    return {"evaluations": evaluations, "seconds": spent, "seconds_per_evaluation": spent / evaluations}


def _complexity(job: Job) -> Row:
    """Measure CEC-2005's T0 (a fixed loop), T1 (the function alone) and T2 (the optimiser on it)."""
    t0 = _time_reference_loop()
    t1 = _time_function_alone(job)
    times = []
    for run in range(1, _CEC_RUNS + 1):
        trial = replace(job, key=job.key._replace(instance=run))
        engine = FastEngine(trial.task, _CEC_EVALUATIONS, trial.generator("noise"), target=-math.inf)
        times.append(trial.solve(engine).seconds)
    t2 = statistics.mean(times)
    return {"T0": t0, "T1": t1, "T2": t2, "(T2-T1)/T0": (t2 - t1) / t0}


def _time_reference_loop() -> float:
    """Time the protocol's loop in plain Python, because a compiler would delete it."""
    started = time.perf_counter()
    for _ in range(_CEC_PASSES):
        x = 5.55
        x = (x + x) / 2
        x = math.exp(math.log(math.sqrt(x * x)))
        x = x / x
    return time.perf_counter() - started


def _time_function_alone(job: Job) -> float:
    engine = FastEngine(job.task, 2 * _CEC_EVALUATIONS, job.generator("noise"), target=-math.inf)
    problem = TrialProblem(engine)
    points = np.random.default_rng(0).uniform(
        problem.lower_bounds, problem.upper_bounds, (1000, problem.dimension)
    )
    problem(points)
    started = time.perf_counter()
    for _ in range(_CEC_EVALUATIONS // len(points)):
        problem(points)
    return time.perf_counter() - started
