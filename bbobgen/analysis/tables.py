"""Names that the report still imports from here. Each measure has a file of its own in metrics/."""

from bbobgen.analysis.frames import Rows, log_grid
from bbobgen.analysis.frames import stack_rows as stacked
from bbobgen.analysis.metrics.ecdf import ecdf, share_within
from bbobgen.analysis.metrics.ert import ert
from bbobgen.analysis.metrics.fixed_budget import fixed_budget
from bbobgen.analysis.stats.descriptive import mean_and_deviation, order_statistics
from bbobgen.analysis.trials_table import trials

__all__ = ["Rows", "ecdf", "ert", "fixed_budget", "log_grid", "mean_and_deviation", "order_statistics"]
__all__ += ["share_within", "stacked", "trials"]
