"""Signs in the table of final errors that come only from the few digits of published results.

Two algorithms often end in the same local optimum. If one file gives it as 229.284 and the other has
229.28438, the rank-sum test finds a significant difference where there is none.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bbobgen.analysis.digits import round_to_digits
from bbobgen.analysis.metrics.final_errors import (
    BETTER,
    WORSE,
    chosen_algorithms,
    final_error_samples,
    rank_sum_test,
    sign_of,
)
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import TRIAL_GROUP_COLUMNS


class DoubtfulSigns(NamedTuple):
    """The functions on which an algorithm's sign changes when both sides are rounded alike."""

    suite: str
    dimension: int
    algorithm: str
    digits: int
    function_names: list[str]

    def sentence(self, labels: Mapping[str, str]) -> str:
        return (
            f"The sign of {labels[self.algorithm]} on {', '.join(self.function_names)} changes if both "
            f"sides are rounded to the {self.digits} digits that were published."
        )


def doubtful_signs(study: Study, table: pd.DataFrame, against: str | None) -> list[DoubtfulSigns]:
    """Test each significant row of `table` again, with both sides rounded to the fewer digits."""
    if all(group.has_runtimes for group in study.trial_groups):
        return []
    chosen, samples = chosen_algorithms(study, against), final_error_samples(study.trial_groups)
    groups = {group.coordinates: group for group in study.trial_groups}
    found = defaultdict(list)
    significant = table.loc[table["sign"].isin([BETTER, WORSE]), [*TRIAL_GROUP_COLUMNS, "sign"]]
    for *coordinates, sign in significant.itertuples(index=False):
        rival = groups[tuple(coordinates)]
        pair = groups[chosen[rival.suite], rival.suite.name, rival.function, rival.dimension], rival
        fewest = min(group.digits for group in pair)
        first, second = (round_to_digits(samples[group], fewest) for group in pair)
        has_ties = bool(np.intersect1d(first[first > 0], second).size)
        if has_ties and sign_of(rank_sum_test(pair[0], first, rival, second)) != sign:
            place = rival.suite.name, rival.dimension, rival.algorithm, fewest
            found[place].append(rival.suite.function_name(rival.function))
    return [DoubtfulSigns(*place, names) for place, names in found.items()]
