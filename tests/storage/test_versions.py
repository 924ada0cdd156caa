import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

import bbobgen
from bbobgen.core.records import Failed, LoadedCode, SourceFile
from bbobgen.storage.session import reading, writing
from tests.support import CHECKOUT, config, outcomes, solve, stored

FOLDER = Path("results/small")


def rcga(beta=5, **entry):
    return {"use": "rcga", "params": {"beta": beta}, **entry}


def run(*algorithms, folder=FOLDER, **changes):
    """As `run --replace`. Returns the trials that had to be run."""
    ran = []
    stored(
        folder, lambda job: ran.append(job.key) or solve(job), True, algorithms=list(algorithms), **changes
    )
    return ran


def trials_of(name, folder=FOLDER):
    return {key[1:]: found for key, found in outcomes(folder).items() if key.algorithm == name}


def names(folder=FOLDER):
    with reading(Path(folder)) as store:
        return set(store.versions())


def files_of(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_replacement_is_offered_and_gives_what_a_fresh_run_gives(cli):
    run(rcga(), "alps")
    before = trials_of("rcga")
    config(algorithms=[rcga(2), "alps"])
    assert "--replace" in cli("run", "small.yaml").err

    untouched = files_of(FOLDER)
    assert "6 trials to run" in cli("run", "small.yaml", "--replace", "--dry-run").out
    assert files_of(FOLDER) == untouched

    code, out, error = cli("run", "small.yaml", "--replace", "-j", 1)
    assert (code, "finished 6 trials" in out) == (0, True)
    assert "beta was 5.0, now 2.0 (f1, 2-D). rcga@1 keeps its 6 trials" in error
    fresh = stored("fresh", algorithms=[rcga(2), "alps"])
    assert trials_of("rcga") == trials_of("rcga", fresh) != before == trials_of("rcga@1")
    assert list(files_of(FOLDER / "coco").values()) == list(files_of(fresh / "coco").values())
    assert "12 of 12 trials finished.\nEarlier version rcga@1, with 6" in cli("status", FOLDER).out


def test_undoing_an_edit_runs_nothing_and_versions_keep_their_numbers():
    run(rcga())
    first = trials_of("rcga")
    run(rcga(2))
    second = trials_of("rcga")
    assert run(rcga()) == []
    assert (names(), trials_of("rcga"), trials_of("rcga@2")) == ({"rcga", "rcga@2"}, first, second)
    assert len(run(rcga(3))) == 6
    assert (names(), trials_of("rcga@1")) == ({"rcga", "rcga@1", "rcga@2"}, first)


def test_an_edit_that_never_finished_a_trial_is_undone_without_a_flag():
    before = outcomes(stored(FOLDER))
    stored(FOLDER, lambda job: Failed("a bug of mine"), True, algorithms=[rcga(2)])
    assert outcomes(stored(FOLDER, lambda job: pytest.fail("it ran again"))) == before


@pytest.mark.parametrize("override", [{"budget": 100}, {"params": {"beta": 1}}])
def test_an_override_reruns_only_its_functions(override):
    run(rcga())
    before, changed = trials_of("rcga"), rcga(overrides=[{"functions": 8, **override}])
    assert {key.function for key in run(changed)} == {8}
    assert trials_of("rcga") == trials_of("rcga", stored("fresh", algorithms=[changed]))
    assert trials_of("rcga@1") == before
    assert run(rcga()) == []


def test_the_experiments_budget_reruns_only_those_that_it_binds(cli):
    fixed = {"use": "alps", "overrides": [{"budget": 200}]}
    run(rcga(), fixed, "spc-pnx")
    assert {key.algorithm for key in run(rcga(), fixed, budget=400)} == {"rcga"}
    with reading(FOLDER) as store:
        budgets = {data.algorithm: data.provenance["design"]["budget"] for data in store.datasets()}
    assert budgets == {"rcga@1": "300", "rcga": "400", "alps": "400", "spc-pnx": "300"}
    assert "spc-pnx: budget was 300, now 400" in cli("run", config(budget=400, algorithms=["spc-pnx"])).err
    assert run(rcga(), fixed, "spc-pnx") == []


@pytest.mark.parametrize("change", [{"seed": 2}, {"engine": "coco"}, {"suite": "cec2005"}])
def test_another_experiment_is_refused_even_with_the_flag(cli, change):
    before = files_of(stored(FOLDER))
    code, _, error = cli("run", config(**change), "--replace")
    assert (code, "even with --replace" in error, files_of(FOLDER)) == (2, True, before)


def test_an_algorithm_may_be_named_like_a_version(cli):
    namesake = {"use": "alps", "name": "RCGA@1"}
    run(rcga(), namesake)
    before = trials_of("RCGA@1")
    run(rcga(2), namesake)
    assert (names(), trials_of("RCGA@1")) == ({"rcga", "RCGA@1", "rcga@2"}, before)
    assert {path.name for path in FOLDER.glob("coco/*")} == {"rcga", "RCGA@1"}
    with pytest.raises(bbobgen.InputError, match="rcga@2 is an earlier version of rcga"):
        run({"use": "alps", "name": "rcga@2"})


def test_a_label_changes_no_trial():
    run(rcga(label="GA"))
    assert run(rcga(label="GA (µ = 50)")) == []
    run(rcga(2, label="new"))
    with reading(FOLDER) as store:
        assert {data.algorithm: data.label for data in store.datasets()} == {
            "rcga@1": "GA (µ = 50)@1",
            "rcga": "new",
        }


def test_drop_deletes_what_is_named_or_nothing(cli):
    run(rcga(), "alps")
    run(rcga(2), "alps")
    before, alps = files_of(FOLDER), trials_of("alps")
    code, _, error = cli("drop", FOLDER, "rcga", "alsp")
    assert (code, "did you mean 'alps'" in error, files_of(FOLDER)) == (2, True, before)
    assert "rcga@1" in cli("drop", FOLDER, "rcga").out
    assert (names(), trials_of("alps")) == ({"rcga@1", "alps"}, alps)
    assert [path.name for path in FOLDER.glob("coco/*")] == ["alps"]
    size = (FOLDER / "trials.sqlite").stat().st_size
    assert cli("drop", FOLDER, "rcga@1", "alps").code == 0
    assert (FOLDER / "trials.sqlite").stat().st_size < size
    assert len(run(rcga(), seed=2)) == 6
    assert (cli("drop", "nowhere", "rcga").code, Path("nowhere").exists()) == (2, False)


def test_a_merge_follows_its_parts_through_a_replacement_and_back(cli):
    def merge_after(*algorithms, **changes):
        run(*algorithms, folder="a", functions=1, **changes)
        assert cli("merge", "a", "b", "-o", "joined").code == cli("merge", "b", "a", "-o", "new").code == 2
        run(*algorithms, folder="b", functions=8, **changes)
        run(*algorithms, folder="whole", **changes)
        assert cli("merge", "a", "b", "-o", "joined").code == 0
        assert outcomes("joined") == outcomes("whole")

    merge_after(rcga())
    merge_after(rcga(2))
    merge_after(rcga())
    merge_after(rcga(), budget=400)


def test_a_merge_knows_versions_by_content_and_not_by_number(cli):
    for folder, betas, function in (("a", (1, 2, 3), 1), ("b", (2, 1, 3), 8)):
        for beta in betas:
            run(rcga(beta), folder=folder, functions=function)
    assert cli("merge", "a", "b", "-o", "joined").code == 0
    assert names("joined") == {"rcga", "rcga@1", "rcga@2"}
    assert trials_of("rcga@1", "joined") == trials_of("rcga", stored("fresh", algorithms=[rcga(1)]))


def loading(**loaded):
    return lambda job: replace(solve(job), loaded=LoadedCode(**loaded))


def test_mixed_versions_of_a_library_are_allowed_and_said(cli):
    stored(FOLDER, loading(libraries={"cma": "4.0.0", "numpy": "2"}), instances="1-2")
    assert "mixes" not in cli("status", FOLDER).out
    stored(FOLDER, loading(libraries={"cma": "4.6.0", "numpy": "2"}))
    said = "rcga mixes versions of cma: 4.0.0 in 4 trials, 4.6.0 in 2 trials."
    assert said in cli("status", FOLDER).out
    assert said in cli("run", config()).err
    assert said in cli("merge", FOLDER, "-o", "joined").out
    with reading(FOLDER) as store:
        assert next(store.datasets()).provenance["warnings"] == [said]


def test_a_trial_that_loaded_another_file_than_its_fellows_fails():
    def edited_midway(job):
        text = f"F = {job.key.instance // 3}"
        return loading(files={"../lib/ops.py": SourceFile(text, text.encode())})(job)

    found = outcomes(stored(FOLDER, edited_midway))
    assert {key.instance for key in found if isinstance(found[key], Failed)} == {3}
    assert [path.read_text() for path in FOLDER.glob("source/rcga/*/lib/ops.py")] == ["F = 0"]


MINE = """
def mine(problem, rng):
    import ops

    problem(rng.uniform(-ops.REACH, ops.REACH, (50, problem.dimension)))
"""


def test_each_version_keeps_the_source_that_it_ran(cli):
    def sources():
        found = files_of(FOLDER / "source").items()
        return {
            f"{path.parent.name}/{path.name}": text.decode() for path, text in found if path.suffix == ".py"
        }

    Path("mine.py").write_text(MINE)
    Path("ops.py").write_text("REACH = 5")
    run("mine.py:mine")
    first = trials_of("mine")
    Path("ops.py").write_text("REACH = 4")
    assert "mine: ops.py has changed" in cli("run", config(algorithms=["mine.py:mine"])).err
    assert len(run("mine.py:mine")) == 6
    assert trials_of("mine") != first
    assert sources() == {
        "mine/mine.py": MINE,
        "mine/ops.py": "REACH = 4",
        "mine@1/mine.py": MINE,
        "mine@1/ops.py": "REACH = 5",
    }
    Path("ops.py").write_text("REACH = 5  # as before")
    assert (run("mine.py:mine"), trials_of("mine")) == ([], first)
    assert cli("drop", FOLDER, "mine@2").code == 0
    assert sources().keys() == {"mine/mine.py", "mine/ops.py"}


SUITE = """
import bbobgen

suite = [bbobgen.Function("bowl", lambda x: x @ x - 10, lower=-2, upper=2, dimensions=[2], optimum=0.0)]
"""


def test_a_users_suite_is_kept_with_its_results_and_never_replaced(cli):
    Path("bowl.py").write_text(SUITE)
    Path("small.yaml").write_text("{suite: 'bowl.py:suite', instances: 1-3, budget: 50, algorithms: rcga}")
    code, _, error = cli("run", "small.yaml", "-j", 1)
    assert (code, error.count("below its stated optimum")) == (0, 1)
    Path("bowl.py").write_text(SUITE.replace("- 10", "+ 10"))
    code, _, error = cli("run", "small.yaml", "--replace")
    assert (code, "even with --replace" in error) == (2, True)
    assert (FOLDER / "suite-source/bowl.py").read_text() == SUITE
    other = stored("other", suite="bowl.py:suite", functions=1, engine="plain", budget=50)
    assert "the suite differs: bowl.py" in cli("merge", FOLDER, other, "-o", "joined").err


def test_a_parameter_gained_since_is_no_change_while_it_has_its_default(cli):
    def before_beta(folder, **changes):
        stored(folder, **changes)
        with writing(Path(folder)) as store, store.transaction():
            settings = store.settings("rcga")
            for setting in settings.values():
                del setting.parameters["beta"]
            store.put_settings("rcga", settings)
            store.put(store.versions()["rcga"]._replace(tuning="without beta"))
        return folder

    assert (
        "beta was not given, now 2.0"
        in cli("run", config(algorithms=[rcga(2)]), "-o", before_beta(FOLDER).parent).err
    )
    assert cli("merge", FOLDER, stored("other", instances=4, algorithms=[rcga(2)]), "-o", "joined").code == 2
    assert cli("merge", FOLDER, stored("same", instances=4), "-o", "joined").code == 0
    assert run(rcga()) == run(rcga(), folder="joined", instances="1-4") == []
    assert names() == names("joined") == {"rcga"}


def test_the_libraries_of_format_1_are_known_from_its_runs():
    folder = Path(shutil.copytree(CHECKOUT / "tests/fixtures/store-format-1", "kept"))
    kept = yaml.safe_load((folder / "kept.yaml").read_text()) | {"engine": "coco"}
    with reading(folder) as store:
        numpy = store.runs()[0]["versions"]["numpy"]
        assert not store.current_warnings()
    with reading(stored(folder, loading(libraries={"numpy": "99"}), **kept)) as store:
        (warning,) = store.current_warnings()
    assert re.fullmatch(
        rf"rcgau mixes versions of numpy: 99 in \d trials?, {numpy} in \d earlier trials.", warning
    )
