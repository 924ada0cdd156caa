"""What bbobgen needs to know of each of SciPy's methods."""

import math
from typing import NamedTuple

LARGEST_LIMIT = 10**6  # DIRECT and COBYLA allocate by their limits
TOLERANCE = 1e-11  # SciPy's defaults stop far short of the final target
BOX = "box"  # in a local search's parameters, it stands for the problem's bounds


class Method(NamedTuple):
    limits: tuple[str, ...]  # its own, which are raised to the budget so that only convergence ends a start
    is_global: bool = False  # a function of its own; the others are methods of `minimize`
    takes_bounds: bool = True
    takes_constraints: bool = False
    is_deterministic: bool = False  # a second start in the same box would replay the first
    has_relative_ftol: bool = False  # to f or its slope, so it ends starts above the final target
    may_stall: bool = False  # it can ask for the same few points again and again
    largest_dimension: float = math.inf  # beyond it, an evaluation costs tenths of a second of algebra


METHODS = {
    "differential_evolution": Method(("maxiter",), is_global=True, takes_constraints=True),
    "dual_annealing": Method(("maxfun",), is_global=True),
    "basinhopping": Method(("niter",), is_global=True),
    "direct": Method(("maxiter", "maxfun"), is_global=True, is_deterministic=True),
    "shgo": Method((), is_global=True, takes_constraints=True, is_deterministic=True),
    "nelder-mead": Method(("maxiter", "maxfev"), may_stall=True),
    "powell": Method(("maxiter", "maxfev"), has_relative_ftol=True),
    "cg": Method(("maxiter",), takes_bounds=False),
    "bfgs": Method(("maxiter",), takes_bounds=False),
    "l-bfgs-b": Method(("maxiter", "maxfun"), has_relative_ftol=True),
    "tnc": Method(("maxfun",), has_relative_ftol=True),
    "cobyla": Method(("maxiter",), takes_constraints=True, largest_dimension=200),
    "cobyqa": Method(("maxiter", "maxfev"), takes_constraints=True, largest_dimension=200),
    "slsqp": Method(("maxiter",), takes_constraints=True),
    "trust-constr": Method(("maxiter",), takes_constraints=True, may_stall=True),
}
