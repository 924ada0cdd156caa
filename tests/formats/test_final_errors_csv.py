from pathlib import Path

import pytest

from bbobgen.core.errors import InputError
from tests.published import study

PLAIN = "algorithm,function,dimension,error\nPošík,1,10,1234.5\nPošík,1,10,2.5e-3\nb,3,30,0\n"
EXPECTED = {("Pošík", "cec2017", 1, 10): [1234.5, 0.0025], ("b", "cec2017", 3, 30): [0]}
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


def read(text, encoding="utf-8"):
    Path("errors.csv").write_bytes(text.encode(encoding))
    return {
        group.coordinates: group.final_errors.tolist() for group in study("cec2017:errors.csv").trial_groups
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        EUROPEAN,
        EUROPEAN.replace("1234", "1.234").replace("\n", ";;\r\n"),
        EUROPEAN.replace("1234", "1\xa0234"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "  "),
        PLAIN.replace("1234.5", '"1,234.5"'),
        PLAIN.replace("1234.5", '"1234,5"').replace("2.5e-3", '"2,5E-03"'),
        "sep=;\nOur results; June\n;;;\n" + EUROPEAN,
        "Run,Error,Dimension,Function,Algorithm\n"
        "1,1234.5,10D,F1,Pošík\n2,.0025,10.0,f01, Pošík\n\n1,-1e-13,D30,3,b",
    ],
)
def test_a_file_is_read_as_any_spreadsheet_saves_it(text, encoding):
    assert read(text, encoding) == EXPECTED


@pytest.mark.parametrize(("other", "meant"), [("0.5", 1.234), ("2.000,5", 1234), ("0,5", None)])
def test_the_other_cells_decide_between_thousands_and_decimals(other, meant):
    text = f"algorithm;function;dimension;error\na;1;10;1.234\na;1;10;{other}\n"
    if meant is None:
        with pytest.raises(InputError, match=r"line 2: .* may be thousands or decimals"):
            read(text)
    else:
        assert read(text)["a", "cec2017", 1, 10][0] == meant


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b,3,30,", "`error` is empty"),
        ("b,3,30,#N/A", "'#N/A', which is not a number"),
        ("b,3,30,0,5", "more cells than the header"),
        ("b,3,30,-450", "-450 is negative"),
        ("b,31,30,1", "not f31"),
        ("b,3,20,1", "no 20-D"),
        (",3,30,1", "`algorithm` is empty"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(row, message):
    with pytest.raises(InputError, match=rf"errors\.csv, line 5: .*{message}"):
        read(PLAIN + row)


def test_an_unclosed_quotation_mark_swallows_no_runs():
    with pytest.raises(InputError, match="never closed"):
        read('algorithm,function,dimension,error,note\na,1,10,1,"oops\na,1,10,2,\n')


def test_the_withdrawn_function_is_left_out_and_similar_names_are_pointed_out():
    assert len(read(PLAIN + "b,2,10,1\nB,3,30,1\n")) == 3
    assert "both 'b' and 'B'" in study("cec2017:errors.csv").warnings()[0]
