import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import bbobgen
from bbobgen.config.reader import read_experiment, read_without_algorithms
from bbobgen.core.fingerprints import fingerprint
from bbobgen.runner.job import Job
from tests.support import OPTIMISERS, SMALL, own, solve, stored

ANYWHERE = [
    {},
    {"engine": "coco"},
    {"engine": "coco", "suite": "bbob-noisy", "functions": 107},
    {"suite": "cec2005"},
]
MISBEHAVING = ["sample", "catches_exception", "catches_everything", "global_state", "nonsense"]
ONE_POINT = "def search(problem, rng):\n    problem([{}] * problem.dimension)\n"


@pytest.fixture(scope="module")
def misbehaving():
    return read_experiment(SMALL | {"algorithms": [own(name) for name in MISBEHAVING]}).entries


@pytest.mark.parametrize("changes", ANYWHERE)
def test_the_trial_ends_at_its_budget_and_repeats_exactly(changes, misbehaving):
    problems = read_without_algorithms(SMALL | changes | {"instances": 1})
    everywhere = {"functions": problems.suite.functions, "dimensions": problems.suite.possible_dimensions}
    entries = {
        name: replace(entry, rules=(replace(entry.rules[0], **everywhere),))
        for name, entry in misbehaving.items()
    }
    experiment = replace(problems, entries=entries)
    for key in experiment.trials():
        first, again = (replace(solve(Job.of(experiment, key)), seconds=0) for _ in range(2))
        assert (first, first.evaluations) == (again, 300), key
    assert sys.gettrace() is None


@pytest.mark.parametrize("engine", ["fast", "coco"])
def test_threads_take_turns(engine):
    changes = {"functions": 23, "dimensions": 10, "budget": 20_011, "engine": engine, "trial_timeout": 60}
    results = bbobgen.run(SMALL | changes, algorithms=[own("in_threads", sweep={"rows": [1, 200]})], jobs=1)
    assert list(results.trials()["evaluations"]) == [20_011] * 6


def test_returning_without_an_evaluation_is_an_error():
    with pytest.raises(bbobgen.BbobgenError, match="without evaluating"):
        stored(algorithms=[own("idle")])


def test_parameters_arrive_as_the_function_expects():
    Path("c.yaml").write_text(
        f"algorithms:\n- use: {OPTIMISERS}:typed\n"
        "  params: {count: 1e3, rate: 1/D, flag: no, word: 1.10, anything: [1e5, 010, 'no', false, x, ~]}"
    )
    found = read_experiment("c.yaml").setting("typed", 1, 5).parameters
    assert found == {
        "count": 1000,
        "rate": 0.2,
        "flag": False,
        "word": "1.10",
        "anything": [1e5, 10, "no", False, "x", None],
    }
    assert type(found["count"]) is int


def test_a_package_an_entry_point_and_a_closure_run_in_workers(tmp_path, monkeypatch):
    Path("mine").mkdir()
    Path("mine/__init__.py").write_text("")
    Path("mine/constants.py").write_text("X = 1")
    Path("mine/methods.py").write_text("from .constants import X\n" + ONE_POINT.format("X"))
    info = tmp_path / "site" / "plugin-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Name: plugin\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[bbobgen.algorithms]\nplugged = a_plugin:search\n")
    (info.parent / "a_plugin.py").write_text(ONE_POINT.format(1))
    monkeypatch.syspath_prepend(info.parent)
    point = np.ones(2)

    def closure(problem, rng):
        problem(point)

    results = bbobgen.run(SMALL, algorithms=["mine.methods:search", "plugged", closure], budget=5, jobs=1)
    errors = results.trials().pivot(index=["function", "instance"], columns="algorithm", values="best_error")
    assert sorted(errors) == ["closure", "plugged", "search"]
    assert (errors.nunique(axis=1, dropna=False) == 1).all()


def test_a_fingerprint_sees_code_defaults_closures_and_helpers():
    def made(source, **variables):
        exec(source, variables)
        return fingerprint(variables["f"])

    sources = [
        "def f(a=1): return a + K",
        "def f(a=2): return a + K",
        "def f(a=1): return a - K",
        "def g(): return 1\ndef f(): return g()",
        "def g(): return 2\ndef f(): return g()",
        "f = (lambda k: lambda: k)(1)",
        "f = (lambda k: lambda: k)(2)",
    ]
    prints = [made(source, K=1) for source in sources]
    assert prints == [made(source, K=1) for source in sources]
    assert len({*prints, made(sources[0], K=2)}) == len(sources) + 1
    assert fingerprint(partial(min, 1)) != fingerprint(partial(min, 2))


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "cma", None)
    with pytest.raises(bbobgen.InputError, match="pip install cma"):
        read_experiment({"algorithms": "cma-es"})
