import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from bbobgen.core.errors import InputError
from tests.published import CHECKPOINTS_2022, falling_errors, run_of_2022, study, write_matrix
from tests.support import reference_material

ERRORS = falling_errors(14, 5)
COUNTS = [1000, 2000, 3000, 5000, *range(10_000, 100_001, 10_000)]


def only_group(path="cec2017:files"):
    (group,) = study(path).trial_groups
    return group


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", ",\n", "\t\n\n"])
@pytest.mark.parametrize("separator", [" ", "\t", ",", ", ", "   ", ";"])
def test_every_separator_gives_the_errors_at_the_protocols_checkpoints(separator, end):
    write_matrix("files/A_3_10.txt", ERRORS, separator, end)
    group = only_group()
    assert (group.coordinates, group.budget, group.has_runtimes) == (("A", "cec2017", 3, 10), 100_000, False)
    assert group.checkpoints.tolist() == COUNTS
    assert group.errors(COUNTS).T.tolist() == ERRORS.tolist()


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace(".", ",").encode(),
        lambda text: text.replace(".", ",").replace("\t", ";").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: re.sub(r"\S+", r'"\g<0>"', text).encode(),
        lambda text: ("Results on f3\n\nrun 1\trun 2\trun 3\trun 4\trun 5\n" + text).encode("utf-8-sig"),
    ],
)
def test_decimal_commas_encodings_and_titles(resave):
    file = Path("files/A_3_10.txt")
    write_matrix(file, ERRORS, "\t")
    file.write_bytes(resave(file.read_text()))
    assert only_group().final_errors.tolist() == ERRORS[-1].tolist()


@pytest.mark.parametrize("runs", [1, 14, 51])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_run_may_be_a_column_or_a_row(runs, turn):
    errors = falling_errors(14, runs)
    write_matrix("files/A_3_10.txt", turn(errors))
    assert only_group().final_errors.tolist() == errors[-1].tolist()


@pytest.mark.parametrize(
    ("file", "algorithm"),
    [
        ("jSO_CEC2017_5_10.txt", "jSO"),
        ("EA4eigN100-10_5_10.txt", "EA4eigN100-10"),
        ("L_SHADE_2_F05_D10.TXT", "L_SHADE_2"),
        ("deep/Theirs/5_10.txt", "Theirs"),
    ],
)
def test_names(file, algorithm):
    write_matrix(Path("files", file), ERRORS)
    for path in (
        "files",
        shutil.make_archive("a", "zip", "files"),
        shutil.make_archive("a", "gztar", "files"),
        Path("files", file),
    ):
        assert only_group(f"cec2017:{path}").coordinates == (algorithm, "cec2017", 5, 10)


def test_what_is_left_out_or_odd_is_said():
    for name in ("A_1_10", "A_2_10", "A_29_10", "A_31_10", "A_CEC2014_4_10", "A_5_10 (copy)"):
        write_matrix(f"files/{name}.txt", ERRORS)
    write_matrix("files/A_3_10.txt", ERRORS[:, :4])
    Path("files/README.txt").write_text("Hello")
    loaded = study("cec2017:files")
    assert [group.function for group in loaded.trial_groups] == [1, 3, 29]
    said = " ".join(loaded.warnings())
    for words in ("A_3_10.txt has 4", "A_31_10.txt", "A_CEC2014_4_10.txt", "(copy)", "renumbered"):
        assert words in said
    assert "README" not in said


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: lines[:-1], "has 13 rows of 5 numbers, but a run of cec2017 has 14"),
        (lambda lines: [*lines[:-1], "1 2"], "line 14: it has 2 numbers, but line 1 has 5"),
        (lambda lines: [*lines[:-1], "1 2 x 4 5"], "line 14: 'x' is not a number"),
        (lambda lines: [*lines[:-1], "1;2;;4;5"], "line 14: a number is missing"),
        (lambda lines: [*lines[:-1], "1,000.5 2 3 4"], "line 14: a comma here may"),
        (lambda lines: [*lines[:-1], "-450 0 0 0 0"], "-450 is negative"),
        (lambda lines: ["n/a 2 3 4 5", *lines[1:]], "line 1: 'n/a' is not a number"),
        (lambda lines: [], "there are no numbers"),
    ],
)
def test_a_damaged_file_is_refused_with_its_name_and_the_cause(change, message):
    file = Path("files/A_3_10.txt")
    write_matrix(file, ERRORS)
    file.write_text("\n".join(change(file.read_text().splitlines())))
    with pytest.raises(InputError, match=rf"A_3_10\.txt.*{message}"):
        only_group()


@pytest.mark.parametrize(
    ("other", "message"), [("b/A_3_10.txt", "both have A"), ("A_10_3.txt", "dimension first")]
)
def test_names_that_could_mislead_are_refused(other, message):
    for name in ("a/A_3_10.txt", other):
        write_matrix(f"files/{name}", ERRORS)
    with pytest.raises(InputError, match=message):
        only_group()


def test_the_last_row_is_the_final_error_and_a_run_without_one_failed():
    errors = ERRORS.copy()
    errors[-1, :2] = 1e9, np.nan
    write_matrix("files/A_3_10.txt", errors)
    group = only_group()
    assert group.final_errors[:2].tolist() == group.errors([100_000])[:2, 0].tolist() == [1e9, np.inf]
    assert group.failed == 1
    assert "In 2 runs of A (see A_3_10.txt), the error rises" in study("cec2017:files").warnings()[0]


@pytest.mark.parametrize(
    ("error", "written", "taken", "words"),
    [
        (0, 5000, 5000, ""),
        (0, 200_000, CHECKPOINTS_2022[7], "the budget or the number of a row"),
        (0, 8, CHECKPOINTS_2022[7], "the budget or the number of a row"),
        (0, 300_000, CHECKPOINTS_2022[7], "not between 1 and the budget"),
        (0, 90_000, 90_000, "taken as written"),
        (2.0, 5000, 200_000, "did not succeed"),
    ],
)
def test_feterm_is_checked_against_the_checkpoints(error, written, taken, words):
    write_matrix("files/A_1_10.txt", [[*run_of_2022(error, 5000)[:-1], written]])
    loaded = study("cec2022:files")
    assert loaded.datasets[0].trials[0].outcome.evaluations == taken
    assert [words in warning for warning in loaded.warnings()] == [True] * bool(words)


def test_the_real_entrants_of_2022_are_read_and_their_flaws_named():
    archive = reference_material("cec-results/cec2022.tgz")
    loaded = study(f"cec2022:{archive}")
    shutil.unpack_archive(archive, "files", filter="data")
    assert len(loaded.trial_groups) == 4 * 24
    for group in loaded.trial_groups:
        text = Path(f"files/{group.algorithm}_CEC2022_{group.function}_{group.dimension}.txt").read_text()
        assert (
            group.final_errors.tolist() == np.array(text.replace(",", " ").split(), float)[450:480].tolist()
        )
    flawed = {warning.split(" of ")[1].split()[0] for warning in loaded.warnings()}
    assert flawed == {"Co-PPSO", "EA4eigN100-10", "OMCSOMA"}
