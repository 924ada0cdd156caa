"""The ways in which entrants' result files depart from the protocol, and what is done about each."""

from enum import Enum

import numpy as np

from bbobgen.formats.cec.layout import ResultTable, checkpoints, protocol_of


class Flaw(Enum):
    """Each value ends a sentence that begins with the runs that have the flaw."""

    RISING = (
        "the error rises between checkpoints, though it should be the best so far. The last row is taken "
        "as the final error, and lower errors before it are raised"
    )
    PLACEHOLDER = (
        "FEterm is the budget or the number of a row, though the run succeeded at an earlier checkpoint. "
        "That checkpoint is taken as its FEterm"
    )
    CONTRADICTED = "FEterm disagrees with the checkpoints on when the run succeeded. It is taken as written"
    STOPPED = "FEterm is not the budget, though the run did not succeed. It counts as unsuccessful"
    IMPOSSIBLE = "FEterm is not between 1 and the budget. The first checkpoint with a success is taken for it"


def repair(table: ResultTable) -> tuple[ResultTable, dict[Flaw, int]]:
    """Return a table that is consistent, and how many runs had each flaw."""
    protocol = protocol_of(table.suite)
    floored = np.maximum(table.errors, protocol.zero_below)  # success is written in several ways
    rises = (floored[1:] > floored[:-1]).any(axis=0)
    errors = np.maximum.accumulate(np.maximum(table.errors, 0.0)[::-1])[::-1]
    table, flaws = table._replace(errors=errors), {Flaw.RISING: rises}
    if protocol.reports_termination:
        terminations, more_flaws = _repair_terminations(table)
        table, flaws = table._replace(terminations=terminations), flaws | more_flaws
    return table, {flaw: int(runs.sum()) for flaw, runs in flaws.items() if runs.any()}


def _repair_terminations(table: ResultTable) -> tuple[np.ndarray, dict[Flaw, np.ndarray]]:
    """Check FEterm against the two checkpoints between which each run succeeded."""
    counts = np.array([0, *checkpoints(table.suite, table.dimension, table.budget)])
    is_success = table.errors <= protocol_of(table.suite).zero_below
    solved, first, given = is_success[-1], is_success.argmax(axis=0), table.terminations
    before, after = counts[first], counts[first + 1]
    # Entrants round the checkpoints either way, hence the 1.
    disagrees = solved & ((given < before) | (given > after + 1))
    impossible = solved & ~((given >= 1) & (given <= table.budget))
    placeholder = disagrees & ~impossible & ((given == table.budget) | (given <= len(counts)))
    flaws = {
        Flaw.PLACEHOLDER: placeholder,
        Flaw.IMPOSSIBLE: impossible,
        Flaw.CONTRADICTED: disagrees & ~placeholder & ~impossible,
        Flaw.STOPPED: ~solved & (given != table.budget),
    }
    return np.select([~solved, placeholder | impossible], [table.budget, after], given), flaws
