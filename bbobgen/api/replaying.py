"""`bbobgen.replay`, which runs one trial again to look inside it."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bbobgen.algorithms.user.optimiser import name_of
from bbobgen.config.reader import Config
from bbobgen.runner.replay.selection import Request
from bbobgen.runner.replay.trial import Replay, replay_trial

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_logger = logging.getLogger(__name__)


class Trace:
    """What happened in one trial. `bbobgen.replay` returns it, and printing it gives a summary.

    Attributes
    ----------
    points : pandas.DataFrame
        A row for each evaluation, with the columns ``evaluation`` (counted from 1), ``value`` (what the
        optimiser got, noise included), ``error`` (the point's noise-free value less the optimum's, or NaN if
        the optimum is unknown) and the coordinates ``x1``, ``x2``, ...
    records : pandas.DataFrame
        A row for each value that the optimiser passed to `Problem.record`, with the columns ``evaluation``
        (how many had been made by then), ``name`` and ``value``.
    restarts : numpy.ndarray
        The first evaluation of each restart.
    matches_stored : bool or None
        Whether the replay's log is that of the stored trial. None if the trial has not been stored.
    """

    def __init__(self, replayed: Replay) -> None:
        self._replayed = replayed
        self.points: pd.DataFrame = replayed.points
        self.records: pd.DataFrame = replayed.records
        self.restarts: np.ndarray = replayed.restarts
        self.matches_stored: bool | None = replayed.comparison.matches

    def plot(self) -> "Figure":
        """Draw the error, the records and the restarts against evaluations, and the points in the box.

        In two dimensions the points lie over the function's contours. For those the function is evaluated on
        a grid, which is kept coarse enough to take about five seconds at most.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it, and its ``savefig`` writes it to a file.
        """
        from bbobgen.report.figures.replay import draw_replay

        return draw_replay(self._replayed)

    def __repr__(self) -> str:
        return self._replayed.summary()


def replay(
    config: Config,
    *,
    algorithm: str | Callable[..., Any],
    function: int | str,
    dimension: int,
    instance: int,
    repetition: int = 1,
    jit: bool = True,
    output: str | Path = "results",
    **overrides: Any,
) -> Trace:
    """Run one trial of an experiment again in this process, and return all its points. Nothing is stored.

    Debuggers and profilers work as on any other code. If the trial fails, its exception is raised here, so
    that ``pdb.pm()`` or a notebook's ``%debug`` opens the frame that raised it. The replay is compared with
    the stored trial, if there is one, and then takes its engine, seed and budget from the store.

    Parameters
    ----------
    config : str, pathlib.Path or dict
        The experiment, as for `run`: a YAML file, a preset's name or a dict.
    algorithm : str or callable
        The algorithm's name in the experiment, or the function that has that name.
    function : int or str
        The function's number, or the name of a function of your own.
    dimension : int
        The number of variables.
    instance : int
        The function's instance.
    repetition : int, default 1
        Which run on that instance, if the experiment has several.
    jit : bool, default True
        False runs your functions under ``numba.njit`` as plain Python, so that a debugger can enter them.
    output : str or pathlib.Path, default "results"
        The folder that `run` was given, in which the stored trial is looked for.
    **overrides
        Keys that replace the config's, as for `run`.

    Returns
    -------
    Trace
        The points, the recorded values and a figure. A very long trial is thinned, with a warning.

    Raises
    ------
    InputError
        If the config is wrong, or the experiment has no such trial.

    Examples
    --------
    >>> import bbobgen
    >>> def shrink(problem, rng):
    ...     for step in (4, 2, 1):
    ...         problem.record("step", step)
    ...         problem([step, 0])
    >>> config = {"algorithms": [shrink], "functions": 1, "dimensions": 2, "budget": 3}
    >>> trace = bbobgen.replay(config, algorithm="shrink", function=1, dimension=2, instance=1)
    >>> trace.points.round(2)
       evaluation  value  error   x1   x2
    0           1  94.86  15.38  4.0  0.0
    1           2  83.87   4.39  2.0  0.0
    2           3  81.38   1.90  1.0  0.0
    >>> trace.records["value"].tolist()
    [4.0, 2.0, 1.0]
    """
    name = name_of(algorithm) if callable(algorithm) else algorithm
    request = Request(name, function, dimension, instance, repetition)
    replayed = replay_trial(config, request, Path(output).expanduser(), jit, **overrides)
    needs_attention = replayed.comparison.matches is False or replayed.thinning
    _logger.log(logging.WARNING if needs_attention else logging.INFO, "%s", replayed.summary())
    if replayed.error is not None:
        raise replayed.error
    return Trace(replayed)
