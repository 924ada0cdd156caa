"""Users' code is imported as Python would import it, and what it really loads is what may change."""

import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bbobgen
from bbobgen.config.reader import read_experiment
from bbobgen.core.records import Finished
from bbobgen.runner.job import Job
from bbobgen.runner.worker import Worker
from bbobgen.usercode.source_analysis import source_file
from bbobgen.usercode.user_code import UserCode
from tests.support import solve
from tests.usercode.support import TINY, write


def at(coordinate, before="", inside=""):
    return f"{before}\ndef opt(problem, rng):\n    {inside}\n    problem([{coordinate}, 0])\n"


def job_of(use, **entry):
    experiment = read_experiment(TINY | {"algorithms": [{"use": use, **entry}]})
    return Job.of(experiment, next(experiment.trials()))


def coordinate_in(outcome):
    assert isinstance(outcome, Finished), outcome.traceback
    return float(outcome.log.texts()[0].splitlines()[1].split()[5])


def in_a_worker(*jobs):
    worker = Worker()
    try:
        return [worker.run(job) for job in jobs]
    finally:
        worker.close()


LAYOUTS = {
    "relative import": (
        "pkg/m.py:opt",
        {
            "pkg__init": "",
            "pkg__c": "X = 2",
            "pkg__broken": "def (",
            "pkg__m": at("X", "from .c import X; assert __name__ == 'pkg.m'"),
        },
    ),
    "no __init__": ("pkg/m.py:opt", {"pkg__c": "X = 2", "pkg__m": at("X", "from .c import X")}),
    "a script in a package": (
        "pkg/m.py:opt",
        {"pkg__init": "", "pkg__c": "X = 2", "pkg__m": at("X", "from c import X")},
    ),
    "module": (
        "pkg.m:opt",
        {"pkg__init": "", "pkg__c": "X = 2", "pkg__m": at("c.X", inside="from . import c")},
    ),
    "import_module": (
        "m.py:opt",
        {"helper": "X = 2", "m": at("importlib.import_module('hel' + 'per').X", "import importlib")},
    ),
    "sys.path": (
        "m.py:opt",
        {"lib__ops": "X = 2", "m": at("ops.X", "import sys; sys.path.insert(0, 'lib'); import ops")},
    ),
    "sys.path, late": (
        "m.py:opt",
        {"lib__ops": "X = 2", "m": at("ops.X", "import sys", "sys.path.insert(0, 'lib'); import ops")},
    ),
    "in a forked pool": (
        "m.py:opt",
        {
            "helper": "X = 2",
            "m": at(
                "multiprocessing.get_context('fork').Pool(1).apply(x)",
                "import multiprocessing\ndef x(): import helper; return helper.X",
            ),
        },
    ),
    "by path": (
        "m.py:opt",
        {
            "lib__ops": "X = 2",
            "m": at(
                "ops.X",
                "import importlib.util as u; s = u.spec_from_file_location('o', 'lib/ops.py'); "
                "ops = u.module_from_spec(s); s.loader.exec_module(ops)",
            ),
        },
    ),
    "a library's name": (
        "a/random.py:opt",
        {"a__c": "X = 2", "a__random": at("c.X", "import random, c; random.seed")},
    ),
}


@pytest.mark.parametrize(("use", "files"), LAYOUTS.values(), ids=LAYOUTS)
def test_what_it_loads_is_frozen_for_a_run_and_an_edit_is_named(use, files):
    write(**files)
    (helper,) = [path for path in Path().rglob("*.py") if path.read_text() == "X = 2"]
    path, modules, job = list(sys.path), set(sys.modules), job_of(use)
    helper.write_text("X = 3")
    finished = solve(job)
    assert coordinate_in(finished) == 2
    assert sys.path == path
    assert not [
        name
        for name in set(sys.modules) - modules
        if name.partition(".")[0] in ("m", "pkg", "c", "ops", "helper")
    ]
    assert not list(Path().rglob("__pycache__"))
    stored = job.algorithm.identity, {**job.algorithm.files, **finished.loaded.files}
    (change,) = job_of(use).algorithm.changes_since(*stored)
    assert change.endswith(f"{helper.name} has changed")


