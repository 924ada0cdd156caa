import errno
import json
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from bbobgen.core.errors import BbobgenError, InputError
from bbobgen.core.system import lock

HERE, CLAIM = Path(), Path(lock.CLAIM)


@pytest.fixture(autouse=True, params=[None, errno.ENOLCK, errno.ENOSYS], ids=["unshared", "ENOLCK", "ENOSYS"])
def without_system_locks(request, monkeypatch):
    def flock(*_):
        if request.param:
            raise OSError(request.param, "no locks")

    if sys.platform != "win32":
        monkeypatch.setattr("fcntl.flock", flock)
    monkeypatch.setattr(lock, "SECONDS_BETWEEN_TOUCHES", 0.02)


def test_a_living_writer_on_another_host_keeps_others_out(monkeypatch):
    with lock.locked(HERE) as check:
        monkeypatch.setattr(lock, "_system", lambda: "another host")
        with pytest.raises(InputError, match="another bbobgen is writing"), lock.locked(HERE, patience=0.05):
            pass
        check()
    assert not CLAIM.exists()


@pytest.mark.parametrize("claim", ['{"host": "node7", "pid": 1, "system": "node7"}', ""])
def test_a_silent_claim_is_waited_out(monkeypatch, claim):
    monkeypatch.setattr(lock, "SECONDS_UNTIL_DEAD", 0.2)
    CLAIM.write_text(claim)
    with pytest.raises(InputError), lock.locked(HERE, patience=0):
        pass
    started = time.monotonic()
    with lock.locked(HERE):
        assert time.monotonic() - started >= 0.2


def test_a_writer_that_died_on_this_host_is_not_waited_for():
    with lock.locked(HERE):
        claim = json.loads(CLAIM.read_text())
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        CLAIM.write_text(json.dumps(claim | {"pid": ended.pid}))
    with lock.locked(HERE, patience=0) as check:
        check()


def test_a_suspended_writer_learns_that_it_was_replaced_and_leaves_the_new_claim(monkeypatch):
    monkeypatch.setattr(lock, "SECONDS_BETWEEN_TOUCHES", 1000)
    monkeypatch.setattr(lock, "SECONDS_UNTIL_DEAD", 0.1)
    with ExitStack() as suspended:
        old_check = suspended.enter_context(lock.locked(HERE))
        with lock.locked(HERE) as new_check:
            with pytest.raises(BbobgenError, match="lost its lock"):
                old_check()
            suspended.close()
            new_check()
