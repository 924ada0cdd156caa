"""Numbers as the tables print them."""

import math

MISSING = "–"

_DIGITS_OF_A_VALUE = 7


def format_number(number: float, digits: int = 2) -> str:
    """Round to so many significant digits, in the shortest form: 4.7, 81 or 3.1e4."""
    if not math.isfinite(number):
        return MISSING if math.isnan(number) else "∞"
    if number == 0 or 0.1 <= abs(float(f"{number:.{digits}g}")) < 10**digits:
        return f"{number:.{digits}g}"
    return format_scientific(number, digits)


def format_scientific(number: float, digits: int) -> str:
    """Write a number with an exponent, as in 3.10e4, so that those of a column are alike. 0 stays 0."""
    if number == 0 or not math.isfinite(number):
        return format_number(number)
    mantissa, exponent = f"{number:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def format_value(value: float) -> str:
    """Write a function's value. Good designs share its leading digits, so it gets more than an error does."""
    return format_number(value, _DIGITS_OF_A_VALUE)


def format_round_number(number: float) -> str:
    """Write a target or a budget without idle zeros: 10, 1e3 or 2.5e-4."""
    return format_number(number).replace(".0e", "e")
