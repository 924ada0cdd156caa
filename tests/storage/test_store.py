import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import bbobgen
from bbobgen.storage import derived_files
from bbobgen.storage.schema import FORMAT
from bbobgen.storage.session import reading
from tests.support import CHECKOUT, config, outcomes, own, solve, stored


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_store_of_every_released_format_opens_whole(cli, version):
    fixture = shutil.copytree(CHECKOUT / f"tests/fixtures/store-format-{version}", "results/kept")
    with pytest.warns(RuntimeWarning):
        found = bbobgen.load(fixture).trials()
    expected = pd.read_csv(Path(fixture, "expected.csv"))
    pd.testing.assert_frame_equal(found[expected.columns], expected, check_dtype=False)
    assert set(found["status"]) == {"finished", "failed", "pending"}
    assert "a bug of mine" in cli("status", fixture).out
    assert cli("postprocess", fixture, "--tables-only").code == 0
    assert cli("run", Path(fixture, "kept.yaml"), "-j", 1).code == 0


def test_format_2_keeps_labels_versions_and_source():
    with reading(CHECKOUT / "tests/fixtures/store-format-2") as store:
        found = {data.algorithm: (data.label, data.is_earlier) for data in store.datasets()}
        assert b"uniform(-5, 5" in store.files("mine@1")["mine.py"].content
        assert b"uniform(-4, 4" in store.files("mine")["mine.py"].content
    assert found == {"mine@1": ("", True), "mine": ("", False), "spc-pnx": ("SPC-PNX (µ)", False)}


def test_format_3_keeps_invalid_points_and_the_best_point_of_a_failed_trial():
    found = outcomes(CHECKOUT / "tests/fixtures/store-format-3")
    assert found["mine", 1, 2, 1, 1].invalid_points == 10
    failed = found["mine", 8, 2, 2, 1]
    assert (failed.best_point, failed.best_value) == ((0.5, -2.0), 7.25)


def test_a_data_set_says_whether_it_is_of_a_users_own_optimiser():
    algorithms = ["rcga", "cma-es", own("sample"), {"name": "mine", "use": lambda problem, rng: None}]
    with reading(stored(outcome_of=lambda job: None, algorithms=algorithms)) as store:
        assert [data.is_users_own for data in store.datasets()] == [False, False, True, True]


def altered(statement):
    def alter(file):
        with closing(sqlite3.connect(file)) as connection, connection:
            connection.execute(statement)

    return alter


@pytest.mark.parametrize(
    ("harm", "said"),
    [
        (altered(f"PRAGMA user_version = {FORMAT + 1}"), "from a newer bbobgen"),
        (altered("DROP TABLE settings"), "is damaged"),
        (altered("UPDATE trials SET evaluations = 7"), "checksum"),
        (altered("UPDATE trials SET tdat = dat"), "checksum"),
        (lambda file: file.write_bytes(b""), "is damaged"),
        (lambda file: file.write_bytes(b"not a database" * 100), "is damaged"),
        (lambda file: file.write_bytes(file.read_bytes()[:20_000]), "is damaged"),
    ],
)
def test_a_newer_or_damaged_store_gets_a_clear_message(cli, harm, said):
    folder = stored("results/small")
    harm(folder / "trials.sqlite")
    for command in (
        ("run", config()),
        ("postprocess", folder),
        ("status", folder),
        ("merge", folder, "-o", "new"),
    ):
        before = (folder / "trials.sqlite").read_bytes()
        code, _, error = cli(*command)
        assert (code, said in error) == (2, True), command
        assert (folder / "trials.sqlite").read_bytes() == before


def test_a_foreign_coco_folder_is_never_overwritten(cli):
    Path("results/small/coco/rcga").mkdir(parents=True)
    assert "move it away" in cli("run", config()).err


def test_a_report_elsewhere_leaves_a_finished_experiment_as_it_is(cli):
    folder = stored()
    (folder / "coco/rcga/notes.txt").write_text("mine")
    before = {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}
    assert cli("postprocess", folder, "--tables-only", "-o", "elsewhere").code == 0
    assert {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()} == before


def test_a_coco_folder_that_is_written_in_parts_is_the_same(monkeypatch):
    def files_of(folder):
        return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    whole = files_of(stored("whole") / "coco")
    monkeypatch.setattr(derived_files, "_TRIALS_AT_A_TIME", 1)
    assert files_of(stored("parts") / "coco") == whole


def test_a_lost_coco_file_is_written_again(cli):
    info = stored("results/small") / "coco/rcga/bbobexp_f8.info"
    text = info.read_text()
    info.unlink()
    assert cli("run", config()).code == 0
    assert info.read_text() == text


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"seed": 2, "functions": 3}, "seed was 1, now 2"),
        (
            {"functions": 3, "algorithms": [{"use": "rcga", "params": {"beta": 1}}]},
            "rcga has other code, parameters",
        ),
        (
            {"outcome_of": lambda job: solve(replace(job, design=replace(job.design, seed=9)))},
            "conflicting result",
        ),
    ],
)
def test_merge_refuses_conflicts_and_changes_nothing(cli, changes, said):
    before, extra, other = outcomes(stored("a")), stored("b", functions=2), stored("c", **changes)
    code, _, error = cli("merge", extra, other, "-o", "a")
    assert (code, said in error) == (2, True)
    assert outcomes("a") == before
    assert cli("merge", "a", other, "-o", "new").code == 2
    assert not Path("new/trials.sqlite").exists()
