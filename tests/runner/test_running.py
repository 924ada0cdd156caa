import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

import bbobgen
from bbobgen.config.reader import read_experiment
from bbobgen.core.records import TrialKey
from bbobgen.runner import driver, progress
from tests.support import CHECKOUT, OPTIMISERS, SMALL, config, outcomes, own, stored


def test_results_do_not_depend_on_workers_order_or_company(cli):
    noisy = {"suite": "bbob-noisy", "functions": "107-109", "engine": "coco"}
    config(**noisy, algorithms=["rcga", own("global_state"), own("threads")])
    assert cli("run", "small.yaml", "-j", 2).code == 0
    together = outcomes("results/small")
    alone = outcomes(
        stored(**noisy | {"functions": 108, "instances": "3,2"}, algorithms=[own("global_state"), "rcga"])
    )
    assert len(together) == 27
    assert alone.items() <= together.items()


def test_repetitions_and_seeds_are_independent():
    first, other = (outcomes(stored(f"s{seed}", repetitions=3, seed=seed)) for seed in (1, 2))
    assert len({found.log for found in [*first.values(), *other.values()]}) == 36


def test_running_again_does_only_what_is_missing_and_records_its_origin(cli):
    stored("results/small")
    earlier = outcomes("results/small")
    assert "finished 0 trials" in cli("run", config(budget="3e2")).out
    config(functions="1,2,8", dimensions="2,3", algorithms=["rcga", "alps"])
    assert "30 trials to run, at most 9,000 evaluations" in cli("run", "small.yaml", "--dry-run").out
    code, out, _ = cli("run", "small.yaml", "-j", 1)
    assert code == 0
    assert "finished 30 trials" in out
    assert "Next: bbobgen postprocess results/small" in out
    assert earlier.items() < outcomes("results/small").items()
    assert "36 of 36 trials finished" in cli("status", "results").out
    record = json.loads(Path("results/small/experiment.json").read_text())
    assert record["settings"]["rcga"]["f2 3-D"]["parameters"]["stagnation_window"] == 125
    (run,) = record["runs"]
    assert (run["config"]["seed"], run["config"]["engine"]) == (1, "fast")
    assert {"coco-experiment", "numba", "python"} <= run["versions"].keys()
    assert run["platform"]
    assert bool(run["git_commit"]) == (CHECKOUT / ".git").exists()


def test_a_dry_run_writes_nothing(cli):
    assert "2,160 trials to run, at most 1,440,000,000 evaluations" in cli("run", "rcga", "--dry-run").out
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"budget": 400, "dimensions": 3}, "budget was 300, now 400"),
        ({"budget": 400, "algorithms": ["alps"]}, "budget was 300, now 400"),
        ({"seed": 2}, "seed was 1, now 2"),
        ({"engine": "coco"}, "engine was fast, now coco"),
        ({"suite": "cec2005"}, "suite was bbob, now cec2005"),
        (
            {"algorithms": [{"use": "rcga", "params": {"beta": 2}}], "functions": 3},
            "rcga: beta was 5.0, now 2.0",
        ),
        (
            {"algorithms": [{"use": "rcga", "overrides": [{"functions": 8, "budget": 9}]}]},
            "budget was 300, now 9 (f8",
        ),
        ({"algorithms": [{"use": "alps", "name": "rcga"}]}, "rcga: it was rcga, now alps"),
        ({"algorithms": [{"use": "rcga", "name": "RCGA"}]}, "now spelled RCGA"),
    ],
)
def test_a_change_under_the_same_name_is_refused(cli, changes, said):
    before = outcomes(stored("results/small"))
    code, _, error = cli("run", config(**changes))
    assert code == 2
    assert said in error
    assert "another `name`" in error
    with pytest.raises(bbobgen.InputError, match="made differently"):
        bbobgen.run(SMALL | changes)
    assert outcomes("results/small") == before


def test_an_edited_optimiser_is_refused_but_a_moved_one_is_not(cli):
    stored("results/small", algorithms=[own("sample")])
    copy = Path(shutil.copy(OPTIMISERS, "moved.py"))
    config(algorithms=["moved.py:sample"])
    assert cli("run", "small.yaml").code == 0
    copy.write_text(copy.read_text().replace("(20, ", "(21, "))
    assert "made differently:\n  sample: " in cli("run", "small.yaml").err


@pytest.mark.parametrize("name", ["../up", "/tmp/abs", "..", "a\\b:c", "NUL", "é" * 200])
def test_no_name_escapes_the_results_folder(cli, name, tmp_path):
    from bbobgen.runner.driver import folder_of

    folder = folder_of(read_experiment(SMALL | {"name": name}), tmp_path / "results")
    stored(folder, name=name, algorithms=[{"name": name, "use": "rcga"}], instances=1)
    assert [path.name for path in tmp_path.iterdir()] == ["results"]
    assert folder.resolve().parent == tmp_path / "results"
    assert len(list(folder.glob("coco/*/bbobexp_f1.info"))) == 1


