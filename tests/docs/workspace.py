"""A reader's folder. Commands run in it as they stand, on smaller experiments."""

import os
import re
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import yaml

from bbobgen.config.presets import presets
from tests.support import CHECKOUT

# These install or test the checkout itself, so they run where the second column says.
ELSEWHERE = {
    "pip install .": ".ci/check-wheel",
    'pip install ".[tune]"': ".ci/check-wheel",
    'python -m pip install -c constraints.txt -e ".[dev]"': ".github/workflows/ci.yml",
    "python -m pytest -n auto": ".github/workflows/ci.yml",
    "make lint": ".ci/run",
    "make test": ".ci/run",
    "make docs": ".ci/run",
    "make test-docs": ".ci/run",
    "make gate": ".ci/run",
    "make wheel-check": ".ci/run",
    "make nightly": ".github/workflows/nightly.yml",
}
# Arguments that shorten the work. The last two cannot be cut, so make only plans them.
SHORTER = {
    "experiments.benchmarks.baseline_quality": "--dimensions 2 --budget 50 --instances 1-2",
    "experiments.benchmarks.soak": "--kills 1",
    "experiments/benchmarks/gate_power.py": "1",
    "bbobgen tune": "--trials 40",
    "make postprocess": "RESULTS=results/rcga",
    "make bench": "--dry-run",
    "make reproduce": "--dry-run",
}
_STAND_INS = {
    "sbatch": 'sh "$1" > /dev/null 2>&1 &\necho "Submitted batch job $!"',
    "scancel": 'pkill -P "$1"; true',
}


def smaller(config):
    """Two algorithms are enough for a comparison, and five functions for every selection in the manual."""
    suite = config.get("suite", "bbob")
    cut = {"instances": "1-2", "budget": "20*D"}
    if suite == "bbob":
        cut |= {"functions": "1-5", "dimensions": 5}
    elif isinstance(suite, str) and ":" not in suite:
        cut |= {"functions": 101 if suite == "bbob-noisy" else 6, "dimensions": 10}
    if len(config.get("algorithms", ())) > 4:
        cut["algorithms"] = ["rcga", "alps"]
    return config | cut


class Workspace(ExitStack):
    def __init__(self):
        super().__init__()
        for name in ("Makefile", "experiments"):
            (shutil.copytree if (CHECKOUT / name).is_dir() else shutil.copy)(CHECKOUT / name, name)
        # A file comes before a preset of its name.
        for name, path in [*presets().items(), *((path, path) for path in Path().glob("experiments/*.yaml"))]:
            self.save_config(name, path.read_text("utf-8"))
        Path("bin").mkdir()
        for name, script in _STAND_INS.items():
            Path("bin", name).write_text(f"#!/bin/sh\n{script}\n")
            Path("bin", name).chmod(0o755)
        programs = Path(sys.executable).parent
        self._environment = os.environ | {
            "PATH": os.pathsep.join([str(Path("bin").resolve()), str(programs), os.environ["PATH"]]),
            "MAKEFLAGS": f"BIN={programs} INSTALLED= DEVELOPING=",
            "PIP_NO_INDEX": "1",  # so it can only confirm what is installed
            "DASK_JOBQUEUE__SLURM__SCHEDULER_OPTIONS": "{'host': '127.0.0.1', 'dashboard_address': None}",
        }
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = str(free.getsockname()[1])

    def save_config(self, file, text):
        Path(file).write_text(yaml.safe_dump(smaller(yaml.safe_load(text))), "utf-8")

    def shell(self, script):
        if "#SBATCH" in script:
            first, last = re.search(r"--array=(\d+)-(\d+)", script).groups()
            for task in range(int(first), int(last) + 1):
                self._run(["sh", "-ec", script], SLURM_ARRAY_TASK_ID=str(task))
            return
        for line in script.replace("8786", self._port).splitlines():
            self._command(line.partition("  #")[0].strip())

    def _command(self, line):
        if line in ELSEWHERE:
            assert line in (CHECKOUT / ELSEWHERE[line]).read_text("utf-8")
        elif line.startswith("dask "):  # in a terminal of its own
            self.callback(_stop, psutil.Popen(f"exec {line}", shell=True, env=self._environment))
        else:
            self._run(
                ["sh", "-ec", " ".join([line, *(more for key, more in SHORTER.items() if key in line)])]
            )

    def python(self, script):
        Path("script.py").write_text(re.sub(r"\btrials=\d+", "trials=40", script), "utf-8")
        self._run([sys.executable, "script.py"])

    def _run(self, command, **variables):
        done = subprocess.run(
            command, env=self._environment | variables, capture_output=True, text=True, timeout=600
        )
        assert done.returncode == 0, f"{command[-1]}\n{done.stdout}\n{done.stderr}"


def _stop(process):
    for member in [*process.children(recursive=True), process]:
        member.kill()
    process.wait()