def test_comments_formatting_and_files_that_are_never_imported_are_no_change():
    write(
        m=at("late.X", "import helper\nif False: import unused", "import late"),
        helper="Y = [1,2]",
        late="X = 2",
        unused="",
    )
    job = job_of("m.py:opt")
    stored = job.algorithm.identity, {**job.algorithm.files, **solve(job).loaded.files}
    assert sorted(stored[1]) == ["helper.py", "late.py", "m.py"]
    write(helper='"""Docs."""\n\nY = [\n    1,\n    2,  # two\n]', late="X = (2)  # the same", unused="def (")
    assert job_of("m.py:opt").algorithm.changes_since(*stored) == []


def test_a_digest_tells_all_meanings_apart():
    texts = [
        "x = 1",
        "x = 1.0",
        "x = True",
        "x = '1'",
        "x = b'1'",
        "x = None",
        "x = ...",
        "y = 1",
        "x = [1, [2]]",
        "x = [[1], 2]",
    ]
    texts += [
        "if a:\n b\n c",
        "if a:\n b\nc",
        "if a: b\nelse: c",
        "x[1:]",
        "x[:1]",
        "f(a, b)",
        "f(a)(b)",
        "{**a}",
        "{a}",
        "def (",
    ]
    assert len({source_file("m.py", text.encode()).digest for text in texts}) == len(texts)


def test_workers_need_no_files_keep_namesakes_apart_and_allow_process_pools():
    pool = "import multiprocessing, helper\ndef half(x): return x / 2"
    for folder, x in (("a", 2), ("b", 6)):
        Path(folder).mkdir()
        Path(folder, "data.txt").write_text(str(x))
        write(**{f"{folder}__m": at("multiprocessing.Pool(1).map(half, [helper.X])[0]", pool)})
        write(**{f"{folder}__helper": "X = float(open(__file__.replace('helper.py', 'data.txt')).read())"})
    jobs = [job_of(f"{folder}/m.py:opt", depends_on=f"{folder}/data.txt") for folder in "aba"]
    shutil.rmtree("b")
    assert list(map(coordinate_in, in_a_worker(*jobs))) == [1, 3, 1]


def test_data_that_is_edited_during_a_run_does_not_change_it_and_is_a_change_afterwards():
    write(m=at("float(open('w.txt').read())"))
    Path("w.txt").write_text("2")
    job, worker = job_of("m.py:opt", depends_on=["w.txt"]), Worker()
    try:
        first = worker.run(job)
        Path("w.txt").write_text("3.0")
        assert [coordinate_in(first), coordinate_in(worker.run(job))] == [2, 2]
    finally:
        worker.close()
    edited = job_of("m.py:opt", depends_on=["w.txt"]).algorithm
    assert edited.changes_since(job.algorithm.identity, job.algorithm.files) == ["w.txt has changed"]


@pytest.mark.parametrize(
    ("text", "entry", "said"),
    [
        ("\nimport nowhere", {}, r"cannot import m.py: ModuleNotFoundError.*m.py, line 2"),
        ("import os; os._exit(1)", {}, "cannot import m.py: it crashes"),
        ("opt = 1", {}, "not a function"),
        ("import bbobgen; bbobgen.run({'algorithms': 'm.py:opt'})", {}, "__main__"),
        (at(1), {"depends_on": "w.npy"}, "depends_on.*no file"),
    ],
)
def test_what_cannot_be_loaded_is_refused(text, entry, said):
    write(m=text)
    with pytest.raises(bbobgen.InputError, match=said):
        job_of("m.py:opt", **entry)


SETTINGS = """
from random import random
import numpy as np
F, P, RNG = 1, {"g": 0}, np.random.default_rng()
class C: h = 0
"""


def test_what_a_session_sets_takes_effect_and_counts_as_a_change(session):
    write(settings=SETTINGS, late="K = 0")
    write(
        m=at(
            "settings.F + settings.P['g'] + settings.C.h + F + late.K",
            "import settings; from settings import F",
            "import late",
        )
    )
    m, settings = session("m"), session("settings")
    plain = job_of(m.opt).algorithm
    settings.F, settings.P["g"], settings.C.h, session("late").K = 30, 100, 200, 400
    job = job_of(m.opt)
    assert coordinate_in(*in_a_worker(job)) == 30 + 100 + 200 + 1 + 400
    assert job.algorithm.changes_since(plain.identity, plain.files)
    settings.RNG.random(), settings.random()
    assert job_of(m.opt).algorithm.identity == job.algorithm.identity


