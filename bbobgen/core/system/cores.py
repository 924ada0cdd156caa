"""How many processes to use."""

from joblib import cpu_count

from bbobgen.core.errors import InputError


def processes_for(jobs: int | None) -> int:
    """Return `jobs`, checked. None and -1 stand for all cores that a container or a batch job allows us."""
    if jobs is None or jobs == -1:
        return int(cpu_count())
    if not isinstance(jobs, int) or jobs < 1:
        raise InputError(f"jobs must be 1 or more, or -1 for all cores, not {jobs!r}")
    return jobs
