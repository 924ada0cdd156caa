"""COCO's mixed-integer suite: bbob's functions with integers for four fifths of the variables."""

import numpy as np

from bbobgen.core.space import Space
from bbobgen.suites.bbob import BBOB
from bbobgen.suites.bbob_largescale import LAST_32_BIT_INSTANCE
from bbobgen.suites.suite import Coco, Suite, Task, Timing

# Of each fifth of the variables. The last fifth is real.
_LOWER = (0, 0, 0, 0, -5)
_UPPER = (1, 3, 7, 15, 5)
_INITIAL = (1, 2, 4, 8, 0)


class MixedInteger(Suite):
    def space(self, task: Task) -> Space:
        fifth = task.dimension // 5
        return Space(
            np.repeat(_LOWER, fifth),
            np.repeat(_UPPER, fifth),
            initial_solution=np.repeat(_INITIAL, fifth),
            number_of_integer_variables=4 * fifth,
        )


MIXINT = MixedInteger(
    name="bbob-mixint",
    groups=BBOB.groups,
    titles=BBOB.titles,
    dimensions=(5, 10, 20, 40, 80, 160),
    engines=("coco",),
    years=dict.fromkeys(range(2019, 2024), BBOB.instances),
    shared_instance_seeds=BBOB.shared_instance_seeds,
    coco=Coco(last_32_bit_instance=LAST_32_BIT_INSTANCE),  # above 40-D its functions are the large-scale ones
    timing=Timing("cpu", function=8),
)
