"""`bbobgen.tune`, which tunes an algorithm's parameters and tests the gain."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bbobgen.runner.startup import warm_up_workers

if TYPE_CHECKING:
    import pandas as pd

    from bbobgen.api.results import Results
    from bbobgen.config.reader import Config

_logger = logging.getLogger(__name__)


@dataclass(frozen=True, repr=False, eq=False)
class TuningResult:
    """What `bbobgen.tune` returns. Printing it shows the gain, its test and the tuning's cost.

    Attributes
    ----------
    params : dict
        The entry's `params`, with the tuned values among them. If no setting beat the given parameters,
        these are the given ones, with the defaults of the tuned parameters.
    history : pandas.DataFrame
        A row per setting, in the order in which they were tried:

        - `setting`: its number. Setting 0 has the given parameters.
        - A column for each tuned parameter.
        - `status`: `"complete"`, `"dropped"` early, or `"refused"` by the algorithm.
        - `trials`, `failed`: how many trials it ran in the search, and how many of them failed.
        - `score`: its mean score in the search. A dropped setting's is an estimate from its few trials.
        - `selection_score`: for the best few, the mean score on the new instances that chose among them.
        - `chosen`: whether it is the tuned setting.

        These scores chose the winner, so they flatter it. Report those of `results`.
    results : Results
        The test: the algorithms `NAME-default` and `NAME-tuned`, on instances that the tuning never saw.
    """

    params: dict[str, Any]
    history: "pd.DataFrame"
    results: "Results"
    _summary: str

    def __repr__(self) -> str:
        return self._summary


def tune(
    config: "Config",
    trials: int | None = None,
    *,
    output: str | Path = "results",
    jobs: int | None = None,
    scheduler: str | None = None,
    **overrides: Any,
) -> TuningResult:
    """Tune the parameters of the algorithm that has a `tune` in the config, and test the gain.

    Optuna searches the ranges on the config's instances, and the best few settings compete on new ones. The
    winner and the given parameters then run as an ordinary experiment on further instances, and only that
    result counts as the gain. The same seed gives the same answer on any number of workers. After an
    interruption, the same call goes on where it stopped. It needs bbobgen's extra `tune`.

    Parameters
    ----------
    config : dict, str or pathlib.Path
        The experiment, as `bbobgen.run` takes it. Exactly one of its `algorithms` must have a `tune`, and
        the others are ignored.
    trials : int, optional
        The most trials that the tuning may run, before the test. The default is 250 for each function and
        dimension.
    output : str or pathlib.Path, default "results"
        The folder in which the tuning gets a folder of its own, `NAME-tuning`.
    jobs : int, optional
        The number of worker processes. By default there is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then run the trials.
    **overrides
        Values that replace the config's keys, as in `seed=2`.

    Returns
    -------
    TuningResult
        The tuned parameters, the settings that were tried, and the results of the test.

    Raises
    ------
    InputError
        If the config or a range has a mistake, or names an unknown parameter. Nothing has run then.

    Examples
    --------
    >>> import bbobgen
    >>> entry = {"use": "rcga", "params": {"population_size": 1000}}
    >>> entry["tune"] = {"population_size": {"low": 10, "high": 1000, "log": True}}
    >>> config = {"functions": "1-2", "dimensions": 2, "instances": "1-3", "algorithms": [entry]}
    >>> tuned = bbobgen.tune(config, trials=100, engine="fast", jobs=1)
    >>> tuned.params["population_size"] < 1000
    True
    >>> tuned.results.ranking()["algorithm"][0]
    'rcga-tuned'
    """
    warm_up_workers()  # first, so that the workers' imports and the following ones overlap
    from bbobgen.api.results import Results
    from bbobgen.config.reader import read_experiment
    from bbobgen.tuning.config_entry import as_python
    from bbobgen.tuning.summary import summarise
    from bbobgen.tuning.tuner import tune_experiment

    experiment = read_experiment(config, **overrides)
    tuning = tune_experiment(experiment, trials, Path(output).expanduser(), jobs, scheduler)
    summary = summarise(tuning)
    _logger.info("%s", summary)
    params = {name: as_python(value) for name, value in tuning.params.items()}
    return TuningResult(params, tuning.history, Results(tuning.datasets), summary)
