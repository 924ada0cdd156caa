"""A data file's text does not depend on how its events arrive, and Python's own zlib reads it."""

import zlib

import numpy as np
import pytest

from bbobgen.core import compression
from bbobgen.core.trial_log import format_header
from bbobgen.engines.fast.files import LogFiles, lines_of
from bbobgen.engines.fast.logger import CAPACITY, DAT, EVENT


@pytest.mark.parametrize("library", [compression._zlib, zlib], ids=["installed", "without-isal"])
@pytest.mark.parametrize("count", [0, 1, CAPACITY, 2 * CAPACITY, 3000])
def test_short_and_long_files_are_their_whole_text_compressed(count, library, monkeypatch):
    monkeypatch.setattr(compression, "_zlib", library)
    rng, events = np.random.default_rng(count), np.zeros(count, EVENT)
    events["files"], events["evaluations"] = DAT, np.arange(count) + 1
    events["value"] = events["best"] = 3 + rng.random(count)
    events["x"] = rng.random(events["x"].shape)
    files = LogFiles(3.0, 5)
    for start in range(0, count, CAPACITY):
        files.write(events[start : start + CAPACITY])
    log, header = files.close([], count, 3.0, np.zeros(5)), format_header(3.0).encode()
    assert zlib.decompress(log.dat) == header + lines_of(events, DAT, 3.0, 5)
    assert zlib.decompress(log.tdat) == zlib.decompress(log.rdat) == header
    assert log.texts() == [zlib.decompress(part).decode() for part in log]
