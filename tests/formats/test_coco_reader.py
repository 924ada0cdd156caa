import gzip
import io
import shutil
import tarfile
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bbobgen
from tests.support import read_results, stored

FORMATS = {
    "old": (
        "funcId = 3, DIM = 10, Precision = 1.000e-008, algId = 'a, b'",
        "data_f3\\x.dat",
        "{0} 9.9e+099 {1:+.9e} 1 1",
    ),
    "new": (
        "suite = 'bbob', funcId = 3, DIM = 10, algId = 'a, b', data_format = 'bbob-new2'",
        "data_f3/x.dat",
        "{0} 0 {1:+.9e} 1 1",
    ),
}
histories = st.lists(
    st.lists(st.tuples(st.integers(1, 1000), st.integers(-9, 3)), min_size=1, max_size=6),
    min_size=1,
    max_size=4,
)


def written(folder, trials, style, newline="\n"):
    """Trials as (evaluations, exponent of the error) steps; returns them as curves."""
    header, name, line = FORMATS[style]
    curves = [
        list(
            zip(
                sorted({n for n, _ in steps}), sorted((10.0**e for _, e in steps), reverse=True), strict=False
            )
        )
        for steps in trials
    ]
    entries = "".join(f", 1:{curve[-1][0] + 5}|{curve[-1][1]:.1e}" for curve in curves)
    lines = [text for curve in curves for text in ("% header", *(line.format(*point) for point in curve))]
    Path(folder, "data_f3").mkdir(parents=True)
    Path(folder, "x.info").write_text(f"{header}\n% a comment\n{name}{entries}", newline=newline)
    Path(folder, "data_f3/x.dat").write_text("\n".join(lines) + "\n", newline=newline)
    return curves


@given(histories, st.sampled_from(list(FORMATS)), st.sampled_from(["\n", "\r\n"]), st.integers(-8, 2))
def test_the_ert_of_any_data_is_its_definition(trials, style, newline, exponent):
    with tempfile.TemporaryDirectory() as folder:
        curves = written(folder, trials, style, newline)
        (row,) = bbobgen.load(folder).ert([10.0**exponent]).itertuples()
    hits = [next((n for n, error in curve if error <= 10.0**exponent), None) for curve in curves]
    spent, successes = (
        sum(hit or curve[-1][0] + 5 for hit, curve in zip(hits, curves, strict=True)),
        sum(map(bool, hits)),
    )
    assert (row.algorithm, row.trials, row.successes) == ("a, b", len(curves), successes)
    assert row.ert == pytest.approx(spent / successes if successes else float("inf"))


@given(
    histories,
    st.sampled_from(["x.info", "data_f3/x.dat"]),
    st.integers(0, 200),
    st.binary(max_size=4),
    st.booleans(),
)
def test_harmed_data_give_tables_or_a_clear_error(trials, file, position, noise, cut):
    with tempfile.TemporaryDirectory() as folder, suppress(bbobgen.InputError):
        written(folder, trials, "new")
        content = Path(folder, file).read_bytes()
        Path(folder, file).write_bytes(content[:position] + noise + (b"" if cut else content[position:]))
        assert (read_results([folder]).ert()["ert"] >= 1).all()


@pytest.mark.parametrize("end", ["", ", 1", ", 1:2", ", 1:25|1.0e"])
def test_a_trial_that_was_cut_off_is_left_out_with_a_warning(end):
    written("cut", [[(10, 0)], [(20, -9)]], "new")
    info = Path("cut/x.info")
    info.write_text(info.read_text().rpartition(",")[0] + end)
    with pytest.warns(RuntimeWarning, match="1 trial cut off"):
        assert len(bbobgen.load("cut").trials()) == 1


def test_a_function_split_over_observers_is_joined_and_a_missing_file_is_an_error():
    for part in ("split/one", "split/two"):
        written(part, [[(10, 0)]], "old")
    with pytest.warns(RuntimeWarning, match="pooled as repetitions"):
        assert bbobgen.load("split").trials()["repetition"].tolist() == [1, 2]
    Path("split/two/data_f3/x.dat").unlink()
    with pytest.raises(bbobgen.InputError, match="missing"):
        bbobgen.load("split")


