"""Moved to `bbobgen.algorithms.jitted`."""

from bbobgen.algorithms.jitted import JittedOptimiser, is_jitted

__all__ = ["JittedOptimiser", "is_jitted"]
