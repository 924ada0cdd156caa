"""What our own loggers take over from COCO's observer."""

from functools import lru_cache

import numpy as np

LEVELS_PER_DECADE = 20  # of errors in a .dat file, and of evaluations in a .tdat file
HEADER = (
    "% f evaluations | g evaluations | best noise-free fitness - Fopt ({:13.12e}) + sum g_i+ | "
    "measured fitness | best measured fitness or single-digit g-values | x1 | x2...\n"
)


@lru_cache(maxsize=32)
def schedule(dimension: int, checkpoints: tuple[int, ...]) -> np.ndarray:
    """The evaluation counts of a .tdat file. It goes on past any budget."""
    logarithmic = {int(10 ** (k / LEVELS_PER_DECADE)) for k in range(17 * LEVELS_PER_DECADE)}
    in_dimensions = {dimension * digit * 10**exponent for digit in (1, 2, 5) for exponent in range(16)}
    counts = {*logarithmic, *in_dimensions, *checkpoints}
    return np.array(sorted(count for count in counts if count < 2**63), np.int64)
