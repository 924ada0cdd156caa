import os
import time

import psutil
import pytest

from bbobgen.core.errors import BbobgenError
from bbobgen.report.process_pool import ProcessPool


def test_a_child_is_prepared_first_and_its_death_is_an_error(tmp_path):
    with ProcessPool(1, (tmp_path / "prepared").touch) as pool:
        assert pool.submit(os.listdir, tmp_path).result() == ["prepared"]
        with pytest.raises(BbobgenError, match="draws the report died"):
            pool.submit(os._exit, 9).result()


def test_busy_children_end_with_the_block():
    with ProcessPool(1, int) as pool:
        pid = pool.submit(os.getpid).result()
        for _ in range(3):
            pool.submit(time.sleep, 600)
    assert not psutil.pid_exists(pid)
