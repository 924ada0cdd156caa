"""Writing a study's trials in the format of another tool or of a competition."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from bbobgen.analysis.metrics.protocol_tables import departures_from_protocol, result_table
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import TrialGroup, split
from bbobgen.core.errors import InputError
from bbobgen.formats.cec import writer as cec
from bbobgen.formats.cec.layout import has_result_files
from bbobgen.formats.coco import export as coco
from bbobgen.formats.ioh import writer as ioh
from bbobgen.storage.published_paths import split_suite

_logger = logging.getLogger(__name__)


class _Format(NamedTuple):
    obstacle: Callable[[TrialGroup], str]  # why these trials cannot be written so; empty if they can
    write: Callable[[Study, Sequence[TrialGroup], Path], None]
    earlier_exports: Callable[[Path], list[Path]]


def check_sources_are_kept(paths: Sequence[str], format_name: str, output: Path) -> None:
    """Refuse an export that would replace the earlier export from which it reads."""
    folder = output.resolve()
    earlier = _FORMATS[format_name].earlier_exports(folder)
    for source in (split_suite(path)[1].resolve() for path in paths):
        if source.is_relative_to(folder) and any(own.is_relative_to(source) for own in earlier):
            raise InputError(f"an export to {output} would replace what it reads; choose another -o")


def export(study: Study, format_name: str, output: Path) -> int:
    """Write the trials that the format can hold, warn of the others, and return how many were written."""
    chosen = _FORMATS[format_name]
    obstacles = {group: chosen.obstacle(group) for group in study.trial_groups}
    groups = [group for group, obstacle in obstacles.items() if not obstacle]
    reasons = "; ".join(dict.fromkeys(filter(None, obstacles.values())))
    if not groups:
        raise InputError(f"nothing can be exported with --format {format_name}: {reasons}")
    if reasons:
        _logger.warning(f"Warning: some results are not exported: {reasons}.")
    try:
        chosen.write(study, groups, output)
    except OSError as error:
        raise InputError(f"cannot write to {error.filename or output}: {error.strerror}") from None
    return sum(len(group.trials) for group in groups)


def _ioh_obstacle(group: TrialGroup) -> str:
    return "" if group.has_runtimes else f"the published results of {group.algorithm} have no runtimes"


def _write_ioh(study: Study, groups: Sequence[TrialGroup], output: Path) -> None:
    histories = [
        ioh.History(group.suite, trial, *curve)
        for group in groups
        for trial, curve in zip(group.trials, group.full_curves, strict=True)
    ]
    ioh.write_ioh(histories, output)


def _coco_obstacle(group: TrialGroup) -> str:
    return _ioh_obstacle(group) if group.suite.coco else f"{group.suite} is not one of COCO's suites"


def _write_coco(study: Study, groups: Sequence[TrialGroup], output: Path) -> None:
    wanted = {(group.suite, group.algorithm) for group in groups}
    coco.export_coco([data for data in study.datasets if (data.suite, data.algorithm) in wanted], output)


def _cec_obstacle(group: TrialGroup) -> str:
    if not has_result_files(group.suite):
        return f"{group.suite} has no result files, as cec2017 and cec2022 have"
    return (
        ""
        if group.has_checkpoints or group.failed == len(group.trials)
        else f"{group.algorithm} has only final errors"
    )


def _write_cec(study: Study, groups: Sequence[TrialGroup], output: Path) -> None:
    cec.write_cec([result_table(group) for group in groups], output)
    for (suite, algorithm), own in split(groups, "suite", "algorithm").items():
        if departures := departures_from_protocol(own):
            _logger.warning(
                f"Warning: {algorithm} is not a whole submission on {suite}: {'; '.join(departures)}."
            )


_FORMATS = {
    "ioh": _Format(_ioh_obstacle, _write_ioh, ioh.earlier_exports),
    "coco": _Format(_coco_obstacle, _write_coco, coco.earlier_exports),
    "cec": _Format(_cec_obstacle, _write_cec, cec.earlier_exports),
}
