"""The reference engine: cocoex's problem and observer, whose lines are kept as written."""

import math
import shutil
import weakref
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from typing import BinaryIO

import numpy as np

from bbobgen.core.compression import compress
from bbobgen.core.errors import BbobgenError
from bbobgen.core.records import Log
from bbobgen.core.targets import FINAL_TARGET
from bbobgen.core.trial_log import SUFFIXES, Curve, last_line_of, parse_line, parse_optimum, replace_counts
from bbobgen.engines.coco.official import OfficialProblem, noise_drains, official_error
from bbobgen.engines.engine import EMPTY_LOG, Engine, TrialResult, Unlogged
from bbobgen.functions.pipeline import FARTHEST, PipelineEvaluator
from bbobgen.suites.suite import Suite, Task

_LONGEST_FIRST_SKIP = 4096
_MEAN_GAP = 16  # evaluations between later skips
_STAND_IN = 1e6  # each coordinate of the point that is logged in place of an unusable one
_LEAST_FREE_BYTES = 2**20  # with less, the observer may have lost lines, and it does not say


class _NoiseShuffler:
    """Gives a trial noise of its own, by random skips through cocoex's one sequence, which has no seed."""

    def __init__(self, suite: Suite, rng: np.random.Generator) -> None:
        self._rng, self._origin = rng, np.zeros(2)
        self._suite, self._drains = noise_drains(suite)
        self._skips, self._gap = rng.integers(_LONGEST_FIRST_SKIP, size=2).tolist(), 0

    def before_evaluation(self) -> None:
        if not self._gap:
            for drain, skips in zip(self._drains, self._skips, strict=True):
                for _ in range(skips):
                    drain(self._origin)
            self._skips, self._gap = [1, 1], int(self._rng.geometric(1 / _MEAN_GAP))
        self._gap -= 1

    def free(self) -> None:
        for drain in self._drains:
            drain.free()


