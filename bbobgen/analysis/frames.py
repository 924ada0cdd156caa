"""Helpers that the measures share for building their tidy tables."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

Rows = Mapping[str, Any]  # by column, one value for all of the rows or an array with a value for each


def stack_rows(parts: Iterable[Rows], columns: list[str]) -> pd.DataFrame:
    """Stack the parts into one table. Each part gives as many rows as its arrays are long."""
    stacks: dict[str, list[Any]] = {name: [] for name in columns}
    lengths = []
    for part in parts:
        lengths.append(max((len(value) for value in part.values() if _is_array(value)), default=1))
        for name, stack in stacks.items():
            stack.append(part[name])
    return pd.DataFrame({name: _join(stacks.pop(name), lengths) for name in columns}, copy=False)


def _is_array(value: Any) -> bool:
    return isinstance(value, (np.ndarray, list, tuple, range))


def _join(values: list[Any], lengths: list[int]) -> np.ndarray:
    """Return one column, from each part's value or array and its number of rows."""
    if not values:
        return np.empty(0)
    if not any(map(_is_array, values)):
        return np.array(values, object if isinstance(values[0], str) else None).repeat(lengths)
    return np.concatenate(
        [own if _is_array(own) else np.full(rows, own) for own, rows in zip(values, lengths, strict=True)]
    )


@lru_cache(maxsize=256)
def log_grid(last: int, per_decade: int) -> np.ndarray:
    """Return evaluation counts from 1 to `last`, evenly spaced on a log axis, as a read-only array.

    With 10 or 20 counts per decade, COCO's logs have the exact error at each of them.
    """
    powers = {int(10 ** (k / per_decade)) for k in range(int(per_decade * np.log10(last)) + 1)}
    grid = np.array(sorted({*powers, last}))
    grid.flags.writeable = False
    return grid
