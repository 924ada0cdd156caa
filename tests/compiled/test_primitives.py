import os
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest
from scipy import stats

from bbobgen.compiled import maths
from bbobgen.compiled.lanes import WIDTH, load, store
from bbobgen.compiled.random import POOL, new_stream, normal, uniform
from tests.support import CHECKOUT


def elementwise(function):
    @numba.njit
    def apply(x):
        y = np.empty_like(x)
        for i in range(0, len(x), WIDTH):
            store(y, i, function(load(x, i)))
        return y

    return apply


@pytest.mark.parametrize(
    ("name", "reference", "points", "tolerance"),
    [
        ("exp", np.exp, np.linspace(-700, 700, 8000), {"rtol": 2e-15}),
        ("log", np.log, np.geomspace(1e-300, 1e300, 8000), {"rtol": 2e-15}),
        ("sin_pi", lambda x: np.sin(np.pi * (x % 2)), np.linspace(-1e4, 1e4, 8000), {"atol": 2e-15}),
        ("cos_pi", lambda x: np.cos(np.pi * (x % 2)), np.linspace(-1e4, 1e4, 8000), {"atol": 2e-15}),
    ],
)
def test_maths_match_numpy(name, reference, points, tolerance):
    found = elementwise(getattr(maths, name))(points)
    np.testing.assert_allclose(found, reference(points), **{"rtol": 0} | tolerance)


def test_the_lanes_compile_to_vector_instructions():
    compiled = elementwise(maths.exp)
    compiled(np.zeros(WIDTH))
    code = compiled.inspect_llvm(compiled.signatures[0])
    assert "fmul contract <8 x double>" in code
    assert "llvm.exp" not in code


def test_each_lane_is_numpys_sfc64():
    stream = new_stream(np.random.default_rng(1))[0]
    states = stream["state"].reshape(4, WIDTH).T.copy()
    drawn = np.array([uniform(stream) for _ in range(2 * POOL)]).reshape(-1, WIDTH)
    for lane, state in enumerate(states):
        reference = np.random.SFC64()
        reference.state = reference.state | {"state": {"state": state}}
        assert drawn[:, lane].tolist() == ((reference.random_raw(len(drawn)) >> 12) / 2**52).tolist()


def test_normals_are_standard_and_uncorrelated():
    stream = new_stream(np.random.default_rng(1))[0]
    drawn = np.array([normal(stream) for _ in range(50_000)])
    assert stats.kstest(drawn, "norm").pvalue > 1e-3
    assert all(abs(np.corrcoef(drawn[:-lag], drawn[lag:])[0, 1]) < 0.02 for lag in (1, WIDTH))


def test_an_edited_helper_never_leaves_stale_machine_code(tmp_path):
    shutil.copytree(CHECKOUT / "bbobgen", tmp_path / "bbobgen", ignore=shutil.ignore_patterns("__pycache__"))
    program = "import bbobgen; print(bbobgen.problem('cec2005', 1, 2)([0, 0]) + 450)"

    def value():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return float(subprocess.check_output([sys.executable, "-c", program], env=environment))

    before, helper = value(), tmp_path / "bbobgen/functions/sums.py"
    helper.write_text(helper.read_text().replace("i, z * z)", "i, 2.0 * z * z)"))
    assert value() == pytest.approx(2 * before)