def test_a_reference_takes_the_sessions_values_unless_the_file_may_be_newer(session):
    write(settings="F = 1", m=at("settings.F", "import settings"))
    session("settings").F = 30
    with pytest.raises(bbobgen.InputError, match=r"settings\.F has another value in this session"):
        job_of("m.py:opt")
    os.utime("settings.py", (0, 0))
    assert coordinate_in(*in_a_worker(job_of("m.py:opt"))) == 30


def test_a_function_whose_file_was_edited_after_its_import_is_refused(session):
    write(m=at(1))
    function = session("m").opt
    write(m=at(22))
    with pytest.raises(bbobgen.InputError, match=r"m\.py has been edited since"):
        job_of(function)


SCRIPT = """
import multiprocessing, sys
from random import random
from deap import base, creator
import bbobgen, evolution

creator.create("Point", list, fitness=base.Fitness)

def half(x):
    return x / 2

def in_script(problem, rng):
    point = creator.Point.__base__(multiprocessing.Pool(1).map(half, [random(), 1]))
    problem(point)

if __name__ == "__main__":
    config = {"functions": 1, "dimensions": 2, "instances": 1, "budget": 1}
    config["algorithms"] = [evolution.opt, in_script]
    first = bbobgen.run(config, jobs=1).trials()
    random()
    again = bbobgen.run(config, jobs=1, instances="1-2").trials()
    assert list(again["status"]) == ["finished"] * 4, again["traceback"].max()
"""


def test_set_up_on_import_and_a_scripts_own_functions_reach_the_workers():
    set_up = "from deap import creator; creator.create('Individual', list)"
    write(script=SCRIPT, evolution=at("creator.Individual([1])[0]", set_up))
    run = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_a_sweep_over_functions_has_stable_names_and_its_modules_travel(session):
    write(
        ops="def one(): return 1\ndef scaled(k): return lambda: k",
        m="def opt(problem, rng, op): problem([op(), 0])",
    )
    ops = session("ops")

    def experiment():
        sweep = {"op": [ops.one, ops.scaled(2), ops.scaled(3)]}
        return read_experiment(TINY | {"algorithms": [{"use": "m.py:opt", "sweep": sweep}]})

    first = experiment()
    assert list(first.entries) == list(experiment().entries)
    assert "opt-op=one" in first.entries
    jobs = [Job.of(first, key) for key in first.trials()]
    Path("ops.py").unlink()
    assert list(map(coordinate_in, in_a_worker(*jobs))) == [1, 2, 3]


def test_libraries_are_recorded_and_an_installed_one_is_not_the_users(monkeypatch, tmp_path):
    write(site__fancy="X = 2", m=at("fancy.X", inside="import fancy, yaml"))
    Path("site/fancy-1.5.dist-info").mkdir()
    Path("site/fancy-1.5.dist-info/METADATA").write_text("Name: fancy\nVersion: 1.5\n")
    Path("site/fancy-1.5.dist-info/RECORD").write_text("fancy.py,,\n")
    monkeypatch.syspath_prepend(tmp_path / "site")
    (finished,) = in_a_worker(job_of("m.py:opt"))
    assert finished.loaded.libraries["fancy"] == "1.5"
    assert {"numpy", "yaml"} <= finished.loaded.libraries.keys()
    assert not finished.loaded.files


def test_a_job_carries_its_code_once():
    write(m=at(1, f"TABLE = {list(range(5000))}"))
    code = UserCode.from_reference("m.py:opt", Path.cwd())
    code.release()
    assert len(pickle.dumps(code)) < 500 < len(code.bundle.packed)


def test_minimize_imports_a_file_here_and_leaves_nothing():
    write(helper="X = 0.25", m=at("helper.X", "import helper"))
    assert list(bbobgen.minimize(sum, [0, 0], 1, "m.py:opt", 3).x) == [0.25, 0]
    assert not {"m", "helper"} & sys.modules.keys()


def test_what_a_suite_imports_late_is_the_suites_whoever_loads_it():
    suite = "import bbobgen\ndef f(x):\n    import late\n    return late.X\n"
    suite += "suite = [bbobgen.Function('f', f, [-1, -1], 1)]"
    write(problems=suite, late="from later import X", later="X = 2", private="X = 0")
    write(m=at("private.X", inside="import private"))
    experiment = read_experiment({"suite": "problems.py:suite", "budget": 1, "algorithms": "m.py:opt"})
    loaded = in_a_worker(Job.of(experiment, next(experiment.trials())))[0].loaded
    assert sorted(loaded.suite_files) == ["late.py", "later.py"]
    assert "private.py" in loaded.files
