import multiprocessing
import os
import time
from contextlib import closing

import pytest

from bbobgen.core.system.child import Child, ChildDied, set_deadline


def test_even_a_pools_worker_can_have_one(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    with closing(Child()) as child:
        assert child.call(os.getpid) != os.getpid()
        assert multiprocessing.current_process().daemon
        child.call(set_deadline, 0.1)
        with pytest.raises(ChildDied) as death:
            child.call(time.sleep, 1000)
    assert death.value.timed_out
    assert not child.scratch.exists()
