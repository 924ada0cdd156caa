"""The default destination of the logger `bbobgen`.

Progress is logged at level INFO and trouble at WARNING. Both go to standard error until the program gives
the logger, or the root logger, a handler of its own. So nothing needs setting up, and no line appears twice.
"""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_PACKAGE_LOGGER = logging.getLogger("bbobgen")


class _DefaultHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if logs_to_standard_error() and sys.stderr:
            try:  # `sys.stderr` is looked up each time, because a progress bar or a notebook replaces it
                sys.stderr.write(f"{self.format(record)}\n")
                sys.stderr.flush()
            except Exception:
                self.handleError(record)


_DEFAULT_HANDLER = _DefaultHandler()


def install_default_handler() -> None:
    """Show progress on standard error. A level that the program has set already is kept."""
    _PACKAGE_LOGGER.addHandler(_DEFAULT_HANDLER)
    if _PACKAGE_LOGGER.level == logging.NOTSET:
        _PACKAGE_LOGGER.setLevel(logging.INFO)


def logs_to_standard_error() -> bool:
    """Return whether the default handler is the only one that would get bbobgen's messages."""
    inherited = logging.getLogger().handlers if _PACKAGE_LOGGER.propagate else []
    return [*_PACKAGE_LOGGER.handlers, *inherited] == [_DEFAULT_HANDLER]


@contextmanager
def ignoring_root_handlers() -> Iterator[None]:
    """Keep the messages from the root logger's handlers, so that a command always prints them."""
    propagated, _PACKAGE_LOGGER.propagate = _PACKAGE_LOGGER.propagate, False
    try:
        yield
    finally:
        _PACKAGE_LOGGER.propagate = propagated
