import subprocess
import sys

import pytest

SHOW_PROGRESS = """
from bbobgen.runner.progress import Progress
import bbobgen.runner.progress
bbobgen.runner.progress._SECONDS_BETWEEN_LINES = -1
with Progress(1, 1.0) as progress:
    progress.advance(1.0)
logging.getLogger("bbobgen.runner").warning("trouble")
"""
ON_A_TERMINAL = "import sys; sys.stderr.isatty = lambda: True"
PROGRESS = "1/1 trials, about 0:00:00 remaining\n"


@pytest.mark.parametrize(
    ("set_up", "out", "err"),
    [
        ("", "", f"{PROGRESS}trouble\n"),
        (f"{ON_A_TERMINAL}; logging.getLogger('bbobgen').setLevel('WARNING')", "", "trouble\n"),
        ("import bbobgen; logging.getLogger('bbobgen').setLevel('ERROR')", "", ""),
        ("logging.basicConfig(format='> %(message)s')", "", f"> {PROGRESS}> trouble\n"),
        (
            f"{ON_A_TERMINAL}; logging.getLogger('bbobgen').addHandler(logging.StreamHandler(sys.stdout))",
            f"{PROGRESS}trouble\n",
            "",
        ),
    ],
    ids=["by default", "a level before the import", "a level after it", "a root handler", "its own handler"],
)
def test_a_program_can_silence_or_route_progress_and_no_line_comes_twice(set_up, out, err):
    program = f"import logging\n{set_up}\n{SHOW_PROGRESS}"
    ran = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == (out, err)
