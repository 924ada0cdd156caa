"""Running an experiment from Python."""

import warnings
from pathlib import Path
from typing import Any

from bbobgen.analysis.study import Study
from bbobgen.api.results import Results
from bbobgen.config.reader import Config, read_experiment
from bbobgen.core.errors import pluralise
from bbobgen.runner.driver import run_experiment
from bbobgen.storage.loading import read_datasets


def run(
    config: Config,
    *,
    output: str | Path = "results",
    jobs: int | None = None,
    scheduler: str | None = None,
    replace: bool = False,
    **overrides: Any,
) -> Results:
    """Run what a preset, a YAML file or a dict still lacks, into `output/<name>`, and return all its results.

    Other keywords replace the config's keys, as in `dimensions=[5]`. `algorithms` may hold functions.
    With `replace`, a changed algorithm starts afresh, and its earlier trials stay as `NAME@1`.
    Failed trials give a warning; `Results.trials()` has their tracebacks.
    """
    summary = run_experiment(
        read_experiment(config, **overrides),
        Path(output).expanduser(),
        jobs,
        scheduler=scheduler,
        replace=replace,
    )
    for key, failed in list(summary.failures.items())[:1]:
        message = f"{pluralise(len(summary.failures), 'trial')} failed, among them {key}:\n{failed.traceback}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    datasets = read_datasets([summary.folder])
    for warning in Study.of(datasets).warnings():
        warnings.warn(warning, RuntimeWarning, stacklevel=2)
    return Results(datasets)
