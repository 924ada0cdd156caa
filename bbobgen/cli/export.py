"""bbobgen export"""

from argparse import Namespace

from bbobgen.cli.options import AddCommand, as_path
from bbobgen.cli.selection import add_selection, study_of
from bbobgen.core.errors import InputError, pluralise


def register(add: AddCommand) -> None:
    command = add("export", "write results in another tool's format", execute)
    add_selection(command)
    command.add_argument(
        "--format",
        choices=["ioh"],
        required=True,
        help="ioh: IOHprofiler's, for iohinspector and IOHanalyzer",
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
    from bbobgen.formats.ioh.writer import History, earlier_exports, write_ioh

    output = options.output.resolve()
    for source in (as_path(path).resolve() for path in options.paths):
        if source.is_relative_to(output) and any(
            own.is_relative_to(source) for own in earlier_exports(output)
        ):
            raise InputError(f"an export to {options.output} would replace what it reads; choose another -o")
    histories = [
        History(cell.suite, trial, *curve)
        for cell in study_of(options).trial_groups
        for trial, curve in zip(cell.trials, cell.full_curves, strict=True)
    ]
    write_ioh(histories, options.output)
    print(f"Exported {pluralise(len(histories), 'trial')} to {options.output}")
    return True
