"""A safe wrapper around cocoex, which ends the process when given a bad option or freed out of order."""

import tempfile
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Self

import cocoex
import numpy as np

from bbobgen.core.errors import BbobgenError
from bbobgen.core.trial_log import last_line_of, parse_line
from bbobgen.suites.suite import Suite, Task

cocoex.log_level("warning")


class OfficialProblem:
    """A cocoex problem with its suite and observer, which must outlive it. Making one resets the noise."""

    def __init__(self, task: Task, observed: bool) -> None:
        self._task = task
        index = task.suite.functions.index(task.function) + 1  # cocoex counts within the suite
        # An id out of range would silently select all, or end the process; `Task`s hold checked ones.
        options = f"function_indices: {index} dimensions: {task.dimension}"
        self._suite = cocoex.Suite(task.suite.name, f"instances: {task.instance}", options)
        self._folder = tempfile.TemporaryDirectory(prefix="bbobgen-") if observed else None
        self.observer = None
        if self._folder:
            if not self._folder.name.isascii() or '"' in self._folder.name:
                raise BbobgenError(
                    f"cocoex cannot write to {self._folder.name}; set TMPDIR to a plain ASCII path"
                )
            # The path comes last: cocoex takes a word in it, such as prefix, as an option if a colon follows.
            self.observer = cocoex.Observer("bbob", f'result_folder: log outer_folder: "{self._folder.name}"')
        self.problem = self._suite.get_problem(0, self.observer)
        if self.problem.id_triple != (task.function, task.dimension, task.instance):
            raise BbobgenError(f"cocoex gave {self.problem.id} for {task}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close_logs()
        if self._folder:
            self._folder.cleanup()

    def close_logs(self) -> None:
        """Free the problem, which makes the observer write its closing lines."""
        self.problem.free()

    @cached_property
    def _stem(self) -> Path:
        assert self._folder
        function, dimension = self._task.function, self._task.dimension
        return Path(self._folder.name, "log", f"data_f{function}", f"bbobexp_f{function}_DIM{dimension}")

    def log_path(self, suffix: str) -> Path:
        return self._stem.with_suffix(suffix)


def noise_drains(noisy: Suite) -> tuple[Any, list[Any]]:
    """Return two cheap problems whose evaluation advances cocoex's Gaussian and uniform noise.

    Their suite is returned first, because it must outlive them.
    """
    suite = cocoex.Suite(noisy.name, "instances: 1", "function_indices: 1,2 dimensions: 2")
    return suite, [suite.get_problem(0), suite.get_problem(1)]


@lru_cache(maxsize=256)  # each takes up to 100 kB, and as long to make as a short trial takes to run
def _bare_problem(suite: str, function: int, dimension: int, instance: int) -> Any:
    return cocoex.BareProblem(suite, function, dimension, instance)


def official_error(task: Task, point: np.ndarray) -> float:
    """Return the noise-free f - f_opt of a point according to cocoex."""
    if task.suite.coco and task.suite.coco.has_bare_problem:
        bare = _bare_problem(task.suite.name, task.function, task.dimension, task.instance)
        return float(bare(point) - bare.best_value())
    with OfficialProblem(task, observed=True) as official:  # only its observer sees through the noise
        official.problem(point)
        official.close_logs()
        return parse_line(last_line_of(official.log_path(".dat").read_bytes())).error
