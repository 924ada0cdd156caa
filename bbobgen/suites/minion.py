"""What CEC-2017 and CEC-2022 share: the organisers' own code and data, as minionpy ships them."""

import importlib.util
import threading
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from bbobgen.core.errors import missing_extra
from bbobgen.core.space import Space
from bbobgen.suites.suite import PlainFunction, Suite, Task

if TYPE_CHECKING:
    from bbobgen.compiled.jit import Kernel
    from bbobgen.functions.pipeline import Pipeline

_BOUND = 100.0
_THREAD = threading.local()  # `.latest` is the function whose data minionpy holds in this thread


@dataclass(frozen=True, eq=False, kw_only=True)
class MinionSuite(Suite):
    """A suite whose plain engine calls minionpy, and whose fast engine is audited by it."""

    year: int

    def space(self, task: Task) -> Space:
        return Space(np.full(task.dimension, -_BOUND), np.full(task.dimension, _BOUND))

    def check_installed(self) -> None:
        if importlib.util.find_spec("minionpy") is None:
            raise missing_extra(f"the suite {self.name}", "cec")

    def build_pipeline(self, task: Task) -> "Pipeline":
        from bbobgen.suites.minion_functions import pipeline

        self.check_installed()
        return pipeline(self.year, task.function, task.dimension)

    def kernels_of(self, function: int) -> "list[Kernel]":
        return self.build_pipeline(Task(self, function, self.dimensions[0], 1)).stages

    def official_function(self, task: Task) -> PlainFunction:
        return _kept_function(Task(self, task.function, task.dimension, 1))

    def plain_function(self, task: Task) -> PlainFunction:
        self.check_installed()
        family = getattr(importlib.import_module("minionpy"), f"CEC{self.year}Functions")
        function = family(task.function, task.dimension)
        another = family(3 if task.function == 1 else 1, task.dimension)

        def values(points: np.ndarray) -> Any:
            # Its suites share one shift and rotation, read anew only if the number or dimension changes.
            # So CEC-2017's f5 would run on the data of CEC-2022's f5, unless another function came between.
            if getattr(_THREAD, "latest", None) is not function:
                another([[0.0] * task.dimension])
                _THREAD.latest = function
            return function(points.tolist())

        return PlainFunction(values, function.f_opt, takes_batches=True)


@lru_cache(maxsize=1)
def _kept_function(task: Task) -> PlainFunction:
    """Keep the auditor for the next trial, since minionpy reads its data files again for a new one."""
    return task.suite.plain_function(task)
