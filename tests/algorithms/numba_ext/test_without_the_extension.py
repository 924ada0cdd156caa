"""With a Numba whose internals have changed, only compiled optimisers are lost."""

import os
import subprocess
import sys
from pathlib import Path

from tests.support import config, finished_count

# Every process, workers too, gets a Numba that lacks something which the extension imports.
CHANGED_NUMBA = """
import numba.np.random.generator_core
del numba.np.random.generator_core.NumPyRandomGeneratorTypeModel
"""
SCRIPT = """
import numba
import bbobgen
from bbobgen.cli import main

def plain(problem, rng):
    problem(rng.random(problem.dimension))

jitted = numba.njit(plain)

def calls_jitted(problem, rng):
    jitted(problem, rng)

if __name__ == "__main__":
    assert main(["run", "small.yaml", "--jobs", "1"]) == 0
    for optimiser in (jitted, calls_jitted, "l-shade"):
        try:
            bbobgen.minimize(sum, [0, 0], 1, optimiser, budget=5)
        except Exception as error:
            print("refused:", " ".join(str(error).split()))
"""


def test_python_optimisers_run_and_compiled_ones_are_told_why_not():
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(CHANGED_NUMBA)
    Path("mine.py").write_text(SCRIPT)
    config(algorithms=["mine.py:plain"], functions=1, instances=1, engine="coco")
    environment = os.environ | {"PYTHONPATH": str(Path("site").resolve())}
    done = subprocess.run([sys.executable, "mine.py"], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert finished_count("results/small") == 1
    refusals = [line for line in done.stdout.splitlines() if line.startswith("refused:")]
    assert len(refusals) == 3
    for refusal in refusals:
        assert "compiled optimisers cannot run" in refusal
        assert "NumPyRandomGeneratorTypeModel" in refusal
