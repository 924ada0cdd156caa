"""Stores that earlier releases wrote for many kinds of callable go on, and nothing in them runs again."""

import shutil
import sys
from pathlib import Path

import pytest

from bbobgen import InputError
from bbobgen.config.reader import read_experiment
from bbobgen.core.fingerprints import fingerprint
from bbobgen.runner.reconcile import keep_stored_behaviour, prepare
from bbobgen.storage.merging import merge
from bbobgen.storage.session import reading
from bbobgen.usercode.hashing import legacy_digest_of
from tests.support import CHECKOUT, outcomes, stored

FIXTURES = CHECKOUT / "tests/fixtures/callables-by-release"

pytestmark = pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the digests are of 3.11's bytecode")


@pytest.fixture
def cell():
    variables = {"__name__": "__main__"}
    exec((FIXTURES / "cell.py").read_text("utf-8"), variables)
    return variables


def opened(name):
    Path(name).mkdir(exist_ok=True)
    shutil.copy(FIXTURES / f"{name}.sqlite", Path(name, "trials.sqlite"))
    return reading(Path(name))


def go_on(store, experiment, replace=False):
    """Plan a run. Returns the names of the algorithms that have trials to run, and the notes."""
    experiment, notes = keep_stored_behaviour(store, experiment, replace)
    notes += prepare(store, experiment, replace)
    return {key.algorithm for key, status in store.statuses().items() if status != "finished"}, notes


def test_the_stored_identity_of_every_kind_can_still_be_worked_out(cell):
    with opened("optimisers-format-1") as first, opened("optimisers-format-2") as second:
        assert first.versions().keys() == second.versions().keys() == cell["KINDS"].keys()
        for kind, function in cell["KINDS"].items():
            optimiser = cell["optimiser_of"](function)
            assert first.versions()[kind].identity == f"callable {fingerprint(optimiser)}", kind
            digest = fingerprint([legacy_digest_of(optimiser, {}), [], [], {}])
            assert second.versions()[kind].identity == f"callable {digest}", kind


def test_unchanged_optimisers_go_on_and_are_watched_in_full_from_then_on(cell, caplog):
    experiment = read_experiment(cell["CONFIGS"]["optimisers"](["object", "attribute"]))
    cell["with_attribute"].step = 2
    changed = read_experiment(cell["CONFIGS"]["optimisers"](["attribute"]))
    for name in ("optimisers-format-1", "optimisers-format-2"):
        with opened(name) as store:
            caplog.clear()
            assert go_on(store, experiment) == go_on(store, experiment, replace=True) == (set(), [])
            (warning,) = caplog.messages
            assert warning.startswith("Warning: attribute has attributes or wrapped arguments")
            with pytest.raises(InputError, match=r"attribute: with_attribute\.step was 0\.5, now 2\n"):
                go_on(store, changed)


def test_swept_entries_keep_their_names_and_a_corrected_algorithm_its_behaviour(cell):
    experiment = read_experiment(cell["CONFIGS"]["sweeps"]())
    assert "rcga-mutation_rate=0.3" in experiment.entries
    with opened("sweeps-format-2") as store:
        names = set(store.versions())
        missing, (note,) = go_on(store, experiment)
        assert (missing, set(store.versions())) == (set(), names)
        assert note.startswith("l-shade goes on with the earlier behaviour")
        assert go_on(store, experiment, replace=True)[0] == {"l-shade"}
        assert set(store.versions()) == names | {"l-shade@1"}


def test_an_unchanged_suite_goes_on_with_the_rivals_as_they_were(cell, caplog):
    cell["counting"]([1])
    experiment = read_experiment(cell["CONFIGS"]["suite"]())
    with opened("suite-format-2") as store:
        missing, notes = go_on(store, experiment)
    assert missing == set()
    assert [note.split()[0] for note in notes] == ["bipop-cma-es", "l-shade", "l-bfgs-b"]
    assert "may not be as in the stored trials" not in caplog.text


def test_parts_from_before_and_after_a_correction_merge_only_once_both_have_it(cell):
    config = cell["CONFIGS"]["sweeps"]() | {"algorithms": ["l-shade"], "engine": "coco"}
    opened("sweeps-format-2")
    before, after = Path("sweeps-format-2"), stored("after", **config | {"functions": 2})
    for parts in ([before, after], [after, before]):
        with pytest.raises(InputError, match=r"l-shade has been corrected in only some parts.*--replace"):
            merge(parts, Path("joined"))
    stored(before, replacing=True, **config)
    merge([before, after], Path("joined"))
    assert outcomes("joined") == outcomes(before) | outcomes(after)
    with reading(Path("joined")) as store:
        assert store.versions()["l-shade@1"].identity != store.versions()["l-shade"].identity
