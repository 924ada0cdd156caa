"""The base class and the operators of algorithms that are written on SIMD lanes, as the papers' are."""
