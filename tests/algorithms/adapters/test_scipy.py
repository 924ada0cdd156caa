import math

import numpy as np
import pytest

import bbobgen
from bbobgen.algorithms.adapters import scipy_adapter
from bbobgen.algorithms.adapters.scipy_methods import METHODS
from bbobgen.algorithms.registry import BUILT_IN
from bbobgen.config.reader import read_experiment
from bbobgen.core.errors import InputError
from bbobgen.suites.bbob_mixint import MIXINT
from bbobgen.suites.suite import Task
from tests.algorithms.adapters.evaluators import Recorder, on_bbob, trial
from tests.support import SMALL, config, stored

every_method = pytest.mark.parametrize("method", METHODS)
SLOW = ("cobyla", "cobyqa", "trust-constr")  # milliseconds for each evaluation
CONSTRAINED = ("differential_evolution", "shgo", "cobyla", "cobyqa", "slsqp", "trust-constr")
UNCHANGED = ("differential_evolution", "cg", "bfgs", "cobyla", "cobyqa", "slsqp")


@every_method
def test_it_keeps_the_budget_and_improves(method):
    params = {"method": method.upper().replace("_", "-")}
    finished, again = (trial("scipy", params, budget=200) for _ in range(2))
    assert finished.log == again.log
    assert finished.evaluations == 200 or finished.best_error <= 1e-8
    assert finished.best_error < 0.1
    assert trial("scipy", params, budget=7, functions=24).evaluations == 7


@every_method
def test_its_first_start_solves_the_sphere_in_2d(method):
    run = on_bbob(1, 2, 2000).watch("scipy", method=method)
    assert (run.error() <= 1e-8, run.restarts) == (True, 0)


@pytest.mark.parametrize("method", [method for method in METHODS if method != "shgo"])
def test_its_first_start_goes_on_until_it_solves_the_sphere_in_20d(method):
    too_slow = method in ("differential_evolution", "nelder-mead")
    run = on_bbob(1, 20, 5000 if too_slow else 12_000).watch("scipy", method=method)
    assert (run.error() <= 1e-8 or too_slow, run.restarts) == (True, 0)
    assert run.repeated < 0.05


@every_method
def test_it_does_not_repeat_itself(method):
    for dimension in (2, 6 if method == "shgo" else 20):
        budget = 150 if method in SLOW else 1500
        assert on_bbob(24, dimension, budget).watch("scipy", method=method).repeated < 0.2


@pytest.mark.parametrize("params", [{"method": "shgo", "iters": 1}, {"method": "direct", "maxfun": 50}])
def test_a_deterministic_method_does_not_replay_its_first_start(params):
    run = on_bbob(24, 2, 600).watch("scipy", **params)
    assert (run.restarts > 3, run.repeated < 0.1) == (True, True)
    assert np.abs(run.points).max() <= 5
    assert on_bbob(24, 2, 600).watch("scipy", **params, restart_margin=0).repeated > 0.7


@pytest.mark.parametrize("value", ["noise", math.inf])
def test_a_simplex_that_has_collapsed_starts_again(value):
    rng = np.random.default_rng(1)
    run = Recorder(lambda _: rng.random() if value == "noise" else value, 2, 3000)
    run.watch("scipy", method="nelder-mead")
    assert (run.restarts > 3, run.repeated < 0.2) == (True, True)


@pytest.mark.parametrize(("method", "function", "dimension"), [("l-bfgs-b", 6, 3), ("powell", 5, 2)])
def test_a_relative_tolerance_would_end_starts_that_still_make_progress(method, function, dimension):
    def first_starts(**params):
        for instance in range(1, 16):
            run = on_bbob(function, dimension, 1000, instance, starts=1).watch(
                "scipy", method=method, **params
            )
            yield max(run.error(), 1e-8)

    gains = np.array(list(first_starts(tol=1e-11))) / list(first_starts())
    assert (gains.min() >= 1, gains.max() > 2) == (True, True), gains


def test_scipys_own_limit_does_not_cut_a_start_short():
    own_limit = 200 * 10  # Nelder-Mead's, in 10-D
    assert on_bbob(10, 10, own_limit + 500).watch("scipy", method="nelder-mead").restarts == 0


def test_annealing_goes_on_beyond_a_thousand_iterations():
    run = on_bbob(24, 2, 4500).watch("scipy", method="dual_annealing", no_local_search=True)
    assert (run.evaluations, run.restarts) == (4500, 0)  # an iteration is 2 D evaluations


@pytest.mark.parametrize("method", ["basinhopping", "dual_annealing"])
def test_a_local_search_of_the_users_choice_keeps_the_box_and_the_tolerance(method):
    params = {"method": method, "minimizer_kwargs": {"method": "Nelder-Mead"}}
    assert on_bbob(1, 2, 200).watch("scipy", **params).error() <= 1e-8
    assert np.abs(Recorder(np.sum, 2, 200).watch("scipy", **params).points).max() <= 5


