"""What bbobgen needs to know of each of SciPy's methods."""

import math
from typing import NamedTuple

LARGEST_LIMIT = 10**6  # DIRECT and COBYLA allocate by their limits
BOX = "box"  # in a local search's parameters, it stands for the problem's bounds


class Method(NamedTuple):
    """The properties of one of SciPy's methods that decide how bbobgen calls it."""

    limits: tuple[str, ...]  # its options that limit a start; they are raised to the budget
    is_global: bool = False  # a function of its own in scipy.optimize; the others are methods of `minimize`
    takes_bounds: bool = True
    takes_constraints: bool = False
    is_deterministic: bool = False  # a second start in the same box would replay the first
    has_relative_ftol: bool = False  # `ftol` is relative to f or its slope, and would end starts too early
    step_option: str = ""  # the option that sets the step of its finite differences, if it uses any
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
    "cg": Method(("maxiter",), takes_bounds=False, step_option="eps"),
    "bfgs": Method(("maxiter",), takes_bounds=False, step_option="eps"),
    "l-bfgs-b": Method(("maxiter", "maxfun"), has_relative_ftol=True, step_option="eps"),
    "tnc": Method(("maxfun",), has_relative_ftol=True, step_option="eps"),
    "cobyla": Method(("maxiter",), takes_constraints=True, largest_dimension=200),
    "cobyqa": Method(("maxiter", "maxfev"), takes_constraints=True, largest_dimension=200),
    "slsqp": Method(("maxiter",), takes_constraints=True, step_option="eps"),
    "trust-constr": Method(
        ("maxiter",), takes_constraints=True, step_option="finite_diff_rel_step", may_stall=True
    ),
}
