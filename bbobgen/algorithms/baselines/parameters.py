"""The baselines' parameters. They stand here so that each baseline's own file needs nothing of bbobgen."""

from typing import Self

from pydantic import model_validator

from bbobgen.algorithms.parameters import LARGEST_POPULATION, Parameters, parameter


class BipopParameters(Parameters):
    """The parameters of `bipop-cma-es`."""

    bipop: bool = parameter(True, "false gives IPOP: only the runs with ever larger populations")
    population_size: int = parameter(
        "4+floor(3*ln(D))", "the size of the first run's population", ge=4, le=LARGEST_POPULATION
    )
    sigma0: float = parameter(0.2, "the first step size, in box widths", ge=1e-12, le=1)
    doublings: int = parameter(
        9, "how often the population doubles before everything starts afresh", ge=0, le=30
    )


class LShadeParameters(Parameters):
    """The parameters of `l-shade`, with the values of its paper."""

    population_size: int = parameter(
        "18*D", "the size of the population at the start", ge=4, le=LARGEST_POPULATION
    )
    final_population_size: int = parameter(4, "the size of the population when the budget ends", ge=4)
    memory_size: int = parameter(6, "the pairs of F and CR that it remembers", ge=1, le=LARGEST_POPULATION)
    best_share: float = parameter(
        0.11, "p, the best share of the population, towards which mutants move", gt=0, le=1
    )
    archive_rate: float = parameter(
        2.6, "the archive's size, as a multiple of the population's", ge=0, le=100
    )

    @model_validator(mode="after")
    def _check_final_size(self) -> Self:
        if self.final_population_size > self.population_size:
            raise ValueError("final_population_size may not be above population_size")
        return self
