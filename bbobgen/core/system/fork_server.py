"""A process that imports the slow libraries once, and then forks child processes that have them at once.

A new interpreter needs over a second to import NumPy and Numba, and a run starts several for each core. The
main process cannot simply be forked: it has threads, and whatever a user's session has set up. The server
has neither, and never runs users' code, so each of its children is as clean as a new interpreter.

The standard library's fork server is one for the whole program, takes no environment of its own, and imports
the user's script again in each child. This one is only used on Linux, as system libraries on macOS do not
survive a fork. The checks of the platform tell the type checker so.
"""

import gc
import importlib
import multiprocessing.process
import os
import select
import signal
import socket
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import psutil

# The C library, Python, NumPy, SciPy and Numba read these variables when they load, and a fork comes too late
# for them. After a change to one of them, children come from a new server.
_READ_ON_LOADING = (
    *("LD_", "GLIBC_", "MALLOC_", "LANG", "LC_", "TZ", "PYTHON"),
    *("NPY_", "NUMPY_", "SCIPY_", "NUMBA_", "OMP_", "OPENBLAS_", "MKL_"),
)
_MAIN = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve; serve(int(sys.argv[1]))"
_STANDARD_OUTPUTS = (1, 2)
_SECONDS_BETWEEN_REAPINGS = 1.0


class _Fork(NamedTuple):
    """A request for a child that calls `target(connection, *arguments)`, in the caller's surroundings."""

    target: Callable[..., object]
    arguments: tuple[Any, ...]
    environment: Mapping[str, str]
    folder: Path
    import_path: list[str]
    command_line: list[str]


class _Preload(NamedTuple):
    """A request to import a module, for all later children."""

    module: str


class _ExitCode(NamedTuple):
    """A request for a child's exit code, which only the server, as its parent, can learn."""

    pid: int


