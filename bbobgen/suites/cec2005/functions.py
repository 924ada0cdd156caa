"""The 25 functions of CEC-2005 (Suganthan et al., KanGAL report 2005005), following the authors' C program.

The shift vectors and matrices are published numbers; they come from the optproblems package.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bbobgen.compiled.jit import Kernel
from bbobgen.functions import cec_shapes, compositions, shapes
from bbobgen.functions.noise import half_normal_noise
from bbobgen.functions.pipeline import Pipeline, PipelineEvaluator, Step, evaluate_one, in_columns_of_lanes
from bbobgen.functions.transformations import judge, scale, shift, snap, snap_points, transform

Shape = Callable[[int], list[Step]]

_BIASES = (
    *(-450, -450, -450, -450, -310, 390, -180, -140, -330, -330, 90, -460, -130, -300),
    *(120, 120, 120, 10, 10, 10, 360, 360, 360, 260, 260),
)


def sphere(d: int) -> list[Step]:
    return [shapes.sphere()]


def noisy_sphere(d: int) -> list[Step]:
    return [shapes.sphere(), half_normal_noise(0.1)]


def schwefel_1_2(d: int) -> list[Step]:
    return [transform(np.tri(d)), shapes.sphere()]


def elliptic(d: int) -> list[Step]:
    return [scale(np.logspace(0, 3, d)), shapes.sphere()]


def griewank(d: int) -> list[Step]:
    return [cec_shapes.griewank(1 / (math.pi * np.sqrt(np.arange(1, d + 1))))]


def ackley(d: int) -> list[Step]:
    return [cec_shapes.ackley()]


def rastrigin(d: int) -> list[Step]:
    return [shapes.rastrigin()]


def weierstrass(d: int) -> list[Step]:
    return [shapes.weierstrass(21)]


def scaffer(d: int) -> list[Step]:
    return [cec_shapes.expanded_scaffer()]


def f8f2(d: int) -> list[Step]:
    return [cec_shapes.expanded_griewank_rosenbrock()]


def _non_continuous(shape: Shape) -> Shape:
    return lambda d: [snap(), *shape(d)]


def _data(function: int, name: str) -> np.ndarray:
    """Return one of a function's published vectors or matrices."""
    from optproblems import cec2005 as published  # slow to import, and the other suites do without

    return np.array(getattr(getattr(published, f"F{function}"), name), dtype=float)


