"""What a kill leaves behind, and what readers and later runs make of it."""

import errno
import json
import math
import os
import shutil
import sqlite3
import sys
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from bbobgen.core.errors import BbobgenError
from bbobgen.core.records import Failed, Finished
from bbobgen.core.system import lock
from bbobgen.storage import database, session
from bbobgen.storage.journal import JOURNAL
from bbobgen.storage.schema import FORMAT
from tests.support import CHECKOUT, config, finished_count, outcomes, solve, stored

FORMAT_1 = CHECKOUT / "tests/fixtures/store-format-1"
KEPT = yaml.safe_load((FORMAT_1 / "kept.yaml").read_text()) | {"instances": "1-2", "engine": "coco"}

_watchers = []
sys.addaudithook(lambda event, _: _watchers and _watchers[0](event))  # a hook cannot be removed


def files_of(folder):
    found = [path for path in Path(folder).rglob("*") if path.is_file() and path.name != lock.CLAIM]
    return {path.relative_to(folder): path.read_bytes() for path in found}


def laid_out(files, folder):
    shutil.rmtree(folder, ignore_errors=True)
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


@contextmanager
def states_of(folder):
    """Every state in which a kill just before a rename or a removal would leave the folder."""
    states = []

    def watch(event):
        if event in ("os.rename", "os.remove") and (state := files_of(folder)) not in states:
            states.append(state)

    _watchers.append(watch)
    try:
        yield states
    finally:
        _watchers.clear()


def finished_in(folder):
    return {found.log for found in outcomes(folder).values() if isinstance(found, Finished)}


def killed_after(trials, folder=Path("results/small")):
    seen = []
    stored("live", lambda job: seen.append(files_of("live")) or solve(job))
    return laid_out(seen[trials], folder)


def format_1_with(journal_mode, folder):
    """Left by a kill: with its finished trials in a write-ahead log, or midway through deleting them."""
    live = Path(shutil.copytree(FORMAT_1, "live"))
    if journal_mode == "only its mark":
        with closing(sqlite3.connect(live / session.FILE)) as connection:
            connection.execute("PRAGMA journal_mode = WAL")
        return live
    with closing(sqlite3.connect(live / session.FILE, isolation_level=None)) as connection:
        if journal_mode == "wal":
            rows = connection.execute("SELECT * FROM trials").fetchall()
            connection.executescript("DELETE FROM trials; PRAGMA journal_mode = WAL")
            connection.executemany(f"INSERT INTO trials VALUES ({', '.join('?' * 15)})", rows)
        else:
            connection.executescript("PRAGMA cache_size = 1; BEGIN; UPDATE trials SET dat = zeroblob(99999)")
        laid_out(files_of(live), folder)
    assert (folder / f"{session.FILE}-{journal_mode}").stat().st_size
    return folder


def test_each_trial_is_stored_at_once_and_readers_change_nothing(cli):
    folder = killed_after(4)
    before = files_of(folder)
    assert "4 of 6 trials finished" in cli("status", folder).out
    assert cli("run", config(), "--dry-run").code == cli("merge", folder, "-o", "copy").code == 0
    assert cli("run", config(seed=2)).code == 2
    assert files_of(folder) == before
    assert outcomes(stored(folder)) == outcomes("live")
    assert not (folder / JOURNAL).exists()


@pytest.mark.parametrize("harm", [lambda text: text[:-20], lambda text: text[:50] + bytes(30) + text[80:]])
def test_a_spoilt_line_costs_its_trial_alone(harm):
    folder = killed_after(4)
    (folder / JOURNAL).write_bytes(harm((folder / JOURNAL).read_bytes()))
    assert finished_count(folder) == 3
    assert outcomes(stored(folder)) == outcomes("live")


def test_a_reader_that_a_save_overtakes_misses_nothing(monkeypatch):
    folder, load = killed_after(4), database.load

    def overtaken(*arguments):
        monkeypatch.setattr(database, "load", load)
        stored(folder, replacing=True, budget=200)
        load(*arguments)

    monkeypatch.setattr(database, "load", overtaken)
    seen_meanwhile = outcomes(folder)
    assert seen_meanwhile == outcomes(folder)
    assert finished_count(folder) == 4 + 6


def test_a_kill_at_any_step_of_a_replacement_loses_nothing():
    folder, edit = Path("small"), {"replacing": True, "budget": 200, "functions": 1}
    before = finished_in(stored(folder, functions=1))
    with states_of(folder) as states:
        stored(folder, **edit)
    assert len(states) > 8
    for state in states:
        killed = laid_out(state, Path("killed"))
        assert finished_in(killed) >= before
        assert outcomes(stored(killed, **edit)) == outcomes(folder)
        assert files_of(killed / "coco") == files_of(folder / "coco")
        assert files_of(killed).keys() == files_of(folder).keys()


@pytest.mark.parametrize("left", [None, "wal", "journal", "only its mark"])
def test_format_1_is_read_unchanged_and_survives_a_kill_at_any_step_of_its_migration(left):
    folder = format_1_with(left, Path("kept")) if left else Path(shutil.copytree(FORMAT_1, "kept"))
    before, whole = files_of(folder), outcomes(FORMAT_1)
    assert outcomes(folder) == whole
    assert files_of(folder) == before

    asked = []
    with states_of(folder) as states:
        stored(folder, lambda job: asked.append(job.key), **KEPT)
    assert set(asked) == {key for key in whole if key.algorithm == "rcgau" and whole[key] is None}
    with closing(sqlite3.connect(folder / session.FILE)) as connection:
        assert connection.execute("SELECT * FROM pragma_user_version, pragma_journal_mode").fetchone() == (
            FORMAT,
            "delete",
        )
    for state in states:
        assert finished_in(laid_out(state, Path("killed"))) == finished_in(FORMAT_1)


