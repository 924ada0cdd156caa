"""The exponential, logarithm, sine and cosine of lanes.

Each reduces its argument to a small range and sums a Taylor series, and is good to a few units in the last
place.
"""

import math

from bbobgen.compiled.jit import inlined
from bbobgen.compiled.lanes import Lanes, absolute, nearest, reinterpret, spread, where

# Coefficients run from the highest power down, and come in an even number.
_EXP = tuple(1 / math.factorial(n) for n in reversed(range(14)))
_ATANH = tuple(2 / (2 * n + 1) for n in reversed(range(10)))
_SINE = tuple((-1) ** n * math.pi ** (2 * n + 1) / math.factorial(2 * n + 1) for n in reversed(range(10)))

_LN2 = math.log(2)
_LN2_HIGH = 0.693145751953125  # 16 bits, so that its product with an exponent is exact
_LN2_LOW = 1.4286068203094173e-06
_INTEGER_IN_LOW_BITS = 1.5 * 2.0**52  # added to a float, it leaves the nearest integer in the last bits
BITS_OF_ONE = 0x3FF0000000000000
_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD
_BITS_OF_2_TO_52 = 0x4330000000000000
_MANTISSA = 2**52 - 1


@inlined
def maximum(a: Lanes, b: Lanes) -> Lanes:
    """Return the larger in each lane, and `b` where either is NaN."""
    return where(a > b, a, b)


@inlined
def minimum(a: Lanes, b: Lanes) -> Lanes:
    """Return the smaller in each lane, and `b` where either is NaN."""
    return where(a < b, a, b)


@inlined
def _polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    """Evaluate a polynomial by Horner's rule, odd and even powers side by side, which halves the latency."""
    square = x * x
    odd, even = spread(coefficients[0]), spread(coefficients[1])
    for i in range(2, len(coefficients), 2):
        odd = odd * square + coefficients[i]
        even = even * square + coefficients[i + 1]
    return odd * x + even


@inlined
def exp(x: Lanes) -> Lanes:
    """Return e^x. It saturates near 1e-307 and 1e307 in place of underflow and overflow."""
    x = minimum(708.0, maximum(-707.0, x))
    shifted = x * (1 / _LN2) + _INTEGER_IN_LOW_BITS
    exponent = shifted - _INTEGER_IN_LOW_BITS
    rest = x - exponent * _LN2_HIGH - exponent * _LN2_LOW
    return _polynomial(rest, _EXP) * reinterpret((reinterpret(shifted) << 52) + BITS_OF_ONE)


@inlined
def log(x: Lanes) -> Lanes:
    """Return the natural logarithm of x >= 0. It saturates at about -709 for 0, and 710 for inf and NaN."""
    bits = reinterpret(x) + (BITS_OF_ONE - _BITS_OF_ROOT_HALF)
    exponent = reinterpret(((bits >> 52) & 0x7FF) | _BITS_OF_2_TO_52) - (2.0**52 + 1023)
    mantissa = reinterpret((bits & _MANTISSA) + _BITS_OF_ROOT_HALF)  # in [sqrt(1/2), sqrt(2))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return exponent * _LN2 + s * _polynomial(s * s, _ATANH)


@inlined
def power(x: Lanes, exponent: Lanes) -> Lanes:
    """Return x^exponent, for x >= 0 and a positive exponent."""
    return where(x > 0.0, exp(exponent * log(x)), x)


@inlined
def sin_pi(x: Lanes) -> Lanes:
    """Return sin(pi x), for |x| < 2^51."""
    shifted = x + _INTEGER_IN_LOW_BITS
    rest = x - (shifted - _INTEGER_IN_LOW_BITS)
    rest = reinterpret(reinterpret(rest) ^ (reinterpret(shifted) << 63))  # odd half-turns flip the sign
    return rest * _polynomial(rest * rest, _SINE)


@inlined
def cos_pi(x: Lanes) -> Lanes:
    """Return cos(pi x), for any finite x."""
    rest = 0.5 - absolute(x - 2.0 * nearest(0.5 * x))
    return rest * _polynomial(rest * rest, _SINE)


@inlined
def sin_pi_squared(x: Lanes) -> Lanes:
    """Return sin(pi x)^2, for any finite x, with full relative precision near its zeros."""
    rest = x - nearest(x)
    sine = rest * _polynomial(rest * rest, _SINE)
    return sine * sine
