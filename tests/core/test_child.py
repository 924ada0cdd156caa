import multiprocessing
import os
import signal
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest

from bbobgen.core.system import child as children
from bbobgen.core.system.child import Child, ChildDied, preload, send_to_parent, set_deadline, while_waiting
from bbobgen.core.system.fork_server import is_alive
from tests.support import wait_until

only_on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the fork server")


@pytest.fixture(params=[pytest.param("forked", marks=only_on_linux), "a new interpreter"])
def child(request, monkeypatch):
    monkeypatch.setattr(children, "_USES_FORK_SERVER", request.param == "forked")
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)  # as in a pool's worker
    with closing(Child()) as child:
        yield child
    assert multiprocessing.current_process().daemon
    assert not child.scratch.exists()


def in_a_new_child(function):
    with closing(Child()) as child:
        return child.call(function)


def test_a_child_returns_raises_and_dies_at_its_deadline(child):
    assert child.call(os.getpid) != os.getpid()
    with pytest.raises(ValueError, match="invalid literal"):
        child.call(int, "x")
    child.call(set_deadline, 0.1)
    with pytest.raises(ChildDied) as death:
        child.call(time.sleep, 1000)
    assert death.value.timed_out


def test_messages_arrive_although_the_child_dies_right_after(child):
    child.begin_call(lambda: (send_to_parent(1), send_to_parent(2), os._exit(3)))
    assert [child.receive(), child.receive()] == [1, 2]
    with pytest.raises(ChildDied) as death:
        child.receive()
    assert death.value.exit_code == 3


def test_a_silent_child_is_killed_after_the_timeout():
    with closing(Child()) as child:
        pid = child.call(os.getpid)
        child.begin_call(time.sleep, 1000)
        with pytest.raises(ChildDied):
            child.receive(timeout=0.1)
        assert not is_alive(pid)


def test_a_chore_is_done_once_while_a_slow_call_runs():
    def wait_for_the_chore():
        while not Path("done").exists():
            time.sleep(0.01)
        time.sleep(0.3)

    with while_waiting(Path("done").mkdir):  # which raises if it is called twice
        in_a_new_child(wait_for_the_chore)
    assert Path("done").is_dir()


def test_a_child_starts_in_the_parents_present_surroundings(monkeypatch, capfd):
    in_a_new_child(int)  # any server is older than the changes
    monkeypatch.setenv("A_USERS_VARIABLE", "set")
    monkeypatch.syspath_prepend("a users folder")
    found = in_a_new_child(lambda: (Path.cwd(), os.environ["A_USERS_VARIABLE"], sys.path[0], print("hello")))
    assert found[:3] == (Path.cwd(), "set", "a users folder")
    assert capfd.readouterr().out == "hello\n"


def test_children_do_not_share_numpys_global_seed():
    preload("numpy.random")
    assert in_a_new_child(lambda: np.random.random()) != in_a_new_child(lambda: np.random.random())


@only_on_linux
def test_a_variable_that_is_read_on_loading_takes_effect_and_a_killed_server_harms_no_child(monkeypatch):
    monkeypatch.setattr(children.fork_server, "_server", None)  # other tests keep theirs
    monkeypatch.setattr(children.fork_server, "_modules", [])
    assert in_a_new_child(lambda: sys.flags.optimize) == 0
    monkeypatch.setenv("PYTHONOPTIMIZE", "1")
    with closing(Child()) as child:
        assert child.call(lambda: sys.flags.optimize) == 1
        server, pid = child.call(os.getppid), child.call(os.getpid)
        assert psutil.Process(server).ppid() == os.getpid()
        os.kill(server, signal.SIGKILL)
        wait_until(lambda: not is_alive(server))
        assert child.call(os.getpid) == pid
        assert in_a_new_child(os.getppid) not in (server, os.getpid())
    assert not is_alive(pid)
