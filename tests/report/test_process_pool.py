import os
import time

import psutil
import pytest

from bbobgen.core.errors import BbobgenError
from bbobgen.report.process_pool import Helpers


def test_a_helper_is_prepared_first_and_its_death_is_an_error(tmp_path):
    with Helpers(1, (tmp_path / "prepared").touch) as helpers:
        assert helpers.submit(os.listdir, tmp_path).result() == ["prepared"]
        with pytest.raises(BbobgenError, match="draws the report died"):
            helpers.submit(os._exit, 9).result()


def test_busy_helpers_end_with_the_block():
    with Helpers(1, int) as helpers:
        pid = helpers.submit(os.getpid).result()
        for _ in range(3):
            helpers.submit(time.sleep, 600)
    assert not psutil.pid_exists(pid)
