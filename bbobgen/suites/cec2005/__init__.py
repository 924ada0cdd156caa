"""CEC-2005's 25 functions and its protocol (Suganthan et al., KanGAL report 2005005)."""

import math
from typing import TYPE_CHECKING

import numpy as np

from bbobgen.core.space import Space
from bbobgen.suites.suite import ErrorTables, Suite, Task, Timing

if TYPE_CHECKING:
    from bbobgen.compiled.jit import Kernel
    from bbobgen.functions.pipeline import Pipeline

_RANGES = dict.fromkeys((1, 2, 3, 4, 5, 6, 14), (-100.0, 100.0)) | {
    7: (0.0, 600.0),
    8: (-32.0, 32.0),
    11: (-0.5, 0.5),
    12: (-math.pi, math.pi),
    13: (-3.0, 1.0),
    25: (2.0, 5.0),
}
_UNBOUNDED = (7, 25)
_TITLES = (
    *("Sphere", "Schwefel 1.2", "Elliptic", "Noisy Schwefel 1.2", "Schwefel 2.6"),
    *("Rosenbrock", "Griewank", "Ackley", "Rastrigin", "Rotated Rastrigin", "Weierstrass", "Schwefel 2.13"),
    *("Griewank-Rosenbrock", "Expanded Schaffer F6"),
    *(f"Composition {number}" for number in range(1, 12)),
)


class Cec2005(Suite):
    def space(self, task: Task) -> Space:
        lower, upper = (np.full(task.dimension, end) for end in _RANGES.get(task.function, (-5.0, 5.0)))
        return Space(lower, upper, bounded=task.function not in _UNBOUNDED)

    def build_pipeline(self, task: Task) -> "Pipeline":
        from bbobgen.suites.cec2005.functions import pipeline

        return pipeline(task.function, task.dimension, task.noise)

    def kernels_of(self, function: int) -> "list[Kernel]":
        from bbobgen.suites.cec2005.functions import kernels

        return kernels(function)


def _accuracy(function: int) -> float:
    return 1e-6 if function <= 5 else 1e-2 if function <= 16 else 1e-1


CEC2005 = Cec2005(
    name="cec2005",
    groups={
        "unimodal": range(1, 6),
        "multimodal": range(6, 13),
        "expanded": range(13, 15),
        "compositions": range(15, 26),
    },
    titles=dict(enumerate(_TITLES, 1)),
    dimensions=(2, 10, 30, 50),
    engines=("fast",),
    instances=tuple(range(1, 26)),
    instances_differ=False,
    budget="10000*D",
    has_noise_switch=True,
    error_tables=ErrorTables(checkpoints=(1_000, 10_000, 100_000, 300_000), accuracy=_accuracy),
    timing=Timing("complexity", function=3),
)
