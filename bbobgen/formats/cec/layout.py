"""How the competitions name and lay out their result files.

There is a file `Name_F_D.txt` for each function and dimension, with a column for each run and a row for each
checkpoint. CEC-2022 adds a last row, FEterm, with the evaluations at a run's success or else the budget.
"""

import re
from typing import NamedTuple

import numpy as np

from bbobgen.suites.suite import ErrorTables, Suite

FILE_NAME = re.compile(
    r"(?:(?P<stem>.*)_)?f?(?P<function>[0-9]{1,4})_d?(?P<dimension>[0-9]{1,4})d?\.txt", re.I
)


class ResultTable(NamedTuple):
    """The content of one result file."""

    suite: Suite
    algorithm: str
    function: int
    dimension: int
    budget: int
    errors: np.ndarray  # by checkpoint and run
    terminations: np.ndarray  # by run, the evaluations at success, or else the budget


def has_result_files(suite: Suite) -> bool:
    """Return whether the suite's competition took results in this form."""
    return bool(suite.error_tables and suite.error_tables.has_result_files)


def protocol_of(suite: Suite) -> ErrorTables:
    """Return the protocol of a suite that is known to have one."""
    assert suite.error_tables
    return suite.error_tables


def checkpoints(suite: Suite, dimension: int, budget: int) -> list[int]:
    """Return the evaluations of each row. Under a very small budget, some rows have the same."""
    protocol = protocol_of(suite)
    return [max(1, protocol.count_at(share, budget)) for share in protocol.shares(dimension)]
