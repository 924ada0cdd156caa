import numpy as np
import pytest

from bbobgen import InputError
from bbobgen.algorithms.user.parameters import interface_of
from bbobgen.core.text.scalars import Plain

TEN = np.int64(10)


def optimiser(
    problem,
    rng,
    sigma=1,
    size=None,
    count: int = 1,
    rate: float | None = None,
    either: int | float = 1,
    wide=TEN,
    word: "str | None" = None,
    **rest,
): ...


def resolved(name, text, notes=None):
    def note(_, sentence):
        (pytest.fail if notes is None else notes.append)(sentence)

    return interface_of(optimiser).resolve({name: Plain(text)}, 5, note)[name]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("sigma", "0.5", 0.5),
        ("sigma", "2*D", 10),
        ("sigma", "1e3", 1000),
        ("sigma", "12345678901234567891", 12345678901234567891),
        ("wide", "1.1*100", 110),
        ("count", "D/2", 2),
        ("count", "1/D", 0),
        ("rate", "1/D", 0.2),
        ("either", "D/2", 2.5),
        ("size", "10*D", 50),
        ("size", "D", 5),
        ("size", "1/D", 0.2),
        ("size", "10^3", 1000),
        ("other", "4 + floor(3*ln(D))", 8),
        ("size", "DE/rand/1", "DE/rand/1"),
        ("size", "2024-01-01", "2024-01-01"),
        ("size", "2d", "2d"),
        ("word", "10*D", "10*D"),
    ],
)
def test_a_parameter_arrives_as_meant(name, text, expected):
    found = resolved(name, text)
    assert (found, type(found)) == (expected, type(expected))


@pytest.mark.parametrize(("name", "text"), [("sigma", "1/sqrt(D)"), ("sigma", "1/2"), ("wide", "1/D")])
def test_a_mere_default_never_rounds_a_positive_number_to_nothing(name, text):
    with pytest.raises(InputError, match=f"`{name}: float`"):
        resolved(name, text)


def test_other_rounding_by_a_mere_default_is_said():
    notes = []
    assert resolved("sigma", "sqrt(D)", notes) == 2
    assert "sqrt(D) is 2.236 in 5-D, and is rounded to 2" in notes[0]
    assert "`sigma: float`" in notes[0]
