"""The table of a replay's evaluated points, which thins itself to stay within a limit of memory."""

import numpy as np
import pandas as pd

MOST_BYTES = 200_000_000

_EVALUATION, _VALUE, _ERROR, _FIRST_COORDINATE = range(4)  # the columns
_FEWEST_ROWS = 16


class PointTable:
    """Holds every point with its value and error, for as long as they fit in `MOST_BYTES`.

    After that it keeps every `stride`-th evaluation, the last one, and those that improved on all before.
    """

    def __init__(self, dimension: int, budget: int) -> None:
        columns = _FIRST_COORDINATE + dimension
        capacity = min(budget, max(MOST_BYTES // (8 * columns), _FEWEST_ROWS))
        self._rows, self._used = np.empty((capacity, columns)), 0  # untouched memory costs nothing
        self.evaluations, self.stride = 0, 1
        self.has_all_improvements = True

    def add(self, points: np.ndarray, values: np.ndarray, errors: np.ndarray) -> None:
        """Append the next evaluations."""
        room = len(self._rows) - self._used
        while len(points) > room:
            self.add(points[:room], values[:room], errors[:room])
            points, values, errors = points[room:], values[room:], errors[room:]
            self._make_room()
            room = len(self._rows) - self._used
        count = len(points)
        rows = self._rows[self._used : self._used + count]
        rows[:, _EVALUATION] = np.arange(self.evaluations + 1, self.evaluations + count + 1)
        rows[:, _VALUE], rows[:, _ERROR], rows[:, _FIRST_COORDINATE:] = values, errors, points
        self._used, self.evaluations = self._used + count, self.evaluations + count

    def _make_room(self) -> None:
        """Thin the rows to half of the table: a quarter at regular steps, and a quarter improvements."""
        while self.evaluations > self.stride * (len(self._rows) // 4):
            self.stride *= 2
        self._thin()

    def _thin(self) -> None:
        rows = self._rows[: self._used]
        # The error is free of noise, and so the better measure where the optimum is known.
        measure = np.where(np.isnan(rows[:, _ERROR]), rows[:, _VALUE], rows[:, _ERROR])
        improvements = 1 + np.flatnonzero(measure[1:] < np.minimum.accumulate(measure)[:-1])
        while len(improvements) > len(self._rows) // 4:
            improvements, self.has_all_improvements = improvements[::-2][::-1], False  # the best one stays
        keep = (rows[:, _EVALUATION] - 1) % self.stride == 0
        keep[improvements] = keep[-1] = True
        self._used = int(keep.sum())
        self._rows[: self._used] = rows[keep]

    def to_frame(self) -> pd.DataFrame:
        """Return the columns evaluation, value, error, x1, x2, ... They share the table's memory."""
        if self.stride > 1:
            self._thin()  # the rows since the last thinning are still complete
        rows = self._rows[: self._used]
        coordinates = [f"x{j + 1}" for j in range(rows.shape[1] - _FIRST_COORDINATE)]
        frame = pd.DataFrame(rows[:, _VALUE:], columns=["value", "error", *coordinates], copy=False)
        frame.insert(0, "evaluation", rows[:, _EVALUATION].astype(np.int64))
        return frame