@every_method
def test_it_survives_a_function_that_is_inf_almost_everywhere(method):
    run = Recorder(lambda x: x @ x if x[0] > 4 else math.inf, 2, 60 if method in SLOW else 1100)
    assert not run.watch("scipy", method=method).remaining
    run = Recorder(lambda _: math.inf, 2, 60 if method in SLOW else 1100)
    assert not run.watch("scipy", method=method).remaining


def test_the_functions_own_error_is_not_taken_for_scipy_giving_up():
    def fails_once(x):
        if run.evaluations == 9:
            raise ValueError("out of range")
        return math.inf if run.evaluations == 2 else x @ x

    run = Recorder(fails_once, 2, 50)
    with pytest.raises(ValueError, match="out of range"):
        run.watch("scipy", method="nelder-mead")


def test_a_local_search_may_have_bounds_of_its_own():
    local = {"bounds": np.array([[1.0, 2], [1, 2]])}
    run = Recorder(np.sum, 2, 50).watch("scipy", method="basinhopping", minimizer_kwargs=local)
    assert run.best == 2


@pytest.mark.parametrize("method", CONSTRAINED)
def test_it_finds_an_optimum_on_a_constraint(method):
    budget = 4000 if method == "differential_evolution" else 300
    settings = {"suite": "bbob-constrained", "engine": "coco", "budget": budget}
    finished = trial("scipy", {"method": method}, **settings)
    of_objective, of_constraints = map(int, finished.log.texts()[0].splitlines()[-1].split()[:2])
    assert finished.best_error < 1e-3
    assert of_objective + of_constraints == finished.evaluations
    assert 0 < of_constraints < 2 * of_objective


@pytest.mark.parametrize("method", [method for method in METHODS if method not in CONSTRAINED])
def test_a_method_without_constraints_is_refused_by_name(method):
    with pytest.raises(InputError, match=f"scipy cannot run .* {method} cannot handle constraints; choose"):
        trial("scipy", {"method": method}, suite="bbob-constrained", engine="coco")


def test_differential_evolution_knows_the_integers():
    run = Recorder(np.sum, 5, 300, space=Task(MIXINT, 1, 5, 1).space).watch("scipy")
    points = np.array(run.points)
    assert [len(set(column)) for column in points.T[:4]] == [2, 4, 8, 16]
    assert len(set(points[:, 4])) > 100


@pytest.mark.parametrize(
    ("method", "dimension", "reason"),
    [
        ("shgo", 20, "corners"),
        ("shgo", 640, "corners"),
        ("cobyla", 320, "algebra"),
        ("cobyqa", 640, "algebra"),
    ],
)
def test_a_method_is_refused_where_it_would_never_finish(method, dimension, reason):
    entry = {"use": "scipy", "params": {"method": method}}
    with pytest.raises(InputError, match=f"{dimension}-D.*{reason}"):
        read_experiment({"suite": "bbob-largescale", "dimensions": dimension, "algorithms": [entry]})


def test_minimize_refuses_shgo_in_20d():
    with pytest.raises(InputError, match="shgo cannot run in 20-D"):
        bbobgen.minimize(np.sum, [0] * 20, 1, "scipy", params={"method": "shgo"})


@pytest.mark.parametrize("method", UNCHANGED)
def test_a_method_that_was_fair_keeps_its_released_setting(method):
    assert BUILT_IN["scipy"].resolve({"method": method}, 5) == {"method": method}


@pytest.mark.parametrize("method", [method for method in METHODS if method not in UNCHANGED])
def test_trials_of_a_released_unfair_setting_are_not_joined(method, monkeypatch, cli):
    settings = {"algorithms": [{"use": "scipy", "params": {"method": method}}], "budget": 5, "functions": 1}
    with monkeypatch.context() as released:
        released.setattr(scipy_adapter, "_add_fair_settings", lambda _, given, __: given)
        folder = stored(**settings)
    said = cli("run", config(**settings), "-o", folder.parent)
    assert (said.code, "was not given" in said.err) == (2, True), said


@pytest.mark.parametrize("name", ["l-bfgs-b", "nelder-mead"])
def test_a_method_with_a_name_of_its_own_gives_the_trials_of_baselines(name, cli):
    member, alone = (read_experiment(SMALL | {"algorithms": use}) for use in ("baselines", name.upper()))
    assert alone.setting(name, 1, 2) == member.setting(name, 1, 2)
    assert alone.entries[name].algorithm.identity == member.entries[name].algorithm.identity
    assert f"\n{name} " in cli("list").out.replace("| ", "")
    assert "SciPy" in cli("list", name.replace("-", "_")).out
    with pytest.raises(InputError, match="write `use: scipy`"):
        bbobgen.minimize(np.sum, [0, 0], 1, name, params={"method": "Powell"})


@pytest.mark.parametrize("maxiter", [0, -1, False])
def test_annealing_without_an_iteration_is_refused(maxiter):
    with pytest.raises(InputError, match="maxiter is a number from 1"):
        bbobgen.minimize(np.sum, [0, 0], 1, "scipy", params={"method": "dual_annealing", "maxiter": maxiter})
