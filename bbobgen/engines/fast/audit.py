"""The audit: a suite's official code checks the best point of every trial that the fast engine runs.

That code is cocoex on COCO's suites, and on CEC-2017 and CEC-2022 the organisers' own.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bbobgen.core.errors import BbobgenError
from bbobgen.engines.coco.official import official_error
from bbobgen.suites.suite import Task

_TOLERANCE = 1e-9  # times max(1, error)
_PRINTING = 5e-10  # COCO's observer writes ten digits
_EXACT_WITHIN = 4  # times the upper bound: the region in which that tolerance holds
_FAR_TOLERANCE = 1e-6
_ABOVE_ALL_TARGETS = 1e3
_NEIGHBOURS, _LAST_BITS = 16, 2.0**-48


class _Auditor(NamedTuple):
    name: str
    error_at: Callable[[np.ndarray], float]


def audit(task: Task, point: np.ndarray, error: float) -> bool | None:
    """Raise `BbobgenError` unless the official code finds the same error at the point.

    Returns True if it agrees, False if it could not be asked about this point, and None if the suite has no
    such code.
    """
    if task.suite.coco and not task.suite.cocoex_can_compute(task):
        return False
    if (auditor := _auditor_of(task)) is None:
        return None
    limit = _EXACT_WITHIN * task.space.upper_bounds.item(0)
    is_near = all(abs(coordinate) <= limit for coordinate in point.tolist())
    if not is_near and error > _ABOVE_ALL_TARGETS:
        return False  # far out, rounding and overflow differ, and no result depends on them
    official = auditor.error_at(point)
    allowed = (_TOLERANCE if is_near else _FAR_TOLERANCE) * max(1.0, official) + _PRINTING * official
    excess = abs(error - official) - allowed
    if not (excess <= 0 or excess <= _measure_rounding(auditor, point, official)):
        raise BbobgenError(
            f"audit failed: at {point.tolist()} the fast engine gives f - f_opt = {error!r} and "
            f"{auditor.name} {official!r}; please report this, and use "
            f"`engine: {task.suite.engines[0]}` meanwhile"
        )
    return True


def _auditor_of(task: Task) -> _Auditor | None:
    if task.suite.coco:
        return _Auditor("cocoex", partial(official_error, task))
    if (function := task.suite.official_function(task)) is None:
        return None
    return _Auditor("the organisers' code", lambda x: function.call(x[None])[0] - function.optimum)


def _measure_rounding(auditor: _Auditor, point: np.ndarray, official: float) -> float:
    """Return how far the official error itself moves when the point's last bits do.

    Optimisers converge on cusps, such as the square roots of BBOB's f17, where that exceeds the tolerance.
    """
    signs = np.random.default_rng(0).choice([-1, 1], (_NEIGHBOURS, len(point)))
    neighbours = point + signs * _LAST_BITS * np.maximum(1.0, np.abs(point))
    return max(abs(auditor.error_at(neighbour) - official) for neighbour in neighbours)
