"""CEC-2022's bound-constrained suite."""

from bbobgen.core.targets import FINAL_TARGET
from bbobgen.suites.minion import MinionSuite
from bbobgen.suites.suite import ErrorTables

_TITLES = (
    *("Zakharov", "Rosenbrock", "Schaffer F7", "Step Rastrigin", "Levy"),
    *(f"Hybrid {number}" for number in range(1, 4)),
    *(f"Composition {number}" for number in range(1, 5)),
)

CEC2022 = MinionSuite(
    name="cec2022",
    year=2022,
    groups={
        "unimodal": range(1, 2),
        "multimodal": range(2, 6),
        "hybrid": range(6, 9),
        "compositions": range(9, 13),
    },
    titles=dict(enumerate(_TITLES, 1)),
    dimensions=(10, 20),
    engines=("plain", "fast"),
    instances=tuple(range(1, 31)),
    instances_differ=False,
    budget="80000*D - 600000",  # 200,000 in 10-D and 1,000,000 in 20-D
    error_tables=ErrorTables(
        checkpoints=(),
        accuracy=lambda _: FINAL_TARGET,
        shares=lambda dimension: [dimension ** (k / 5 - 3) for k in range(16)],
        by_rank=False,
        zero_below=FINAL_TARGET,
        has_result_files=True,
        reports_termination=True,
        scores_by_trial_ranks=True,
    ),
)
