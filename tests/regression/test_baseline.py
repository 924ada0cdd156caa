import re
from pathlib import Path

import pytest

import bbobgen
from bbobgen.regression.baseline import is_baseline_file, read_baseline
from tests.support import CHECKOUT, stored

FIXTURES = CHECKOUT / "tests" / "fixtures" / "baselines"
OLD, NEW = FIXTURES / "without-instances.csv", FIXTURES / "with-instances.csv"


def contents(path):
    baseline, _ = read_baseline(Path(path))
    return {key: expected.columns() for key, expected in baseline.items()}


def by_line(change):
    return lambda text: "".join(f"{change(line)}\n" for line in text.splitlines())


SAVED = {
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").replace(";5000;", ";5000,00;"),
    "tabs": lambda text: text.replace(",", "\t"),
    "a sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "floats": lambda text: text.replace(",5,5000,", ".0,5.0,5000.0,"),
    "exponents": lambda text: text.replace(",5000,", ",5.00E+03,"),
    "thousands": lambda text: text.replace(",5000,", ',"5,000",'),
    "spaced thousands": lambda text: text.replace(",5000,", ",5\xa0000,"),
    "padding": by_line(lambda line: " " + line.replace(",", " ,\xa0") + " "),
    "quotes": by_line(lambda line: '"' + line.replace(",", '", "') + '"'),
    "rows of commas": lambda text: ",,,\n" + text.replace("\n", "\n,,,,,,\n"),
    "a title": lambda text: "Nightly baseline,,,\n\n" + text,
    "extra columns": by_line(lambda line: f"note,{line},other,,"),
    "another order": by_line(lambda line: ",".join(line.split(",")[::-1])),
    "capitals": lambda text: text.split("\n")[0].title() + text[text.index("\n") :].replace("bbob", "BBOB"),
    "pasted twice": lambda text: text + text,
}


@pytest.mark.parametrize("file", [OLD, NEW], ids=["old", "new"])
@pytest.mark.parametrize("saved", SAVED.values(), ids=SAVED)
def test_a_spreadsheet_changes_nothing(file, saved):
    for encoding, newline in (("utf-8", "\n"), ("utf-16", "\r\n"), ("cp1252", "\r")):
        Path("saved.txt").write_text(saved(file.read_text()), encoding, newline=newline)
        assert is_baseline_file(Path("saved.txt"))
        assert contents("saved.txt") == contents(file)


def test_the_fixtures_have_the_same_scores():
    old, new = contents(OLD), contents(NEW)
    assert {row["instances"] for row in new.values()} == {" ".join(map(str, range(1, 16)))}
    assert old == {key: row | {"instances": ""} for key, row in new.items()}
    assert old["rcga", "bbob", 1, 5]["scores"] == OLD.read_text().splitlines()[1].split(",")[5]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (
            lambda text: text.replace(",5000,", ",5.000,"),
            "line 2: .*`budget` has '5.000', which may be thousands",
        ),
        (lambda text: text.replace(",5000,", ",5000.5,"), "line 2: .*not a whole number"),
        (lambda text: text.replace(",5000,", ",,"), "line 2: .*`budget` is empty"),
        (lambda text: text.replace("budget", "evaluations"), "line 1: .*lacks the columns budget$"),
        (lambda text: re.sub("5000,[^,]*", "5000,#NAME?", text), "'#NAME\\?', which is not a number"),
        (lambda text: re.sub("5000,[^,]*", "5000,-579", text), "1 score for 15 instances"),
        (lambda text: text.replace(" 0.", " 1."), "scores of at most 1"),
        (lambda text: text.replace(".", ","), "line 2: .*more cells than the header"),
        (lambda text: text.replace("bbob,2,", "bbob,1,"), "line 3: .*an earlier row has other values"),
        (lambda text: text[:-20], "line 7: .*15 scores for 8 instances"),
        (lambda text: text[: text.rindex(",") - 30], "line 7: .*`instances` is empty"),
        (lambda text: text.split("\n")[0], "no scores"),
    ],
)
def test_damage_is_named(damage, cause):
    Path("saved.csv").write_text(damage(NEW.read_text()))
    with pytest.raises(bbobgen.InputError, match=cause):
        contents("saved.csv")


def test_names_come_back_as_they_were_and_a_guessed_encoding_is_told(cli):
    names = ["=1+1", "'a", 'a;b, "c"', "é"]
    stored(algorithms=[{"name": name, "use": "rcga"} for name in names])
    cli("regress", "small", "--save-baseline", "saved.csv")
    assert {place[0] for place in contents("saved.csv")} == set(names)
    Path("saved.csv").write_text(Path("saved.csv").read_text("utf-8"), "cp1252")
    code, _, error = cli("regress", "small", "--baseline", "saved.csv")
    assert (code, "read as Windows-1252" in error) == (0, True)


def test_a_workbook_is_called_so(cli):
    Path("saved.xlsx").write_bytes(b"PK\x03\x04")
    assert "save it as CSV" in cli("regress", stored(), "--baseline", "saved.xlsx").err
