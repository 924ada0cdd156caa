"""A child process that runs the functions it is sent, one at a time, and never outlives its parent.

Users' code always runs in such a process, so that it can crash, hang or change global state without harm.
On Linux the process comes from the fork server. Elsewhere loky starts a new interpreter for it.
"""

import faulthandler
import multiprocessing
import os
import pickle
import select
import shutil
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from enum import Enum, auto
from functools import cache
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NoReturn, TextIO

import cloudpickle
import psutil

from bbobgen.core.system import fork_server

_LIBRARIES = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "VECLIB_MAXIMUM", "NUMEXPR_NUM")
ENVIRONMENT = {f"{library}_THREADS": "1" for library in _LIBRARIES} | {"PYTHONHASHSEED": "0"}

_USES_FORK_SERVER = sys.platform == "linux"
_CRASH_LOG = "crash.txt"
_SECONDS_BETWEEN_CHECKS = 0.25  # that the process at the other end still lives
_SECONDS_TO_END = 5.0  # for a process that has been killed
_STARTING = threading.Lock()
_CHORES: ContextVar[list[Callable[[], object]] | None] = ContextVar("chores", default=None)


class ChildDied(Exception):
    """The child process has ended. `details` has its Python stack, or else its exit code."""

    def __init__(self, stack: str, exit_code: int | None = None) -> None:
        self.timed_out = stack.startswith("Timeout")  # as faulthandler begins it
        self.exit_code = exit_code
        self.details = stack or f"The process ended with {_describe_exit(exit_code)}."
        super().__init__(stack.partition("\n")[0] or "it exited, or was killed for lack of memory")


class UnreadableCall(ChildDied):
    """The child could not unpickle a call, and ended without running any of it."""


class _Reply(Enum):
    VALUE = auto()
    EXCEPTION = auto()
    UNREADABLE_CALL = auto()


class Child:
    """A child process, which starts with the first call. `scratch` is its folder for temporary files."""

    def __init__(self) -> None:
        self.scratch = Path(tempfile.mkdtemp(prefix="bbobgen-"))
        self._process: Any = None  # a ForkedProcess, or loky's
        self._connection, self._childs_end = multiprocessing.Pipe()
        self._poll = _poller_of(self._connection)
        self._talking = threading.RLock()
        self._starting_or_closing = threading.RLock()
        self._is_closed = False

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Return `function(*arguments)` from the child, or raise its exception, or raise `ChildDied`."""
        with self._talking:
            self.begin_call(function, *arguments)
            return self.receive()

    def begin_call(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Start a call without waiting for it. `receive` then gives each of its messages, and its result."""
        request = cloudpickle.dumps((function, arguments))
        with self._talking, self._closed_if_interrupted():
            self._start()
            with suppress(OSError):  # the child has died, which `receive` reports
                self._connection.send_bytes(request)

    def receive(self, timeout: float | None = None) -> Any:
        """Return the next value that the call passes to `send_to_parent`, or that it returns.

        A child that sends nothing within `timeout` seconds is killed, and `ChildDied` is raised.
        """
        with self._talking, self._closed_if_interrupted():
            reply = self._next_reply(timeout)
            if reply is None:
                raise self._death()
        kind, content = pickle.loads(reply)
        if kind is _Reply.UNREADABLE_CALL:
            raise UnreadableCall(content)
        if kind is _Reply.EXCEPTION:
            raise _rebuild_exception(*content)
        return content

    def has_message(self) -> bool:
        """Return whether `receive` would answer at once."""
        with self._talking, suppress(OSError):
            return self._poll(0)
        return True

    def close(self) -> None:
        """Kill the child at once, with any processes that it has started. Any thread may call this."""
        with self._starting_or_closing:
            self._is_closed = True
            self._kill()
        with self._talking:
            self._connection.close()
            self._childs_end.close()
        shutil.rmtree(self.scratch, ignore_errors=True)

    def _start(self) -> None:
        with self._starting_or_closing:
            if self._is_closed:
                raise ChildDied("the process has been closed")
            if self._process is None:
                with self._childs_end:
                    self._process = _start_process(self._childs_end, os.getpid(), str(self.scratch))

    @contextmanager
    def _closed_if_interrupted(self) -> Iterator[None]:
        """After Ctrl-C, the late reply to one call would pass for the reply to the next."""
        try:
            yield
        except KeyboardInterrupt:
            self.close()
            raise

    def _next_reply(self, timeout: float | None) -> bytes | None:
        waited = 0.0
        with suppress(EOFError, OSError):
            while not self._poll(_SECONDS_BETWEEN_CHECKS):
                waited += _SECONDS_BETWEEN_CHECKS
                is_over = (timeout and waited >= timeout) or not fork_server.is_alive(self._process.pid)
                if is_over and not self._poll(0):
                    return None
                while chores := _CHORES.get():
                    chores.pop()()
            return self._connection.recv_bytes()
        return None

    def _death(self) -> ChildDied:
        with self._starting_or_closing:
            self._kill()
            stack = ""
            with suppress(OSError):
                stack = (self.scratch / _CRASH_LOG).read_text(errors="replace")
            return ChildDied(stack, self._process.exitcode)

    def _kill(self) -> None:
        if self._process is None or self._process.exitcode is not None:
            return
        with suppress(psutil.Error):
            process = psutil.Process(self._process.pid)
            _kill_descendants(process)
            process.kill()
        deadline = time.monotonic() + _SECONDS_TO_END
        while self._process.exitcode is None and time.monotonic() < deadline:
            time.sleep(0.002)


