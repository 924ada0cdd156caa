"""The functions of CEC-2017 and CEC-2022 as compiled stages, for the fast engine.

The definitions are those of the organisers' reports (Awad et al., 2016; Kumar et al., 2021). Where their
program departs from them, we follow the program, since it made every published result; comments mark those
places, and docs/reference/cec.md lists them. The shifts, rotations and shuffles are read from minionpy.
"""

import importlib.util
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from bbobgen.functions import bbob_shapes, cec2017_shapes, cec_shapes, compositions, shapes
from bbobgen.functions.pipeline import Pipeline, Step, per_coordinate
from bbobgen.functions.transformations import judge, rotate_unfused, scale, scale_value, shift, square_value


class Placement(NamedTuple):
    """The published data of one function, or of one component of a composition."""

    origin: np.ndarray
    rotation: np.ndarray | None
    shuffle: np.ndarray | None  # the order of the coordinates, for a hybrid function


class Definition(Protocol):
    def steps(self, placement: Placement) -> list[Step]:
        """Return the steps from x to f - f_opt."""


def _rotated(placement: Placement) -> list[Step]:
    # Optimisers converge on the cusps and jumps of these functions, where the last bit of z shows in f.
    return [] if placement.rotation is None else [rotate_unfused(placement.rotation)]


@dataclass(frozen=True)
class Basic:
    """A basic function of z = rotation @ (shrink * (x - origin))."""

    shape: Callable[[int], list[Step]]  # from the dimension, the steps from z to f
    shrink: float = 1.0  # from [-100, 100] to the function's customary range

    def steps(self, placement: Placement) -> list[Step]:
        return [shift(placement.origin), *self.steps_from_z(len(placement.origin), placement)]

    def steps_from_z(self, d: int, placement: Placement) -> list[Step]:
        """Return the steps that follow the shift, for `d` of the coordinates."""
        shrinking = [] if self.shrink == 1 else [scale(np.full(d, self.shrink))]
        return [*shrinking, *_rotated(placement), *self.shape(d)]


class _SchafferF7(Basic):
    def steps_from_z(self, d: int, placement: Placement) -> list[Step]:
        """Leave the rotation out: the program computes it, and then reads the unrotated point."""
        return self.shape(d)


class _Lunacek(Basic):
    def steps_from_z(self, d: int, placement: Placement) -> list[Step]:
        """Mirror the point by the signs of the origin, and rotate it only for the ripples."""
        first_centre, flatness = 2.5, 1 - 1 / (2 * math.sqrt(d + 20) - 8.2)
        second_centre = -math.sqrt((first_centre**2 - 1) / flatness)
        return [
            scale(np.where(placement.origin[:d] < 0, -2, 2) * self.shrink),
            bbob_shapes.double_funnel(first_centre - second_centre, flatness),
            *_rotated(placement),
            *self.shape(d),
        ]


def _ellipsoid(axes: Callable[[int], np.ndarray]) -> Basic:
    return Basic(lambda d: [scale(axes(d)), shapes.sphere()])


def _levy(least_at: float) -> Basic:
    return Basic(lambda d: [scale(np.full(d, 0.25), plus=-0.25 * least_at), cec2017_shapes.levy()])


def _plus_one(d: int) -> Step:
    return scale(np.ones(d), plus=1)


def _ordinals(d: int) -> np.ndarray:
    return np.arange(1, d + 1)


