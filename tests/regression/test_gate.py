import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bbobgen
from bbobgen.analysis.study import Study
from bbobgen.core.records import Failed, Trial, TrialKey
from bbobgen.formats.dataset import Dataset
from bbobgen.formats.grouping import finished
from bbobgen.regression.baseline import baseline_of, read_baseline, save_baseline
from bbobgen.regression.gate import compare
from bbobgen.suites.suite import Suite
from tests.analysis.support import dataset, solved_after
from tests.support import CHECKOUT, solve, stored

TRIALS = {
    "functions": "1,2,14",
    "dimensions": 5,
    "instances": "1-15",
    "budget": 5000,
    "algorithms": ["rcgau", "rcga"],
}


@pytest.fixture(scope="module")
def stored_once(tmp_path_factory):
    """As `stored`, but both kinds of baseline use the same trials."""
    folders = {}

    def store(**settings):
        if repr(settings) not in folders:
            folders[repr(settings)] = stored(tmp_path_factory.mktemp("gate") / "small", **settings)
        return folders[repr(settings)]

    return store


@pytest.fixture(params=["folder", "file"])
def baseline(request, cli, stored_once):
    shutil.copytree(stored_once(**TRIALS), "before", ignore=shutil.ignore_patterns("coco"))
    assert cli("regress", "before", "--save-baseline", "baseline.csv").code == 0
    return "before" if request.param == "folder" else "baseline.csv"


def rcga_with(**entry):
    return TRIALS | {"algorithms": ["rcgau", {"use": "rcga", **entry}]}


def test_the_same_or_another_seed_and_engine_passes(cli, baseline, stored_once):
    assert "| 0.50 | 1 " in cli("regress", "before", "--baseline", baseline).out
    code, out, _ = cli("regress", stored_once(**TRIALS, seed=2, engine="coco"), "--baseline", baseline)
    assert (code, "PASS" in out) == (0, True)


def test_a_crippled_algorithm_is_named_and_its_repair_is_an_improvement(cli, baseline, stored_once):
    crippled = stored_once(**rcga_with(params={"mutation_rate": 0}))
    code, out, _ = cli("regress", crippled, "--baseline", baseline)
    assert (code, out.splitlines()[-1]) == (1, "FAIL: regression in rcga.")
    code, out, _ = cli("regress", "before", "--baseline", crippled)
    assert (code, "better" in out) == (0, True)


def test_one_broken_function_is_named(cli, baseline, stored_once):
    code, out, _ = cli(
        "regress",
        stored_once(**rcga_with(overrides=[{"functions": 14, "budget": 1}])),
        "--baseline",
        baseline,
    )
    culprits = {line.split("|")[3].strip() for line in out.splitlines() if "WORSE" in line}
    assert (code, culprits - {"all"}) == (1, {"f14"})


def test_a_function_on_which_no_target_is_reached_is_still_guarded(cli):
    hard = {"suite": "cec2005", "functions": 3, "dimensions": 10, "instances": "1-15", "budget": 5000}
    before = stored("before", **hard, algorithms="spc-pnx")
    assert not bbobgen.load(before).trials()["anytime_score"].any()
    cli("regress", before, "--save-baseline", "baseline.csv")
    assert "| 0.50 |" in cli("regress", before, "--baseline", "baseline.csv").out
    broken = stored(**hard, algorithms=[{"name": "spc-pnx", "use": "random-search"}])
    code, out, _ = cli("regress", broken, "--baseline", "baseline.csv")
    assert (code, out.splitlines()[-1]) == (1, "FAIL: regression in spc-pnx.")


@pytest.mark.parametrize(
    "changes",
    [
        {"instances": "1-14"},
        {"functions": "1,2"},
        {"algorithms": "rcga"},
        {"outcome_of": lambda job: Failed("no") if job.key[1:4] == (1, 5, 1) else solve(job)},
    ],
)
def test_missing_trials_fail(cli, baseline, stored_once, changes):
    code, out, _ = cli("regress", stored_once(**TRIALS | changes), "--baseline", baseline)
    assert (code, out.splitlines()[-1]) == (1, "FAIL: trials are missing.")


def test_a_gate_that_could_not_fail_says_so_and_bad_baselines_are_refused(cli):
    assert "too few trials" in cli("regress", stored(), "--baseline", "small").out
    Path("mine.csv").write_text("precious")
    assert cli("regress", "small", "--baseline", "mine.csv").code == 2
    assert cli("regress", "small", "--save-baseline", "mine.csv").code == 2
    assert Path("mine.csv").read_text() == "precious"
    assert cli("regress", "small", "--baseline", "small", "--suite", "cec2005").code == 2
    assert "must be complete" in cli("regress", "small", "--baseline", stored("partial", lambda _: None)).err


