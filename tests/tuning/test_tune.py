"""Whole tunings: what they report, that they repeat, and that they go on after a kill."""

import re
from pathlib import Path

import pytest
import yaml

import bbobgen
from tests.support import spawn, wait_until

OPTIMISER = """
import os, time

def climb(problem, rng, step=1e-4, size=2, rule="best"):
    import later
    if os.path.exists("slow"):
        time.sleep(0.2)
    x = rng.uniform(problem.lower_bounds, problem.upper_bounds)
    while True:
        points = x + later.SCALE * step * rng.standard_normal((size, problem.dimension))
        values = problem(points)
        x = points[values.argmin() if rule == "best" else 0]
"""
RANGES = {
    "step": {"low": 1e-4, "high": 3, "log": True},
    "size": {"low": 2, "high": 12},
    "rule": ["best", "any"],
}
CONFIG = {"functions": "1,7,14", "dimensions": 2, "instances": "1-4", "budget": 100, "engine": "fast"}
CONFIG["algorithms"] = [{"use": "m.py:climb", "tune": RANGES}, "rcga"]


@pytest.fixture(autouse=True)
def project(in_an_empty_folder):
    Path("m.py").write_text(OPTIMISER)
    Path("later.py").write_text("SCALE = 1\n")
    Path("c.yaml").write_text(yaml.safe_dump(CONFIG))


def test_the_gain_is_the_tests_and_the_answer_is_the_same_after_a_kill_and_on_other_workers(cli):
    tuned = bbobgen.tune("c.yaml", trials=200, output="whole", jobs=1)
    history, trials = tuned.history, tuned.results.trials()
    assert dict(history.loc[0, list(RANGES)]) == {"step": 1e-4, "size": 2, "rule": "best"}
    assert tuned.params == history.loc[history["chosen"], list(RANGES)].to_dict("records")[0]
    assert [type(tuned.params[name]) for name in RANGES] == [float, int, str]
    assert trials.groupby("algorithm").size().to_dict() == {"climb-default": 45, "climb-tuned": 45}
    assert trials["instance"].min() == 7  # after 4 for the search, and 2 for the selection
    means = trials.groupby("algorithm")["anytime_score"].mean()
    assert re.findall(r"\b0\.\d{3} ", str(tuned)) == [f"{means[name]:.3f} " for name in sorted(means.index)]
    assert "The gain is significant" in str(tuned)
    assert Path("whole/c-tuning/parameters.png").stat().st_size > 5000

    Path("slow").touch()
    checkpoint = Path("results/c-tuning/search.jsonl")
    with spawn("tune", "c.yaml", "--trials", 200, "-j", 2) as killed:
        wait_until(lambda: checkpoint.exists() and checkpoint.read_text().count("\n[") >= 3)
        killed.kill()
    Path("slow").unlink()
    checkpoint.write_bytes(checkpoint.read_bytes()[:-9])
    said = cli("tune", "c.yaml", "--trials", 200, "-j", 2)
    assert (said.code, "are already done" in said.err) == (0, True)
    assert Path("results/c-tuning/history.csv").read_text() == Path("whole/c-tuning/history.csv").read_text()
    (pasted,) = yaml.safe_load(said.out.split("\n\n")[3])
    assert pasted == {"use": "m.py:climb", "params": tuned.params}


def test_changed_code_is_tuned_afresh_even_if_only_trials_import_it():
    first = bbobgen.tune("c.yaml", trials=24, jobs=1)
    Path("later.py").write_text("SCALE = 100\n")
    second = bbobgen.tune("c.yaml", trials=24, jobs=1)
    assert sorted(path.name for path in Path("results").iterdir()) == ["c-tuning", "c-tuning-2"]
    assert second.history["score"][0] > first.history["score"][0]


def test_parameters_without_effect_give_no_gain_and_new_runs_are_called_so():
    def sample(problem, rng, unused=0.5, shape=(1, 2)):
        problem(rng.uniform(problem.lower_bounds, problem.upper_bounds, (50, 2)))

    suite = [bbobgen.Function("bowl", lambda x: 1000 + x @ x, [-1, -1], [1, 1])]
    entry = {"use": sample, "tune": {"unused": {"low": 0, "high": 1}, "shape": [[1, 2], {"a": 3}, max]}}
    tuned = bbobgen.tune({"suite": suite, "budget": 50, "algorithms": [entry]}, 100, jobs=1)
    assert tuned.params == {"unused": 0.5}
    assert "no significant gain" in str(tuned)
    assert "The functions were the same" in str(tuned)
    assert "final-result score" in str(tuned)


def test_a_default_that_always_fails_stops_the_tuning(cli):
    Path("later.py").write_text("")
    said = cli("tune", "c.yaml", "-j", 1)
    assert said.code == 1
    assert "failed in every trial" in said.err
    assert "SCALE" in said.err
