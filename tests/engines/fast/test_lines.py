"""The compiled printing against Python's own."""

import numpy as np
import pytest

from bbobgen.core.log_limits import LOGGED_COORDINATES
from bbobgen.engines.fast.files import lines_of
from bbobgen.engines.fast.lines import print_lines
from bbobgen.engines.fast.logger import DAT, EVENT

rng = np.random.default_rng(1)
POWERS = np.array([float(f"1e{power}") for power in range(-110, 111)])


def halfway(digits):
    ends_in_five = rng.integers(10 ** (digits - 1), 10**digits, 300) * 10 + 5
    return np.array([float(f"{number}e{rng.integers(-25, 10)}") for number in ends_in_five])


def with_neighbours(numbers):
    return np.outer(numbers, 1 + 2.0**-52 * np.array([-40, -9, -2, -1, 0, 1, 2, 9, 40])).ravel()


NUMBERS = {
    "any": rng.standard_normal(3000) * 10 ** rng.uniform(-90, 90, 3000),
    "powers of ten": with_neighbours(POWERS),
    "carries": np.outer(POWERS, [0.99999999994, 0.99999999996, 0.999994, 0.999996]).ravel(),
    "halfway in a value": with_neighbours(halfway(10)),
    "halfway in a coordinate": with_neighbours(halfway(5)),
    "special": np.array([0.0, -0.0, np.inf, -np.inf, np.nan, 5e-324, 1.7e308, 2e21, 1.03125, 1.09375]),
}


def event(number, evaluations=1):
    return np.array([(DAT, evaluations, number, number, np.full(LOGGED_COORDINATES, -number))], EVENT)


@pytest.mark.parametrize("numbers", NUMBERS.values(), ids=NUMBERS)
def test_every_digit_is_pythons(numbers):
    for number in numbers.tolist():
        expected = f"1 0 {number - 3:+10.9e} {number:+10.9e} {number:+10.9e} {-number:+5.4e}\n"
        assert lines_of(event(number), DAT, 3.0, 1).decode() == expected


def test_compiled_code_prints_ordinary_lines_of_any_length():
    counts = [0, 1, 9, 10, 999, 10**15, 2**63 - 1]
    events, text = np.hstack([event(-0.15, count) for count in counts]), np.zeros(9999, np.uint8)
    length = print_lines.compiled(events, DAT, -1.0, LOGGED_COORDINATES, text)
    rest = " 0 +8.500000000e-01 -1.500000000e-01 -1.500000000e-01" + " +1.5000e-01" * 6 + "\n"
    assert text[:length].tobytes().decode() == "".join(f"{count}{rest}" for count in counts)
    assert lines_of(events[-1:], DAT, -1.0, LOGGED_COORDINATES).decode() == f"{counts[-1]}{rest}"


def test_one_hard_number_leaves_the_other_lines_whole():
    events = np.hstack([event(2.0), event(np.inf, 2), event(4.0, 3)])
    assert [line.split()[3] for line in lines_of(events, DAT, 0.0, 2).splitlines()] == [
        b"+2.000000000e+00",
        b"+inf",
        b"+4.000000000e+00",
    ]