def _poller_of(connection: Any) -> Callable[[float], bool]:
    """Return a faster `connection.poll`. That method sets up a selector anew for each of many messages."""
    if sys.platform == "win32":
        return connection.poll
    poller = select.poll()
    poller.register(connection, select.POLLIN)
    # Once the connection is closed, its descriptor may belong to another file.
    return lambda seconds: connection.closed or bool(poller.poll(1000 * seconds))


def preload(module: str) -> None:
    """Import a module in the background, so that later children have it at once where the system allows."""
    if _USES_FORK_SERVER:
        with _ctrl_c_blocked(), suppress(OSError):
            fork_server.running_server(os.environ | ENVIRONMENT, [module])


@contextmanager
def while_waiting(chore: Callable[[], object]) -> Iterator[None]:
    """Within the block, call `chore` once if this thread has to wait for a child's slow reply."""
    token = _CHORES.set([chore])
    try:
        yield
    finally:
        _CHORES.reset(token)


def _start_process(connection: Any, *arguments: Any) -> Any:
    if _USES_FORK_SERVER:
        environment = os.environ | ENVIRONMENT
        with suppress(OSError, EOFError):  # the server was killed, or cannot run here
            with _ctrl_c_blocked():
                server = fork_server.running_server(environment)
            return server.fork(_answer_calls, connection, *arguments, env=environment)
    return _start_interpreter(connection, *arguments)


def _start_interpreter(*arguments: Any) -> Any:
    """Start a process with loky, which unlike `multiprocessing` does not import the user's script again."""
    from joblib.externals.loky.backend.process import LokyProcess

    process = LokyProcess(target=_answer_calls, args=arguments, env=ENVIRONMENT, daemon=True)
    with _STARTING, _ctrl_c_blocked():
        # A pool's worker may have no children, lest they be orphaned. Ours end with their parent.
        ours = multiprocessing.current_process()
        was_daemon, ours.daemon = ours.daemon, False
        try:
            process.start()
        finally:
            ours.daemon = was_daemon
    return process


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """A new process inherits the block, which protects it until it can ignore the signal."""
    if sys.platform == "win32":
        yield
        return
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def _describe_exit(code: int | None) -> str:
    with suppress(ValueError):
        if code is not None:
            return signal.Signals(-code).name if code < 0 else f"EXIT({code})"
    return "an unknown exit code"


