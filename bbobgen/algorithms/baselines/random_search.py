"""Random search: uniform points in the box, as a baseline."""

import numpy as np

from bbobgen.algorithms.parameters import Parameters
from bbobgen.algorithms.simd.operators import new_points, sample_uniformly
from bbobgen.compiled.objective import Objective, evaluate
from bbobgen.compiled.random import Stream

_BATCH_SIZE = 64


def search(objective: Objective, stream: Stream, params: Parameters, restart: int) -> None:
    """Evaluate batches of uniform points until the trial is over."""
    points, values = new_points(objective.box, _BATCH_SIZE), np.empty(_BATCH_SIZE)
    while True:
        sample_uniformly(objective.box, stream, points, 1.0)
        if not evaluate(objective, points, values):
            return