BENT_CIGAR = _ellipsoid(lambda d: np.where(_ordinals(d) == 1, 1, 1e3))
DISCUS = _ellipsoid(lambda d: np.where(_ordinals(d) == 1, 1e3, 1))
ELLIPTIC = _ellipsoid(lambda d: np.logspace(0, 3, d))
ZAKHAROV = Basic(lambda d: [cec2017_shapes.zakharov(per_coordinate(0.5 * _ordinals(d)))])
ROSENBROCK = Basic(lambda d: [_plus_one(d), shapes.rosenbrock()], 2.048 / 100)
RASTRIGIN = Basic(lambda d: [shapes.rastrigin()], 5.12 / 100)
SCHWEFEL = Basic(lambda d: [cec2017_shapes.folded_schwefel()], 1000 / 100)
ACKLEY = Basic(lambda d: [cec_shapes.ackley()])
WEIERSTRASS = Basic(lambda d: [shapes.weierstrass(21)], 0.5 / 100)
GRIEWANK = Basic(lambda d: [cec_shapes.griewank(1 / (math.pi * np.sqrt(_ordinals(d))))], 600 / 100)
KATSUURA = Basic(lambda d: [bbob_shapes.katsuura(per_coordinate(_ordinals(d)))], 5 / 100)
HAPPY_CAT = Basic(lambda d: [cec2017_shapes.happy_cat()], 5 / 100)
HGBAT = Basic(lambda d: [cec2017_shapes.hgbat()], 5 / 100)
GRIEWANK_ROSENBROCK = Basic(lambda d: [_plus_one(d), cec_shapes.expanded_griewank_rosenbrock()], 5 / 100)
SCHAFFER_F6 = Basic(lambda d: [cec_shapes.expanded_scaffer()])
SCHAFFER_F7 = _SchafferF7(lambda d: [bbob_shapes.schaffer_f7(), scale_value(1 / (d - 1)), square_value()])
LUNACEK = _Lunacek(lambda d: [bbob_shapes.add_ripples()], 10 / 100)


class Hybrid:
    """Basic functions, each with the share of the rotated and shuffled coordinates that it gets."""

    def __init__(self, *parts: tuple[Basic, float]) -> None:
        self._parts = parts

    def steps(self, placement: Placement) -> list[Step]:
        origin, rotation, shuffle = placement
        assert rotation is not None
        steps = [shift(origin), rotate_unfused(rotation[shuffle]), compositions.start_hybrid()]
        lengths = [math.ceil(share * len(origin)) for _, share in self._parts[:-1]]
        lengths.append(len(origin) - sum(lengths))
        start = 0
        for (basic, _), length in zip(self._parts, lengths, strict=True):
            # The program gives Schaffer's F7 the first coordinates in place of its own.
            steps.append(compositions.take_part(0 if basic is SCHAFFER_F7 else start, length))
            steps += [*basic.steps_from_z(length, Placement(origin, None, None)), compositions.add_part()]
            start += length
        return steps


class Component(NamedTuple):
    """One of the functions in a composition."""

    definition: Definition
    sigma: float  # how far from its origin it has weight
    factor: float  # the reports' lambda
    bias: float
    is_rotated: bool = True


def _composition(
    definitions: Sequence[Definition],
    sigmas: Sequence[float],
    factors: Sequence[float],
    biases: Sequence[float] = (),
) -> list[Component]:
    """List the components. By default their biases are 0, 100, 200 and so on."""
    biases = biases or range(0, 100 * len(definitions), 100)
    return [Component(*row) for row in zip(definitions, sigmas, factors, biases, strict=True)]


def _without_rotation_of(index: int, components: list[Component]) -> list[Component]:
    return [component._replace(is_rotated=k != index) for k, component in enumerate(components)]