class ForkServer:
    """The caller's handle on a server. Any thread may use it, and so may a fork of this process."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        self._conditions = _loading_conditions(environment)
        self._preloaded: set[str] = set()
        self._socket, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _MAIN, str(theirs.fileno()), *_import_path()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=environment,
            )
        weakref.finalize(self, _stop_server, process, self._socket, os.getpid())

    def suits(self, environment: Mapping[str, str]) -> bool:
        """Return whether the server is alive, and has loaded its libraries as a new interpreter would now."""
        if sys.platform == "win32":
            raise NotImplementedError
        hang_up = select.poll()
        hang_up.register(self._socket, select.POLLHUP)
        return not hang_up.poll(0) and self._conditions == _loading_conditions(environment)

    def preload(self, modules: Sequence[str]) -> None:
        """Have the server import these modules. This returns at once."""
        for module in modules:
            if module not in self._preloaded:
                self._preloaded.add(module)
                self._send(_Preload(module)).close()

    def fork(
        self, target: Callable[..., object], connection: Connection, *arguments: Any, env: Mapping[str, str]
    ) -> "ForkedProcess":
        """Start a process that calls `target(connection, *arguments)`."""
        request = _Fork(target, arguments, env, Path.cwd(), _import_path(), sys.argv)
        with self._send(request, connection.fileno(), *_STANDARD_OUTPUTS) as channel:
            return ForkedProcess(self, channel.recv())

    def exit_code(self, pid: int) -> int | None:
        """Return the exit code of a child, or None while it runs. It can be asked for once."""
        with self._send(_ExitCode(pid)) as channel:
            code: int | None = channel.recv()
            return code

    def _send(self, request: _Fork | _Preload | _ExitCode, *descriptors: int) -> Connection:
        """Send a request on a channel of its own, so that an interrupted caller cannot confuse the next."""
        if sys.platform == "win32":
            raise NotImplementedError
        ours, theirs = multiprocessing.Pipe()
        with theirs:
            socket.send_fds(self._socket, [b"."], [theirs.fileno(), *descriptors])
        ours.send(request)
        return ours


class ForkedProcess:
    """A child of the server, with the two attributes of `multiprocessing.Process` that we need."""

    def __init__(self, server: ForkServer, pid: int) -> None:
        self._server, self.pid = server, pid
        self._exit_code: int | None = None

    @property
    def exitcode(self) -> int | None:
        """None while it runs. If somebody has killed the server, the true code is lost, and 1 stands in."""
        if self._exit_code is None:
            try:
                self._exit_code = self._server.exit_code(self.pid)
            except (OSError, EOFError):
                self._exit_code = None if is_alive(self.pid) else 1
        return self._exit_code


def is_alive(pid: int) -> bool:
    """Return whether a process exists and has not ended."""
    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


def _loading_conditions(environment: Mapping[str, str]) -> tuple[object, ...]:
    variables = {name: value for name, value in environment.items() if name.startswith(_READ_ON_LOADING)}
    return variables, psutil.Process().cpu_affinity()


def _import_path() -> list[str]:
    """Return `sys.path`, with the empty entry fixed to one folder as `multiprocessing` fixes it."""
    first_folder = getattr(multiprocessing.process, "ORIGINAL_DIR", None) or ""
    return [os.fspath(entry) or first_folder for entry in sys.path]


def _stop_server(process: "subprocess.Popen[bytes]", control: socket.socket, owner: int) -> None:
    control.close()
    if os.getpid() == owner:
        process.kill()
        process.wait()


def serve(descriptor: int) -> None:
    """Answer requests until no process is left that could send one. This is the server's main function."""
    if sys.platform == "win32":
        raise NotImplementedError
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.disable()  # imports make many objects and little garbage
    control, exit_codes = socket.socket(fileno=descriptor), dict[int, int]()
    incoming = select.poll()
    incoming.register(control, select.POLLIN)
    while True:
        has_request = incoming.poll(1000 * _SECONDS_BETWEEN_REAPINGS)
        _reap_children(exit_codes)
        if not has_request:
            continue
        _, descriptors, _, _ = socket.recv_fds(control, 1, 2 + len(_STANDARD_OUTPUTS))
        if not descriptors:
            os._exit(0)
        with Connection(descriptors[0]) as channel, suppress(OSError, EOFError):  # the caller may be gone
            match request := channel.recv():
                case _Preload(module):
                    with suppress(Exception):  # a child that needs the module meets the error itself
                        importlib.import_module(module)
                case _ExitCode(pid):
                    channel.send(exit_codes.pop(pid, None))
                case _Fork():
                    gc.freeze()  # or each child's collector would touch, and so copy, the shared memory
                    if not (pid := os.fork()):
                        control.close()
                        channel.close()
                        _become_child(request, *descriptors[1:])
                    exit_codes.pop(pid, None)  # of an earlier child with the same number
                    channel.send(pid)
        for inherited in descriptors[1:]:
            os.close(inherited)


def _reap_children(exit_codes: dict[int, int]) -> None:
    if sys.platform == "win32":
        raise NotImplementedError
    with suppress(ChildProcessError):
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            exit_codes[ended[0]] = os.waitstatus_to_exitcode(ended[1])


def _become_child(request: _Fork, connection: int, *outputs: int) -> NoReturn:
    try:
        for received, standard in zip(outputs, _STANDARD_OUTPUTS, strict=True):
            os.dup2(received, standard)
            os.close(received)
        os.environ.clear()
        os.environ.update(request.environment)
        os.chdir(request.folder)
        sys.path[:], sys.argv[:] = request.import_path, request.command_line
        importlib.invalidate_caches()
        if numpy_random := sys.modules.get("numpy.random"):
            numpy_random.seed()  # a new interpreter has a seed of its own; `random` sees to that itself
        gc.enable()
        request.target(Connection(connection), *request.arguments)
    finally:
        os._exit(1)


_lock = threading.Lock()
_server: ForkServer | None = None
_modules: list[str] = []


def running_server(environment: Mapping[str, str], preload: Sequence[str] = ()) -> ForkServer:
    """Return this program's server, and start one if there is none for that environment."""
    global _server
    with _lock:
        if _server is None or not _server.suits(environment):
            _server = ForkServer(environment)  # the earlier one stays until its children have ended
        _modules.extend(module for module in preload if module not in _modules)
        _server.preload(_modules)
        return _server
