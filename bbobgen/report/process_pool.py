"""The processes that draw for the report."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self

from bbobgen.core.errors import BbobgenError
from bbobgen.core.system.child import Child, ChildDied

_STARTED_AHEAD = 4


class Helpers:
    """Each starts when needed, with `prepare`, and ends with the `with` block or with this process."""

    def __init__(self, count: int, prepare: Callable[[], object]) -> None:
        self.count, self._prepare = count, prepare
        self._callers = ThreadPoolExecutor(count)  # each thread has a child of its own
        self._own, self._lock = threading.local(), threading.Lock()
        self._children: list[Child] = []
        self._is_over = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._callers.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._is_over = True
        for child in self._children:
            child.close()
        self._callers.shutdown()

    def start(self) -> None:
        """A few ahead of their work, as they take a second to be ready."""
        for _ in range(min(self.count, _STARTED_AHEAD)):
            self.submit(int)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._callers.submit(self._call, function, *arguments)

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if not hasattr(self._own, "child"):
            with self._lock:
                if self._is_over:
                    return None
                self._own.child = Child()
                self._children.append(self._own.child)
            self._call(self._prepare)
        try:
            return self._own.child.call(function, *arguments)
        except ChildDied as death:
            raise BbobgenError(f"a process that draws the report died: {death}") from None