@pytest.mark.parametrize("file", ["without-instances.csv", "with-instances.csv"])
def test_saved_baselines_of_each_format_keep_working(cli, stored_once, file):
    baseline = CHECKOUT / "tests" / "fixtures" / "baselines" / file
    code, out, _ = cli("regress", stored_once(**TRIALS, seed=2), "--baseline", baseline)
    assert (code, "does not record its instances" in out) == (0, file.startswith("without"))
    crippled = stored_once(**rcga_with(params={"mutation_rate": 0}))
    assert cli("regress", crippled, "--baseline", baseline).out.endswith("FAIL: regression in rcga.\n")


def test_repetitions_of_harder_instances_are_no_regression(cli):
    def by_instance(job):
        """Every repetition is the same trial, and instances 4-6 happen to be the hard ones."""
        budget = job.setting.budget if job.key.instance <= 3 else 20
        return solve(
            replace(job, key=job.key._replace(repetition=1), setting=replace(job.setting, budget=budget))
        )

    design = {"functions": 1, "repetitions": 5, "outcome_of": by_instance}
    cli("regress", stored("before", instances="1-3", **design), "--save-baseline", "baseline.csv")
    code, out, _ = cli("regress", stored(instances="4-6", **design), "--baseline", "baseline.csv")
    assert (code, "| 0.00 | 0.1 " in out) == (0, True), out
    assert "too few trials or instances" in out


class WithoutOptimum(Suite):
    def knows_optimum(self, function):
        return False


def descents(rng, speed=1.0, trials=15, edition="1e5"):
    """A study of a user's suite, on which trials fall from -2 towards -3 and never arrive."""
    suite = WithoutOptimum(name="mine", groups={}, dimensions=(2,), engines=(), edition=edition)
    found = []
    for instance in range(1, trials + 1):
        values = np.exp(-np.cumsum(rng.exponential(0.6 * speed, 10))) - 3
        outcome = finished(100, list(zip(range(1, 100, 10), values.tolist(), strict=True)), [], 0, 2)
        found.append(Trial(TrialKey("a", 1, 2, instance, 1), 100, outcome))
    return Study.of([Dataset("a", suite, "", found)])


def test_without_an_optimum_new_trials_are_measured_by_the_baselines_error_scale():
    rng = np.random.default_rng(1)
    before = descents(rng)
    save_baseline(before, Path("baseline.csv"))
    baseline, _ = read_baseline(Path("baseline.csv"))
    assert [(found.a12, found.verdict) for found in compare(before, baseline).findings] == [
        (0.5, "no change")
    ]
    for speed, verdict in ((0.3, "WORSE"), (1, "no change"), (3, "better")):
        assert compare(descents(rng, speed), baseline).findings[0].verdict == verdict
    with pytest.raises(bbobgen.InputError, match="its functions have changed"):
        compare(descents(rng, edition="other"), baseline)


def test_the_trial_that_an_error_scale_favours_raises_no_alarm():
    rng = np.random.default_rng(1)
    baseline, now = baseline_of(descents(rng, trials=6)), descents(rng, 0.1, trials=6)
    (expected,) = baseline.values()
    (pooled, *_) = compare(now, baseline).findings
    assert (pooled.a12, expected.sample.scores.size) == (0, 6)
    assert pooled.p == pytest.approx(stats.mannwhitneyu(range(6), range(6, 11)).pvalue)


def test_a_saved_baseline_keeps_the_headings_that_users_files_have():
    save_baseline(descents(np.random.default_rng(1), edition="abc"), Path("baseline.csv"))
    headings = "algorithm,suite,function,dimension,budget,scores,instances,yardstick,edition"
    assert Path("baseline.csv").read_text().splitlines()[0] == headings


def test_cut_budgets_do_not_fail_the_gate_and_published_results_are_refused():
    curves = solved_after(range(10, 20))
    study = Study.of([dataset("short", curves, budget=500), dataset("long", curves)])
    assert compare(study, baseline_of(study)).passes
    published = Study.of([dataset("long", curves, has_runtimes=False)])
    for use in (baseline_of, lambda results: compare(results, baseline_of(study))):
        with pytest.raises(bbobgen.InputError, match="the gate compares runtimes"):
            use(published)