def _rebuild_exception(pickled: bytes, text: str) -> BaseException:
    try:
        error: BaseException = pickle.loads(pickled)
    except Exception:
        return RuntimeError(text)
    error.__cause__ = RuntimeError(f"in the child process:\n{text}")
    return error


def _kill_descendants(process: psutil.Process) -> None:
    for descendant in process.children(recursive=True):
        with suppress(psutil.Error):
            descendant.kill()


# The rest of this file runs in the child.

_to_parent: Connection


def _answer_calls(connection: Connection, parent: int, scratch: str) -> None:
    global _to_parent
    _to_parent = connection
    _set_up_child(parent, scratch)
    ours = os.getpid()
    with suppress(EOFError, OSError):  # the parent has gone
        while _answer_call(connection.recv_bytes()):
            pass
    if os.getpid() == ours:  # and not a fork that a user's code has let run on
        shutil.rmtree(scratch, ignore_errors=True)
    exit_child()


def _set_up_child(parent: int, scratch: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tempfile.tempdir = scratch
    multiprocessing.current_process().daemon = False  # users' own pools start as in any script
    multiprocessing.set_start_method(None, force=True)
    if sys.platform != "win32":  # their processes must not hold the connection open after this one has died
        os.set_inheritable(_to_parent.fileno(), False)
        os.register_at_fork(after_in_child=_to_parent.close)
    with suppress(AttributeError):  # the child ends by being killed, which flushes nothing
        sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    faulthandler.enable(_crash_log(), all_threads=False)
    threading.Thread(target=_exit_with_parent, args=(parent, scratch), daemon=True).start()


def _answer_call(request: bytes) -> bool:
    """Run one call and send its reply. Return whether the process is fit for another."""
    try:
        function, arguments = pickle.loads(request)
    except Exception as error:
        _send(_Reply.UNREADABLE_CALL, f"it could not unpickle its work: {error!r}\n{traceback.format_exc()}")
        return False
    try:
        _send(_Reply.VALUE, function(*arguments))
    except BaseException as error:
        pickled, text = b"", traceback.format_exc()
        with suppress(Exception):
            pickled = cloudpickle.dumps(error)
        _send(_Reply.EXCEPTION, (pickled, text))
    return True


def _send(kind: _Reply, content: Any) -> None:
    _to_parent.send_bytes(cloudpickle.dumps((kind, content)))


def send_to_parent(message: Any) -> None:
    """Send a message for the parent's `Child.receive`. It arrives even if this process dies right after."""
    try:
        pickled = pickle.dumps((_Reply.VALUE, message), pickle.HIGHEST_PROTOCOL)  # several times as fast
    except (pickle.PicklingError, AttributeError, TypeError):
        pickled = cloudpickle.dumps((_Reply.VALUE, message))
    _to_parent.send_bytes(pickled)


@cache
def _crash_log() -> TextIO:
    return Path(tempfile.gettempdir(), _CRASH_LOG).open("w")


def _exit_with_parent(parent: int, scratch: str) -> None:
    """Watch the parent from a thread. Compiled code releases the interpreter's lock, so this always runs."""
    with suppress(psutil.NoSuchProcess):
        watched = psutil.Process(parent)
        while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_SECONDS_BETWEEN_CHECKS)
    shutil.rmtree(scratch, ignore_errors=True)
    exit_child()


def exit_child() -> NoReturn:
    """End this child process, with any processes that users' code has started in it."""
    _kill_descendants(psutil.Process())
    os._exit(1)


def set_deadline(seconds: float | None) -> None:
    """Make this child process die after so many seconds, or cancel that with None.

    The timer is faulthandler's, which no Python code can hold up, and which records the stack.
    """
    if seconds:
        faulthandler.dump_traceback_later(seconds, exit=True, file=_crash_log())
    else:
        faulthandler.cancel_dump_traceback_later()
