import numpy as np
import pytest

import bbobgen


def sphere(x):
    return float(x @ x)


def test_the_result_is_the_best_point_seen():
    best = bbobgen.minimize(sphere, [-1] * 70, [2] * 70, algorithm="poems", budget=3000, seed=1)
    assert (best.nfev, best.fun, best.x.shape) == (3000, sphere(best.x), (70,))


@pytest.mark.parametrize("algorithm", ["rcga", "rcgau", "poems", "alps", "spc-pnx"])
def test_one_variable_and_a_target(algorithm):
    best = bbobgen.minimize(sphere, [-1], [2], algorithm, budget="10^5*D", seed=1, target=1e-6)
    assert best.fun <= 1e-6
    assert best.nfev < 10**5


@pytest.mark.parametrize("algorithm", ["spc-pnx", "scipy", "cma-es"])
@pytest.mark.parametrize("error", [ValueError("mine"), KeyboardInterrupt(), StopIteration()])
def test_the_users_exception_arrives_intact(algorithm, error):
    calls = []

    def failing(x):
        calls.append(x)
        if len(calls) == 150:
            raise error
        return sphere(x)

    with pytest.raises(type(error)) as caught:
        bbobgen.minimize(failing, [0, 0], [1, 1], algorithm, seed=1)
    assert caught.value is error
    assert caught.traceback[-1].name == "failing"
    assert len(calls) == 150


def test_the_function_may_change_its_argument_and_global_state_is_left_alone():
    def careless(x):
        value = sphere(x)
        x[:] = 99
        return np.array([value])

    np.random.seed(5)
    for algorithm in ("rcga", "cma-es"):
        found, expected = (bbobgen.minimize(f, [0, 0], 1, algorithm, 300, 1) for f in (careless, sphere))
        assert np.array_equal(found.x, expected.x)
    assert np.random.random() == np.random.RandomState(5).random()


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"lower": [0, 2]}, "below its upper"),
        ({"upper": [1, np.inf]}, "finite"),
        ({"algorithm": "baselines"}, "one algorithm.*bipop-cma-es"),
        ({"upper": [1, 1, 1]}, "same length"),
        ({"lower": 0, "upper": 1}, "one number per variable"),
        ({"budget": 0}, "at least 1"),
        ({"algorithm": "rgca"}, "did you mean 'rcga'"),
        ({"params": {"population_size": 1}}, "population_size: should be greater"),
    ],
)
def test_bad_input(changes, said):
    with pytest.raises(bbobgen.InputError, match=said):
        bbobgen.minimize(sphere, **{"lower": [0, 0], "upper": [1, 1]} | changes)


def test_a_function_that_returns_no_number():
    with pytest.raises(TypeError, match="must return one number"):
        bbobgen.minimize(lambda x: None, [0], [1])
