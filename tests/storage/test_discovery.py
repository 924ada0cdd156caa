import shutil
import warnings
from pathlib import Path

import cocoex
import numpy as np
import pytest

import bbobgen
from bbobgen.analysis.metrics.loss_ratios import reference_archive
from bbobgen.suites.bbob import BBOB
from tests.support import stored


def observed(folder, name="", functions="1,2", instances="1-2", about="", evaluations=1):
    """Logs by cocoex's own observer."""
    folder = Path(folder).absolute()
    folder.parent.mkdir(parents=True, exist_ok=True)
    options = f'outer_folder: "{folder.parent}" result_folder: {folder.name}'
    options += f' algorithm_name: "{name}"' * bool(name) + f' algorithm_info: "{about}"' * bool(about)
    observer = cocoex.Observer("bbob", options)
    for problem in cocoex.Suite(
        "bbob", f"instances: {instances}", f"dimensions: 2 function_indices: {functions}"
    ):
        problem.observe_with(observer)
        for _ in range(evaluations):
            problem(np.zeros(2))
        problem.free()


def loaded(*paths):
    """The number of trials by algorithm, and all that was said."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        counts = bbobgen.load(*paths).trials()["algorithm"].value_counts().to_dict()
    return counts, " ".join(str(warning.message) for warning in said)


@pytest.mark.parametrize(
    "place", ["all/theirs", "all/more/theirs", "all/mine/theirs", "all/mine/coco/theirs"]
)
def test_logs_beside_an_experiment_are_read_and_its_own_copies_are_not(cli, place):
    stored("all/mine")
    assert cli("postprocess", "all/mine", "--tables-only").code == 0
    observed(place, "rival", evaluations=300)
    assert loaded("all") == loaded("all", "all/mine", place) == ({"rcga": 6, "rival": 4}, "")
    Path("all/mine/coco/rcga/.written-from").unlink()
    assert loaded("all") == ({"rcga": 6, "rival": 4}, "")


def test_a_folder_that_is_linked_is_read_once():
    observed("elsewhere/linked", "far")
    observed("all/near", "near")
    for name, target in (
        ("linked", "elsewhere/linked"),
        ("again", "all/near"),
        ("near/loop", "all"),
        ("up", "."),
    ):
        Path("all", name).symlink_to(Path(target).absolute(), target_is_directory=True)
    assert loaded("all") == ({"far": 4, "near": 4}, "")


def test_what_is_not_read_is_named():
    stored("all/mine")
    stored("all/nightly/deep", algorithms="rcgau")
    observed("theirs", "packed")
    shutil.make_archive("all/packed", "gztar", "theirs")
    observed("all/orphans", "orphaned")
    Path("all/orphans/bbobexp_f2.info").unlink()
    counts, said = loaded("all")
    assert counts == {"rcga": 6, "orphaned": 2}
    for name in ("deep", "packed.tar.gz", "bbobexp_f2_DIM2.dat"):
        assert name in said
    Path("all/orphans/bbobexp_f1.info").write_text("damaged\n\n")
    counts, said = loaded("all")
    assert (counts, "bbobexp_f1.info, line 1" in said) == ({"rcga": 6}, True)


def test_deep_experiments_and_archives_are_read_where_there_is_nothing_else():
    stored("deep/a/b")
    assert loaded("deep") == ({"rcga": 6}, "")
    for name in ("a", "b"):
        observed(name, name)
        shutil.make_archive(f"downloads/{name}", "zip", name)
    shutil.copy(reference_archive(BBOB), "downloads")
    counts, said = loaded("downloads")
    assert (counts, "a reference made by cocopp" in said) == ({"a": 4, "b": 4}, True)


def test_cocopps_reference_is_called_what_it_is():
    with pytest.raises(bbobgen.InputError, match="reference made by cocopp: for each target, the best ERT"):
        bbobgen.load(reference_archive(BBOB))


def test_the_default_name_does_not_make_two_algorithms_one():
    for folder, functions in (("a/one", "1"), ("a/two", "2"), ("b", "1,2")):
        observed(f"all/{folder}", functions=functions)
    counts, said = loaded("all")
    assert counts == {"ALG (a)": 4, "ALG (b)": 4}
    assert "are taken as 2 algorithms" in said
    assert "no problem in common, and are pooled" in said


def test_a_chosen_name_is_one_algorithm_unless_its_descriptions_differ():
    observed("all/a", "mine", "1", about="fast")
    observed("all/b", "mine", "2", about="fast")
    assert loaded("all") == ({"mine": 4}, "")
    observed("all/c", "mine", "2", about="fast")
    counts, said = loaded("all")
    assert (counts, "pooled as repetitions" in said) == ({"mine": 6}, True)
    observed("sweep/a", "mine", about="fast")
    observed("sweep/b", "mine", about="slow")
    assert loaded("sweep")[0] == {"mine (a)": 4, "mine (b)": 4}


@pytest.mark.parametrize(
    ("first", "second", "expected", "word"),
    [
        (("de_batch001of2", "1,2", "1"), ("de_batch002of2", "1,2", "2"), {"de": 4}, "taken as batches"),
        (("de2-f1", "1"), ("de2-f2", "2"), {"de2-f*": 4}, "taken as batches"),
        (("de", "1"), ("de-rest", "2"), {"de": 2, "de-rest": 2}, "give them one name"),
        (("de-10", "1", "1"), ("de-20", "1", "2"), {"de-10": 1, "de-20": 1}, ""),
    ],
)
def test_batches_under_different_names_are_joined_or_the_reason_is_given(first, second, expected, word):
    observed("all/a", *first)
    observed("all/b", *second)
    counts, said = loaded("all")
    assert counts == expected
    assert word in said if word else not said


def test_a_copy_of_an_info_file_doubles_no_trial():
    observed("logs", "mine")
    shutil.copy("logs/bbobexp_f1.info", "logs/bbobexp_f1 - Copy.info")
    counts, said = loaded("logs")
    assert (counts, "count once" in said) == ({"mine": 4}, True)
