"""The command `bbobgen timing`, which runs the timing experiment of a suite's protocol."""

import math
import sys
from argparse import ArgumentTypeError, Namespace

from bbobgen.cli.options import AddCommand, add_common_overrides, experiment_of
from bbobgen.core.text.tables import text_table


def register(add: AddCommand) -> None:
    command = add("timing", "the papers' timing experiment", execute)
    command.add_argument("config", metavar="CONFIG")
    command.add_argument(
        "--seconds", type=_seconds, default=30.0, help="per dimension, on COCO (default: 30)"
    )
    add_common_overrides(command)


def _seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ArgumentTypeError(f"expected a positive number of seconds, not {text!r}")
    return float(text)


def execute(options: Namespace) -> bool:
    experiment = experiment_of(options.config, options)
    from bbobgen.runner.provenance import processor
    from bbobgen.runner.timing import measure_timings

    rows = []
    for row in measure_timings(experiment, options.seconds):
        print(f"timed {row['algorithm']} in {row['dimension']}-D", file=sys.stderr)
        rows.append(row)
    print(text_table(rows))
    print(f"{processor()}; Python {sys.version.split()[0]} with Numba; {experiment.design.engine} engine")
    return True
