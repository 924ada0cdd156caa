"""minionpy's methods, and the options that each one reads.

minionpy ignores an option whose name or type it does not expect, and would run with its default in silence.
So bbobgen checks both against these tables.
"""

import math
from typing import Any, NamedTuple

from bbobgen.core.errors import SettingError, unknown


class Method(NamedTuple):
    """The properties of one of minionpy's methods that decide how bbobgen calls it."""

    options: str  # its options' names, separated by spaces
    is_local: bool = False  # it starts from one point, and depends on the scale of the values


_STOPPING = "maxiters x_tol f_tol"
_SIZE = f"population_size {_STOPPING}"
_POPULATION = f"{_SIZE} bound_strategy"
_SHRINKING = f"{_POPULATION} minimum_population_size"
_SHADE = f"{_SHRINKING} memory_size archive_size_ratio"
_SWARM = f"{_POPULATION} inertia_weight cognitive_coefficient social_coefficient velocity_clamp"
_RESTARTING_CMA = "population_size bound_strategy x_tol f_tol rel_initial_step max_restarts"
_DIFFERENCES = "func_noise_ratio N_points_derivative"
_QUASI_NEWTON = f"maxiters m g_epsilon g_epsilon_rel f_reltol max_linesearch c_1 c_2 {_DIFFERENCES}"

METHODS = {
    "jSO": Method(f"{_SHADE} reduction_strategy"),
    "LSRTDE": Method(f"{_SIZE} memory_size success_rate"),
    "RDEX": Method(f"{_SIZE} memory_size success_rate eb_hybrid_rate_init perturbation_rate"),
    "ARRDE": Method("population_size bound_strategy"),
    "NLSHADE_RSP": Method(f"{_SIZE} memory_size archive_size_ratio"),
    "NLSHADE_LBC": Method(f"{_SIZE} memory_size archive_size_ratio"),
    "LSHADE": Method(f"{_SHADE} reduction_strategy mutation_strategy"),
    "LSHADE_cnEpSin": Method(
        f"{_SHRINKING} memory_size archive_rate p_best_fraction rotation_probability neighborhood_fraction "
        "freq_init learning_period sin_freq_base epsilon"
    ),
    "IMODE": Method(f"{_SIZE} minimum_population_size memory_size archive_size_ratio"),
    "AGSK": Method(_SHRINKING),
    "j2020": Method("population_size bound_strategy tau1 tau2 myEqs"),
    "JADE": Method(f"{_SHRINKING} c mutation_strategy archive_size_ratio reduction_strategy"),
    "DE": Method(f"{_POPULATION} mutation_strategy mutation_rate crossover_rate"),
    "ABC": Method("population_size bound_strategy maxiters limit"),
    "PSO": Method(_SWARM),
    "SPSO2011": Method(f"{_SWARM} phi_personal phi_social neighborhood_size informant_degree normalize"),
    "DMSPSO": Method(f"{_SWARM} local_coefficient global_coefficient subswarm_count regroup_period"),
    "CMAES": Method(f"{_POPULATION} rel_initial_step"),
    "ACMAES": Method(f"{_POPULATION} rel_initial_step"),
    "RCMAES": Method(_RESTARTING_CMA),
    "BIPOP_aCMAES": Method(_RESTARTING_CMA),
    "NelderMead": Method(f"{_STOPPING} bound_strategy locality_factor", is_local=True),
    "DA": Method(
        f"{_STOPPING} bound_strategy acceptance_par visit_par initial_temp restart_temp_ratio "
        f"use_local_search local_search_algo {_DIFFERENCES}",
        is_local=True,
    ),
    "L_BFGS_B": Method(_QUASI_NEWTON, is_local=True),
    "L_BFGS": Method(_QUASI_NEWTON, is_local=True),
    "GradientDescent": Method(
        f"{_STOPPING} bound_strategy base_learning_rate update_rule gradient_estimator use_line_search "
        "max_linesearch line_search_c1 line_search_rho fd_epsilon gradient_samples coordinate_batch_size "
        f"beta1 beta2 epsilon momentum lr_decay g_tol {_DIFFERENCES}",
        is_local=True,
    ),
}

LARGEST_INTEGER = 2**31 - 1  # C++'s int
# The whole-numbered options, each with its least value. An option in none of these tables is a float.
_INTEGERS = {
    "maxiters": -1,
    "max_restarts": -1,
    "coordinate_batch_size": 0,
    **dict.fromkeys(("population_size", "minimum_population_size"), 4),  # differential evolution needs four
    **dict.fromkeys(("memory_size", "learning_period", "limit", "neighborhood_size", "informant_degree"), 1),
    **dict.fromkeys(("subswarm_count", "regroup_period", "m", "max_linesearch", "gradient_samples"), 1),
    "N_points_derivative": 1,
}
_MAY_BE_NEGATIVE = ("x_tol", "f_tol", "acceptance_par")  # a negative tolerance switches its test off
_SWITCHES = ("normalize", "use_local_search", "use_line_search")
_CHOICES = {
    "bound_strategy": ("random", "reflect", "reflect-random", "clip", "periodic", "none"),
    "reduction_strategy": ("linear", "exponential", "agsk"),
    "local_search_algo": ("L_BFGS_B", "NelderMead"),
    "mutation_strategy": tuple(
        f"{mutation}1{crossover}"
        for mutation in ("best", "rand", "current_to_pbest", "current_to_pbest_A_")
        for crossover in ("bin", "exp")
    ),
    "update_rule": ("gd", "sgd", "adam"),
    "gradient_estimator": ("coordinate_fd", "random_direction_fd"),
}


def find_method(given: object) -> str:
    """Return the key in `METHODS` of a name in any case and with any punctuation, such as `L-SRTDE`."""
    for name in METHODS:
        if _letters_of(name) == _letters_of(str(given)):
            return name
    raise SettingError(f"unknown method {given!r} of minionpy; choose from {', '.join(METHODS)}", "method")


def _letters_of(name: str) -> str:
    return "".join(filter(str.isalnum, name)).lower()


def convert_option(method: str, name: str, value: Any) -> Any:
    """Return an option's value in the type that minionpy expects. Raises `SettingError` for a bad one."""
    if name not in (known := METHODS[method].options.split()):
        raise SettingError(unknown(f"{method} parameter", name, ["method", *known]), name)
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if name in _INTEGERS:
        if is_number and _INTEGERS[name] <= value <= LARGEST_INTEGER and value == int(value):
            return int(value)
        expected = f"a whole number of at least {_INTEGERS[name]}"
    elif name in _SWITCHES:
        if isinstance(value, bool):
            return value
        expected = "true or false"
    elif name in _CHOICES:
        if value in _CHOICES[name]:
            return str(value)
        expected = f"one of {', '.join(_CHOICES[name])}"
    elif is_number and math.isfinite(value) and (value >= 0 or name in _MAY_BE_NEGATIVE):
        return float(value)
    else:
        expected = "a finite number" + ("" if name in _MAY_BE_NEGATIVE else " of at least 0")
    raise SettingError(f"{name} is {expected}, not {value!r}", name)