def test_the_journal_that_a_kill_left_beside_a_store_of_format_2_is_read():
    folder = Path(shutil.copytree(CHECKOUT / "tests/fixtures/store-format-2", "kept"))
    with closing(sqlite3.connect(folder / "trials.sqlite")) as connection:
        (edition,) = connection.execute("SELECT edition FROM design").fetchone()
    key = ("spc-pnx", 8, 2, 2, 1)
    line = json.dumps([["trials", [*key, "failed", "a late failure", *[None] * 11]]])
    (folder / "trials.sqlite-latest").write_text(f"{edition}\n{zlib.crc32(line.encode()):08x} {line}\n")
    assert outcomes(folder)[key] == Failed("a late failure")


def test_a_writer_that_was_taken_for_dead_changes_nothing():
    folder = stored()
    before = files_of(folder)
    with pytest.raises(BbobgenError, match="lost its lock"), session.writing(folder) as writer:
        (folder / lock.CLAIM).write_text("of another host")
        with writer.transaction():
            writer.delete("rcga")
    assert files_of(folder) == before


def test_a_read_only_file_system_is_read_and_a_writer_is_told(cli, monkeypatch):
    folder, system_open = killed_after(4), os.open

    def refusing(path, flags, *rest, **options):
        if flags & os.O_CREAT and Path(path).parent == folder:
            raise OSError(errno.EROFS, "Read-only file system")
        return system_open(path, flags, *rest, **options)

    monkeypatch.setattr(os, "open", refusing)
    assert "4 of 6" in cli("status", folder).out
    code, _, error = cli("run", config())
    assert (code, "is read-only" in error) == (2, True)


@pytest.mark.parametrize("error", [-0.0, math.nan, math.inf, 5e-324])
def test_odd_numbers_come_back_as_they_were_stored(error):
    extras = {"best_error": error, "best_point": (0.1, -math.inf), "audited": False}
    found = next(iter(outcomes(stored("a #%20 é", lambda job: replace(solve(job), **extras))).values()))
    assert (found.best_point, found.audited) == ((0.1, -math.inf), False)
    assert found.best_error == error or (math.isnan(error) and math.isnan(found.best_error))


@pytest.mark.parametrize("source", ["the database", "the journal"])
def test_invalid_points_and_the_best_point_of_a_failed_trial_come_back(source):
    failed = Failed("Traceback\nOSError", (0.5, -2.0), 7.25, function_raised=True, replay_hint="replay it")
    (first, finished), (second, _), *_ = outcomes(stored()).items()
    with session.writing(Path("small")) as writer:
        writer.record(first, replace(finished, invalid_points=17))
        writer.record(second, failed)
        killed = laid_out(files_of("small"), Path("killed"))
    found = outcomes(killed if source == "the journal" else "small")
    assert found[first].invalid_points == 17
    assert (found[second], found[second].replay_hint) == (failed, "replay it")


def test_a_reader_sees_every_stored_trial_while_the_writer_appends_and_saves(monkeypatch):
    monkeypatch.setattr(session, "_SECONDS_BETWEEN_FLUSHES", 0)
    key, found = next(iter(outcomes(stored()).items()))
    recorded, sizes = [6], set()

    def write():
        with session.writing(Path("small")) as writer:
            for instance in range(10, 310):
                writer.record(key._replace(instance=instance), found)
                recorded[0] += 1
                writer.flush_if_due()
                sizes.add(Path("small", session.FILE).stat().st_size)

    with ThreadPoolExecutor(1) as thread:
        writing = thread.submit(write)
        while not writing.done():
            at_least = recorded[0]
            assert finished_count("small") >= at_least
        writing.result()
    assert finished_count("small") == 306
    assert 2 < len(sizes) < 15


def test_a_save_removes_its_own_leftovers_and_none_of_the_users_files():
    folder = stored()
    users = [
        folder / f"trials.sqlite.{end}" for end in ("newest-backup", "new", "new-copy", "new-12345678.bak")
    ]
    leftover = folder / "trials.sqlite.new-0123abcd"
    for file in (*users, leftover):
        file.touch()
    stored(functions=2)
    assert all(file.exists() for file in users)
    assert not leftover.exists()


@pytest.mark.skipif(sys.platform == "win32", reason="it has no groups, and links need privileges")
def test_a_save_keeps_the_link_the_mode_and_the_group():
    link = stored() / session.FILE
    Path("scratch").mkdir()
    file = link.replace("scratch/big.db")
    link.symlink_to("../scratch/big.db")
    allowed = [4321] if os.geteuid() == 0 else os.getgroups()
    group = next((group for group in allowed if group != file.stat().st_gid), file.stat().st_gid)
    os.chown(file, -1, group)
    file.chmod(0o660)
    Path("scratch/big.db.new-0123abcd").touch()
    stored(functions=2)
    assert link.is_symlink()
    assert (file.stat().st_gid, file.stat().st_mode & 0o777) == (group, 0o660)
    assert list(Path("scratch").iterdir()) == [file]
    assert finished_count("small") == 9


@pytest.mark.skipif(sys.platform == "win32", reason="it cannot flush a folder")
def test_the_folder_is_flushed_once_the_journal_exists(monkeypatch):
    folder, had_journal = Path("small"), []

    def flush(descriptor):
        if os.path.samestat(os.fstat(descriptor), folder.stat()):
            had_journal.append((folder / JOURNAL).exists() and finished_count(folder) == 0)

    monkeypatch.setattr(os, "fsync", flush)
    stored(folder)
    assert any(had_journal)
