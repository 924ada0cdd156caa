"""What a script or a notebook does between two runs, and what the second run makes of it."""

import linecache
import operator
import traceback
from pathlib import Path

import pytest

import bbobgen
from bbobgen.config.reader import read_experiment
from bbobgen.runner.job import Job
from bbobgen.usercode.user_code import UserCode
from tests.support import outcomes, stored
from tests.usercode.support import TINY, write

OWN = TINY | {"engine": "plain", "algorithms": "random-search"}

CLIMB = """
import functools

def climb(problem, rng, step=0):
    problem([step, 0])

def bound(step):
    return functools.update_wrapper(functools.partial(climb, step=step), climb)

def applying(problem, rng, op):
    problem([op.step, 0])
"""


def cell(source):
    variables = {"__name__": "__main__"}
    exec(source, variables)
    return variables


def test_a_wrapped_partial_with_another_argument_runs_again():
    bound = cell(CLIMB)["bound"]
    stored(**TINY | {"algorithms": [bound(0)]})
    found = outcomes(stored(replacing=True, **TINY | {"algorithms": [bound(0.25)]}))
    assert len({trial.best_error for trial in found.values()}) == 2
    assert '"0.25"' in Path("small/source/climb/__main__.json").read_text()


def test_an_attribute_of_a_function_among_the_parameters_is_watched():
    variables = cell(CLIMB)
    config = TINY | {"algorithms": [{"use": variables["applying"], "params": {"op": variables["climb"]}}]}
    variables["climb"].step = 1
    stored(**config)
    variables["climb"].step = 2
    with pytest.raises(bbobgen.InputError, match="applying: op was <function"):
        stored(**config)


PROBLEMS = """
import bbobgen

calls = 0

class Bowl:
    def __init__(self):
        self.shift, self.seen = 0, []

    def __call__(self, x):
        global calls
        calls += 1
        self.seen.append(x)
        return sum(x) + self.shift

bowl = Bowl()
suite = [bbobgen.Function("bowl", bowl, [0, 0], 1)]
"""


def test_a_modules_objective_may_be_called_by_hand_and_a_real_change_is_named(session):
    write(problems=PROBLEMS)
    problems = session("problems")
    before = outcomes(stored(**OWN | {"suite": "problems.py:suite"}))
    problems.bowl([1, 2])
    assert outcomes(stored(outcome_of=pytest.fail, **OWN | {"suite": "problems.py:suite"})) == before

    stored("listed", **OWN | {"name": "listed", "suite": problems.suite})
    problems.bowl.shift = 3
    with pytest.raises(bbobgen.InputError, match=r"(?s)bowl\.shift was 0, now 3.*Nothing is lost") as caught:
        stored("listed", **OWN | {"name": "listed", "suite": problems.suite})
    assert "delete" not in str(caught.value)


def test_a_traceback_shows_the_lines_of_a_notebooks_cell():
    source, variables = "def broken(problem, rng):\n    return 1 / 0\n", {"__name__": "__main__"}
    linecache.cache["<cell 3>"] = len(source), None, source.splitlines(True), "<cell 3>"
    exec(compile(source, "<cell 3>", "exec"), variables)
    experiment = read_experiment(TINY | {"algorithms": [variables["broken"]]})
    del linecache.cache["<cell 3>"]  # which a worker never had
    job = Job.of(experiment, next(experiment.trials()))
    with pytest.raises(ZeroDivisionError) as caught, job.engine() as engine:
        job.solve(engine)
    assert traceback.extract_tb(caught.tb)[-1].line == "return 1 / 0"


DECORATED = """
import functools

def logged(function):
    return functools.wraps(function)(lambda *arguments: function(*arguments))

@logged
def climb(problem, rng):
    problem([climb.step, 0])

climb.step = 0
"""


def test_an_attribute_set_on_a_modules_decorated_function_reaches_the_workers_and_is_named(session):
    write(m=DECORATED)
    climb = session("m").climb
    climb.step = 0.25
    (entry,) = read_experiment(TINY | {"algorithms": [climb]}).entries.values()
    (code,) = entry.algorithm.codes
    assert code.ask(getattr, "step") == 0.25
    code.release()
    assert '"m.climb.step"' in code.files["__main__.json"].content.decode()


CACHED = """
import functools

@functools.lru_cache(maxsize=8)
def stride(n):
    return stride(n - 1) + stride.size if n else 0

stride.size = 0

def walk(problem, rng):
    problem([stride(2), 0])
"""


@pytest.mark.parametrize("is_in_a_file", [False, True])
def test_a_cached_function_reaches_a_worker_with_its_attributes(session, is_in_a_file):
    write(walking=CACHED)
    variables = vars(session("walking")) if is_in_a_file else cell(CACHED)
    config = TINY | {"algorithms": [variables["walk"]]}
    stored(**config)
    variables["stride"].size = 1
    with pytest.raises(bbobgen.InputError, match=r":\n[^\n]*stride\.size was 0, now 1\nAdd"):
        stored(**config)
    code = UserCode.from_object(variables["stride"], {})
    assert code.ask(operator.call, 2) == 2  # in another process
    code.release()
