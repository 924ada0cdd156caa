"""No check of an adapter's parameters takes unbounded time or memory."""

import os
import threading

import numpy as np
import pytest

import bbobgen
from bbobgen.algorithms.adapters import dry_run
from bbobgen.algorithms.registry import BUILT_IN
from bbobgen.config.reader import read_experiment
from bbobgen.core.errors import InputError


def read(use, params, dimensions=20):
    entry = {"use": use, "params": params}
    return read_experiment({"suite": "bbob-largescale", "dimensions": dimensions, "algorithms": [entry]})


@pytest.fixture
def started(monkeypatch):
    """The process of each dry run."""
    processes, within_limits = [], dry_run._within_limits
    monkeypatch.setattr(dry_run, "_within_limits", lambda p: processes.append(p) or within_limits(p))
    return processes


@pytest.mark.parametrize(
    ("use", "params", "limit"),
    [
        ("cma-es", {"tolfun": "9**9**9"}, {"MOST_SECONDS": 1}),  # pycma evaluates it, deaf to signals
        ("scipy", {"popsize": 100_000}, {"MOST_GIGABYTES": 0.4}),
    ],
)
def test_a_costly_option_is_refused_and_its_process_ended(use, params, limit, monkeypatch, started):
    for name, value in limit.items():
        monkeypatch.setattr(dry_run, name, value)
    with pytest.raises(InputError, match=f"takes more than {value} .* in 20-D, before its first evaluation"):
        read(use, params)
    assert not started[0].is_running()
    with pytest.raises(InputError, match="in 20-D"):
        read(use, params, 640)
    assert len(started) == 1  # a larger dimension is not tried


def test_the_library_is_heard_and_what_it_prints_is_not(capfd, started):
    dry_run._close()  # so that the next process prints where this test listens
    assert read("scipy", {"method": "l-bfgs-b", "maxcor": 5}, 640)
    assert read("scipy", {"method": "trust-constr", "verbose": 3})
    with pytest.raises(InputError, match=r"scipy.optimize refuses these parameters: .*strategy"):
        read("scipy", {"strategy": "best9bin"})
    assert (capfd.readouterr(), len(set(started))) == (("", ""), 1)


def test_an_option_that_cannot_go_to_another_process_still_works():
    lock = threading.Lock()

    def strategy(candidate, population, rng):
        with lock:
            return population[candidate] / 2

    assert bbobgen.minimize(np.sum, [0, 0], 1, "scipy", 500, 1, params={"strategy": strategy}).fun < 0.01


def test_each_adapter_names_its_library():
    assert [BUILT_IN[name].libraries for name in ("cma-es", "scipy")] == [("cma",), ("scipy",)]
    assert BUILT_IN["minion"].libraries == ("minionpy",)


def test_a_library_that_crashes_takes_only_the_dry_run_down():
    with pytest.raises(InputError, match="crashes in 20-D"):
        read(
            "scipy", {"method": "basinhopping", "minimizer_kwargs": {"method": lambda *_, **__: os._exit(1)}}
        )


def test_the_library_is_asked_in_any_units_too():
    with pytest.raises(InputError, match=r"refuses these parameters: Unknown solver options: maxcorr"):
        bbobgen.minimize(np.sum, [0, 0], 1, "l-bfgs-b", params={"maxcorr": 5})