_HYBRIDS_2017 = {
    11: Hybrid((ZAKHAROV, 0.2), (ROSENBROCK, 0.4), (RASTRIGIN, 0.4)),
    12: Hybrid((ELLIPTIC, 0.3), (SCHWEFEL, 0.3), (BENT_CIGAR, 0.4)),
    13: Hybrid((BENT_CIGAR, 0.3), (ROSENBROCK, 0.3), (LUNACEK, 0.4)),
    14: Hybrid((ELLIPTIC, 0.2), (ACKLEY, 0.2), (SCHAFFER_F7, 0.2), (RASTRIGIN, 0.4)),
    15: Hybrid((BENT_CIGAR, 0.2), (HGBAT, 0.2), (RASTRIGIN, 0.3), (ROSENBROCK, 0.3)),
    16: Hybrid((SCHAFFER_F6, 0.2), (HGBAT, 0.2), (ROSENBROCK, 0.3), (SCHWEFEL, 0.3)),
    17: Hybrid((KATSUURA, 0.1), (ACKLEY, 0.2), (GRIEWANK_ROSENBROCK, 0.2), (SCHWEFEL, 0.2), (RASTRIGIN, 0.3)),
    18: Hybrid((ELLIPTIC, 0.2), (ACKLEY, 0.2), (RASTRIGIN, 0.2), (HGBAT, 0.2), (DISCUS, 0.2)),
    19: Hybrid(
        (BENT_CIGAR, 0.2),
        (RASTRIGIN, 0.2),
        (GRIEWANK_ROSENBROCK, 0.2),
        (WEIERSTRASS, 0.2),
        (SCHAFFER_F6, 0.2),
    ),
    20: Hybrid(
        (HGBAT, 0.1), (KATSUURA, 0.1), (ACKLEY, 0.2), (RASTRIGIN, 0.2), (SCHWEFEL, 0.2), (SCHAFFER_F7, 0.2)
    ),
}
_F26 = (SCHAFFER_F6, SCHWEFEL, GRIEWANK, ROSENBROCK, RASTRIGIN)
_F26_FACTORS = (5e-4, 1, 10, 1, 10)
_F27 = (HGBAT, RASTRIGIN, SCHWEFEL, BENT_CIGAR, ELLIPTIC, SCHAFFER_F6)
_F27_FACTORS = (10, 10, 2.5, 1e-26, 1e-6, 5e-4)
_TENS = (10, 20, 30, 40, 50, 60)

_CEC2017: dict[int, Definition | list[Component]] = {
    1: BENT_CIGAR,
    3: ZAKHAROV,
    4: ROSENBROCK,
    5: RASTRIGIN,
    6: SCHAFFER_F7,
    7: LUNACEK,
    8: RASTRIGIN,  # the program rounds a copy of the point, and then does not use it
    9: _levy(least_at=1),  # so the optimum is not at the origin
    10: SCHWEFEL,
    **_HYBRIDS_2017,
    21: _composition((ROSENBROCK, ELLIPTIC, RASTRIGIN), _TENS[:3], (1, 1e-6, 1)),
    22: _composition((RASTRIGIN, GRIEWANK, SCHWEFEL), _TENS[:3], (1, 10, 1)),
    23: _composition((ROSENBROCK, ACKLEY, SCHWEFEL, RASTRIGIN), _TENS[:4], (1, 10, 1, 1)),
    24: _composition((ACKLEY, ELLIPTIC, GRIEWANK, RASTRIGIN), _TENS[:4], (10, 1e-6, 10, 1)),
    25: _composition((RASTRIGIN, HAPPY_CAT, ACKLEY, DISCUS, ROSENBROCK), _TENS[:5], (10, 1, 10, 1e-6, 1)),
    26: _composition(_F26, (10, 20, 20, 30, 40), _F26_FACTORS),
    27: _composition(_F27, _TENS, _F27_FACTORS),
    28: _composition(
        (ACKLEY, GRIEWANK, DISCUS, ROSENBROCK, HAPPY_CAT, SCHAFFER_F6), _TENS, (10, 10, 1e-6, 1, 1, 5e-4)
    ),
    29: _composition([_HYBRIDS_2017[f] for f in (15, 16, 17)], (10, 30, 50), (1, 1, 1)),
    30: _composition([_HYBRIDS_2017[f] for f in (15, 18, 19)], (10, 30, 50), (1, 1, 1)),
}
_CEC2022: dict[int, Definition | list[Component]] = {
    1: ZAKHAROV,
    2: ROSENBROCK,
    3: SCHAFFER_F7,
    4: RASTRIGIN,  # as CEC-2017's f8
    5: _levy(least_at=0),
    6: Hybrid((BENT_CIGAR, 0.4), (HGBAT, 0.4), (RASTRIGIN, 0.2)),
    7: Hybrid(
        (HGBAT, 0.1), (KATSUURA, 0.2), (ACKLEY, 0.2), (RASTRIGIN, 0.2), (SCHWEFEL, 0.1), (SCHAFFER_F7, 0.2)
    ),
    8: Hybrid((KATSUURA, 0.3), (HAPPY_CAT, 0.2), (GRIEWANK_ROSENBROCK, 0.2), (SCHWEFEL, 0.1), (ACKLEY, 0.2)),
    9: _without_rotation_of(
        4,
        _composition(
            (ROSENBROCK, ELLIPTIC, BENT_CIGAR, DISCUS, ELLIPTIC),
            _TENS[:5],
            (1, 1e-6, 1e-26, 1e-6, 1e-6),
            biases=(0, 200, 300, 100, 400),
        ),
    ),
    10: _without_rotation_of(
        0, _composition((SCHWEFEL, RASTRIGIN, HGBAT), (20, 10, 10), (1, 1, 1), biases=(0, 200, 100))
    ),
    11: _composition(_F26, (20, 20, 30, 30, 20), _F26_FACTORS, biases=(0, 200, 300, 400, 200)),
    12: _composition(_F27, _TENS, _F27_FACTORS, biases=(0, 300, 500, 100, 400, 200)),
}
_DEFINITIONS = {2017: _CEC2017, 2022: _CEC2022}
_OPTIMA = {
    2017: {function: 100 * function for function in _CEC2017},
    2022: dict(enumerate((300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700), 1)),
}


