from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bbobgen import InputError
from bbobgen.core.text.formulas import count_of, formula


@pytest.mark.parametrize(
    "text",
    [
        *(
            "5e4*D",
            "5E+4*d",
            "50000 × D",
            "50,000*D",
            "50 000 D",
            "50\u202f000·D",
            "50_000D",
            "50'000 x D",
            "D*5e4",
        ),
        *(
            "5·10^4·D",
            "5*10**4*D",
            "5×10⁴ D",
            "5x10^{4}xD",
            "2.5e5",
            "250,000",
            "0250000",
            "10^4 D^2",
            "(4+1)*5e4",
        ),
        *("min(1e6, 5e4*D)", "max(1,250000)", "1e6/4", "3e5 − 1e4*dim", "250000.0", "floor(250000.9)"),
    ],
)
def test_budgets_as_people_copy_them(text):
    assert count_of(text, 5) == 250_000


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("50.000*D", "could mean 50 or 50000"),
        ("2,5", "decimals take a point"),
        ("min(50,000*D, 1e6)", "without commas"),
        ("min(1,500*D, 1e6)", "without commas"),
        ("1/2D", "brackets"),
        ("100*N", "unknown name"),
        ("2.5", "not a whole number"),
        ("9^9^9^9", "no finite value"),
        ("1/(D-5)", "no finite value at D = 5"),
        ("(-8)^0.5", "no finite value"),
        ("__import__('os')", "cannot read"),
        ("", "ends too soon"),
        ("1 2", "unexpected"),
        ("(" * 50 + "1" + ")" * 50, "nested"),
        ("1+" * 200 + "1", "200 characters"),
    ],
)
def test_what_is_unclear_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        count_of(text, 5)


def test_rounding_and_precedence():
    assert [count_of(text, 100) for text in ("1.1*D", "0.29*D", "sqrt(2)*D", "-2^2+2^3^2", "8-4-2")] == [
        110,
        29,
        141,
        508,
        2,
    ]


def _joined(parts):
    def join(left, sign, right):
        value = {"+": left[1] + right[1], "-": left[1] - right[1], "*": left[1] * right[1]}
        return f"({left[0]} {sign} {right[0]})", value.get(sign, value["*"])

    return st.builds(join, parts, st.sampled_from("+-*·×"), parts)


_numbers = st.builds(
    lambda n, style: (format(n, style), float(n)),
    st.integers(0, 10**7),
    st.sampled_from(["d", ",", "_", ".9e"]),
)


@given(st.recursive(_numbers | st.just(("D", 7.0)), _joined, max_leaves=8))
def test_arithmetic_is_pythons(case):
    assert formula(case[0]).value(7) == case[1]


@given(st.text("0123456789De.,^*()+-/ ·minsqrt²", max_size=25) | st.text(max_size=10))
def test_any_text_gives_a_whole_number_or_a_clear_error(text):
    with suppress(InputError):
        assert isinstance(count_of(text, 5), int)
