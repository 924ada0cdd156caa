"""COCO's noiseless suite, f1-f24."""

from typing import TYPE_CHECKING

from bbobgen.suites.suite import Coco, FurtherDimensions, Suite, Task, Timing

if TYPE_CHECKING:
    from bbobgen.compiled.jit import Kernel
    from bbobgen.functions.pipeline import Pipeline

_FIRST_FIVE = (1, 2, 3, 4, 5)
_FIFTEEN = tuple(range(1, 16))
# From 2012 on, a workshop takes instances 1-5 and ten more that start here.
_TEN_MORE = {2012: 21, 2013: 31, 2014: 31, 2015: 41, 2016: 51, 2017: 61, 2018: 71, 2019: 71, 2020: 71}
_TEN_MORE |= {2021: 91, 2022: 91, 2023: 101}
_YEARS = {2009: _FIRST_FIVE * 3, 2010: _FIFTEEN, 2011: _FIFTEEN}
_YEARS |= {year: (*_FIRST_FIVE, *range(first, first + 10)) for year, first in _TEN_MORE.items()}

# cocoex draws a rotation into a buffer of 2,000 numbers. A larger one overruns it, or ends the process.
_LARGEST_ROTATION = 44
_UNROTATED = (1, 2, 3, 4, 5, 8, 20)

_TITLES = (
    *("Sphere", "Separable ellipsoid", "Separable Rastrigin", "Bueche-Rastrigin", "Linear slope"),
    *("Attractive sector", "Step ellipsoid", "Rosenbrock", "Rotated Rosenbrock"),
    *("Ellipsoid", "Discus", "Bent cigar", "Sharp ridge", "Different powers"),
    *("Rastrigin", "Weierstrass", "Schaffer F7, cond. 10", "Schaffer F7, cond. 1000", "Griewank-Rosenbrock"),
    *("Schwefel", "Gallagher 101 peaks", "Gallagher 21 peaks", "Katsuura", "Lunacek bi-Rastrigin"),
)


class Bbob(Suite):
    def build_pipeline(self, task: Task) -> "Pipeline":
        from bbobgen.suites.bbob.functions import pipeline

        return pipeline(task.function, task.dimension, task.instance, task.noise)

    def kernels_of(self, function: int) -> "list[Kernel]":
        from bbobgen.suites.bbob.functions import kernels

        return kernels(function)

    def cocoex_can_compute(self, task: Task) -> bool:
        return task.dimension <= _LARGEST_ROTATION or task.function in _UNROTATED


BBOB = Bbob(
    name="bbob",
    groups={
        "separable": range(1, 6),
        "moderate": range(6, 10),
        "ill-conditioned": range(10, 15),
        "multimodal": range(15, 20),
        "weakly structured": range(20, 25),
    },
    titles=dict(enumerate(_TITLES, 1)),
    dimensions=(2, 3, 5, 10, 20, 40),
    engines=("coco", "fast"),
    further_dimensions=FurtherDimensions(range(2, 201), engine="fast"),
    years=_YEARS,
    shared_instance_seeds=((3, 4), (17, 18)),
    coco=Coco(testbed="GECCOBBOBTestbed", has_bare_problem=True),
    references={"best 2009": "best2009-bbob.tar.gz", "best 2009-16": "best09-16-bbob.tar.gz"},
    timing=Timing("cpu", function=8),
)
