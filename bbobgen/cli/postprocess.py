"""The command `bbobgen postprocess`, which writes the report."""

from argparse import Namespace

from bbobgen.cli.options import AddCommand, add_jobs, as_path
from bbobgen.cli.selection import add_selection, study_of, warn_of_a_shrunken_ranking
from bbobgen.core.errors import InputError


def register(add: AddCommand) -> None:
    command = add("postprocess", "make tables and a report", execute)
    add_selection(command)
    command.add_argument(
        "-o",
        "--output",
        type=as_path,
        metavar="DIR",
        help="the report's folder; default: PATH/report for one results folder, and otherwise ./report",
    )
    add_jobs(command)
    command.add_argument("--no-cocopp", action="store_true", help="leave out cocopp's pages, which are slow")
    command.add_argument("--tables-only", action="store_true", help="leave out cocopp and the figures")
    command.add_argument("--per-function", action="store_true", help="add cocopp's slow per-function ECDFs")
    command.add_argument(
        "--against",
        metavar="NAME",
        help="the algorithm that the table of final errors tests against the others; "
        "default: your own, or else the first",
    )
    command.add_argument("--template", action="store_true", help="add all that COCO's LaTeX templates need")


def execute(options: Namespace) -> bool:
    from bbobgen.core.system.cores import processes_for
    from bbobgen.report.build import postprocess
    from bbobgen.report.options import ReportOptions

    if options.per_function and options.no_cocopp:
        raise InputError("--per-function adds to cocopp's pages, which --no-cocopp leaves out")
    if options.template and (options.no_cocopp or options.tables_only):
        flag = "--no-cocopp" if options.no_cocopp else "--tables-only"
        raise InputError(f"--template needs cocopp's figures, which {flag} leaves out")
    report_options = ReportOptions(
        processes_for(options.jobs),
        figures=not options.tables_only,
        cocopp=not (options.tables_only or options.no_cocopp),
        per_function=options.per_function,
        against=options.against,
        template=options.template,
    )
    study = study_of(options)
    warn_of_a_shrunken_ranking(study, options)
    index = postprocess(study, options.paths, options.output, report_options)
    print(f"Report: {index}")
    return True
