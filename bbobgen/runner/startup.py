"""Gets workers ready. This module imports nothing slow, so that a run can call it before its own imports."""

from typing import TYPE_CHECKING

from bbobgen.core.system.child import preload

if TYPE_CHECKING:
    from bbobgen.config.experiment import Experiment
    from bbobgen.runner.compiling import Compiler
    from bbobgen.runner.pools import Pool


def warm_up_workers() -> None:
    """Load the workers' libraries in the background, while this process loads its own and reads a config."""
    preload("bbobgen.runner.preloading")


def open_pool(
    experiment: "Experiment",
    jobs: int | None = None,
    scheduler: str | None = None,
    compiler: "Compiler | None" = None,
) -> "Pool":
    """Return a pool of `jobs` local workers, or of a Dask cluster's. The caller closes it.

    For a local pool, the experiment's machine code is compiled first, by `compiler` if one has begun on it.
    """
    from bbobgen.core.system.cores import processes_for
    from bbobgen.runner.cluster import ClusterPool
    from bbobgen.runner.compiling import Compiler
    from bbobgen.runner.pools import LocalPool

    if scheduler:
        return ClusterPool(scheduler)
    size = processes_for(jobs)
    with compiler or Compiler() as compiling:
        compiling.complete(experiment)
    return LocalPool(size)