def test_batches_are_balanced_and_cover_the_experiment():
    experiment = read_experiment("poems")
    parts = [experiment.batch(part, 7) for part in range(1, 8)]
    assert sorted(key for part in parts for key in part) == sorted(experiment.trials())
    for part in parts:
        assert [key.dimension for key in part] == sorted(key.dimension for key in part)
        assert set(Counter((key.algorithm, key.dimension) for key in part).values()) <= {51, 52}


def test_merged_batches_equal_one_run(cli):
    config(algorithms=["rcga", "alps"])
    for part in (1, 2):
        assert cli("run", "small.yaml", "--batch", f"{part}/2", "-o", f"part{part}", "-j", 1).code == 0
    assert "Still unfinished: 6 trials" in cli("merge", "part1/small", "-o", "joined").out
    assert "added 6 trials, dropped 6 duplicates" in cli("merge", "part1", "part2/small", "-o", "joined").out
    assert outcomes("joined") == outcomes(stored("whole", algorithms=["rcga", "alps"]))
    assert (
        Path("joined/coco/alps/bbobexp_f8.info").read_text()
        == Path("whole/coco/alps/bbobexp_f8.info").read_text()
    )


@pytest.mark.parametrize(
    "arguments",
    [("--batch", "0/2"), ("--batch", "3/2"), ("-j", "0"), ("--engine", "quick"), ("-o", "small.yaml")],
)
def test_bad_arguments(cli, arguments):
    assert cli("run", config(), *arguments).code == 2


@pytest.mark.skipif(sys.platform == "win32", reason="it has no pseudo-terminals")
def test_a_terminal_gets_a_progress_bar():
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "bbobgen", "run", config(), "-j", "1"]
    run = subprocess.Popen(
        command, stderr=theirs, stdout=subprocess.DEVNULL, env=os.environ | {"TERM": "xterm"}
    )
    os.close(theirs)
    written = b""
    with suppress(OSError):  # how a terminal says that it has closed
        while more := os.read(ours, 4096):
            written += more
    shown = written.decode()
    assert run.wait() == 0
    assert "━" in shown
    assert "remaining" in shown


def test_timing(cli):
    assert "seconds_per_evaluation" in cli("timing", "alps", "--seconds", 0.05, "--dimensions", 2).out
    header, _, row, _ = cli("timing", "spc-pnx", "--dimensions", 10).out.splitlines()
    t0, t1, t2, ratio = map(float, row.strip("| ").split("|")[2:])
    assert "(T2-T1)/T0" in header
    assert ratio == pytest.approx((t2 - t1) / t0, rel=0.05)


def test_list_and_a_help_that_imports_nothing_heavy(cli):
    assert all(name in cli("list").out for name in ("spc-pnx", "cma-es", "demo-noisy", "cec2005"))
    assert "min(100, 10*D)" in cli("list", "rcgau").out
    imported = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bbobgen", "--help"], capture_output=True, text=True
    )
    assert imported.returncode == 0
    assert "numpy" not in imported.stderr


def test_many_users_optimisers_take_turns_in_groups_that_a_worker_can_hold():
    entries = {
        name: SimpleNamespace(algorithm=SimpleNamespace(codes=[SimpleNamespace(key=name)]))
        for name in "abcdef"
    }
    keys = [TrialKey(name, 1, d, instance, 1) for d in (2, 3) for instance in (1, 2) for name in entries]
    ordered = driver._in_blocks(SimpleNamespace(entries=entries), keys)
    assert "".join(key.algorithm for key in ordered) == 2 * "abcdabcdefef"


def test_without_the_coco_folder_no_command_writes_it_and_asking_for_it_brings_it_back(cli):
    folder = Path("results/small")
    assert cli("run", config(coco_folder=False), "-j", 1).code == 0
    assert cli("postprocess", folder, "--tables-only").code == cli("merge", folder, "-o", "copy").code == 0
    assert not (folder / "coco").exists()
    assert not Path("copy/coco").exists()
    assert "finished 0 trials" in cli("run", config()).out
    info = "coco/rcga/bbobexp_f8.info"
    assert (folder / info).read_text() == (stored() / info).read_text()
    assert cli("run", config(coco_folder=False)).code == 0
    assert not (folder / "coco").exists()


def test_a_large_sweep_mentions_the_coco_folder(cli):
    sweep = [{"use": "rcga", "sweep": {"beta": list(range(1, driver.LARGE_SWEEP + 1))}}]
    said = cli("run", config(algorithms=sweep, instances=1, budget=10), "-j", 1).err
    files = [path for path in Path("results/small/coco").rglob("bbobexp_*") if path.is_file()]
    assert f"{len(files)} files" in said
    assert "`coco_folder: false`" in said
    assert "coco_folder" not in cli("run", config(algorithms=sweep, coco_folder=False), "--dry-run").out


def test_the_estimate_of_the_time_remaining_does_not_count_starting_and_compiling(monkeypatch, caplog):
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr(progress, "time", clock)
    with progress.Progress(trials=4, work=4.0) as shown:
        clock.monotonic = lambda: 60.0
        shown.advance(1.0, seconds=2.0)
    assert caplog.messages == ["1/4 trials, about 0:00:06 remaining"]
