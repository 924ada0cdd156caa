"""`bbobgen.problem`, which gives one function of a suite for use outside an experiment."""

import operator

import numpy as np

from bbobgen.core.errors import InputError
from bbobgen.core.suite_function import SuiteFunction
from bbobgen.engines.registry import ENGINES
from bbobgen.suites.registry import check_function, suite_named
from bbobgen.suites.suite import Task


def problem(
    suite: str,
    function: int,
    dimension: int,
    instance: int = 1,
    *,
    engine: str | None = None,
    noise: bool = True,
    seed: int | None = None,
) -> SuiteFunction:
    """Return one function of a benchmark suite, to call as often as you like. Nothing is counted or logged.

    Parameters
    ----------
    suite : str
        The suite's name, such as ``"bbob"`` or ``"cec2017"``. ``bbobgen list`` shows them all.
    function : int
        The function's number in the suite.
    dimension : int
        The number of variables.
    instance : int, default 1
        Which instance of the function. On COCO's suites each has its own shift and rotation.
    engine : str, optional
        The implementation to use, such as ``"coco"`` or ``"fast"``. The default is the suite's first engine
        that can do what `noise` and `seed` ask.
    noise : bool, default True
        False switches off the noise of a noisy function. cocoex cannot do that, and the fast engine can.
    seed : int, optional
        The seed of a noisy function's noise, which cocoex cannot take either.

    Returns
    -------
    SuiteFunction
        Call it with a point, or with the rows of a 2-D array. Like a `Problem` it has ``dimension``,
        ``lower_bounds``, ``upper_bounds``, ``bounds``, ``initial_solution`` and ``constraint``.

    Raises
    ------
    InputError
        If the suite has no such function, dimension, instance or engine.

    Examples
    --------
    >>> import bbobgen
    >>> sphere = bbobgen.problem("bbob", function=1, dimension=2)
    >>> round(sphere([0, 0]), 2)
    80.88
    >>> sphere.lower_bounds
    array([-5., -5.])
    """
    try:
        function, dimension, instance = map(operator.index, (function, dimension, instance))
    except TypeError:
        raise InputError("function, dimension and instance must be whole numbers") from None
    task = Task(suite_named(suite), function, dimension, instance, noise)
    check_function(task.suite, function)
    task.suite.check_dimension(dimension)
    task.suite.check_instance(instance)
    is_noisy = task.suite.coco is not None and task.suite.coco.is_noisy
    needs_control = is_noisy and (seed is not None or not noise)
    engines = task.suite.engines_in(dimension)
    able = [name for name in engines if ENGINES[name].controls_noise or not needs_control]
    chosen = able[0] if engine is None else task.suite.engine(engine)
    task.suite.check_engine_has(chosen, dimension)
    if chosen not in able:
        raise InputError(f'cocoex\'s noise cannot be seeded or switched off; use engine="{able[0]}"')
    return SuiteFunction(task.space, ENGINES[chosen].unlogged(task, np.random.default_rng(seed)))
