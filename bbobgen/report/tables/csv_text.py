"""Writing CSV so that users' text stays text when a spreadsheet opens it.

The text is that of pandas' `to_csv`, which is slow on a large sweep's ERTs: it formats every cell anew,
though most values repeat.
"""

import re
from functools import lru_cache

import numpy as np
import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@].", re.DOTALL)  # a sign on its own, such as a test's +, is no formula
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_ROWS_AT_ONCE = 50_000  # limits the memory that the cells take


def as_csv(table: pd.DataFrame) -> str:
    """Return the table as CSV.

    An apostrophe keeps a spreadsheet from running a name as a formula, and a byte-order mark makes it read
    accents.
    """
    text = ",".join(_quote(str(name)) for name in table) + "\n"
    for start in range(0, len(table), _ROWS_AT_ONCE):
        columns = [_cells(column) for _, column in table.iloc[start : start + _ROWS_AT_ONCE].items()]
        text += "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"
    return text if text.isascii() else f"\ufeff{text}"


def _cells(column: pd.Series) -> list[str]:
    if column.dtype in (np.float64, np.int64):
        positions, distinct = pd.factorize(column.to_numpy() + 0)  # adding 0 turns -0.0 into 0.0
        return np.array([*map(repr, distinct.tolist()), ""], object)[positions].tolist()  # NaN is at -1
    values = column.to_numpy(object, na_value="").tolist()
    return [_text_cell(value) if isinstance(value, str) else _quote(str(value)) for value in values]


@lru_cache(maxsize=2**12)
def _text_cell(text: str) -> str:
    return _quote(f"'{text}" if _FORMULA.match(text) else text)


def _quote(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
