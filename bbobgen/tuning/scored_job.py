"""The worker's side of scoring a trial. It imports little, as every new candidate gets new processes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bbobgen.core.records import Failed, Finished, LoadedCode, Outcome
from bbobgen.core.trial_log import Curve
from bbobgen.engines.engine import Engine
from bbobgen.runner.job import Job


@dataclass(frozen=True)
class ScoredJob(Job):
    """A job that notes every improvement in place of a log, which skips small ones and would bias AOCC."""

    def engine(self) -> Engine:
        engine = super().engine()
        engine.keep_improvements()
        engine.skip_log()
        return engine


class Convergence(NamedTuple):
    """What a worker sends back of a finished trial, in place of its log."""

    packed_curve: bytes  # arrays take several times as long to pickle
    best: float
    evaluations: int
    loaded: LoadedCode | None  # only if it loaded files of the user's that importing the code did not

    @property
    def curve(self) -> Curve:
        """Every improvement of the trial."""
        return Curve(*np.frombuffer(self.packed_curve).reshape(2, -1))


def convergence_of(_: Job, outcome: Outcome, engine: Engine | None) -> Convergence | Failed:
    """Reduce a trial's outcome to what its scores need."""
    if not isinstance(outcome, Finished):
        return outcome
    assert engine is not None
    loaded = outcome.loaded if outcome.loaded.files or outcome.loaded.suite_files else None
    packed_curve = np.array(engine.improvements(), float).tobytes()
    return Convergence(packed_curve, outcome.best_error, outcome.evaluations, loaded)
