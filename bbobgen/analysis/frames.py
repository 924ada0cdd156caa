"""Helpers that the measures share for building their tidy tables."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

Rows = Mapping[str, Any]  # by column, one value for all of the rows or an array with a value for each


def stack_rows(parts: Iterable[Rows], columns: list[str]) -> pd.DataFrame:
    """Stack the parts into one table. Each part gives as many rows as its arrays are long."""
    stacks: dict[str, list[np.ndarray]] = {name: [] for name in columns}
    for part in parts:
        rows = max(np.size(value) for value in part.values())
        for name, stack in stacks.items():
            stack.append(np.full(rows, part[name], object if isinstance(part[name], str) else None))
    return pd.DataFrame({name: np.concatenate(stack or [np.empty(0)]) for name, stack in stacks.items()})


@lru_cache(maxsize=256)
def log_grid(last: int, per_decade: int) -> np.ndarray:
    """Return evaluation counts from 1 to `last`, evenly spaced on a log axis, as a read-only array.

    With 10 or 20 counts per decade, COCO's logs have the exact error at each of them.
    """
    powers = {int(10 ** (k / per_decade)) for k in range(int(per_decade * np.log10(last)) + 1)}
    grid = np.array(sorted({*powers, last}))
    grid.flags.writeable = False
    return grid
