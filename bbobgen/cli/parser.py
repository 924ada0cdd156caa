"""Builds the command line's parser from the commands, in the order in which --help lists them."""

import argparse

from bbobgen.cli import (
    drop,
    export,
    listing,
    merge,
    postprocess,
    rank,
    regress,
    replay,
    run,
    status,
    timing,
    tune,
)
from bbobgen.cli.options import Execute

_COMMANDS = (run, rank, postprocess, replay, tune, export, regress, status, merge, drop, timing, listing)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"bbobgen {version('bbobgen')}")
        parser.exit()


def parser() -> argparse.ArgumentParser:
    whole = argparse.ArgumentParser(
        prog="bbobgen",
        description="Benchmark black-box optimisers on COCO, CEC and your functions. Try: bbobgen run demo",
        epilog="Exit codes: 0 done, 1 trials failed or regression found, 2 bad input, 130 interrupted.",
        allow_abbrev=False,
    )
    whole.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = whole.add_subparsers(required=True, metavar="COMMAND")

    def add_command(name: str, summary: str, execute: Execute) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.set_defaults(command=name, execute=execute)
        return added

    for command in _COMMANDS:
        command.register(add_command)
    return whole