class CocoEngine(Engine):
    """Runs cocoex's problem under its observer, and reads the log back from a temporary folder."""

    controls_noise = False
    may_draw_globally = False

    def __init__(self, task: Task, budget: int, noise: np.random.Generator) -> None:
        super().__init__(task, budget, noise)
        self._evaluations, self._constraint_calls, self._solved = 0, 0, False
        self._invalid_points = 0
        self._improvements: list[tuple[int, float]] | None = None  # evaluations and error, if they are kept
        self._held = ExitStack()
        self._shuffler = (
            _NoiseShuffler(task.suite, noise) if task.suite.coco and task.suite.coco.is_noisy else None
        )
        if self._shuffler:
            self._held.callback(self._shuffler.free)
        self._official = self._held.enter_context(OfficialProblem(task, observed=True))
        self._dat: BinaryIO | None = None
        # final_target_hit tests the noisy value, and wants strict feasibility; the logged error does neither.
        self._only_the_log_knows = bool(self._shuffler or self.space.number_of_constraints)

    def __exit__(self, *_: object) -> None:
        self._held.close()

    @property
    def remaining(self) -> int:
        return 0 if self._solved else self.budget - self._evaluations - self._constraint_calls

    @property
    def evaluations(self) -> int:
        return self._evaluations

    def evaluate(self, points: np.ndarray, values: np.ndarray) -> None:
        problem, shuffler = self._official.problem, self._shuffler
        all_usable = np.abs(points).max(initial=0) < FARTHEST
        for row in range(min(len(points), self.remaining)):
            if shuffler:
                shuffler.before_evaluation()
            if all_usable or np.abs(points[row]).max() < FARTHEST:
                value = problem(points[row])
                values[row] = value if value == value else math.inf
            else:
                problem(self._stand_in)
                values[row] = math.inf
                self._invalid_points += not np.isfinite(points[row]).all()
            self._evaluations += 1
            if self._improvements is not None:
                self._note_if_improved(self._improvements, self._error_at(points[row], values[row]))
            if (self._only_the_log_knows or problem.final_target_hit) and self._log_shows_success():
                self._solved = True
                return

    def evaluate_with_errors(self, points: np.ndarray, values: np.ndarray, errors: np.ndarray) -> int:
        before = self._evaluations
        self.evaluate(points, values)
        rows = self._evaluations - before
        errors[:rows] = [self._error_at(points[row], values[row]) for row in range(rows)]
        return rows

    def keep_improvements(self) -> None:
        self._improvements = []

    def improvements(self) -> Curve:
        return Curve(*np.array(self._improvements or [], float).reshape(-1, 2).T)

    def _note_if_improved(self, improvements: list[tuple[int, float]], error: float) -> None:
        if error < (improvements[-1][1] if improvements else math.inf):
            improvements.append((self._evaluations + self._constraint_calls, error))

    def _error_at(self, point: np.ndarray, value: float) -> float:
        """Return a point's error as the observer computes it. cocoex has no call that gives it."""
        if value == math.inf:
            return math.inf
        if self._shuffler:
            value = self._noise_free(point.copy())
        error = max(value - self._optimum, 0.0)
        if self.space.number_of_constraints:
            error += float(self._unobserved.constraint(point).clip(0).sum())
        return error

    @cached_property
    def _optimum(self) -> float:
        """f_opt, which the observer writes into its header at the first evaluation."""
        return parse_optimum(self._official.log_path(".dat").read_bytes())

    @cached_property
    def _noise_free(self) -> Callable[[np.ndarray], float]:
        """Our own function without its noise, which cocoex cannot switch off."""
        return PipelineEvaluator(replace(self.task, noise=False).pipeline, np.random.default_rng(0))

    @cached_property
    def _unobserved(self) -> "_Unobserved":
        """A twin of the problem, whose calls the observer does not count."""
        return _Unobserved(self.task)

    def constraint(self, point: np.ndarray) -> np.ndarray:
        values = np.full(self.space.number_of_constraints, math.inf)
        if not (values.size and self.remaining):
            return values
        if self.remaining == 1 and not self._evaluations:  # the observer would leave no log of this trial
            self.evaluate(self._stand_in[None], np.empty(1))
            return values
        self._constraint_calls += 1
        if np.abs(point).max() < FARTHEST:
            return np.fmin(values, self._official.problem.constraint(point))  # inf in place of NaN
        self._invalid_points += not np.isfinite(point).all()
        self._official.problem.constraint(self._stand_in)
        return values

    @cached_property
    def _stand_in(self) -> np.ndarray:
        """A very bad point. The observer would not count one with NaN or inf, which would flatter the ERT."""
        corner = np.full(self.task.dimension, _STAND_IN)
        if self.task.function == 5 and official_error(self.task, corner) < _STAND_IN:
            return -corner  # the slope is flat beyond its optimum
        return corner

    def _log_shows_success(self) -> bool:
        if self._dat is None:
            self._dat = self._held.enter_context(self._official.log_path(".dat").open("rb", buffering=0))
        news = self._dat.read()
        return bool(news) and parse_line(last_line_of(news)).error <= FINAL_TARGET

    def signal_restart(self) -> None:
        assert self._official.observer
        self._official.observer.signal_restart(self._official.problem)

    def finish(self) -> TrialResult:
        self._official.close_logs()
        paths = [self._official.log_path(suffix) for suffix in SUFFIXES]
        dat, tdat, rdat = (path.read_bytes().replace(b"\r\n", b"\n") for path in paths)
        ends = [last_line_of(text) if text.endswith(b"\n") else b"" for text in (dat, tdat)]
        complete = all(end.startswith(b"%d " % self._evaluations) for end in ends)
        if not complete or shutil.disk_usage(paths[0]).free < _LEAST_FREE_BYTES:
            raise BbobgenError(
                f"the observer's log may be incomplete; is the disk of {paths[0].parent} full?"
            )
        if self._constraint_calls:
            dat, tdat = (self._with_last_constraint_calls(text, ends[0]) for text in (dat, tdat))
        log = Log(*(compress(text) for text in (dat, tdat, rdat))) if self._keeps_log else EMPTY_LOG
        evaluations = self._evaluations + self._constraint_calls
        return TrialResult(evaluations, parse_line(ends[0]).error, log, invalid_points=self._invalid_points)

    def _with_last_constraint_calls(self, text: bytes, best_line: bytes) -> bytes:
        """Add a line for the constraint calls after the last evaluation, which the observer drops."""
        counts = self._evaluations, self._constraint_calls
        last = parse_line(last_line_of(text))
        if (last.objective_evaluations, last.constraint_evaluations) == counts:
            return text
        return text + replace_counts(best_line, *counts) + b"\n"

    @staticmethod
    def unlogged(task: Task, noise: np.random.Generator) -> Unlogged:
        return _Unobserved(task)


class _Unobserved:
    """A cocoex problem with no observer, for points or batches."""

    def __init__(self, task: Task) -> None:
        official = OfficialProblem(task, observed=False)
        self._problem = official.problem
        weakref.finalize(self, official.close_logs)

    def __call__(self, points: np.ndarray) -> float | np.ndarray:
        values = [self._problem(point.copy()) for point in np.atleast_2d(points)]
        return float(values[0]) if points.ndim == 1 else np.array(values)

    def constraint(self, point: np.ndarray) -> np.ndarray:
        return np.array(self._problem.constraint(point.copy()))
