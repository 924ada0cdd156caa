"""Summaries of a sample of trials: its quartiles, mean and standard deviation."""

import numpy as np


def order_statistics(values: np.ndarray) -> np.ndarray:
    """Return each column's minimum, three quartiles and maximum, all of them values that occurred.

    Among 25 values they are the 1st, 7th, 13th, 19th and 25th, as CEC-2005 asks. For an even number of
    values the middle one is not the usual median; `median` gives that.
    """
    return np.sort(values, axis=0)[np.floor(np.linspace(0, len(values) - 1, 5) + 0.5).astype(int)]


def median(values: np.ndarray) -> np.ndarray:
    """Return each column's median. On a few trials `np.median` gives the same, but is much slower."""
    ordered, half = np.sort(values, axis=0), len(values) // 2
    return ordered[half] if len(values) % 2 else (ordered[half - 1] + ordered[half]) / 2


def mean_and_deviation(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each column's mean and standard deviation (n - 1), with NaN where there are too few rows."""
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        mean = values.sum(axis=0) / len(values)
        return mean, np.sqrt(((values - mean) ** 2).sum(axis=0) / max(0, len(values) - 1))
