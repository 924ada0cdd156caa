"""The command `bbobgen export`, which writes results in the formats of other tools and of competitions."""

from argparse import Namespace

from bbobgen.cli.options import AddCommand, as_path
from bbobgen.cli.selection import add_selection, study_of
from bbobgen.core.errors import pluralise

_FORMATS = {
    "ioh": "IOHprofiler's logs, for iohinspector and IOHanalyzer",
    "coco": "COCO's logs, for cocopp",
    "cec": "the result files of a submission on CEC-2017 or CEC-2022",
}


def register(add: AddCommand) -> None:
    command = add("export", "write results in another tool's format", execute)
    add_selection(command)
    command.add_argument(
        "--format",
        choices=list(_FORMATS),
        required=True,
        help="; ".join(f"{name}: {meaning}" for name, meaning in _FORMATS.items()),
    )
    command.add_argument(
        "-o",
        "--output",
        type=as_path,
        required=True,
        metavar="DIR",
        help="an earlier export there is replaced",
    )


def execute(options: Namespace) -> bool:
    from bbobgen.report.export import check_sources_are_kept, export

    check_sources_are_kept(options.paths, options.format, options.output)
    trials = export(study_of(options), options.format, options.output)
    print(f"Exported {pluralise(trials, 'trial')} to {options.output}")
    return True
