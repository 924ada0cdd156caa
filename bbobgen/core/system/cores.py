"""How many processes to use."""

from joblib import cpu_count

from bbobgen.core.errors import InputError


def processes_for(jobs: int | None) -> int:
    """By default all the cores that this process may use, which in a container or a batch job may be few."""
    if jobs is None or jobs == -1:
        return int(cpu_count())
    if not isinstance(jobs, int) or jobs < 1:
        raise InputError(f"jobs must be 1 or more, or -1 for all cores, not {jobs!r}")
    return jobs
