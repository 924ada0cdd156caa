"""Benchmark black-box optimisers on COCO, CEC and your own functions.

`run` runs an experiment and `load` reads results; both give `Results`, which has the rankings, tables and
figures. `replay` looks inside one trial, and `tune` and `Scorer` search for parameters. An optimiser gets a
`Problem`, and a `Function` describes a problem of your own. `__all__` lists the whole public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bbobgen.core.errors import BbobgenError, InputError
from bbobgen.core.logging_setup import install_default_handler

if TYPE_CHECKING:
    from bbobgen.api.functions import problem
    from bbobgen.api.minimization import minimize
    from bbobgen.api.replaying import replay
    from bbobgen.api.results import Results, load
    from bbobgen.api.running import run
    from bbobgen.api.scoring import Scorer
    from bbobgen.api.tuning import tune
    from bbobgen.core.problem import Problem
    from bbobgen.suites.user.function import Function

__all__ = [
    "BbobgenError",
    "Function",
    "InputError",
    "Problem",
    "Results",
    "Scorer",
    "load",
    "minimize",
    "problem",
    "replay",
    "run",
    "tune",
]

# Each name is imported from its module on first use, because Numba and pandas take a second each to import.
_HOMES = {
    "Function": "suites.user.function",
    "Problem": "core.problem",
    "Results": "api.results",
    "Scorer": "api.scoring",
    "load": "api.results",
    "minimize": "api.minimization",
    "problem": "api.functions",
    "replay": "api.replaying",
    "run": "api.running",
    "tune": "api.tuning",
}

install_default_handler()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
