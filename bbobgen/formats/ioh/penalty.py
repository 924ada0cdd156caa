"""The boundary penalty that ioh returns to the optimiser on five BBOB functions, and leaves out of raw_y."""

from collections.abc import Callable

from bbobgen.formats.ioh.runs import Row

_BOUND = 5.0
# By function, the penalty's factor in a dimension (Hansen et al., INRIA RR-6829). On f7, f21, f22 and f24,
# which have a penalty too, raw_y includes it.
FACTORS: dict[int, Callable[[int], float]] = {
    4: lambda _: 100.0,
    16: lambda dimension: 10.0 / dimension,
    17: lambda _: 10.0,
    18: lambda _: 10.0,
    23: lambda _: 1.0,
}


def is_outside(row: Row) -> bool:
    """Return whether the row is known to be of a point outside the box."""
    return any(abs(x) > _BOUND for x in row.point)


def add_penalty(row: Row, function: int) -> Row:
    """Return the row with the error that the optimiser saw, as far as its point is known."""
    if not is_outside(row):
        return row
    excesses = (max(0.0, abs(x) - _BOUND) for x in row.point)
    return row._replace(value=row.value + FACTORS[function](len(row.point)) * sum(e * e for e in excesses))
