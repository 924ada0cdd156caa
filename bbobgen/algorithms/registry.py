"""From what a config says under `use` to an algorithm."""

from importlib.metadata import entry_points
from pathlib import Path

from bbobgen.algorithms.adapters.cma_es import CmaEs
from bbobgen.algorithms.adapters.scipy_adapter import Scipy
from bbobgen.algorithms.algorithm import Algorithm
from bbobgen.algorithms.baselines import random_search
from bbobgen.algorithms.baselines.built_in import baseline
from bbobgen.algorithms.papers import alps, poems, rcga, rcgau, spc_pnx
from bbobgen.algorithms.simd.simd_algorithm import compiled_algorithm
from bbobgen.algorithms.user import optimiser as own
from bbobgen.core.errors import InputError, unknown

ENTRY_POINTS = "bbobgen.algorithms"

BUILT_IN: dict[str, Algorithm] = {
    algorithm.identity: algorithm
    for algorithm in (
        compiled_algorithm("rcga", rcga.search),
        compiled_algorithm("rcgau", rcgau.search),
        compiled_algorithm("poems", poems.search),
        compiled_algorithm("alps", alps.search),
        compiled_algorithm("spc-pnx", spc_pnx.search),
        compiled_algorithm("random-search", random_search.search),
        baseline("bipop-cma-es"),
        baseline("l-shade"),
        CmaEs(),
        Scipy(),
    )
}


def plugins() -> dict[str, str]:
    """The `module:function` of each optimiser that an installed package offers."""
    return {point.name.lower(): f"{point.module}:{point.attr}" for point in entry_points(group=ENTRY_POINTS)}


def find(use: str | own.Optimiser, folder: Path) -> tuple[str, Algorithm]:
    """The algorithm and its default name. A file is looked for in `folder`."""
    if callable(use):
        return own.name_of(use), own.from_callable(use)
    if ":" in use:
        return use.rpartition(":")[2].strip(), own.from_reference(use, folder)
    name = use.strip().lower()
    if algorithm := BUILT_IN.get(name.replace("_", "-").replace(" ", "-")):
        return algorithm.identity, algorithm
    if name in plugins():
        return name, own.from_reference(plugins()[name], folder)
    if name.endswith(".py"):
        raise InputError(f"name the function too, as in {use}:my_optimiser")
    raise InputError(unknown("algorithm", use, [*BUILT_IN, *plugins()]))
