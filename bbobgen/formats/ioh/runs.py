"""Pairs the runs in an IOHprofiler index with the blocks of lines in its data file.

ioh writes a block for every run that logged a line. But it lists a run in the index only if one of the logged
evaluations was an improvement, which with a trigger such as `Each(10)` need not be so.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bbobgen.core.errors import InputError

_PRINTED_TO = 1e-6  # some versions of ioh print only six decimals


class Row(NamedTuple):
    """One logged evaluation."""

    evaluations: int
    value: float  # raw_y; inf if it was not a number
    point: tuple[float, ...] = ()  # where the log has it


class ListedRun(NamedTuple):
    """A run, as the index has it."""

    instance: int
    evaluations: int
    best: Row
    budget: int  # these two are only in our own exports
    failed: bool


Block = list[Row]


def match_runs(runs: Sequence[ListedRun], blocks: Sequence[Block], data_file: object) -> list[int]:
    """Return the position of each run's block, or raise `InputError` if that is not certain."""
    if len(blocks) < len(runs):
        raise InputError(f"it lists a run that {data_file} lacks, or that file is missing")
    if len(blocks) == len(runs):
        if any(map(_contradicts, runs, blocks)):
            raise InputError(f"the best value that it gives for a run is not the one in {data_file}")
        return list(range(len(runs)))
    earliest = _match_in_order(runs, blocks, range(len(blocks)))
    latest = _match_in_order(runs[::-1], blocks, reversed(range(len(blocks))))[::-1]
    if len(earliest) < len(runs) or [blocks[i] for i in earliest] != [blocks[i] for i in latest]:
        raise InputError(
            f"it lists {len(runs):,} of the {len(blocks):,} runs in {data_file}, and does not tell which; "
            "log again with ioh's trigger ON_IMPROVEMENT among the triggers"
        )
    return earliest


def _match_in_order(
    runs: Sequence[ListedRun], blocks: Sequence[Block], positions: Iterable[int]
) -> list[int]:
    """Give each run in turn the next block that fits it, for as long as there is one."""
    matched: list[int] = []
    for position in positions:
        if len(matched) < len(runs) and _fits(runs[len(matched)], blocks[position]):
            matched.append(position)
    return matched


def _fits(run: ListedRun, block: Block) -> bool:
    """Return whether the block has the run's best evaluation, and ends with its last one, as ioh's do."""
    counts = [row.evaluations for row in block]
    return run.best.evaluations in counts and counts[-1] == run.evaluations and not _contradicts(run, block)


def _contradicts(run: ListedRun, block: Block) -> bool:
    values = [row.value for row in block if row.evaluations == run.best.evaluations]
    agree = (
        math.isclose(value, run.best.value, rel_tol=_PRINTED_TO, abs_tol=_PRINTED_TO) for value in values
    )
    return bool(values) and not any(agree)
