"""Finds the trial that a replay asks for, in the config and in the store."""

import operator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from bbobgen.config.experiment import Experiment
from bbobgen.config.ranges import as_text
from bbobgen.core.errors import InputError, unknown
from bbobgen.core.records import Outcome, TrialKey
from bbobgen.runner.job import Job
from bbobgen.runner.reconcile import keep_stored_behaviour
from bbobgen.storage import compatibility, session
from bbobgen.storage.schema import SUITE, TrialRow
from bbobgen.storage.store import Store

_IS_KEY = f"WHERE ({', '.join(TrialKey._fields)}) = (?, ?, ?, ?, ?)"


class Request(NamedTuple):
    """A trial as the user names it. A user's own function may be given by its name."""

    algorithm: str
    function: int | str
    dimension: int
    instance: int
    repetition: int = 1


class Selection(NamedTuple):
    """The job to run, and what the store knows of it."""

    job: Job
    folder: Path
    stored: Outcome | None = None
    changes: tuple[str, ...] = ()  # how the code and settings differ from the stored trial's
    notes: tuple[str, ...] = ()


def select_trial(experiment: Experiment, request: Request, output: Path) -> Selection:
    """Make the job for a trial that the config or its store has. Raise `InputError` for any other."""
    folder = output / experiment.design.name
    if (folder / session.FILE).exists():
        with session.reading(folder) as store:
            if store.design.suite == experiment.design.suite:
                return _select_with_store(experiment, request, store)
    key = _key_of(experiment, request)
    _check_in_config(experiment, key)
    return Selection(Job.of(experiment, key), folder)


def _select_with_store(experiment: Experiment, request: Request, store: Store) -> Selection:
    experiment, notes = keep_stored_behaviour(store, experiment)
    key = _key_of(experiment, request)
    row = next(store.rows(TrialRow, _IS_KEY, *key), None)
    if row is None:  # a stored one need not be in the config, as after `run --dimensions`
        _check_in_config(experiment, key)
    job, more_notes = _make_job_as_stored(experiment, key, store)
    stored = row.outcome() if row else None
    changes = _list_changes(experiment, job, store) if stored else ()
    return Selection(job, store.folder, stored, changes, (*notes, *more_notes))


def _make_job_as_stored(experiment: Experiment, key: TrialKey, store: Store) -> tuple[Job, list[str]]:
    """Make the job with the store's engine, seed, noise and budget, and note where the config has others.

    A run may have been given these on its command line, so the store knows them better than the config.
    """
    job = Job.of(experiment, key)
    stored_setting = store.settings(key.algorithm).get(key.function_and_dimension, job.setting)
    in_store = asdict(store.design) | {"budget": stored_setting.budget}
    in_config = asdict(job.design) | {"budget": job.setting.budget}
    adopted: dict[str, Any] = {
        name: in_store[name]
        for name in ("engine", "seed", "noise", "budget")
        if in_store[name] != in_config[name] and name not in experiment.source.overrides
    }
    notes = [
        f"The replay uses the stored experiment's {name}, {value}, where the config gives {in_config[name]}."
        for name, value in adopted.items()
    ]
    setting = replace(job.setting, budget=adopted.pop("budget", job.setting.budget))
    job = replace(job, design=replace(job.design, **adopted), setting=setting)
    job.suite.check_engine_has(job.design.engine, key.dimension)
    return job, notes


def _list_changes(experiment: Experiment, job: Job, store: Store) -> tuple[str, ...]:
    """List how the job differs from the stored trial in its design, suite, code and parameters."""
    key, version = job.key, store.versions()[job.key.algorithm]
    before = store.settings(key.algorithm)[key.function_and_dimension]
    now = replace(experiment.setting(*key.setting_key), budget=job.setting.budget)  # the job's are packed
    settings = compatibility.setting_changes(before, now, compatibility.defaults_of(job.algorithm))
    return (
        *compatibility.design_changes(store.design, job.design),
        *job.suite.changes_since(store.suite_description, store.files(SUITE)),
        *job.algorithm.changes_since(version.identity, store.files(version.name)),
        *(f"{change.subject} {change.difference}" for change in settings),
    )


def _key_of(experiment: Experiment, request: Request) -> TrialKey:
    names = {name.casefold(): name for name in experiment.entries}
    if (algorithm := names.get(str(request.algorithm).casefold())) is None:
        raise InputError(unknown("algorithm", request.algorithm, experiment.entries))
    numbers = {name: getattr(request, name) for name in ("dimension", "instance", "repetition")}
    function = _function_number(experiment, request.function)
    return TrialKey(algorithm, function, *(_whole(name, value) for name, value in numbers.items()))


def _function_number(experiment: Experiment, function: int | str) -> int:
    if not isinstance(function, str):
        return _whole("function", function)
    if number := experiment.suite.function_named(function):
        return number
    digits = function.strip().lower().removeprefix("f")
    if digits.isdecimal():
        return _whole("function", int(digits[:20]))
    raise InputError(unknown("function", function, map(experiment.suite.function_name, experiment.functions)))


def _whole(name: str, value: Any) -> int:
    if not hasattr(value, "__index__") or not 1 <= operator.index(value) < 2**63:
        raise InputError(f"the {name} must be a whole number from 1 up, not {value!r}")
    return operator.index(value)


def _check_in_config(experiment: Experiment, key: TrialKey) -> None:
    available = {
        "function": experiment.functions,
        "dimension": [dimension for function, dimension in experiment.places if function == key.function],
        "instance": [instance for instance, _ in experiment.runs],
        "repetition": [repetition for instance, repetition in experiment.runs if instance == key.instance],
    }
    for name, numbers in available.items():
        if getattr(key, name) not in numbers:
            raise InputError(
                f"the experiment has no {name} {getattr(key, name)}; choose from "
                f"{as_text(sorted(set(numbers)))}, or add it to the config"
            )
