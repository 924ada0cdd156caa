"""Writing CSV so that users' text stays text."""

import pandas as pd

_STARTS_A_FORMULA = r"^(?=\s*[=+\-@])"


def as_csv(table: pd.DataFrame) -> str:
    """An apostrophe keeps a spreadsheet from running a name; a byte-order mark makes it read accents."""
    texts = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    safe = table.assign(
        **{name: table[name].astype(object).replace(_STARTS_A_FORMULA, "'", regex=True) for name in texts}
    )
    text = safe.to_csv(index=False, lineterminator="\n")
    return text if text.isascii() else f"\ufeff{text}"
