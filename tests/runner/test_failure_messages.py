"""The traceback of a failed trial, and the command that replays it."""

import re
from pathlib import Path

import numpy as np
import pytest

from bbobgen.algorithms.algorithm import run_in_python
from bbobgen.core.errors import BbobgenError
from bbobgen.core.records import TrialKey
from bbobgen.runner.failures import format_failure, replay_command
from tests.algorithms.numba_ext.support import Sphere


def failure_of(optimiser):
    with pytest.raises((ValueError, BbobgenError)) as raised:
        run_in_python(optimiser, Sphere(5), np.random.default_rng(1), {})
    without_this_frame = raised.tb.tb_next  # which would count as a user's
    return format_failure(raised.value.with_traceback(without_this_frame))


def functions_in(text):
    return re.findall(r'File ".*", line \d+, in (\S+)', text)


def test_a_traceback_has_the_users_frames_with_their_source_and_none_of_ours():
    def wrong_shape(problem, parameters):
        problem(np.zeros(7))

    text = failure_of(wrong_shape)
    assert functions_in(text) == ["wrong_shape"]
    assert "problem(np.zeros(7))" in text
    assert text.endswith("ValueError: expected shape (3,) or (n, 3), got (7,)\n")


def test_a_cause_is_cut_too_and_a_librarys_frames_stay():
    def singular(problem, parameters):
        try:
            problem("text")
        except TypeError:
            np.linalg.inv(np.zeros((2, 2)))

    assert functions_in(failure_of(singular))[:3] == ["singular", "singular", "inv"]


def test_an_explained_error_needs_no_frames():
    assert functions_in(failure_of(lambda problem, parameters: None)) == []


def test_a_fault_of_ours_keeps_its_frames():
    with pytest.raises(AttributeError) as raised:
        replay_command(None, None)
    assert functions_in(format_failure(raised.value.with_traceback(raised.tb.tb_next))) == ["replay_command"]


def test_the_command_quotes_names_and_leaves_defaults_out():
    assert (
        replay_command(TrialKey("de F=0.5", 8, 2, 1, 1), "my de.yaml")
        == "bbobgen replay 'my de.yaml' --algorithm 'de F=0.5' --function 8 --dimension 2 --instance 1"
    )


def test_a_dict_gets_a_python_call():
    assert replay_command(TrialKey("de", 8, 2, 1, 3), None, Path("out")) == (
        "bbobgen.replay(config, algorithm='de', function=8, dimension=2, instance=1, "
        "repetition=3, output='out')"
    )


def test_overrides_that_the_store_does_not_know_make_it_a_python_call():
    key, known = TrialKey("de", 8, 2, 1, 1), {"engine": "fast", "dimensions": "2"}
    assert replay_command(key, "demo", overrides=known).startswith("bbobgen replay demo --algorithm")
    assert replay_command(key, "demo", overrides=known | {"algorithms": [functions_in, {"use": "rcga"}]}) == (
        "bbobgen.replay('demo', algorithm='de', function=8, dimension=2, instance=1, "
        "algorithms=[functions_in, {'use': 'rcga'}])"
    )
