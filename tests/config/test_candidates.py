"""What a tuner needs of a config: its `tune`, variants of an entry, and candidates that may be edited."""

from pathlib import Path

import pytest

from bbobgen import InputError
from bbobgen.config.candidates import BrokenCandidateError, Candidates
from bbobgen.config.reader import read_experiment, read_experiment_in_steps, read_without_algorithms
from bbobgen.core.errors import at
from bbobgen.core.system.child import Child

PROBLEMS = {"functions": 1, "dimensions": 2, "instances": 1, "budget": 5}
CLIMB = "def climb(problem, rng, size=20, step: float = 1, rule=None):\n    problem([{}, 0])\n"


@pytest.fixture
def probes(monkeypatch):
    """The processes that have been started to examine code."""
    started = []
    monkeypatch.setattr("bbobgen.usercode.examination.Child", lambda: started.append(Child()) or started[-1])
    return started


def test_a_run_ignores_tune_and_a_tuner_can_locate_mistakes_in_it():
    Path("c.yaml").write_text("algorithms:\n- alps\n- use: rcga\n  Tune:\n    beta: {low: 2, high: 1}\n")
    experiment = read_experiment("c.yaml")
    entry, plain = experiment.entries["rcga"], read_experiment({"algorithms": "rcga"}).entries["rcga"]
    assert entry.stored_algorithm == plain.stored_algorithm
    assert (entry.tune, plain.tune) == ({"beta": {"low": "2", "high": "1"}}, {})
    with (
        pytest.raises(InputError, match=r"c.yaml, line 5: algorithms\[1\].Tune.beta: backwards"),
        experiment.source.locating(),
        at(*entry.tune_keys, "beta"),
    ):
        raise InputError("backwards")


def test_the_coco_folder_is_no_part_of_the_design():
    usual, without = (read_experiment({"algorithms": "rcga"}, coco_folder=given) for given in (None, "no"))
    assert (usual.coco_folder, without.coco_folder) == (True, False)
    assert usual.design == without.design


def test_a_file_is_examined_again_only_after_an_edit(probes):
    Path("m.py").write_text(CLIMB.format(1))
    candidates = Candidates(read_without_algorithms(PROBLEMS))
    first, second = (candidates.entry("m.py:climb", {"size": size}) for size in (3, "2*D"))
    assert [entry.setting(1, 2).parameters for entry in (first, second)] == [{"size": 3}, {"size": 4}]
    assert second.parameters(1, 2) == {"size": (4, True), "step": (1, False), "rule": (None, None)}
    with pytest.raises(InputError, match=r"^sise: unknown parameter"):
        candidates.entry("m.py:climb", {"sise": 3})
    assert len(probes) == 1
    Path("m.py").write_text(CLIMB.format(2))
    assert candidates.entry("m.py:climb", {}).algorithm.identity != first.algorithm.identity


def test_a_function_is_examined_again_only_after_a_variable_of_it_has_changed(probes):
    cell = {"__name__": "__main__", "X": 1}
    exec(CLIMB.format("X"), cell)
    candidates = Candidates(read_without_algorithms(PROBLEMS))
    first = candidates.entry(cell["climb"], {})
    assert candidates.entry(cell["climb"], {"step": 0.5}).algorithm is first.algorithm
    cell["X"] = 2
    assert candidates.entry(cell["climb"], {}).algorithm.identity != first.algorithm.identity
    assert len(probes) == 2


def test_the_outline_comes_before_any_optimiser_is_examined(probes):
    Path("m.py").write_text(CLIMB.format(1))
    seen = []

    def note(outline):
        seen.append(([found.identity for found in outline.built_in], outline.users_algorithms, len(probes)))

    read_experiment_in_steps(PROBLEMS, {"algorithms": ["m.py:climb", "rcga"]}, note)
    assert (seen, len(probes)) == ([(["rcga"], 1, 0)], 1)


@pytest.mark.parametrize(
    ("source", "use", "is_broken"),
    [("def climb(:", "m.py:climb", True), ("def climb(): ...", "m.py:climb", True), ("", "n.py:f", False)],
)
def test_broken_code_is_told_from_the_callers_mistakes(source, use, is_broken):
    Path("m.py").write_text(source)
    with pytest.raises(InputError) as caught:
        Candidates(read_without_algorithms(PROBLEMS)).entry(use, {})
    assert isinstance(caught.value, BrokenCandidateError) == is_broken
