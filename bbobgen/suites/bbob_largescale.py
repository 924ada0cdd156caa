"""COCO's large-scale suite: bbob's functions up to 640-D, rotated in blocks of at most 40 variables."""

from bbobgen.suites.bbob import BBOB
from bbobgen.suites.suite import Coco, Suite, Timing

LAST_32_BIT_INSTANCE = 200_000  # permutations and blocks add millions more to the seed

LARGESCALE = Suite(
    name="bbob-largescale",
    groups=BBOB.groups,
    titles=BBOB.titles,
    dimensions=(20, 40, 80, 160, 320, 640),
    engines=("coco",),
    years=dict.fromkeys(range(2019, 2024), BBOB.instances),
    shared_instance_seeds=BBOB.shared_instance_seeds,
    coco=Coco(last_32_bit_instance=LAST_32_BIT_INSTANCE),
    references={"best 2019": "best2019-bbob-largescale.tar.gz"},
    timing=Timing("cpu", function=8),
)
