"""Writing CSV so that users' text stays text when a spreadsheet opens it."""

import re

import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@].", re.DOTALL)  # a sign on its own, such as a test's +, is no formula


def as_csv(table: pd.DataFrame) -> str:
    """Return the table as CSV.

    An apostrophe keeps a spreadsheet from running a name as a formula, and a byte-order mark makes it read
    accents.
    """
    guarded = {name: _guard(table[name]) for name in table if not pd.api.types.is_numeric_dtype(table[name])}
    text = table.assign(**guarded).to_csv(index=False, lineterminator="\n")
    return text if text.isascii() else f"\ufeff{text}"


def _guard(column: pd.Series) -> pd.Series:
    formulas = [text for text in set(column.tolist()) if isinstance(text, str) and _FORMULA.match(text)]
    return column.astype(object).replace({text: f"'{text}" for text in formulas}) if formulas else column
