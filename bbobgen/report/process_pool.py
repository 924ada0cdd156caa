"""A pool of child processes that draw the report's figures and run cocopp."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self

from bbobgen.core.errors import BbobgenError
from bbobgen.core.system.child import Child, ChildDied

_STARTED_AHEAD = 4


class ProcessPool:
    """Runs functions in up to `count` child processes, each of which calls `prepare` first.

    A child starts only when there is work for it. Unlike those of `ProcessPoolExecutor`, the children are
    stopped at the end of the `with` block even if they are busy, and they never outlive this process.
    """

    def __init__(self, count: int, prepare: Callable[[], object]) -> None:
        self.count, self._prepare = count, prepare
        self._threads = ThreadPoolExecutor(count)  # each thread has a child of its own, and waits for it
        self._this_thread, self._lock = threading.local(), threading.Lock()
        self._children: list[Child] = []
        self._is_closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._is_closed = True
        for child in self._children:
            child.close()
        self._threads.shutdown()

    def start(self) -> None:
        """Start a few children ahead of their work, because each takes a second to be ready."""
        for _ in range(min(self.count, _STARTED_AHEAD)):
            self.submit(int)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._threads.submit(self._call, function, *arguments)

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if not hasattr(self._this_thread, "child"):
            with self._lock:
                if self._is_closed:
                    return None
                self._this_thread.child = Child()
                self._children.append(self._this_thread.child)
            self._call(self._prepare)
        try:
            return self._this_thread.child.call(function, *arguments)
        except ChildDied as death:
            raise BbobgenError(f"a process that draws the report died: {death}") from None
