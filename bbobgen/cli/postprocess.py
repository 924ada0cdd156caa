"""bbobgen postprocess"""

from argparse import Namespace

from bbobgen.cli.options import AddCommand, add_jobs, as_path
from bbobgen.cli.selection import add_selection, study_of, warn_of_a_shrunken_ranking
from bbobgen.core.errors import InputError


def register(add: AddCommand) -> None:
    command = add("postprocess", "make tables and a report", execute)
    add_selection(command)
    command.add_argument(
        "-o", "--output", type=as_path, metavar="DIR", help="default: report, in a single results PATH"
    )
    add_jobs(command)
    command.add_argument("--no-cocopp", action="store_true", help="leave out cocopp's pages, which are slow")
    command.add_argument("--tables-only", action="store_true", help="leave out cocopp and the figures")
    command.add_argument("--per-function", action="store_true", help="add cocopp's slow per-function ECDFs")


def execute(options: Namespace) -> bool:
    from bbobgen.core.system.cores import processes_for
    from bbobgen.report.build import ReportOptions, postprocess

    if options.per_function and options.no_cocopp:
        raise InputError("--per-function adds to cocopp's pages, which --no-cocopp leaves out")
    report_options = ReportOptions(
        processes_for(options.jobs),
        figures=not options.tables_only,
        cocopp=not (options.tables_only or options.no_cocopp),
        per_function=options.per_function,
    )
    study = study_of(options)
    warn_of_a_shrunken_ranking(study, options)
    index = postprocess(study, options.paths, options.output, report_options)
    print(f"Report: {index}")
    return True