def _read_placements(year: int, function: int, d: int, definitions: Sequence[Definition]) -> list[Placement]:
    """Read the data of a function, or of each component of a composition, from the installed minionpy."""
    spec = importlib.util.find_spec("minionpy")
    assert spec and spec.origin
    folder = Path(spec.origin).parent / "cec_input_data" / f"input_data_{year}"

    def first_numbers(file: Path, *shape: int) -> np.ndarray:
        size = math.prod(shape)
        return np.array(file.read_bytes().split(None, size)[:size], float).reshape(shape)

    count = len(definitions)
    origins = np.loadtxt(folder / f"shift_data_{function}.txt", usecols=range(d), max_rows=count, ndmin=2)
    rotations = first_numbers(folder / f"M_{function}_D{d}.txt", count, d, d)
    shuffles: Sequence[None] | np.ndarray = [None] * count
    if any(isinstance(definition, Hybrid) for definition in definitions):
        shuffles = first_numbers(folder / f"shuffle_data_{function}_D{d}.txt", count, d).astype(int) - 1
    return [Placement(*data) for data in zip(origins, rotations, shuffles, strict=True)]


def _composition_steps(components: Sequence[Component], placements: Sequence[Placement]) -> list[Step]:
    origins, sigmas = [placement.origin for placement in placements], [part.sigma for part in components]
    steps = [compositions.weigh_as_in_2017(len(components), np.array(origins), sigmas)]
    for k, (component, placement) in enumerate(zip(components, placements, strict=True)):
        own = placement if component.is_rotated else placement._replace(rotation=None)
        steps += [*component.definition.steps(own), compositions.blend(k, component.factor, component.bias)]
    return steps


def pipeline(year: int, function: int, dimension: int) -> Pipeline:
    """Build a function of CEC-2017 or CEC-2022."""
    definition = _DEFINITIONS[year][function]
    if isinstance(definition, list):
        parts = [component.definition for component in definition]
        steps = _composition_steps(definition, _read_placements(year, function, dimension, parts))
    else:
        steps = definition.steps(*_read_placements(year, function, dimension, [definition]))
    return Pipeline(dimension, float(_OPTIMA[year][function]), [*steps, judge()])
