"""`bbobgen.Scorer`: its numbers against cocoex and ordinary runs, and candidates that go wrong."""

from pathlib import Path

import cocoex
import numpy as np
import pytest

import bbobgen
from tests.support import read_results, stored

TRIALS = {"functions": "1,8", "dimensions": 2, "instances": "1-2", "budget": 400, "engine": "fast"}
CANDIDATES = """
import os, time
import numpy as np

LINE = np.linspace([-1, 1], [2, -2], 400)

def walk(problem, rng):
    for point in LINE:
        problem(point)

def sample(problem, rng, width=5.0, fault=""):
    if problem.evaluations == 0 and fault and rng.random() < 0.5:
        {"raise": lambda: 1 / 0, "crash": lambda: os._exit(3), "hang": lambda: time.sleep(60)}[fault]()
    problem(rng.uniform(-width, width, (20, 2)))

def twin(problem, rng):
    sample(problem, rng)
"""


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("candidates") / "candidates.py"
    path.write_text(CANDIDATES)
    return path


@pytest.fixture(scope="module")
def scorer():
    with bbobgen.Scorer(TRIALS, jobs=2, trial_timeout=1) as opened:
        yield opened


def exact_aocc(row):
    """By its definition, from every value that cocoex gives."""
    function = cocoex.BareProblem("bbob", row.function, row.dimension, row.instance)
    errors = np.array([function(x) for x in np.linspace([-1, 1], [2, -2], 400)]) - function.best_value()
    return np.mean((2 - np.log10(np.minimum.accumulate(errors).clip(1e-8, 1e2))) / 10)


@pytest.mark.parametrize("engine", ["fast", "coco"])
def test_the_scores_are_an_ordinary_runs_and_the_aocc_is_exact(scorer, file, engine):
    with bbobgen.Scorer(TRIALS, jobs=1, engine=engine) as own:
        scores = own(f"{file}:walk")
    assert not list(Path().iterdir())
    assert list(scores["aocc"]) == pytest.approx([exact_aocc(row) for row in scores.itertuples()], abs=1e-9)
    assert scores["aocc"].max() > 0.1
    run = read_results([stored(**TRIALS, algorithms=f"{file}:walk")]).trials()
    both = scores.merge(run, on=["function", "dimension", "instance"])
    assert len(both) == 4
    for column in ("anytime_score", "best_error", "evaluations"):
        assert list(both[f"{column}_x"]) == pytest.approx(list(both[f"{column}_y"]), rel=1e-8)


def test_all_candidates_get_the_same_seeds(scorer, file):
    first = scorer(f"{file}:sample")
    assert first.equals(scorer(f"{file}:twin"))
    assert not first.equals(scorer(f"{file}:sample", width=4))
    assert first["best_error"].nunique() == 4


@pytest.mark.parametrize(
    ("fault", "cause"), [("raise", "ZeroDivisionError"), ("crash", "crashed"), ("hang", "trial_timeout")]
)
def test_a_fault_fails_its_trials_alone(scorer, file, fault, cause):
    before = scorer(f"{file}:sample")
    scores = scorer(f"{file}:sample", fault=fault)
    failed = scores[scores["status"] == "failed"]
    assert 0 < len(failed) < len(scores)
    assert all(cause in text and "\n" not in text for text in failed["cause"])
    assert (failed[["anytime_score", "aocc", "best_error"]] == [0, 0, np.inf]).all(axis=None)
    assert scorer(f"{file}:sample").equals(before)


def test_a_file_that_is_rewritten_is_scored_as_it_stands(scorer):
    Path("made.py").write_text("def made(problem, rng:\n")
    broken = scorer(f"{Path('made.py').resolve()}:made")
    assert set(broken["status"]) == {"failed"}
    assert "SyntaxError" in broken["cause"][0]
    Path("made.py").write_text("def made(problem, rng):\n    problem(rng.normal(size=(50, 2)))\n")
    assert set(scorer(f"{Path('made.py').resolve()}:made")["status"]) == {"finished"}


def test_the_callers_own_mistakes_are_errors(scorer):
    with pytest.raises(bbobgen.InputError, match="did you mean 'rcga'"):
        scorer("rgca")
    with pytest.raises(bbobgen.InputError, match="unknown parameter"):
        scorer("rcga", size=3)
    closed = bbobgen.Scorer(TRIALS)
    closed.close()
    with pytest.raises(bbobgen.BbobgenError, match="closed"):
        closed("rcga")


def test_without_an_optimum_it_gives_values_and_no_scores():
    suite = [bbobgen.Function("bowl", lambda x: 1000 + x @ x, [-1, -1], [1, 1])]
    with bbobgen.Scorer({"suite": suite, "instances": "1-2", "budget": 200}, jobs=1) as scorer:
        scores = scorer("random-search")
    assert scores["best_value"].between(1000, 1000.2).all()
    assert scores[["anytime_score", "aocc", "best_error"]].isna().all(axis=None)