@pytest.mark.parametrize("packing", ["", "zip", "gztar", "bztar", "xztar", "tar"])
def test_our_coco_folder_reads_back_as_the_store_does(packing):
    folder = stored(algorithms=[{"name": "it's \\ é, x = 1", "use": "rcga"}], repetitions=2)
    path = shutil.make_archive("packed", packing, folder / "coco") if packing else folder / "coco"
    files = set(Path().rglob("*"))
    pd.testing.assert_frame_equal(bbobgen.load(path).ert(), bbobgen.load(folder).ert())
    assert set(Path().rglob("*")) == files


@pytest.mark.parametrize("nan", ["+nan", "-1.#IND00e+000", "-nan(ind)", "inf"])
def test_nan_matters_only_in_the_column_of_errors(nan):
    written("logs", [[(20, 0)]], "old")
    lines = ["% header", f"1 {nan} {nan} {nan} {nan}", f"9 {nan} +5.0e+00 {nan} +6.0e+00 {nan} 0"]
    Path("logs/data_f3/x.dat").write_text("\n".join(lines))
    assert bbobgen.load("logs").ert([1e10, 5, 4])["ert"].tolist() == [9, 9, float("inf")]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "utf-8-sig"])
def test_an_editors_encoding_changes_nothing(encoding):
    written("logs", [[(10, 0)], [(20, -9)]], "old")
    expected = bbobgen.load("logs").ert()
    for file in (Path("logs/x.info"), Path("logs/data_f3/x.dat")):
        file.write_text(file.read_text(), encoding, newline="\r\n")
    pd.testing.assert_frame_equal(bbobgen.load("logs").ert(), expected)


def test_names_from_different_sources_are_not_pooled():
    names = bbobgen.load(stored("a", name="a"), "a", "a/coco", stored("b", name="a")).trials()["algorithm"]
    assert names.value_counts().to_dict() == {"rcga (a)": 6, "rcga (coco)": 6, "rcga (a) #2": 6}


def test_bad_archives_are_refused(cli):
    with tarfile.open("escaping.tgz", "w:gz") as archive:
        archive.addfile(tarfile.TarInfo("../outside.info"), io.BytesIO())
    with zipfile.ZipFile("bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("zeros.dat", bytes(40 * 2**20))
    for name, kind in (("huge.tar", tarfile.REGTYPE), ("huge-header.tar", tarfile.XHDTYPE)):
        member = tarfile.TarInfo("zeros.dat")
        member.size, member.type = 2**32, kind
        Path(name).write_bytes(member.tobuf() + bytes(10_000))
    whole = Path(shutil.make_archive("whole", "gztar", stored() / "coco")).read_bytes()
    Path("half.tgz").write_bytes(whole[: len(whole) // 2])
    Path("empty").mkdir()
    for path, said in {
        "escaping.tgz": "unsafe",
        "bomb.zip": "limit",
        "huge.tar": "limit",
        "huge-header.tar": "limit",
        "half.tgz": "whole tar or zip",
        "empty": "neither",
        "bbob/2009/DIRECT": "coco:NAME",
    }.items():
        code, _, error = cli("postprocess", path)
        assert (code, said in error) == (2, True), error


@pytest.mark.parametrize("kind", [tarfile.XHDTYPE, tarfile.XGLTYPE, tarfile.GNUTYPE_LONGNAME])
@pytest.mark.parametrize(("count", "megabytes"), [(1, 40), (5, 8)])
def test_headers_count_towards_an_archives_limit(kind, count, megabytes):
    header = tarfile.TarInfo("header")
    header.size, header.type = megabytes * 2**20, kind
    with gzip.open("headers.tgz", "wb") as archive:
        for number in range(count):
            archive.write(header.tobuf() + bytes(header.size) + tarfile.TarInfo(f"{number}.txt").tobuf())
    with pytest.raises(bbobgen.InputError, match="limit"):
        bbobgen.load("headers.tgz")
