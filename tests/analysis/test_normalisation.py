"""Without an optimum, nothing may depend on a function's offset or units."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

import bbobgen
from bbobgen.analysis.normalisation import error_scale_of
from bbobgen.suites.registry import SUITES
from bbobgen.suites.suite import PlainFunction, Suite
from tests.analysis.support import dataset
from tests.support import stored

STRONG = {"use": "spc-pnx", "params": {"population_size": 10}}
UNITS = [(1000, 1e6), (1e-9, 0), (1e30, -1e32)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Valley(Suite):
    scale: float
    offset: float

    def knows_optimum(self, function):
        return False

    def plain_function(self, task):
        return PlainFunction(lambda x: self.scale * (3 * (x[1] - x[0]) ** 2 + (x[0] - 1) ** 2) + self.offset)


@pytest.fixture
def results_in(monkeypatch):
    def run(folder, scale=1, offset=0, **changes):
        described = {
            "name": "valley",
            "groups": {"all": range(1, 2)},
            "dimensions": (2,),
            "engines": ("plain",),
        }
        monkeypatch.setitem(SUITES, "valley", Valley(**described, scale=scale, offset=offset))
        settings = {"suite": "valley", "engine": "plain", "functions": 1, "instances": "1-15", "budget": 800}
        return stored(folder, **settings | {"algorithms": [STRONG, "random-search"]} | changes)

    return run


def test_the_scale_runs_from_the_best_value_to_the_median_first_improvement():
    histories = [[1e20, 47, 8, 8], [np.inf, 1e20, 27, 7], [1e20, 1e20], [np.inf], [500, 107]]
    assert error_scale_of(list(map(np.array, histories))).errors(np.array([7, 47, 27])).tolist() == [
        0,
        100,
        50,
    ]


@pytest.mark.parametrize(
    ("histories", "errors"),
    [([[3.0], [3.0]], [0, 0]), ([[np.inf]], [np.inf]), ([[5.0], [3.0]], [100, 0]), ([[5.0, 3.0]], [0])],
)
def test_trials_that_hardly_improve_still_get_a_scale(histories, errors):
    scale = error_scale_of(list(map(np.array, histories)))
    assert scale.errors(np.array([values[-1] for values in histories])).tolist() == errors


def test_no_best_value_is_made_up():
    assert error_scale_of([np.array([np.inf])]).best_as_text == "no value"


def test_no_table_depends_on_offset_or_units(results_in):
    plain = bbobgen.load(results_in("plain"))
    leader, last = plain.ranking().itertuples()
    assert (leader.algorithm, last.p_holm < 0.05) == ("spc-pnx", True)
    assert plain.trials()["best_error"].min() == 0
    assert set(plain.trials()["evaluations"]) == {800}
    for number, units in enumerate(UNITS):
        other = bbobgen.load(results_in(f"other-{number}", *units))
        for table in ("ranking", "ert", "ecdf", "fixed_budget", "convergence", "aocc", "pairwise"):
            pd.testing.assert_frame_equal(
                getattr(other, table)(), getattr(plain, table)(), rtol=1e-5, atol=1e-9
            )


def test_targets_come_from_all_loaded_trials_whichever_are_selected(results_in):
    weak, strong = results_in("weak", algorithms="random-search"), results_in("strong", algorithms=[STRONG])
    assert bbobgen.load(weak).trials()["best_error"].min() == 0
    assert bbobgen.load(weak, strong).select(algorithms="random-search").trials()["best_error"].min() > 0


def test_the_ranking_and_the_report_say_where_the_targets_come_from(results_in, cli):
    folder = results_in("shifted", 1000, 1e6)
    best = bbobgen.load(folder).trials()["best_value"].min()
    assert cli("postprocess", folder, "--tables-only").code == 0
    for text in (cli("rank", folder).out, (folder / "report" / "index.html").read_text("utf-8")):
        said = re.search(r"best value that any loaded trial found \(f1 in 2-D, (.*?)\)", text)
        assert float(said[1]) == pytest.approx(best, rel=1e-9)


def test_the_gate_does_not_depend_on_offset_or_units(results_in, cli):
    def verdicts(name, *units):
        before = results_in(f"{name}-before", *units, algorithms=[STRONG])
        assert cli("regress", before, "--save-baseline", f"{name}.csv").code == 0
        again = results_in(f"{name}-again", *units, algorithms=[STRONG], seed=2)
        worse = results_in(f"{name}-worse", *units, algorithms=[{"use": "random-search", "name": "spc-pnx"}])
        return [cli("regress", now, "--baseline", f"{name}.csv")[:2] for now in (again, worse)]

    plain = verdicts("plain")
    assert [code for code, _ in plain] == [0, 1]
    for number, units in enumerate(UNITS[:2]):
        assert verdicts(f"other-{number}", *units) == plain


def test_a_start_with_a_huge_penalty_does_not_blind_the_final_ranking():
    suite = Valley(name="v", groups={"all": range(1, 2)}, dimensions=(10,), engines=(), scale=1, offset=0)
    early = dataset("early", [{1: 1e16, 2: 1e15, 10: 9.0, 999: 9.0}] * 5)
    better = dataset("better", [{1: 1e16, 2: 1e15, 500: 3.0, 999: 3.0}] * 5)
    ranked = bbobgen.Results([replace(own, suite=suite) for own in (early, better)]).ranking(by="final")
    assert ranked[["algorithm", "rank"]].to_numpy().tolist() == [["better", 1], ["early", 2]]
