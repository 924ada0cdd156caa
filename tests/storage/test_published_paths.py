import random
import re
from pathlib import Path

import numpy as np
import pytest

import bbobgen
from bbobgen.analysis.metrics.final_errors import final_errors
from bbobgen.core.errors import InputError
from tests.published import falling_errors, random_errors, run_of_2022, study, write_errors, write_matrix
from tests.support import stored


@pytest.fixture
def published():
    write_matrix("their files/A_1_10.txt", falling_errors(14, 3))
    write_errors(random_errors("ab", [1], 3))


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("their files", "'cec2017:their files' or 'cec2022:their files'"),
        ("errors.csv", "cec2017:errors.csv or cec2022:errors.csv"),
        ("cec2014:errors.csv", "'cec2014'; results can be compared only on the suite that they were made on"),
        ("cec2017:nowhere", "nowhere does not exist"),
        ("cec2022:their files", "a run of cec2022 has 17 numbers, one for each checkpoint and FEterm"),
        ("bbob:their files", "give a CSV file"),
    ],
)
def test_the_suite_is_never_guessed_and_the_message_shows_what_to_type(cli, published, path, message):
    said = cli("rank", path)
    assert said.code == 2
    assert message in said.err


def test_result_files_beside_an_experiment_are_pointed_out(published):
    stored("mine")
    assert "give cec2017:. or cec2022:." in " ".join(study(".").warnings())


def test_paths_keep_their_order_and_one_that_is_given_twice_counts_once(published):
    loaded = study("CEC-2017:errors.csv", stored(), "cec2017:their files", Path("cec2017:./errors.csv"))
    assert [dataset.algorithm for dataset in loaded.datasets] == ["a", "b", "rcga", "A"]


def test_final_errors_may_be_on_a_users_suite_that_another_path_has():
    suite = [bbobgen.Function("cone", np.linalg.norm, [-1, -1], [1, 1], optimum=0)]
    folder = stored(suite=suite, functions="all", engine="plain", algorithms=["random-search"], budget=10)
    name = study(folder).datasets[0].suite.name
    table = final_errors(study(write_errors({"theirs": {"Cone": [1, 3]}}, suite=name, dimension=2), folder))
    assert table[["algorithm", "suite", "function"]].values.tolist() == [
        ["theirs", name, 1],
        ["random-search", name, 1],
    ]


def damage(content, rng):
    """Cut, repeat, overwrite or insert something at a random place."""
    start = rng.randrange(len(content) + 1)
    end = start + rng.choice([0, 1, 1, 5, 40, len(content)])
    pieces = [
        b"",
        b"\n",
        b",",
        b";",
        b'"',
        b"\0",
        b"\xff\xfe",
        b"-",
        b"e999",
        b"nan",
        b"inf",
        b" ",
        b"9" * 5000,
    ]
    return content[:start] + rng.choice([*pieces, rng.randbytes(3), content[start:end] * 2]) + content[end:]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["cec2017", "cec2022", "csv"])
def test_randomly_damaged_files_are_read_or_refused_by_name(kind):
    file = Path("files/errors.csv" if kind == "csv" else "files/A_1_10.txt")
    runs = np.transpose([run_of_2022(0, 5000), run_of_2022(2.5)])
    write_matrix(file, runs if kind == "cec2022" else falling_errors(14, 2).round(3), ", ")
    path = write_errors(random_errors("ab", [1, 3], 2), file) if kind == "csv" else f"{kind}:files"
    whole, rng, refusals = file.read_bytes(), random.Random(0), []
    for _ in range(250):
        content = whole
        for _ in range(rng.choice([1, 1, 3])):
            content = damage(content, rng)
        file.write_bytes(content)
        try:
            loaded = study(path)
        except InputError as error:
            refusals.append(str(error))
            continue
        assert (final_errors(loaded)["median"] >= 0).all()
    assert 50 < len(refusals) < 240
    assert all(re.match(rf"files.{file.name}", refusal) and len(refusal) < 300 for refusal in refusals)
