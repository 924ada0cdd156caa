"""The command line: arguments in, exit code out.

Each command is a file, with its arguments and an `execute` that returns False for failed trials or a
regression. Heavy imports wait inside it, so that --help is quick.
"""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence

from bbobgen.cli.parser import parser
from bbobgen.core.errors import BbobgenError, InputError
from bbobgen.core.logging_setup import ignoring_root_handlers

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    options = parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with ignoring_root_handlers():
            return DONE if options.execute(options) else FAILED
    except KeyboardInterrupt:
        resumable = " Finished trials are stored; run again to go on." if options.command == "run" else ""
        print(f"\nInterrupted.{resumable}", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the final flush complains
        return FAILED
    except (BbobgenError, OSError) as error:
        print(f"bbobgen: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED


def script() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a job scheduler's stop is as Ctrl-C
    code = main()
    gc.freeze()  # or Python, as it exits, would walk the millions of objects that Numba and pandas made
    sys.exit(code)
