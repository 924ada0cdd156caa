"""The few digits of published errors.

Algorithms often end in the same local optimum. If a file gives it as 229.284 and our log as 229.28438, the
two have tied, although one number is smaller in every run.
"""

from collections.abc import Iterable

import numpy as np

LOGGED_DIGITS = 10
_FEWEST_DIGITS = 3


def round_to_digits(errors: np.ndarray, digits: int) -> np.ndarray:
    """Round to so many significant digits, exactly as printing would."""
    return np.array([float(f"{error:.{digits}g}") for error in errors.tolist()])


def digits_of(errors: Iterable[float]) -> int:
    """Return the fewest significant digits that hold all of the errors, from 3 to those of our logs."""
    digits = _FEWEST_DIGITS
    for error in errors:
        while digits < LOGGED_DIGITS and float(f"{error:.{digits}g}") != error:
            digits += 1
    return digits


def match_published(errors: np.ndarray, published: np.ndarray, digits: int) -> np.ndarray:
    """Replace each error by a published one that it equals, as far as the published digits tell."""
    rounded = round_to_digits(errors, digits)
    return np.where(np.isin(rounded, published), rounded, errors)