def _single(function: int, d: int) -> list[Step]:
    """Return the steps of one of f1-f14, which have a single basic function."""

    def optimum(of: int = function) -> np.ndarray:
        return _data(of, "offsets")[:d]

    def rotation() -> Step:
        return transform(_data(function, f"matrix{d}D").T)  # the report multiplies from the right

    plus_one = scale(np.ones(d), plus=1)
    match function:
        case 1:
            return [shift(optimum()), *sphere(d)]
        case 2:
            return [shift(optimum()), *schwefel_1_2(d)]
        case 3:
            return [shift(optimum()), rotation(), *elliptic(d)]
        case 4:
            return [*_single(2, d), half_normal_noise(0.4)]
        case 5:
            on_bounds = optimum()
            on_bounds[: math.ceil(d / 4)] = -100
            on_bounds[3 * d // 4 - 1 :] = 100
            return [shift(on_bounds), transform(_data(5, "A")[:d, :d]), cec_shapes.largest_magnitude()]
        case 6:
            return [shift(optimum()), plus_one, shapes.rosenbrock()]
        case 7:
            return [shift(optimum()), rotation(), *griewank(d)]
        case 8:
            return [shift(np.where(np.arange(d) % 2, optimum(), -32)), rotation(), *ackley(d)]
        case 9:
            return [shift(optimum()), *rastrigin(d)]
        case 10:
            return [shift(optimum(of=9)), rotation(), *rastrigin(d)]
        case 11:
            return [shift(optimum()), rotation(), *weierstrass(d)]
        case 12:
            a, b, alpha = _data(12, "a")[:d, :d], _data(12, "b")[:d, :d], _data(12, "alpha")[:d]
            at_optimum = (a * np.sin(alpha) + b * np.cos(alpha)).sum(axis=1)
            mix = cec_shapes.mix_sines_and_cosines(in_columns_of_lanes(a.T), in_columns_of_lanes(b.T))
            return [mix, scale(np.ones(d), plus=-at_optimum), *sphere(d)]
        case 13:
            return [shift(optimum()), plus_one, *f8f2(d)]
    return [shift(optimum()), rotation(), *scaffer(d)]


@dataclass(frozen=True)
class _Hybrid:
    """Ten shapes blended. `centres` and `matrices` name the function whose published data it takes."""

    shapes: tuple[Shape, ...]
    sigmas: tuple[float, ...]
    lambdas: tuple[float, ...]
    centres: int
    matrices: int | None


def _twice(*shapes: Shape) -> tuple[Shape, ...]:
    return tuple(shape for shape in shapes for _ in range(2))


_H1 = _Hybrid(
    _twice(rastrigin, weierstrass, griewank, ackley, sphere),
    sigmas=(1,) * 10,
    lambdas=(1, 1, 10, 10, 1 / 12, 1 / 12, 5 / 32, 5 / 32, 1 / 20, 1 / 20),
    centres=15,
    matrices=16,
)
_H2 = _Hybrid(
    _twice(ackley, rastrigin, sphere, weierstrass, griewank),
    sigmas=(1, 2, 1.5, 1.5, 1, 1, 1.5, 1.5, 2, 2),
    lambdas=(5 / 16, 5 / 32, 2, 1, 1 / 10, 1 / 20, 20, 10, 1 / 6, 1 / 12),
    centres=18,
    matrices=18,
)
_H3 = _Hybrid(
    _twice(scaffer, rastrigin, f8f2, weierstrass, griewank),
    sigmas=(1, 1, 1, 1, 1, 2, 2, 2, 2, 2),
    lambdas=(1 / 4, 1 / 20, 5, 1, 5, 1, 50, 10, 1 / 8, 1 / 40),
    centres=21,
    matrices=21,
)
_H4 = _Hybrid(
    (
        *(weierstrass, scaffer, f8f2, ackley, rastrigin, griewank),
        *(_non_continuous(scaffer), _non_continuous(rastrigin), elliptic, noisy_sphere),
    ),
    sigmas=(2,) * 10,
    lambdas=(10, 1 / 4, 1, 5 / 32, 1, 1 / 20, 1 / 10, 1, 1 / 20, 1 / 20),
    centres=24,
    matrices=24,
)
_HYBRIDS = {
    15: replace(_H1, matrices=None),
    16: _H1,
    17: _H1,
    18: _H2,
    19: replace(_H2, sigmas=(0.1, *_H2.sigmas[1:]), lambdas=(0.5 / 32, *_H2.lambdas[1:])),
    20: _H2,
    21: _H3,
    22: replace(_H3, matrices=22),
    23: _H3,
    24: _H4,
    25: _H4,
}


def _value_at_corner(component: list[Step], d: int) -> float:
    unshifted = Pipeline(d, 0.0, [shift(np.zeros(d)), *_without_noise(component)])
    return PipelineEvaluator(unshifted, np.random.default_rng(0))(np.full(d, 5.0))


def _composition(
    function: int, d: int, normaliser: Callable[[list[Step], int], float] = _value_at_corner
) -> list[Step]:
    """Return the steps of one of f15-f25. Each component is scaled to 2000 at the corner (5, ..., 5)."""
    hybrid = _HYBRIDS[function]
    centres = _data(hybrid.centres, "offsets")[:, :d]
    if function == 20:
        centres[0, 1::2] = 5
    matrices = None if hybrid.matrices is None else _data(hybrid.matrices, f"matrices{d}D")

    steps = [snap_points(centres[0])] if function == 23 else []
    steps.append(compositions.weigh_as_in_2005(centres, hybrid.sigmas))
    for k, (shape, stretch) in enumerate(zip(hybrid.shapes, hybrid.lambdas, strict=True)):
        mapping = scale(np.full(d, 1 / stretch)) if matrices is None else transform(matrices[k].T / stretch)
        component = [mapping, *shape(d)]
        top = normaliser(component, d)
        steps += [shift(centres[k]), *component, compositions.blend(k, 2000 / top, 100 * k)]
    return [*steps, half_normal_noise(0.2)] if function == 17 else steps


def _without_noise(steps: list[Step]) -> list[Step]:
    return [step for step in steps if step.stage is not half_normal_noise]


def pipeline(function: int, dimension: int, noise: bool = True) -> Pipeline:
    """Build a function. A noisy one logs its noisy value, the only one that the reference programs give."""
    steps = (_composition if function in _HYBRIDS else _single)(function, dimension)
    return Pipeline(dimension, _BIASES[function - 1], [*(steps if noise else _without_noise(steps)), judge()])


def kernels(function: int) -> list[Kernel]:
    """List the kernels that a function needs in any dimension, without compiling one."""
    if function in _HYBRIDS:
        steps = _composition(function, 2, normaliser=lambda *_: 1.0)
        return [evaluate_one, judge, *(step.stage for step in steps)]
    return pipeline(function, 2).stages
