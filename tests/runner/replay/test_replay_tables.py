"""A replay's tables keep everything that fits, and thin themselves evenly after that."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bbobgen.runner.replay import points, records


def filled(values, batches, capacity):
    """A table of points whose one coordinate is the negative of the evaluation's number."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(points, "MOST_BYTES", capacity * 4 * 8)
        table = points.PointTable(dimension=1, budget=len(values))
    for rows in np.array_split(np.arange(len(values)), batches):
        table.add(-1.0 - rows[:, None], values[rows], np.full(len(rows), np.nan))
    return table


@given(st.integers(1, 3000), st.integers(1, 200), st.integers(16, 400), st.sampled_from([0, 0.01, 5]))
def test_thinned_points_are_regular_and_keep_the_best_and_the_last(count, batches, capacity, descent):
    values = np.random.default_rng(count).random(count) - descent * np.arange(count)
    table = filled(values, batches, capacity)
    frame = table.to_frame()
    kept = frame["evaluation"].to_numpy()
    assert len(frame) <= capacity
    assert (table.stride == 1) == (count <= capacity)
    assert np.array_equal(frame["value"], values[kept - 1])
    assert np.array_equal(frame["x1"], -kept)
    regular = {*range(1, count + 1, table.stride), count}
    improvements = set(1 + np.flatnonzero(values == np.minimum.accumulate(values)))
    assert regular | {1 + values.argmin()} <= set(kept)
    assert table.has_all_improvements == (set(kept) == regular | improvements) or table.stride == 1


def test_any_value_can_be_recorded_and_arrays_are_copied():
    table, mean = records.RecordTable(), np.array([1, 2])
    for name, value in {"mean": mean, "on": True, "phase": "1.5", 7: {"a": 1}, "C": [[0.5]], "z": 1j}.items():
        table.add(3, name, value)
    mean[0] = 9
    table.add(4, "on", None)
    np.testing.assert_equal(
        table.to_frame().to_numpy().tolist(),
        [
            *([3, "mean[0]", 1], [3, "mean[1]", 2], [3, "on", 1], [3, "phase", "1.5"], [3, "7", "{'a': 1}"]),
            *([3, "C[0, 0]", 0.5], [3, "z", "1j"], [4, "on", np.nan]),
        ],
    )


def test_frequent_records_are_thinned_and_rare_ones_stay_whole(monkeypatch):
    monkeypatch.setattr(records, "MOST_VALUES", 100)
    table = records.RecordTable()
    for evaluation in range(1000):
        table.add(evaluation, "often", [evaluation, -evaluation])
        if evaluation % 100 == 7:
            table.add(evaluation, "seldom", evaluation)
    frame = table.to_frame()
    by_name = {name: rows["value"].tolist() for name, rows in frame.groupby("name")}
    assert table.strides == {"often": 32}
    assert by_name["often[1]"] == list(range(0, -1000, -32))
    assert by_name["seldom"] == list(range(7, 1000, 100))
    assert frame["evaluation"].is_monotonic_increasing


def test_endless_names_and_huge_arrays_are_left_out(monkeypatch):
    monkeypatch.setattr(records, "MOST_VALUES", 2000)
    table = records.RecordTable()
    table.add(0, "huge", np.zeros(2001))
    assert table.has_dropped_names
    for number in range(records.MOST_NAMES + 5):
        table.add(0, f"generation {number}", 1.0)
    assert len(table.to_frame()) == records.MOST_NAMES
