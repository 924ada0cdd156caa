"""COCO's noisy suite, f101-f130: some of bbob's functions under three kinds of noise."""

from bbobgen.suites.bbob import BBOB, Bbob
from bbobgen.suites.suite import Coco, Timing

_MODERATE = [f"{name}, mild" for name in ("Sphere", "Rosenbrock")]
_SEVERE = [
    f"{name},"
    for name in (
        *("Sphere", "Rosenbrock", "Step ellipsoid", "Ellipsoid", "Diff. powers"),
        *("Schaffer F7", "Griewank-Ros.", "Gallagher"),
    )
]
_TITLES = [f"{name} {noise}" for name in _MODERATE + _SEVERE for noise in ("Gauss", "uniform", "Cauchy")]

NOISY = Bbob(
    name="bbob-noisy",
    groups={
        "moderate noise": range(101, 107),
        "severe noise": range(107, 122),
        "multimodal, severe noise": range(122, 131),
    },
    titles=dict(enumerate(_TITLES, 101)),
    dimensions=BBOB.dimensions,
    engines=BBOB.engines,
    years={2009: BBOB.instances},
    shared_instance_seeds=(
        (101, 102, 103, 107, 108, 109),  # the sphere
        (104, 105, 106, 110, 111, 112),  # Rosenbrock
        *((first, first + 1, first + 2) for first in range(113, 131, 3)),
    ),
    coco=Coco(testbed="GECCOBBOBNoisyTestbed", is_noisy=True, also_logged_as=("bbob",)),
    references={"best 2009": "best2009-bbob-noisy.tar.gz", "best 2009-16": "best09-16-bbob-noisy.tar.gz"},
    timing=Timing("cpu", function=104, stand_in=(BBOB, 8)),
)
