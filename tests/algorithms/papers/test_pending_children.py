"""SPC-PNX and POEMS let children wait for a batch. They must try what they would try one step at a time."""

import numpy as np
import pytest

from bbobgen.algorithms.papers import poems, spc_pnx
from bbobgen.algorithms.registry import BUILT_IN
from bbobgen.compiled.random import new_stream
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.space import Space

D, BUDGET = 3, 1500
LANDSCAPES = {
    "bowl": lambda x: np.sum((x - 1) ** 2, axis=1),
    "plateaus": lambda x: np.sum(np.round(x / 2) ** 2, axis=1),
    "walls": lambda x: np.where(x[:, 0] > 1, np.inf, x[:, 1]),
}


class Recorder(Evaluator):
    def __init__(self, landscape):
        super().__init__(Space(np.full(D, -5.0), np.full(D, 5.0)))
        self.landscape, self.points, self.batches = landscape, [], 0

    @property
    def evaluations(self):
        return len(self.points)

    @property
    def remaining(self):
        return BUDGET - len(self.points)

    def evaluate(self, points, values):
        values[:] = self.landscape(points)
        self.points += points[: self.remaining].tolist()
        self.batches += 1


def parameters(name, given):
    return BUILT_IN[name].as_record(BUILT_IN[name].resolve(given, D))


def stream():
    return new_stream(np.random.default_rng(1))[0]


def run_spc_pnx(landscape, given, most_pending):
    p, recorder = parameters("spc-pnx", given), Recorder(landscape)
    population = np.zeros((p["population_size"], len(recorder.box.lower)))
    population[:, :D] = np.random.default_rng(2).uniform(-5, 5, (len(population), D))
    values, pending = (
        landscape(population[:, :D]),
        spc_pnx.new_pending_children(recorder.box, p, most_pending),
    )
    with recorder.objective() as objective:
        spc_pnx.evolve(objective, stream(), p, population, values, pending, np.arange(len(population)))
    return recorder


@pytest.mark.parametrize("landscape", LANDSCAPES.values(), ids=LANDSCAPES)
@pytest.mark.parametrize(
    "given", [{}, {"population_size": 30, "crowding_size": 5}, {"population_size": 2000}]
)
def test_spc_pnx_tries_the_same_points_in_fewer_batches(landscape, given):
    singly, waiting = run_spc_pnx(landscape, given, 1), run_spc_pnx(landscape, given, 16)
    assert waiting.points == singly.points
    assert waiting.batches < singly.batches == BUDGET


def run_poems(landscape, given, most_pending):
    p, recorder, random = parameters("poems", given), Recorder(landscape), stream()
    state = poems.new_iteration(recorder.box, D, p, most_pending)
    with recorder.objective() as objective:
        while recorder.remaining:
            poems.draw_sequences(recorder.box, random, p, np.full(D, 0.25), np.arange(D), state.sequences)
            poems.evolve(objective, random, p, state)
    return recorder


@pytest.mark.parametrize("landscape", LANDSCAPES.values(), ids=LANDSCAPES)
@pytest.mark.parametrize(
    "given", [{}, {"niche_size": 3}, {"niche_size": 70, "tournament_size": 3}, {"fit_fixed_positions": True}]
)
def test_poems_tries_the_same_points_in_fewer_batches(landscape, given):
    stepwise, waiting = run_poems(landscape, given, 2), run_poems(landscape, given, 16)
    assert waiting.points == stepwise.points
    assert waiting.batches < stepwise.batches
