"""Checks a report's cocopp pages against what COCO's LaTeX templates for papers read, and tells the user.

The templates, `templateBBOBarticle.tex` and `templateNOISYarticle.tex`, find every figure and table through
`\\bbobdatapath` and the file `cocopp_commands.tex` there. They cover one algorithm, two, or more.
"""

import logging
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from bbobgen.config.ranges import as_text
from bbobgen.core.errors import pluralise
from bbobgen.report.cocopp.page_sets import PageSet
from bbobgen.suites.suite import Suite

_logger = logging.getLogger(__name__)

_DIMENSIONS = (5, 20)  # of both templates' tables, loss ratios and ECDFs by group
_SINGLE_FUNCTIONS = "pprldmany-single-functions/pprldmany"
_LETTERS_IN_TABLES = 7  # cocopp's own limit on the names in the LaTeX tables of a comparison


class Template(NamedTuple):
    """One of COCO's templates."""

    file: str
    all_functions: str  # cocopp's word in file names for the group of all functions
    groups: tuple[str, ...]  # its words for the other groups
    per_function_dimension: int  # of the ECDF for each function, in a comparison


_NOISELESS = Template(
    "templateBBOBarticle.tex", "noiselessall", ("separ", "lcond", "hcond", "multi", "mult2"), 5
)
_NOISY = Template("templateNOISYarticle.tex", "nzall", ("nzmod", "nzsev", "nzsmm"), 10)


def template_for(suite: Suite) -> Template | None:
    """Return the suite's template. Only the two suites with a reference from 2009 have one of these."""
    if not (suite.coco and suite.coco.testbed):
        return None
    return _NOISY if suite.coco.is_noisy else _NOISELESS


def name_length_command(labels: Collection[str]) -> str:
    """Return the LaTeX line that keeps enough letters of each name in the tables to tell the rows apart.

    cocopp cuts the names to `\\ntables` letters, which would label `l-shade-tuned` as `l-shade`. If two names
    begin alike, both are kept whole.
    """
    beginnings = Counter(label[:_LETTERS_IN_TABLES] for label in labels)
    lengths = [len(label) for label in labels if beginnings[label[:_LETTERS_IN_TABLES]] > 1]
    return f"\\providecommand{{\\ntables}}{{{max(lengths, default=_LETTERS_IN_TABLES)}}}\n"


def explain_templates(page_sets: Sequence[PageSet], report: Path) -> None:
    """Log, for each set of pages, where to point `\\bbobdatapath`, or what its template would miss."""
    with_template = [(one, template) for one in page_sets if (template := template_for(one.suite))]
    if not with_template:
        _logger.warning(
            "Warning: COCO's templates need runtimes on bbob or bbob-noisy in 5-D and 20-D, "
            "and these results have none."
        )
    for page_set, template in with_template:
        subject = page_set.title if len(page_set.datasets) == 1 else "the comparison"
        subject = f"{subject} on {page_set.suite}"
        if missing := _missing_trials(page_set, template) or _missing_files(page_set, template, report):
            _logger.warning("Warning: for %s, COCO's %s lacks %s.", subject, template.file, missing)
        else:
            command = rf"\newcommand{{\bbobdatapath}}{{{(report / page_set.folder).resolve().as_posix()}/}}"
            _logger.info("For %s, write in COCO's %s:\n  %s", subject, template.file, command)


def _missing_trials(page_set: PageSet, template: Template) -> str:
    """Describe the dimensions and functions that the template needs and the data lack, if there are any."""
    is_comparison = len(page_set.datasets) > 1
    dimensions = sorted({*_DIMENSIONS, *([template.per_function_dimension] if is_comparison else [])})
    present, parts = page_set.functions_and_dimensions, []
    for dimension in dimensions:
        absent = [function for function in page_set.suite.functions if (function, dimension) not in present]
        if len(absent) == len(page_set.suite.functions):
            parts.append(f"all of {dimension}-D")
        elif absent:
            parts.append(f"{'functions' if absent[1:] else 'function'} {as_text(absent)} in {dimension}-D")
    if not parts:
        return ""
    who = "every algorithm" if is_comparison else "it"
    option = f"--dimensions {','.join(map(str, dimensions))}"
    return f"{' and '.join(parts)}; run {who} on all functions with {option}"


def _missing_files(page_set: PageSet, template: Template, report: Path) -> str:
    """Describe the files that the template reads and cocopp did not write, if there are any."""
    missing = [
        name for name in files_read(page_set, template) if not (report / page_set.folder / name).exists()
    ]
    return (
        f"{pluralise(len(missing), 'file')} that cocopp did not make, such as {missing[0]}" if missing else ""
    )


def files_read(page_set: PageSet, template: Template) -> Iterator[str]:
    """Yield the figures and tables that the template includes for this many algorithms."""
    functions = [f"f{function:03}" for function in page_set.suite.functions]
    dimensions = [f"{dimension:02}D" for dimension in _DIMENSIONS]
    groups = [
        f"{dimension}_{group}"
        for dimension in dimensions
        for group in (template.all_functions, *template.groups)
    ]
    tables = [f"{function}_{dimension}" for function in functions for dimension in dimensions]
    if len(page_set.datasets) == 1:
        yield from (f"ppfigdim_{function}.pdf" for function in functions)
        yield f"{_SINGLE_FUNCTIONS}.pdf"
        yield from (f"{_SINGLE_FUNCTIONS}_{part}.pdf" for part in (*template.groups, *functions))
        yield from (f"pplogloss_{group}.pdf" for group in groups)
        yield from (f"pploglosstable_{dimension}_{template.all_functions}.tex" for dimension in dimensions)
        yield from (f"pptable_{table}.tex" for table in tables)
        return
    yield from (f"ppfigs_{function}.pdf" for function in functions)
    yield from (f"pprldmany_{group}.pdf" for group in groups)
    yield from (
        f"{_SINGLE_FUNCTIONS}_{function}_{template.per_function_dimension:02}D.pdf" for function in functions
    )
    yield from (f"pptables_{table}.tex" for table in tables)
    if len(page_set.datasets) == 2:
        yield from (f"ppscatter_{function}.pdf" for function in functions)
