"""Keeps the pipelines that were built last, since building one can take longer than a short trial."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

from bbobgen.functions.pipeline import Pipeline

_OVERHEAD = 3000  # bytes of Python objects around a pipeline's tables, which in 2-D take less than that


def size_of(pipeline: Pipeline) -> int:
    """Return about how many bytes it takes to keep the pipeline."""
    return pipeline.nbytes + _OVERHEAD


class PipelineCache:
    """A cache that drops the pipelines used longest ago when they exceed `most_bytes`.

    A limit on their number would not do: one takes from 5 kB in 2-D to a megabyte in 200-D.
    """

    def __init__(self, most_bytes: int) -> None:
        self._free_bytes = most_bytes
        self._pipelines: OrderedDict[Hashable, Pipeline] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, build: Callable[[], Pipeline]) -> Pipeline:
        """Return the pipeline that is kept under `key`, or else build and keep it."""
        with self._lock:
            if key not in self._pipelines:
                self._pipelines[key] = build()
                self._free_bytes -= size_of(self._pipelines[key])
            self._pipelines.move_to_end(key)
            while self._free_bytes < 0 and len(self._pipelines) > 1:
                self._free_bytes += size_of(self._pipelines.popitem(last=False)[1])
            return self._pipelines[key]
