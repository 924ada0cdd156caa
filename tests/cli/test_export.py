from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bbobgen.core.records import Failed
from tests.published import random_errors, study, write_errors
from tests.support import read_results, solve, stored

AWKWARD = [{"use": "random-search", "name": name} for name in ("a/b_CEC2014", "plain")]


def contents(folder, pattern):
    return {file.relative_to(folder): file.read_bytes() for file in Path(folder).rglob(pattern)}


def on_cec(suite, folder="small", **changes):
    pytest.importorskip("minionpy")
    return stored(folder, **{"suite": suite, "functions": 1, "dimensions": 10, "engine": "plain"} | changes)


@pytest.mark.parametrize(("suite", "rows"), [("cec2017", 14), ("cec2022", 17)])
def test_result_files_read_back_the_same(cli, suite, rows):
    folder = on_cec(suite, algorithms=AWKWARD)
    said = cli("export", folder, "--format", "cec", "-o", "out")
    assert said.code == 0
    assert "plain is not a whole submission" in said.err
    assert np.loadtxt("out/plain_1_10.txt").shape == (rows, 3)
    ours, read_back = (
        read_results([path]).protocol_errors().sort_values("algorithm", kind="stable", ignore_index=True)
        for path in (folder, f"{suite}:out")
    )
    pd.testing.assert_frame_equal(ours, read_back)
    assert not study(f"{suite}:out").warnings()
    assert cli("export", f"{suite}:out", "--format", "cec", "-o", "again").code == 0
    assert sorted(contents("again", "*.txt").values()) == sorted(contents("out", "*.txt").values())


def test_feterm_is_the_evaluations_at_success_or_else_the_budget(cli):
    def second_fails(job):
        return Failed("Error: no") if job.key.instance == 2 else solve(job)

    folder = on_cec(
        "cec2022",
        algorithms=[{"use": "scipy", "name": "mine", "params": {"method": "L-BFGS-B"}}],
        budget=20_000,
        instances="1-2",
        outcome_of=second_fails,
    )
    results = read_results([folder])
    runtime = results.ert([1e-8])["mean_success_runtime"][0]
    assert runtime < 20_000
    assert results.protocol_success().loc[0, ["best", "worst"]].tolist() == [runtime, 20_000]
    assert cli("export", folder, "--format", "cec", "-o", "out").code == 0
    assert np.loadtxt("out/mine_1_10.txt")[-2:].tolist() == [[1e-8, np.inf], [runtime, 20_000]]
    assert list(read_results(["cec2022:out"]).trials()["status"]) == ["finished", "failed"]


def test_two_competitions_get_a_folder_each_and_only_our_own_files_are_replaced(cli):
    folders = [on_cec(suite, suite, algorithms=["random-search"]) for suite in ("cec2017", "cec2022")]
    assert cli("export", *folders, "--format", "cec", "-o", "out").code == 0
    assert [data.suite.name for data in study("cec2022:out").datasets] == ["cec2022"]
    assert "would replace what it reads" in cli("export", "cec2022:out", "--format", "cec", "-o", "out").err
    Path("out/random-search_1_10.txt").write_text("mine")
    assert "not from an export" in cli("export", folders[0], "--format", "cec", "-o", "out").err
    Path("out/random-search_1_10.txt").rename("out/other_1_10.txt")
    assert cli("export", folders[0], "--format", "cec", "-o", "out").code == 0
    assert sorted(map(str, contents("out", "*.txt"))) == ["other_1_10.txt", "random-search_1_10.txt"]


def test_a_coco_export_is_the_experiments_own_coco_folder(cli):
    folder = stored(algorithms=["rcga", "random-search"])
    assert cli("export", folder, "--format", "coco", "-o", "out").out == "Exported 12 trials to out\n"
    assert contents("out", "bbobexp*") == contents(folder / "coco", "bbobexp*")
    assert [data.algorithm for data in study(".").datasets] == ["rcga", "random-search"]
    Path("out/rcga/notes").write_text("mine")
    assert cli("export", folder, "--format", "coco", "-o", "out", "--functions", 8).code == 0
    assert set(read_results(["out"]).trials()["function"]) == {8}
    assert Path("out/rcga/notes").exists()
    assert (
        "not an export of bbobgen's" in cli("export", folder, "--format", "coco", "-o", folder / "coco").err
    )


@pytest.mark.parametrize(
    ("name", "reason"), [("ioh", "no runtimes"), ("coco", "not one of COCO's"), ("cec", "only final errors")]
)
def test_what_a_format_cannot_hold_is_refused_with_the_reason(cli, name, reason):
    said = cli("export", write_errors(random_errors("a", [1], 2)), "--format", name, "-o", "out")
    assert (said.code, reason in said.err, Path("out").exists()) == (2, True, False)
