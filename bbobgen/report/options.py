"""What the user asks of a report."""

from typing import NamedTuple


class ReportOptions(NamedTuple):
    """The choices that the flags of `bbobgen postprocess` stand for."""

    processes: int  # how many draw figures and run cocopp
    figures: bool = True
    cocopp: bool = True
    per_function: bool = False  # also make cocopp's ECDFs of each function
    against: str | None = None  # the algorithm that the table of final errors tests against the others
    template: bool = False  # also make what COCO's LaTeX templates need
