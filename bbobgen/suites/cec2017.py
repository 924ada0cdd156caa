"""CEC-2017's bound-constrained suite (Awad, Ali, Suganthan, Liang and Qu, 2016), numbered as in its code."""

from bbobgen.core.targets import FINAL_TARGET
from bbobgen.suites.minion import MinionSuite
from bbobgen.suites.suite import ErrorTables

_SHARES = (0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
_TITLES_FROM_F3 = (
    *("Zakharov", "Rosenbrock", "Rastrigin", "Schaffer F7", "Lunacek bi-Rastrigin", "Step Rastrigin"),
    *("Levy", "Schwefel"),
    *(f"{kind} {number}" for kind in ("Hybrid", "Composition") for number in range(1, 11)),
)

CEC2017 = MinionSuite(
    name="cec2017",
    year=2017,
    groups={
        "unimodal": range(1, 4, 2),
        "multimodal": range(4, 11),
        "hybrid": range(11, 21),
        "compositions": range(21, 31),
    },
    titles={1: "Bent cigar", **dict(enumerate(_TITLES_FROM_F3, 3))},
    withdrawn=(2,),
    dimensions=(10, 30, 50, 100),
    engines=("plain", "fast"),
    instances=tuple(range(1, 52)),
    instances_differ=False,
    budget="10000*D",
    error_tables=ErrorTables(
        checkpoints=(),
        accuracy=lambda _: FINAL_TARGET,
        shares=lambda _: _SHARES,
        by_rank=False,
        zero_below=FINAL_TARGET,
        has_result_files=True,
        score_weights={10: 0.1, 30: 0.2, 50: 0.3, 100: 0.4},
    ),
    remark="Functions are numbered as in the organisers' code: f1 and f3-f30, as f2 was withdrawn.",
)
