"""Sorts jobs into groups: short trials share the cost of a trip to a worker, and long ones go alone."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterable

from bbobgen.runner.job import Job

MOST_JOBS_IN_A_GROUP = 200

_SECONDS_AROUND_A_TRIAL = 0.0005  # for building the function, closing the log and the like
_MOST_JOBS_READ_AHEAD = 20_000
_SHORTEST_SHARE = 0.2  # of a group's seconds; shorter groups cost more than evening out the workers gains


class Durations:
    """Predicts how long a trial will take, from the last one of the same code on the same function."""

    def __init__(self) -> None:
        self._seconds_per_evaluation: dict[tuple[str, int, int], float] = {}
        self._have_finished: set[tuple[str, str]] = set()  # names and identities

    def observe(self, job: Job, seconds_per_evaluation: float) -> None:
        """Learn from a finished trial."""
        identity = job.algorithm.identity
        self._seconds_per_evaluation[identity, *job.key.function_and_dimension] = seconds_per_evaluation
        self._have_finished.add((job.key.algorithm, identity))

    def predict(self, job: Job) -> float:
        """Return the seconds that a trial takes if it uses its whole budget, or infinity if nobody knows.

        Each setting of a sweep must finish one trial of its own first, as it may fail or be far slower.
        """
        identity = job.algorithm.identity
        if (job.key.algorithm, identity) not in self._have_finished:
            return math.inf
        rate = self._seconds_per_evaluation.get((identity, *job.key.function_and_dimension), math.inf)
        return _SECONDS_AROUND_A_TRIAL + rate * job.setting.budget


class JobQueue:
    """The jobs that no worker has yet. It reads only a little ahead in `jobs`, so its memory is bounded.

    `skip` is asked about a job just before it would leave, and drops it by returning True.
    """

    def __init__(self, jobs: Iterable[Job], durations: Durations, skip: Callable[[Job], bool]) -> None:
        self._unread, self._durations, self._skip = iter(jobs), durations, skip
        self._waiting: deque[Job] = deque()
        self._to_go_alone: deque[Job] = deque()

    def take_group(self, seconds: float, groups_at_once: int) -> list[Job]:
        """Return the next jobs that fit into `seconds`, or one that does not, or none if all are taken."""
        if self._to_go_alone:
            return [self._to_go_alone.popleft()]
        group: list[Job] = []
        while not group and self._read_ahead(groups_at_once):
            most = math.ceil(len(self._waiting) / groups_at_once)  # so that the workers end together
            group = self._take(most, seconds)
        return group

    def put_back(self, jobs: list[Job], alone: bool = False) -> None:
        """Return jobs that did not run to the front. With `alone`, each will be a group by itself."""
        (self._to_go_alone if alone else self._waiting).extendleft(reversed(jobs))

    def _read_ahead(self, groups: int) -> bool:
        wanted = min(groups * MOST_JOBS_IN_A_GROUP, _MOST_JOBS_READ_AHEAD) - len(self._waiting)
        self._waiting.extend(itertools.islice(self._unread, max(0, wanted)))
        return bool(self._waiting)

    def _take(self, most: int, seconds: float) -> list[Job]:
        group: list[Job] = []
        taken = 0.0  # seconds
        while self._waiting and len(group) < MOST_JOBS_IN_A_GROUP:
            predicted = self._durations.predict(self._waiting[0])
            if group and taken + predicted > (seconds if len(group) < most else _SHORTEST_SHARE * seconds):
                break
            if not self._skip(job := self._waiting.popleft()):
                group.append(job)
                taken += predicted
        return group
