"""The list of built-in algorithms, and the look-up from a config's `use` to an algorithm."""

import copyreg
from collections.abc import Iterator
from importlib.metadata import entry_points
from pathlib import Path

from bbobgen.algorithms.adapters.cma_es import CmaEs
from bbobgen.algorithms.adapters.minion import Minion
from bbobgen.algorithms.adapters.scipy_adapter import Scipy, ScipyMethod
from bbobgen.algorithms.algorithm import Algorithm
from bbobgen.algorithms.baselines import random_search
from bbobgen.algorithms.baselines.bipop_cma_es import bipop_cma_es
from bbobgen.algorithms.baselines.jitted_algorithm import JittedAlgorithm
from bbobgen.algorithms.baselines.l_shade import l_shade
from bbobgen.algorithms.baselines.parameters import BipopParameters, LShadeParameters
from bbobgen.algorithms.built_in import BuiltInAlgorithm, EarlierBehaviour
from bbobgen.algorithms.papers import alps, poems, rcga, rcgau, spc_pnx
from bbobgen.algorithms.simd.simd_algorithm import SimdAlgorithm
from bbobgen.algorithms.user import optimiser as own
from bbobgen.core.errors import InputError, unknown

ENTRY_POINTS = "bbobgen.algorithms"

_KEEPS_TERMINAL_CR = "keeps a terminal CR for good, unlike its authors' code, and so solves fewer functions"
_DEPENDS_ON_UNITS = "depends on the units of x and f, and can be much weaker in some"

BUILT_IN: dict[str, BuiltInAlgorithm] = {
    algorithm.name: algorithm
    for algorithm in (
        SimdAlgorithm("rcga", rcga.search),
        SimdAlgorithm("rcgau", rcgau.search),
        SimdAlgorithm("poems", poems.search),
        SimdAlgorithm("alps", alps.search),
        SimdAlgorithm("spc-pnx", spc_pnx.search),
        SimdAlgorithm("random-search", random_search.search),
        JittedAlgorithm("bipop-cma-es", bipop_cma_es, BipopParameters),
        JittedAlgorithm("l-shade", l_shade, LShadeParameters, keep_terminal_cr=True).corrected(
            _KEEPS_TERMINAL_CR, switches={}
        ),
        ScipyMethod("l-bfgs-b", "SciPy's L-BFGS-B: quasi-Newton steps on finite differences, restarted."),
        ScipyMethod("nelder-mead", "SciPy's Nelder-Mead: the downhill simplex method, restarted."),
        CmaEs(),
        Scipy(),
        Minion(),
    )
}

# These take the place of those above where the units of x and f are the user's choice.
_IN_ANY_UNITS: dict[str, BuiltInAlgorithm] = {
    "bipop-cma-es": BUILT_IN["bipop-cma-es"].corrected(
        _DEPENDS_ON_UNITS, switches={"relative_tolerance": True}
    ),
    **{
        name: BUILT_IN[name].corrected(_DEPENDS_ON_UNITS, rescales=True)
        for name in ("l-bfgs-b", "nelder-mead", "cma-es", "scipy")
    },
}


def plugins() -> dict[str, str]:
    """Return the `module:function` of each optimiser that an installed package offers, by its name."""
    return {point.name.lower(): f"{point.module}:{point.attr}" for point in entry_points(group=ENTRY_POINTS)}


def find_built_in(name: str, standard_units: bool = True) -> BuiltInAlgorithm | None:
    """Return the built-in algorithm of that name, in any case and with `_` or a space for `-`."""
    name = name.strip().lower().replace("_", "-").replace(" ", "-")
    return (BUILT_IN if standard_units else BUILT_IN | _IN_ANY_UNITS).get(name)


def find(use: str | own.Optimiser, folder: Path, standard_units: bool = True) -> tuple[str, Algorithm]:
    """Return the default name and the algorithm that a config's `use` stands for.

    A file is looked for in `folder`. `standard_units` is false where the problems are the user's own.
    """
    if callable(use):
        return own.name_of(use), own.from_callable(use)
    if ":" in use:
        return use.rpartition(":")[2].strip(), own.from_reference(use, folder)
    if algorithm := find_built_in(use, standard_units):
        return algorithm.name, algorithm
    name = use.strip().lower()
    if name in plugins():
        return name, own.from_reference(plugins()[name], folder)
    if name.endswith(".py"):
        raise InputError(f"name the function too, as in {use}:my_optimiser")
    raise InputError(unknown("algorithm", use, [*BUILT_IN, *plugins()]))


def all_behaviours() -> Iterator[BuiltInAlgorithm]:
    """Yield every built-in algorithm in each form in which an experiment may run it."""
    for algorithm in (*BUILT_IN.values(), *_IN_ANY_UNITS.values()):
        yield algorithm
        if algorithm.earlier:
            yield algorithm.earlier.algorithm


def with_identity(identity: str) -> BuiltInAlgorithm | None:
    """Return the built-in algorithm whose trials are stored under `identity`, if there is one."""
    matches = [algorithm for algorithm in all_behaviours() if algorithm.identity == identity]
    # SciPy's named methods share the identity of `scipy`, which alone has all their parameters.
    return next((algorithm for algorithm in matches if not isinstance(algorithm, ScipyMethod)), None)


def earlier_behaviour(algorithm: Algorithm, stored_identity: str) -> EarlierBehaviour | None:
    """Return the earlier behaviour of `algorithm`, if that is what made the trials of `stored_identity`."""
    earlier = algorithm.earlier if isinstance(algorithm, BuiltInAlgorithm) else None
    return earlier if earlier and earlier.algorithm.identity == stored_identity else None


def _find_behaviour(name: str, identity: str) -> BuiltInAlgorithm:
    return next(found for found in all_behaviours() if (found.name, found.identity) == (name, identity))


# A built-in algorithm is pickled as a reference into this module, so a worker loads its machine code once.
for _kind in {type(algorithm) for algorithm in BUILT_IN.values()}:
    copyreg.pickle(_kind, lambda algorithm: (_find_behaviour, (algorithm.name, algorithm.identity)))
