"""`bbobgen regress`: test results against a baseline, or save them as one."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from bbobgen.cli.options import AddCommand, as_path
from bbobgen.core.errors import InputError

if TYPE_CHECKING:
    from bbobgen.analysis.study import Study
    from bbobgen.regression.baseline import Baseline


def register(add: AddCommand) -> None:
    command = add("regress", "say whether any algorithm got worse", execute)
    command.add_argument("paths", nargs="+", metavar="PATH", help="the results to test")
    against = command.add_mutually_exclusive_group(required=True)
    against.add_argument("--baseline", type=as_path, metavar="PATH", help="results, or a saved baseline")
    against.add_argument(
        "--save-baseline", type=as_path, metavar="FILE", help="write a baseline in place of testing"
    )
    command.add_argument("--suite", help="compare with the baseline's part on this suite alone")


def execute(options: Namespace) -> bool:
    from bbobgen.regression import baseline, gate

    study = _load_study(options.paths)
    if options.save_baseline:
        baseline.save_baseline(study, options.save_baseline)
        print(f"Baseline: {options.save_baseline}")
        return True
    expected = _load_baseline(options.baseline)
    if options.suite:
        expected = _select_suite(options.suite, expected, options.baseline)
    verdict = gate.compare(study, expected)
    print(verdict.text())
    return verdict.passes


def _load_study(paths: Sequence[str | Path]) -> "Study":
    from bbobgen.analysis.study import Study
    from bbobgen.storage.loading import read_datasets

    study = Study.of(read_datasets(paths))
    for sentence in study.warnings():
        print(f"Warning: {sentence}", file=sys.stderr)
    return study


def _load_baseline(path: Path) -> "Baseline":
    from bbobgen.regression.baseline import baseline_of, is_baseline_file, read_baseline

    if not is_baseline_file(path):
        return baseline_of(_load_study([path]))
    baseline, doubt = read_baseline(path)
    if doubt:
        print(f"Note: {doubt}", file=sys.stderr)
    return baseline


def _select_suite(suite: str, baseline: "Baseline", path: Path) -> "Baseline":
    from bbobgen.suites.registry import suite_named

    name = suite if any(key.suite == suite for key in baseline) else suite_named(suite).name
    part = {key: expected for key, expected in baseline.items() if key.suite == name}
    if not part:
        raise InputError(f"{path} has nothing on {name}")
    return part
