"""Running an experiment from Python."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bbobgen.core.errors import pluralise
from bbobgen.core.system.child import while_waiting
from bbobgen.runner.advice import advise, describe_failure
from bbobgen.runner.startup import warm_up_workers

if TYPE_CHECKING:
    from bbobgen.api.results import Results
    from bbobgen.config.reader import Config


def run(
    config: "Config",
    *,
    output: str | Path = "results",
    jobs: int | None = None,
    scheduler: str | None = None,
    replace: bool = False,
    **overrides: Any,
) -> "Results":
    """Run the trials that an experiment still lacks, and return all its results.

    Each trial is stored as soon as it ends, so a second call runs only what is new, and a call after an
    interruption goes on where the first stopped. Progress goes to the logger ``bbobgen``, which prints to
    standard error unless your program sets up logging itself.

    Parameters
    ----------
    config : dict, str or pathlib.Path
        The experiment: a dict with the keys of a config, the path of a YAML file, or the name of a preset.
        In a dict, ``algorithms`` may hold your own functions and classes as well as names.
    output : str or pathlib.Path, default "results"
        The folder in which the experiment gets a folder of its own, named after the config's ``name``.
    jobs : int, optional
        How many trials run at once on this machine. The default, like -1, is one on each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then run the trials.
    replace : bool, default False
        Whether an algorithm whose code, parameters or budget have changed starts afresh. Its earlier trials
        then stay in the folder as ``NAME@1``, ``NAME@2`` and so on. By default such a change is refused.
    **overrides
        Keys that replace those of the config, such as ``dimensions=[5]`` or ``engine="fast"``.

    Returns
    -------
    Results
        All trials in the experiment's folder, including those of earlier calls.

    Raises
    ------
    InputError
        If the config has a mistake, or does not match the results in its folder. Nothing has run then.
    BbobgenError
        If the run cannot go on, as when the disk is full. The finished trials are safe.

    Warns
    -----
    RuntimeWarning
        If trials failed, with the first one's traceback and the call that replays it. The others' tracebacks
        are in ``Results.trials()``.

    Examples
    --------
    >>> import bbobgen
    >>> config = {"functions": 1, "dimensions": 2, "instances": "1-3", "algorithms": ["random-search"]}
    >>> results = bbobgen.run(config, budget=100, engine="fast", jobs=1)
    >>> results.trials()["status"].tolist()
    ['finished', 'finished', 'finished']
    """
    warm_up_workers()  # first, so that the workers' imports and the following ones overlap
    from bbobgen.runner.compiling import Compiler
    from bbobgen.runner.driver import run_experiment

    with Compiler(starts_early=not scheduler) as compiler:
        with while_waiting(_import_analysis):  # as while the user's optimiser compiles
            experiment = compiler.read_experiment(config, overrides)
        root = Path(output).expanduser()
        summary = run_experiment(
            experiment, root, jobs, scheduler=scheduler, replace=replace, compiler=compiler
        )
    if failures := summary.failures:
        key, failed = next(iter(failures.items()))
        lead = f"{pluralise(len(failures), 'trial')} failed. {advise(failures.values())}"
        warnings.warn(
            f"{lead} The first was {key}:\n{describe_failure(failed)}", RuntimeWarning, stacklevel=2
        )
    return _load_results(summary.folder)


def _import_analysis() -> None:
    with suppress(Exception):  # the import that needs it will report it
        import bbobgen.api.results  # noqa: F401  (pandas takes half a second)


def _load_results(folder: Path) -> "Results":
    from bbobgen.analysis.study import Study
    from bbobgen.api.results import Results
    from bbobgen.storage.loading import read_datasets

    datasets = read_datasets([folder])
    for warning in Study.of(datasets).warnings():
        warnings.warn(warning, RuntimeWarning, stacklevel=3)
    return Results(datasets)
