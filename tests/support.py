import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import yaml

import bbobgen
from bbobgen.cli import main
from bbobgen.config.reader import read_experiment
from bbobgen.core.records import Finished
from bbobgen.runner.job import Job
from bbobgen.runner.reconcile import keep_stored_behaviour, prepare
from bbobgen.storage import derived_files, session
from bbobgen.storage.loading import read_datasets

CHECKOUT = Path(__file__).parent.parent
OPTIMISERS = Path(__file__).parent / "fixtures" / "optimisers.py"
SMALL = {
    "name": "small",
    "functions": "1,8",
    "dimensions": 2,
    "instances": "1-3",
    "budget": 300,
    "engine": "fast",
}
SMALL["algorithms"] = ["rcga"]


def reference_material(name):
    """Data that may not be distributed with bbobgen. Without them the test is skipped."""
    path = CHECKOUT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"{name} is not here")
    return path


class Said(NamedTuple):
    code: int
    out: str
    err: str


class Command:
    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return Said(code, *self._capsys.readouterr())


def spawn(*arguments, **options):
    command = [sys.executable, "-m", "bbobgen", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)


def config(path="small.yaml", **changes):
    Path(path).write_text(yaml.safe_dump(SMALL | changes, allow_unicode=True), encoding="utf-8")
    return path


def own(function, **entry):
    return {"use": f"{OPTIMISERS}:{function}", **entry}


def solve(job):
    with job.engine() as engine:
        return job.solve(engine)


def stored(folder="small", outcome_of=solve, replacing=False, **changes):
    """An experiment's results, made in this process. An outcome of None leaves a trial pending."""
    experiment = read_experiment(SMALL | changes)
    with session.writing(Path(folder), experiment.design) as results:
        with results.transaction():
            experiment, _ = keep_stored_behaviour(results, experiment, replacing)
            prepare(results, experiment, replace=replacing)
        statuses = results.statuses()
        for key in experiment.trials():
            if statuses[key] != "finished" and (outcome := outcome_of(Job.of(experiment, key))):
                results.record(key, outcome)
        derived_files.export(results)
    return Path(folder)


def read_results(paths):
    """As `bbobgen.load`, without its warnings."""
    return bbobgen.Results(read_datasets(paths))


def outcomes(folder):
    """Everything that a folder's trials found, without how long they took."""
    with session.reading(Path(folder)) as results:
        trials = [trial for dataset in results.datasets() for trial in dataset.trials]
    return {
        key: replace(found, seconds=0) if isinstance(found, Finished) else found for key, _, found in trials
    }


def finished_count(folder):
    if not Path(folder, session.FILE).exists():
        return 0
    with session.reading(Path(folder)) as results:
        return list(results.statuses().values()).count("finished")


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def rows_of(text):
    return [np.array(line.split(), float) for line in text.splitlines() if not line.startswith("%")]
