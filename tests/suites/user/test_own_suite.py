"""Users' suites, from a config to their results. Each reading of one starts a process."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import bbobgen
from bbobgen import Function, InputError
from bbobgen.config import fields
from bbobgen.config.problems import read_places, read_suite
from bbobgen.config.reader import read_experiment
from bbobgen.config.schema import SCHEMA
from bbobgen.suites.user.definitions import definitions_of
from bbobgen.suites.user.suite import OwnSuite
from tests.support import CHECKOUT, outcomes, solve, stored

OWN = {"suite": "problems.py:suite", "engine": "plain", "functions": "all", "dimensions": "all", "budget": 60}
SOURCE = """
import helper
from bbobgen import Function

def bowl(x):
    return helper.weight * (x @ x)

suite = [
    Function("bowl", bowl, lower=-1, upper=[1, 2]),
]
"""
MORE = SOURCE.replace("suite = [", "def cone(x):\n    return sum(abs(x))\n\nsuite = [").replace(
    "\n]", '\n    Function("cone", cone, -1, 1, dimensions=3),\n]'
)


def write(source, weight=1):
    Path("problems.py").write_text(source)
    Path("helper.py").write_text(f"weight = {weight}")


def places(**settings):
    functions = [
        Function("spring", np.sum, 0, [1, 1, 1]),
        Function("wing, left", np.sum, 0, 1, dimensions=[3, 10]),
        Function("f1", np.sum, 0, 1, dimensions=[30]),
    ]
    definitions = [definition._asdict() for definition in definitions_of(functions)]
    suite = OwnSuite.described(
        "own", {"functions": definitions, "identity": "", "imported": [], "pieces": []}, {}
    )
    return list(read_places(fields.Section(settings, SCHEMA), suite))


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, [(1, 3), (2, 3), (2, 10), (3, 30)]),
        ({"functions": "Spring"}, [(1, 3)]),
        ({"functions": "wing, left", "dimensions": "3-30"}, [(2, 3), (2, 10)]),
        ({"functions": "spring, 3"}, [(1, 3), (3, 30)]),
        ({"functions": ["f1", "1-1"]}, [(1, 3), (3, 30)]),
    ],
)
def test_functions_are_chosen_by_name_and_run_in_their_own_dimensions(settings, expected):
    assert places(**settings) == expected


def test_functions_that_the_dimensions_leave_out_are_named(caplog):
    assert places(dimensions=[3, 10]) == [(1, 3), (2, 3), (2, 10)]
    assert "f1 has only 30-D" in caplog.text


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"dimensions": 5}, "own has no 5-D; choose from 3, 10, 30"),
        ({"functions": "spring", "dimensions": "3,10"}, "no chosen function has 10-D: spring has only 3-D"),
        ({"functions": "1-2", "dimensions": 10}, "spring has only 3-D, which `dimensions` leaves out"),
        ({"functions": "sprng"}, "did you mean 'spring'"),
        ({"functions": 4}, "own has no function 4, only 1 (spring), 2 (wing, left), 3 (f1)"),
    ],
)
def test_what_the_suite_lacks_is_refused(settings, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        places(**settings)


@pytest.mark.parametrize(
    ("suite", "cause"),
    [
        ([], "suite: the suite is an empty list"),
        (np.sum, "a suite is a list of bbobgen.Function"),
        ("problems.py", "as in problems.py:suite"),
        ("absent.py:suite", "there is no file"),
        ({"depends_on": "a.csv"}, "say which suite this is"),
        ({"use": "bbob", "depends_on": "a.csv"}, "`depends_on` is for a suite of your own"),
        ("problems.py:suite", r"the function bowl: the lower bound of x\[0\], 1.5, must be below"),
    ],
)
def test_a_bad_suite_is_refused_before_anything_runs(suite, cause):
    write(SOURCE.replace("lower=-1", "lower=1.5"))
    with pytest.raises(InputError, match=cause):
        bbobgen.run({"suite": suite, "algorithms": "rcga"})
    assert not Path("results").exists()


def test_a_suite_may_grow_but_not_change():
    write(SOURCE)
    before, early = outcomes(stored(**OWN)), stored("early", name="early", **OWN)
    write(MORE + "# a comment")
    after = outcomes(stored(outcome_of=lambda job: job.key.function == 2 and solve(job), **OWN))
    assert (len(after), {key: after[key] for key in before}) == (6, before)
    assert set(bbobgen.load(early, "small").trials()["suite"]) == {"problems.suite"}

    write(MORE + "helper.weight = 2")  # an addition in form only
    with pytest.raises(InputError, match=r"problems\.py has changed"):
        stored(early, name="early", replacing=True, **OWN)
    other = stored("other", name="other", **OWN)
    for file in ("problems.py", "helper.py"):
        Path(file).unlink()
    ranking = bbobgen.load(early, other).ranking()
    assert set(ranking["suite"]) == {"problems.suite (early)", "problems.suite (other)"}
    assert set(ranking["algorithm"]) == {"rcga"}


def test_data_that_the_suite_reads_are_watched_if_named_and_doubted_if_not(caplog):
    def suite_with(weight, **named):
        Path("weight.txt").write_text(weight)
        return read_suite({"use": "problems.py:suite", **named}, Path.cwd())

    write(SOURCE.replace("helper.weight", "W").replace("import helper", "W = int(open('weight.txt').read())"))
    for named, changes in (({"depends_on": "weight.txt"}, ["weight.txt has changed"]), ({}, [])):
        old, new = suite_with("1", **named), suite_with("2", **named)
        assert old.changes_since(old.description(), old.codes[0].files) == []
        assert not caplog.text
        assert new.changes_since(old.description(), old.codes[0].files) == changes
        assert ("bowl may not be as in the stored trials" in caplog.text) == (not named)


def test_a_list_from_python_with_a_wrong_optimum_and_a_function_that_raises():
    def brittle(x):
        raise RuntimeError("the mesh collapsed")

    def stubborn(problem, rng):
        for _ in range(100):
            with suppress(BaseException):
                problem(rng.uniform(problem.lower_bounds, problem.upper_bounds))

    suite = [
        Function("slope", lambda x: x[0], 0, 1, dimensions=1, optimum=0.5),
        Function("<mesh>", brittle, 0, 1, dimensions=2),
    ]
    with pytest.warns(RuntimeWarning) as caught:
        results = bbobgen.run({"suite": suite, "algorithms": [stubborn], "instances": 1}, jobs=1)
    said = " ".join(str(warning.message) for warning in caught)
    assert "the function <mesh> raised RuntimeError('the mesh collapsed'), at x = [" in said
    assert "slope of own in 1-D: 1 trial found a value below the stated optimum" in said
    slope, mesh = results.trials().itertuples()
    assert (slope.function_name, slope.best_error) == ("slope", slope.best_point[0] - 0.5)
    assert (slope.best_error < 0, mesh.status) == (True, "failed")


def test_equal_bounds_fix_a_variable():
    suite = [Function("tilted", lambda x: (x[0] - x[1]) ** 2, [-1, 0.25], [1, 0.25], optimum=0)]
    found = outcomes(stored(**OWN | {"suite": suite, "budget": 300}, algorithms=["l-bfgs-b"]))
    assert [trial.best_point for trial in found.values()] == [(pytest.approx(0.25, abs=1e-4), 0.25)] * 3


def test_the_engineering_example_finds_the_published_designs(cli):
    assert (
        cli(
            "run",
            CHECKOUT / "experiments/engineering.yaml",
            "--instances",
            "1-5",
            "--dimensions",
            "2-3",
            "-j",
            1,
        ).code
        == 0
    )
    trials = bbobgen.load("results/engineering").trials()
    best = trials.loc[trials.groupby("function_name")["best_value"].idxmin()].set_index("function_name")
    assert 0.012665 <= best["best_value"]["spring"] < 0.0131
    assert 263.8958 <= best["best_value"]["truss"] < 263.9
    assert best["best_point"]["truss"] == pytest.approx((0.78868, 0.40825), abs=0.005)
    assert cli("postprocess", "results/engineering", "--functions", "truss", "--tables-only").code == 0
    for file in ("index.html", "tables.html", "ert.tex", "trials.csv"):
        text = Path("results/engineering/report", file).read_text("utf-8")
        assert "truss" in text and not re.search(r"\bf2\b", text), file


def test_the_suite_in_the_docs_is_valid():
    code, settings = re.findall(
        r"```\w+\n(.*?)```", (CHECKOUT / "docs/how-to/own-problems.md").read_text("utf-8"), re.S
    )[:2]
    Path("problems.py").write_text(code)
    Path("own.yaml").write_text(settings)
    assert read_experiment("own.yaml").places == ((1, 2), (2, 2), (2, 10))


def test_the_docs_functions_maximise_round_and_survive_a_crash():
    text = (CHECKOUT / "docs/how-to/own-problems.md").read_text("utf-8")
    variables = {}
    exec(re.search(r"`wrapped.py`:\n\n```python\n(.*?)```", text, re.S)[1], variables)
    profit, gears, simulated = variables["suite"]
    assert profit.function(np.array([7.25])) == -220.5
    assert gears.function(np.array([19.4, 15.6, 43, 49])) == pytest.approx(2.7e-12, rel=1e-3)
    assert np.round([gears.lower, gears.upper]).tolist() == [12, 60]
    assert [simulated.function(np.array([x])) for x in (4.0, -1.0)] == [2, np.inf]
