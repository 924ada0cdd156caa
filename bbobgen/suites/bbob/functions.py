"""BBOB's functions f1-f24 and f101-f130, each written as its definition: transformations, then a shape."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from bbobgen.compiled.jit import Kernel
from bbobgen.functions import bbob_shapes, shapes
from bbobgen.functions.noise import cauchy_noise, gaussian_noise, uniform_noise
from bbobgen.functions.pipeline import Pipeline, Step, in_columns_of_lanes, per_coordinate
from bbobgen.functions.transformations import (
    cube_value,
    judge,
    oscillate,
    oscillate_value,
    penalise,
    raise_value,
    round_to_steps,
    scale,
    scale_value,
    shift,
    skew,
    square_value,
    stretch_one_side,
    transform,
)
from bbobgen.suites.bbob.instances import INSTANCE_KERNELS, Instance, PlaceholderInstance

Definition = Callable[[Instance], list[Step]]


def sphere(i: Instance) -> list[Step]:
    return [shift(i.x_opt()), shapes.sphere()]


def separable_ellipsoid(i: Instance) -> list[Step]:
    return [shift(i.x_opt()), oscillate(), scale(i.stretch(1e6)), shapes.sphere()]


def separable_rastrigin(i: Instance) -> list[Step]:
    return [shift(i.x_opt()), oscillate(), skew(0.2, i.dimension), scale(i.stretch(10)), shapes.rastrigin()]


def bueche_rastrigin(i: Instance) -> list[Step]:
    skewed = np.arange(i.dimension) % 2 == 0
    return [
        shift(np.where(skewed, abs(i.x_opt()), i.x_opt())),
        oscillate(),
        stretch_one_side(skewed, np.full(i.dimension, 10)),
        scale(i.stretch(10)),
        shapes.rastrigin(),
    ]


def linear_slope(i: Instance) -> list[Step]:
    signs = np.sign(i.x_opt())
    return [shift(5 * signs), scale(-signs * i.stretch(100)), bbob_shapes.linear_slope()]


def attractive_sector(i: Instance) -> list[Step]:
    return [
        shift(i.x_opt()),
        transform(i.r_lambda_q(10)),
        stretch_one_side(i.x_opt(), np.full(i.dimension, 100)),
        shapes.sphere(),
        oscillate_value(),
        raise_value(0.9),
    ]


def step_ellipsoid(i: Instance) -> list[Step]:
    return [
        shift(i.x_opt()),
        transform(i.lambda_q(10)),
        round_to_steps(),
        transform(i.stretch(100)[:, None] * i.r()),
        bbob_shapes.sphere_or_slope(),
        scale_value(0.1),
    ]


def _rosenbrock_scales(dimension: int) -> np.ndarray:
    """Return the factors max(1, sqrt(D) / 8), which differ from 1 only above 64-D."""
    return np.full(dimension, max(1.0, math.sqrt(dimension) / 8))


def rosenbrock(i: Instance) -> list[Step]:
    return [shift(0.75 * i.x_opt()), scale(_rosenbrock_scales(i.dimension), plus=1), shapes.rosenbrock()]


def _rotate_about_origin(i: Instance) -> list[Step]:
    return [shift(np.zeros(i.dimension)), transform(i.q()), scale(_rosenbrock_scales(i.dimension), plus=0.5)]


def rotated_rosenbrock(i: Instance) -> list[Step]:
    return [*_rotate_about_origin(i), shapes.rosenbrock()]


def ellipsoid(i: Instance, condition: float = 1e6) -> list[Step]:
    return [shift(i.x_opt()), transform(i.r()), oscillate(), scale(i.stretch(condition)), shapes.sphere()]


def discus(i: Instance) -> list[Step]:
    axes = np.where(np.arange(i.dimension) == 0, 1e3, 1)
    return [shift(i.x_opt()), transform(i.r()), oscillate(), scale(axes), shapes.sphere()]


def bent_cigar(i: Instance) -> list[Step]:
    axes = np.where(np.arange(i.dimension) == 0, 1, 1e3)
    return [
        shift(i.x_opt(offset=1_000_000)),
        transform(i.r()),
        skew(0.5, i.dimension),
        transform(axes[:, None] * i.r()),
        shapes.sphere(),
    ]


def sharp_ridge(i: Instance) -> list[Step]:
    return [shift(i.x_opt()), transform(i.r_lambda_q(10)), bbob_shapes.sharp_ridge()]


def different_powers(i: Instance) -> list[Step]:
    exponents = per_coordinate(np.linspace(2, 6, i.dimension))
    return [shift(i.x_opt()), transform(i.r()), bbob_shapes.different_powers(exponents)]


def rastrigin(i: Instance) -> list[Step]:
    return [
        shift(i.x_opt()),
        transform(i.r()),
        oscillate(),
        skew(0.2, i.dimension),
        transform(i.r_lambda_q(10)),
        shapes.rastrigin(),
    ]


def weierstrass(i: Instance) -> list[Step]:
    return [
        shift(i.x_opt()),
        transform(i.r()),
        oscillate(),
        transform(i.r_lambda_q(1 / 100)),
        shapes.weierstrass(12),
        cube_value(),
        scale_value(10 / i.dimension**3),
        penalise(10 / i.dimension),
    ]


def schaffer(i: Instance, condition: float = 10) -> list[Step]:
    return [
        shift(i.x_opt()),
        transform(i.r()),
        skew(0.5, i.dimension),
        transform(i.lambda_q(condition)),
        bbob_shapes.schaffer_f7(),
        scale_value(1 / (i.dimension - 1)),
        square_value(),
    ]


def griewank_rosenbrock(i: Instance, height: float = 10) -> list[Step]:
    return [
        *_rotate_about_origin(i),
        bbob_shapes.griewank_rosenbrock(),
        scale_value(height / (i.dimension - 1)),
    ]


def schwefel(i: Instance) -> list[Step]:
    signs, best = np.where(i.uniforms(i.dimension) < 0.5, -1, 1), 4.2096874637
    coupling = np.eye(i.dimension) + 0.25 * np.eye(i.dimension, k=-1)
    return [
        shift(signs * best / 2),
        transform(coupling * 2 * signs),
        scale(100 * i.stretch(10), plus=100 * best),
        bbob_shapes.schwefel(),
    ]


def gallagher(i: Instance, peaks: int = 101) -> list[Step]:
    d = i.dimension
    reach, first_condition = (5.0, math.sqrt(1000)) if peaks == 101 else (4.9, 1000.0)
    conditions = np.array([first_condition, *1000 ** (np.argsort(i.uniforms(peaks - 1)) / (peaks - 2))])
    axis_orders = np.argsort([i.uniforms(d, offset=1000 * peak) for peak in range(peaks)])
    widths = np.sqrt(conditions[:, None] ** (axis_orders / (d - 1) - 0.5) / (2 * d))
    positions = 2 * reach * i.uniforms(peaks * d).reshape(peaks, d) - reach
    positions[0] *= 0.8
    centres = widths * np.einsum("ij,kj->ki", i.q(), positions - positions[0])
    log_heights = np.log([[10, *np.linspace(1.1, 9.1, peaks - 1)]])
    return [
        shift(positions[0]),
        transform(i.q()),
        bbob_shapes.highest_peak(
            in_columns_of_lanes(centres.T),
            in_columns_of_lanes(widths.T),
            np.append(peaks, in_columns_of_lanes(log_heights, fill=-np.inf)),
        ),
        oscillate_value(),
        square_value(),
    ]


def katsuura(i: Instance) -> list[Step]:
    positions = per_coordinate(np.arange(1, i.dimension + 1))
    return [shift(i.x_opt()), transform(i.r_lambda_q(100)), bbob_shapes.katsuura(positions)]


def lunacek(i: Instance) -> list[Step]:
    signs, mu0 = np.where(i.normals(i.dimension) < 0, -1, 1), 2.5
    s = 1 - 0.5 / (math.sqrt(i.dimension + 20) - 4.1)
    mu1 = -math.sqrt((mu0**2 - 1) / s)
    return [
        shift(signs * mu0 / 2),
        scale(2 * signs),
        bbob_shapes.double_funnel(mu0 - mu1, s),
        transform(i.r_lambda_q(100)),
        bbob_shapes.add_ripples(),
    ]


def _penalised(definition: Definition, factor: float) -> Definition:
    return lambda i: [*definition(i), penalise(factor)]


_NOISELESS: dict[int, Definition] = {
    1: sphere,
    2: separable_ellipsoid,
    3: separable_rastrigin,
    4: _penalised(bueche_rastrigin, 100),
    5: linear_slope,
    6: attractive_sector,
    7: _penalised(step_ellipsoid, 1),
    8: rosenbrock,
    9: rotated_rosenbrock,
    10: ellipsoid,
    11: discus,
    12: bent_cigar,
    13: sharp_ridge,
    14: different_powers,
    15: rastrigin,
    16: weierstrass,
    17: _penalised(schaffer, 10),
    18: _penalised(partial(schaffer, condition=1000), 10),
    19: griewank_rosenbrock,
    20: schwefel,
    21: _penalised(gallagher, 1),
    22: _penalised(partial(gallagher, peaks=21), 1),
    23: _penalised(katsuura, 1),
    24: _penalised(lunacek, 1e4),
}
_SEEDED_LIKE = {4: 3, 18: 17}

# f101-f130 in threes (Gaussian, uniform, Cauchy noise): the definition, and whose instances it takes.
_NOISY: list[tuple[Definition, int]] = [
    (sphere, 1),
    (rosenbrock, 8),
    (sphere, 1),
    (rosenbrock, 8),
    (step_ellipsoid, 7),
    (partial(ellipsoid, condition=1e4), 10),
    (different_powers, 14),
    (schaffer, 17),
    (partial(griewank_rosenbrock, height=1), 19),
    (gallagher, 21),
]


def _noise(function: int, dimension: int) -> Step:
    strength, outliers = (0.01, 0.05) if function <= 106 else (1.0, 0.2)
    match (function - 101) % 3:
        case 0:
            return gaussian_noise(strength)
        case 1:
            return uniform_noise(strength * (0.49 + 1 / dimension), strength)
    return cauchy_noise(strength, outliers)


def pipeline(function: int, dimension: int, instance: int, noise: bool = True) -> Pipeline:
    """Build one instance of a function of bbob or bbob-noisy."""
    seeded_like = _SEEDED_LIKE.get(function, function) if function in _NOISELESS else _noisy(function)[1]
    i = Instance(dimension, seeded_like + 10000 * instance)
    return Pipeline(dimension, i.f_opt(), _steps(function, i, noise))


def kernels(function: int) -> list[Kernel]:
    """List the kernels that a function needs in any dimension and instance, without compiling one."""
    return [*INSTANCE_KERNELS, *(step.stage for step in _steps(function, PlaceholderInstance(2, 0), True))]


def _noisy(function: int) -> tuple[Definition, int]:
    return _NOISY[(function - 101) // 3]


def _steps(function: int, i: Instance, noise: bool) -> list[Step]:
    if function in _NOISELESS:
        return [*_NOISELESS[function](i), judge()]
    # Like cocoex, log the value without the boundary penalty.
    disturbance = [_noise(function, i.dimension), penalise(100)] if noise else []
    return [*_noisy(function)[0](i), judge(), *disturbance]
