import numba
import numpy as np
import pytest
from scipy import stats

from bbobgen.compiled import maths
from bbobgen.compiled.jit import helper
from bbobgen.compiled.lanes import WIDTH, load, store
from bbobgen.compiled.random import POOL, new_stream, normal, uniform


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


def test_a_helper_gets_no_machine_code_of_its_own_and_python_can_still_call_it():
    @helper
    def triple(x):
        return 3 * x

    assert numba.njit(lambda x: triple(x) + 1)(2) == 7
    (linked,) = numba.typeof(triple).dispatcher.overloads.values()
    name = linked.fndesc.llvm_func_name
    emitted = [
        function.linkage.name
        for module in linked.library.codegen._engine._ee._modules
        for function in module.functions
        if function.name == name
    ]
    assert "available_externally" in emitted
    assert "external" not in emitted
    assert triple(2.5) == 7.5
