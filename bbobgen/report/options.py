"""What the user asks of a report."""

from typing import NamedTuple


class ReportOptions(NamedTuple):
    processes: int
    figures: bool = True
    cocopp: bool = True
    per_function: bool = False  # cocopp's ECDFs
    against: str | None = None  # the algorithm that the table of final errors tests against the others
    template: bool = False  # also make what COCO's LaTeX templates need
