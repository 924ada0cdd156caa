"""`bbobgen.Scorer`, which scores one candidate optimiser after another."""

import math
import threading
import weakref
from typing import Any, Self

import pandas as pd

from bbobgen.config.candidates import BrokenCandidateError, Candidates
from bbobgen.config.reader import Config, read_without_algorithms
from bbobgen.core.errors import BbobgenError
from bbobgen.core.records import TrialKey
from bbobgen.runner.startup import open_pool, warm_up_workers
from bbobgen.tuning.scoring import TrialScore, failed_score, score_trials, trial_keys

_COLUMNS = ["function", "dimension", "instance", "repetition", "status", "anytime_score", "aocc"]
_COLUMNS += ["best_error", "best_value", "evaluations", "cause"]


class Scorer:
    """Scores candidate optimisers on a fixed set of trials, and stores nothing.

    It is what a tuner such as irace or SMAC calls, or a program that writes optimisers. Its workers stay
    alive between calls, and every candidate gets the same seeds. Use it in a `with` block, or call `close`.

    Parameters
    ----------
    config : dict, str or Path
        The trials, as `bbobgen.run` takes them: the suite, functions, dimensions, instances, budget and so
        on. Any `algorithms` in it are ignored.
    jobs : int, optional
        The number of worker processes. By default there is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then run the trials.
    **overrides
        Values that replace the config's keys, as in `dimensions=5`.

    Examples
    --------
    >>> import bbobgen
    >>> trials = {"functions": "1-2", "dimensions": 2, "instances": "1-3", "budget": 2000, "engine": "fast"}
    >>> with bbobgen.Scorer(trials, jobs=1) as scorer:
    ...     small, large = (scorer("rcga", population_size=size) for size in (20, 1000))
    >>> len(small)
    6
    >>> bool(small["anytime_score"].mean() > large["anytime_score"].mean())
    True
    """

    def __init__(
        self, config: Config, *, jobs: int | None = None, scheduler: str | None = None, **overrides: Any
    ) -> None:
        warm_up_workers()
        self._experiment = read_without_algorithms(config, **overrides)
        self._keys = trial_keys(self._experiment, self._experiment.runs)
        self._candidates = Candidates(self._experiment)
        self._pool = open_pool(self._experiment, jobs, scheduler)
        self._close = weakref.finalize(self, self._pool.close)
        self._one_at_a_time = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __call__(self, candidate: Any, /, **params: Any) -> pd.DataFrame:
        """Run a candidate on all the trials, and return its scores.

        A trial that raises an exception, crashes or exceeds the config's `trial_timeout` gives a failed
        row. A candidate that cannot be imported or compiled gives only failed rows. Neither affects the next
        call. Calls from several threads take turns.

        Parameters
        ----------
        candidate : callable or str
            Anything that a config's `use` takes: a function or class, `"file.py:name"`, or the name of a
            built-in algorithm.
        **params
            Its parameters, as in a config's `params`.

        Returns
        -------
        pandas.DataFrame
            A row per trial, always in the same order, with these columns:

            - `function`, `dimension`, `instance`, `repetition`: the trial.
            - `status`: `"finished"` or `"failed"`.
            - `anytime_score`, `aocc`: from 0 to 1, where higher is better, and 0 for a failed trial. The
              AOCC counts every improvement, and has the default bounds of `Results.aocc`.
            - `best_error`: the best value less the optimum, and inf for a failed trial.
            - `best_value`: the best value itself. It is given only for a function whose optimum is
              unknown, where the three columns above are NaN.
            - `evaluations`: how many a finished trial used.
            - `cause`: one line on why the trial failed, or else empty.

        Raises
        ------
        InputError
            If there is no such algorithm or file, or a parameter is unknown or not allowed.
        """
        with self._one_at_a_time:
            if not self._close.alive:
                raise BbobgenError("this Scorer is closed; call it inside its `with` block")
            scores = self._scores_of(candidate, params)
        rows = [self._row(key, scores[position]) for position, key in enumerate(self._keys)]
        return pd.DataFrame(rows, columns=_COLUMNS)

    def close(self) -> None:
        """Stop the workers."""
        self._close()

    def _scores_of(self, candidate: Any, params: dict[str, Any]) -> dict[int, TrialScore]:
        """Return the scores by their trials' positions."""
        try:
            entry = self._candidates.entry(candidate, params)
        except BrokenCandidateError as error:
            suite, cause = self._experiment.suite, " ".join(str(error).split())
            return dict(enumerate(failed_score(suite, key.function, cause) for key in self._keys))
        batches = score_trials(self._experiment, self._pool, [(entry, key) for key in self._keys])
        return {position: score for ended in batches for position, score in ended}

    def _row(self, key: TrialKey, score: TrialScore) -> tuple[Any, ...]:
        knows_optimum = self._experiment.suite.knows_optimum(key.function)
        error, value = (score.best, math.nan) if knows_optimum else (math.nan, score.best)
        status = "failed" if score.cause else "finished"
        measures = score.anytime_score, score.aocc, error, value, score.evaluations
        return *key.without_algorithm, status, *measures, score.cause
