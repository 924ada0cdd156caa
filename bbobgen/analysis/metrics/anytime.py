"""Names that the report still imports from here. Each measure has a file of its own beside this one."""

from bbobgen.analysis.metrics.aocc import aocc
from bbobgen.analysis.metrics.attainment import attainment
from bbobgen.analysis.metrics.convergence import convergence, quartiles

__all__ = ["aocc", "attainment", "convergence", "quartiles"]
