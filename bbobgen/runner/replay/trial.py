"""The replay itself: it runs the selected job behind a recorder, and sums up what happened."""

import logging
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from bbobgen.algorithms.jitted import jit_disabled
from bbobgen.config.reader import Config, read_experiment
from bbobgen.core.errors import pluralise
from bbobgen.core.records import Failed, Finished, Outcome
from bbobgen.engines.plain.engine import FunctionError
from bbobgen.runner.failures import format_failure
from bbobgen.runner.job import Job
from bbobgen.runner.replay import points, records
from bbobgen.runner.replay.comparison import Comparison, compare
from bbobgen.runner.replay.recorder import Recorder
from bbobgen.runner.replay.selection import Request, select_trial

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Replay:
    """All that one replay found. If the trial failed, the tables go as far as it got."""

    job: Job
    outcome: Outcome
    error: BaseException | None  # what made it fail, with the frames that a debugger needs
    points: pd.DataFrame
    records: pd.DataFrame
    restarts: np.ndarray  # the first evaluation of each
    evaluations: int  # of the objective
    seconds_per_evaluation: float
    comparison: Comparison
    thinning: list[str]  # sentences on what the tables lack

    @property
    def title(self) -> str:
        """The trial's name, as in "de on f8 Rosenbrock in 2-D, instance 1"."""
        key = self.job.key
        again = f", repetition {key.repetition}" if key.repetition > 1 else ""
        function = self.job.suite.function_title(key.function)
        return f"{key.algorithm} on {function} in {key.dimension}-D, instance {key.instance}{again}"

    @property
    def knows_optimum(self) -> bool:
        return self.job.suite.knows_optimum(self.job.key.function)

    @property
    def result(self) -> str:
        """How the trial ended, as in "1,000 evaluations, 2 restarts, best error 0.5"."""
        evaluations = pluralise(self.evaluations, "evaluation")
        if not isinstance(self.outcome, Finished):
            return f"stopped by {type(self.error).__name__} after {evaluations}"
        if constraint_calls := self.outcome.evaluations - self.evaluations:
            evaluations += f" and {pluralise(constraint_calls, 'call')} of the constraints"
        best = f"best {'error' if self.knows_optimum else 'value'} {self.outcome.best_error:.6g}"
        return f"{evaluations}, {pluralise(len(self.restarts), 'restart')}, {best}"

    def summary(self) -> str:
        """Say how the trial ended, whether it is the stored one, and what the tables lack."""
        return "\n".join([f"{self.title}: {self.result}.", self.comparison.sentence, *self.thinning])


def replay_trial(config: Config, request: Request, output: Path, jit: bool, **overrides: Any) -> Replay:
    """Run one trial of a config in this process. An exception in the trial is returned, and not raised."""
    with nullcontext() if jit else jit_disabled():
        selection = select_trial(read_experiment(config, **overrides), request, output)
        for note in selection.notes:
            _logger.info("Note: %s", note)
        job = replace(selection.job, algorithm=selection.job.algorithm.in_this_process())
        if not jit and job.algorithm.kernels:
            _logger.info("Note: %s exists only as compiled code, so it runs as usual.", job.key.algorithm)
        recorder, outcome, error = _run(job)
    evaluations = recorder.points.evaluations
    restarts = np.array(recorder.restarts, np.int64)
    return Replay(
        job,
        outcome,
        error,
        recorder.points.to_frame(),
        recorder.records.to_frame(),
        restarts[restarts <= evaluations],
        evaluations,
        recorder.seconds / max(evaluations, 1),
        compare(selection, outcome, not jit),
        _describe_thinning(recorder),
    )


def _run(job: Job) -> tuple[Recorder, Outcome, BaseException | None]:
    # Workers have one thread for linear algebra, and the number of threads changes how its sums are rounded.
    with job.prepared(), threadpool_limits(1):
        engine = job.engine()
        recorder = Recorder(engine)
        try:
            with engine:
                job.optimise(recorder)
                recorder.check_callers()
                return recorder, job.finish(engine, seconds=0.0), None
        except BaseException as error:
            return recorder, Failed(format_failure(error)), _original_error(error)


def _original_error(error: BaseException) -> BaseException:
    """Return what a user's objective raised in place of our report of it, so that a debugger lands there."""
    if isinstance(error, FunctionError) and error.__cause__:
        error.__cause__.add_note(str(error))
        return error.__cause__
    return error


def _describe_thinning(recorder: Recorder) -> list[str]:
    sentences, table = [], recorder.points
    if table.stride > 1:
        share = "all" if table.has_all_improvements else "some"
        sentences.append(
            f"The points were thinned to stay within {points.MOST_BYTES / 1e6:g} MB. They are one evaluation "
            f"in {table.stride:,}, the last, and {share} improvements."
        )
    if strides := recorder.records.strides:
        kept = ", ".join(f"one in {stride:,} of {name}" for name, stride in strides.items())
        sentences.append(f"The records were thinned to stay within {records.MOST_VALUES:,} values: {kept}.")
    if recorder.records.has_dropped_names:
        limits = f"{records.MOST_NAMES:,} names and {records.MOST_VALUES:,} values"
        sentences.append(f"Some records were left out, because a replay keeps at most {limits}.")
    return sentences
