"""The command `bbobgen run`, which runs the trials that experiments still lack."""

import re
import sys
import time
from argparse import ArgumentTypeError, Namespace
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from bbobgen.cli.options import AddCommand, add_common_overrides, add_jobs, as_path, next_step, overrides_of
from bbobgen.cli.status import print_failures
from bbobgen.config.ranges import as_text
from bbobgen.core.errors import InputError, pluralise
from bbobgen.core.text.tables import text_table

if TYPE_CHECKING:
    from bbobgen.config.experiment import Experiment
    from bbobgen.core.records import TrialKey
    from bbobgen.runner.compiling import Compiler
    from bbobgen.runner.driver import Summary


def register(add: AddCommand) -> None:
    command = add("run", "run the trials that an experiment still lacks", execute)
    command.add_argument("configs", nargs="+", metavar="CONFIG", help="a YAML file or a preset")
    command.add_argument(
        "-o", "--output", type=as_path, default="results", metavar="ROOT", help="default: results"
    )
    add_jobs(command)
    command.add_argument("--functions", metavar="R", help="such as 1-5,8")
    command.add_argument("--instances", metavar="R", help="such as 1-15")
    command.add_argument("--budget", metavar="EXPR", help="evaluations per trial, such as 1000*D")
    command.add_argument("--seed", metavar="N")
    add_common_overrides(command)
    command.add_argument(
        "--dry-run", action="store_true", help="show the trials and their cost, and run nothing"
    )
    command.add_argument(
        "--replace",
        action="store_true",
        help="rerun what changed, and keep the earlier trials as NAME@1, ...",
    )
    command.add_argument("--batch", type=_batch, default=(1, 1), metavar="I/N", help="run part I of N")
    command.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def _batch(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise ArgumentTypeError(f"expected I/N with I from 1 to N, such as 1/4, not {text!r}")
    return int(found[1]), int(found[2])


def execute(options: Namespace) -> bool:
    from bbobgen.runner.startup import warm_up_workers

    if not options.dry_run:
        warm_up_workers()  # first, so that the workers' imports and the following ones overlap
    from bbobgen.runner.compiling import Compiler

    with Compiler(starts_early=not (options.dry_run or options.scheduler)) as compiler:
        experiments = [compiler.read_experiment(config, overrides_of(options)) for config in options.configs]
        return _run_all(experiments, options, compiler)


def _run_all(experiments: "list[Experiment]", options: Namespace, compiler: "Compiler") -> bool:
    from bbobgen.runner import driver

    names = Counter(experiment.design.name.casefold() for experiment in experiments)
    if max(names.values()) > 1:
        raise InputError(f"two configs are named {names.most_common(1)[0][0]!r}; give each its own `name`")
    if options.dry_run or len(experiments) > 1:  # any refusal comes now, not after hours of the first config
        plans = [
            driver.missing_trials(experiment, options.output, options.batch, options.replace)
            for experiment in experiments
        ]
    if options.dry_run:
        for experiment, (keys, notes) in zip(experiments, plans, strict=True):
            _print_plan(experiment, keys, notes, driver.folder_of(experiment, options.output))
        return True
    all_finished = True
    for experiment in experiments:
        started = time.monotonic()
        summary = driver.run_experiment(
            experiment,
            options.output,
            options.jobs,
            options.batch,
            options.scheduler,
            options.replace,
            compiler=compiler,
        )
        _print_summary(summary, time.monotonic() - started, is_part=options.batch[1] > 1)
        all_finished &= not summary.failures
    return all_finished


def _print_plan(experiment: "Experiment", keys: "list[TrialKey]", notes: list[str], folder: Path) -> None:
    design = experiment.design
    trials: Counter[tuple[str, int]] = Counter()
    evaluations: Counter[tuple[str, int]] = Counter()
    for key in keys:
        trials[key.algorithm, key.dimension] += 1
        evaluations[key.algorithm, key.dimension] += experiment.settings[key.setting_key].budget
    print(f"{design.name} -> {folder}")
    print(design)
    print(
        f"functions {as_text(experiment.functions)}; instances {as_text(run[0] for run in experiment.runs)}"
    )
    for note in notes:
        print(f"If it were run: {note}")
    rows = [
        {"algorithm": name, "dimension": d, "trials": count, "most evaluations": evaluations[name, d]}
        for (name, d), count in trials.items()
    ]
    print(text_table(rows))
    print(f"{pluralise(len(keys), 'trial')} to run, at most {pluralise(evaluations.total(), 'evaluation')}")


def _print_summary(summary: "Summary", seconds: float, is_part: bool) -> None:
    from bbobgen.runner.advice import advise

    earlier = f"; {summary.already_finished:,} were already done" if summary.already_finished else ""
    work = f"{pluralise(summary.finished, 'trial')}, {pluralise(summary.evaluations, 'evaluation')}"
    print(f"{summary.folder}: finished {work} in {seconds:.1f} s{earlier}.")
    for warning in summary.point_warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if summary.failures:
        print_failures(summary.failures, most=1)
        for name, count in summary.skipped.items():
            print(f"{name} failed every time, so it was stopped early: {pluralise(count, 'trial')} not run.")
        print(advise(summary.failures.values()))
        print(f"For every traceback: {next_step('status', summary.folder)}")
    if is_part:
        print("Next, when all parts are done: bbobgen merge PART... -o PATH")
    else:
        print(f"Next: {next_step('postprocess', summary.folder)}")
        print(f"  or: {next_step('rank', summary.folder)}", flush=True)
