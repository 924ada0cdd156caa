"""COCO's box-constrained suite: bbob's functions with optima all over the box, and no value outside it."""

from bbobgen.suites.bbob import BBOB
from bbobgen.suites.suite import Coco, Suite, Timing

BOXED = Suite(
    name="bbob-boxed",
    groups=BBOB.groups,
    titles=BBOB.titles,
    dimensions=(2, 3, 5, 10, 20, 40),
    engines=("coco",),
    instances=BBOB.years[2023],
    years={2023: BBOB.years[2023]},
    shared_instance_seeds=BBOB.shared_instance_seeds,
    coco=Coco(also_logged_as=("sbox-cost",)),
    timing=Timing("cpu", function=8),
)
