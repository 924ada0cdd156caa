"""Building blocks for compiled code: Numba's options and cache, SIMD values, mathematics, random numbers."""
