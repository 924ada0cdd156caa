"""The errors, f - f_opt, that a trial aims at."""

FINAL_TARGET = 1e-8
TARGETS_PER_DECADE = 5


def targets_down_to(last_exponent: int) -> tuple[float, ...]:
    """Return the targets from 1e2 down to 10^last_exponent, spaced as in COCO's ECDFs."""
    steps = range(2 * TARGETS_PER_DECADE, last_exponent * TARGETS_PER_DECADE - 1, -1)
    return tuple(10.0 ** (step / TARGETS_PER_DECADE) for step in steps)
