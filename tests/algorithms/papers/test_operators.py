"""Each operator against its equation, on random numbers that the test supplies itself."""

import numpy as np
import pytest
import scipy.stats

import bbobgen
from bbobgen.algorithms.papers import alps, poems, poems_sequences, rcga, rcgau, spc_pnx
from bbobgen.algorithms.registry import BUILT_IN
from bbobgen.algorithms.simd import operators
from bbobgen.compiled.objective import Objective, padded_box
from bbobgen.compiled.random import new_stream

D = 8  # one set of lanes, so a draw for a point takes D numbers
BOX = padded_box(np.full(D, -5.0), np.full(D, 5.0), True)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def stream_of(*uniforms, normals=()):
    stream = new_stream(np.random.default_rng(0))[0]
    for pool, numbers in (("uniforms", uniforms), ("normals", normals)):
        if len(numbers):
            flat = np.hstack(numbers)
            stream[pool][: len(flat)], stream[f"{pool}_used"] = flat, 0
    return stream


def parameters(name, **given):
    return BUILT_IN[name].as_record(BUILT_IN[name].resolve(given, D))


def choosing(*indices, among):
    return (np.array(indices) + 0.5) / among


def test_tournament_takes_the_best_drawn_and_the_first_on_a_tie():
    values = np.array([3.0, 1.0, 2.0, 1.0])
    assert operators.run_tournament(stream_of(choosing(0, 2, 0, among=4)), values, 3) == 2
    assert operators.run_tournament(stream_of(choosing(3, 1, among=4)), values, 2) == 3


def test_sampling_covers_the_central_share(rng):
    u, points = rng.random(D), np.empty((1, D))
    operators.sample_uniformly(BOX, stream_of(u), points, 0.8)
    assert points[0] == pytest.approx(-4 + 8 * u)


def test_the_elite_and_its_value_replace_the_worst_child(rng):
    parents, children, values = rng.random((3, D)), rng.random((3, D)), np.array([1.0, 9.0, 0.0])
    operators.keep_elite(parents, np.array([5.0, 4.0, 2.0]), children, values)
    assert values.tolist() == [1, 2, 0]
    assert np.array_equal(children[1], parents[2])


def test_stagnation_compares_with_a_window_ago():
    history, bests = np.zeros(2), [5, 5, 4, 4, 4 - 1e-13]
    found = [
        operators.has_stagnated(history, t, np.array([9.0, best]), 1e-12) for t, best in enumerate(bests)
    ]
    assert found == [False, False, False, False, True]


def test_rcga_crossover(rng):
    pool, weights = rng.uniform(-5, 5, (5, D)), rng.random(D)
    a, b, *rest = pool.copy()
    rcga.arithmetic_crossover(stream_of(0.94, weights, 0.96), pool, 0.95)
    np.testing.assert_allclose(
        pool, [weights * a + (1 - weights) * b, (1 - weights) * a + weights * b, *rest]
    )


@pytest.mark.parametrize("annealing", [1.0, 0.3, 0.0])
def test_rcga_mutation(rng, annealing):
    children, (r, p, chance) = rng.uniform(-5, 5, (1, D)), rng.random((3, D))
    x = children[0].copy()
    rcga.dynamic_mutation(BOX, stream_of(1 - r, p, chance), children, 0.7, annealing)
    reach = 10 * (1 - r**annealing)
    low, high = np.maximum(-5, x - reach), np.minimum(5, x + reach)
    mutant = np.where(p <= 0.5, x - (1 - 2 * p) * (x - low), x + (2 * p - 1) * (high - x))
    np.testing.assert_allclose(children[0], np.where(chance < 0.7, mutant, x))


def test_rcgas_mutation_rate_cycles_with_the_restart():
    points, size = [], 400
    params = {"population_size": size, "run_limit": 2 * size, "crossover_rate": 0, "beta": 0}
    bbobgen.minimize(lambda x: points.append(x) or 0.0, [0] * 20, 1, "rcga", 15 * size, 1, params=params)
    runs = np.reshape(points, (5, 3, -1))[:4]
    mutated = [1 - np.isin(first_children, parents).mean() for parents, first_children, _ in runs]
    assert mutated == pytest.approx([0.05, 0.1, 0.2, 0.05], abs=0.015)


def test_rcgau_blend_crossover(rng):
    pool, u = rng.uniform(-5, 5, (2, D)), rng.random((2, D))
    low, high, gap = pool.min(axis=0), pool.max(axis=0), np.ptp(pool, axis=0)
    rcgau.blend_crossover(BOX, stream_of(0.79, 0.25, *u), parameters("rcgau"), pool)
    start, end = low - 0.35 * gap, high + 0.35 * gap
    np.testing.assert_allclose(pool, np.clip(start + u * (end - start), -5, 5))


def test_rcgau_mutation_moves_one_coordinate():
    children, expected, w = np.ones((3, D)), np.ones((3, D)), (1 - 0.01**0.6) ** 15
    stream = stream_of(0.14, choosing(2, among=D), 0.01, 0.9, 0.16, 0.0, choosing(5, among=D), 0.01, 0.1)
    objective, mutants = Objective(0, 0, D, 0, BOX), np.empty(3, np.int64)
    count = rcgau.non_uniform_mutation(objective, stream, parameters("rcgau"), children, 0.6, mutants)
    assert mutants[:count].tolist() == [0, 2]
    expected[0, 2], expected[2, 5] = 1 + w * (5 - 1), 1 - w * (1 + 5)
    np.testing.assert_allclose(children, expected)


def test_rcgau_steps_along_a_unit_vector_and_repairs(rng):
    m, (r, u) = np.array([[4.9, -4.9] * 4]), rng.random((2, D))
    moves, tries = np.empty((2, 1, D))
    rcgau.draw_directions(BOX, stream_of(r), np.array([0]), moves)
    rcgau.take_steps(BOX, stream_of(u), m, moves, np.array([0]), 0.2, tries)
    y = m + 2 * (2 * r - 1) / np.linalg.norm(2 * r - 1)
    assert np.any(np.abs(y) > 5)
    np.testing.assert_allclose(tries, np.where(y > 5, m + u * (5 - m), np.where(y < -5, m - u * (m + 5), y)))


def test_rcgau_keeps_strict_improvements_and_retries_the_rest():
    children, values, waiting = np.zeros((3, D)), np.ones(3), np.arange(3)
    assert rcgau.keep_improvements(children, values, waiting, np.ones((3, D)), np.array([1.0, 0.5, 2.0])) == 2
    assert (waiting[:2].tolist(), values.tolist(), children[:, 0].tolist()) == (
        [0, 2],
        [1, 0.5, 1],
        [0, 1, 0],
    )


def test_rcgau_step_size(rng):
    population, indices = rng.uniform(-5, 5, (40, D)), np.arange(40)
    step = rcgau.compute_step_size(BOX, stream_of(), parameters("rcgau"), population, indices)
    drawn = population[indices[:15]]
    assert 10 * step == pytest.approx(np.sort(np.linalg.norm(drawn - drawn.mean(axis=0), axis=1))[:10].mean())


def test_rcgau_refresh(rng):
    population, values, pool = rng.uniform(4.5, 5, (20, D)), rng.random(20), np.empty((20, D))
    assert rcgau.standard_deviation(values) == pytest.approx(values.std(ddof=1))
    assert rcgau.standard_deviation(np.full(100, 987.65)) == 0
    rcgau.refresh_population(BOX, stream_of(), parameters("rcgau"), population, values, pool)
    assert np.array_equal(pool[:2], population[values.argsort()[:2]])
    assert np.abs(pool[2:]).max() <= 4


def test_pnx(rng):
    (a, b), g, child = rng.uniform(-5, 5, (2, D)), 2 * rng.standard_normal(D), np.empty(D)
    spc_pnx.pnx_crossover(BOX, stream_of(normals=g), a, b, 2.0, child)
    y = a + g * np.abs(a - b) / 2
    assert np.any(np.abs(y) > 5)
    np.testing.assert_allclose(child, np.where(np.abs(y) > 5, a, y))


@pytest.mark.parametrize(
    ("child", "opponent", "lowest", "chance"),
    [(1, 5, 1, 0), (5, 1, 1, 1), (2, 4, 1, 0.25), (3, 3, 3, 0.5), (np.inf, 2, 1, 1), (2, np.inf, 1, 0)],
)
def test_scaled_probabilistic_crowding(child, opponent, lowest, chance):
    assert spc_pnx.culling_probability(float(child), float(opponent), float(lowest)) == chance


def test_the_opponent_is_the_nearest_of_the_crowd():
    population = np.outer([0.0, 3, 1, -1], np.ones(D))
    assert spc_pnx.nearest_member(BOX, population, np.array([1, 3, 2]), np.zeros(D)) == 3


def test_alps_age_limits():
    limits = [alps.age_limit(parameters("alps"), layer) for layer in range(12)]
    assert limits[:11] == [3, 5, 9, 17, 33, 65, 129, 257, 513, 1025, 2049]
    assert limits[11] > 10**15


@pytest.mark.parametrize("on_line", [True, False])
def test_alps_recombination(rng, on_line):
    (p1, p2), chance, k, child = (
        rng.uniform(-5, 5, (2, D)),
        rng.random(D),
        rng.standard_normal(D + 1),
        np.empty(D),
    )
    alps.recombine(
        BOX, stream_of(0.4 if on_line else 0.6, chance, normals=k), parameters("alps"), p1, p2, child
    )
    factor = 0.75 * (k[0] if on_line else k[1:] * (chance < 0.6))
    np.testing.assert_allclose(child, np.clip(p1 + factor * (p1 - p2), -5, 5))


def test_alps_breeds_a_layer_by_age(rng):
    p, members = parameters("alps", previous_layer_rate=0), alps.new_population(BOX, 120)
    members.values[:], members.ages[:30], members.ages[30:60] = np.arange(120), 1, 4
    members.ages[31], members.points[31] = 5, np.nan  # over-age, so neither elite nor parent
    places = np.empty(30, np.int64)
    assert alps.breed_layer(BOX, stream_of(), p, members, 1, places, 60, np.empty((2, 30), np.int64)) == 87
    assert places.tolist() == [30, 60, 32, 33, *range(61, 87)]
    assert set(members.ages[60:87]) == {5}
    assert not members.points[60:87].any()


def test_alps_draws_distinct_entrants_and_turns_to_the_layer_below():
    stream, entrants = stream_of(), np.empty(4, np.int64)
    for _ in range(100):
        alps.draw_entrants(stream, parameters("alps"), 30, np.array([40, 41]), entrants, 0)
        assert len(set(entrants)) == 4
        assert all(entrant < 30 or entrant in (40, 41) for entrant in entrants)
        assert alps.choose_parents(stream, np.arange(60.0), entrants)[0] == entrants.min()


def test_alps_sorts_stably_and_promotes_in_a_cascade(rng):
    values, layer = rng.integers(5, size=30).astype(float), np.arange(30)
    alps.sort_layer(layer, values, np.full(38, np.inf), np.empty(30, np.int64))
    assert np.array_equal(layer, values.argsort(kind="stable"))

    p, members = (
        parameters("alps", layers=3, layer_size=2, tournament_size=2, elites=1),
        alps.new_population(BOX, 12),
    )
    members.values[:] = [2, 9, 0, 0, 0, 0, 1, 1, 1, 2, 3, 4]
    members.ages[:2] = 4
    layers = np.arange(6, 12).reshape(3, 2)
    alps.promote(p, members, layers, np.empty((2, 2), np.int64))
    assert layers.tolist() == [[6, 7], [8, 0], [9, 10]]


def sequences(rng, count):
    made = np.zeros((count, D), poems_sequences.ACTION)
    made["value"], made["variable"], made["active"] = (
        rng.random((count, D)),
        np.arange(D),
        rng.integers(2, size=(count, D)),
    )
    return made


@pytest.mark.parametrize("fitted", [False, True])
def test_poems_niches_and_step_laws(fitted):
    p = parameters("poems", niche_size=200, fit_fixed_positions=fitted, fit_rayleigh_steps=fitted)
    made = np.empty((200 * D, D), poems_sequences.ACTION)
    poems.draw_sequences(BOX, stream_of(), p, np.full(D, 0.25), np.arange(D), made)
    assert np.array_equal(made["active"].sum(axis=1), np.repeat(np.arange(1, D + 1), 200))
    assert np.all(made["variable"] == np.arange(D)) == fitted
    assert np.mean((made["value"] / 2.5) ** 2) == pytest.approx(2 if fitted else 1, rel=0.05)
    assert np.mean(made["value"] > 0) == pytest.approx(0.5, abs=0.02)


def test_poems_fits_of_the_first_population():
    p = parameters("poems", niche_size=2000, fit_more_actions=True, fit_uniform_steps=True)
    made = np.empty((2000 * D, D), poems_sequences.ACTION)
    poems.draw_sequences(BOX, stream_of(), p, np.full(D, 0.25), np.arange(D), made)
    for least, active in enumerate(made["active"].sum(axis=1).reshape(D, -1), 1):
        shares = np.bincount(active, minlength=D + 1) / len(active)
        assert not shares[:least].any()
        np.testing.assert_allclose(shares[least:], 1 / (D - least + 1), atol=0.04)
    steps = made["value"].ravel() / 2.5
    assert scipy.stats.kstest(np.abs(steps), scipy.stats.uniform(0.3, 1.4).cdf).pvalue > 0.001
    assert np.mean(steps > 0) == pytest.approx(0.5, abs=0.02)


def test_poems_crossovers_use_each_action_once(rng):
    parents, children = sequences(rng, 2), sequences(rng, 2)
    poems_sequences.pooled_crossover(
        stream_of(), *parents, np.empty(2 * D, poems_sequences.ACTION), np.arange(2 * D), children
    )
    assert sorted(children.ravel().tolist()) == sorted(parents.ravel().tolist())
    assert np.any(children["variable"] != np.arange(D))
    coins = rng.random(D)
    poems_sequences.uniform_crossover(stream_of(coins), *parents, children)
    assert np.array_equal(children, np.where(coins < 0.5, parents, parents[::-1]))


def test_poems_mutation(rng):
    parent, child = sequences(rng, 2)
    draws = np.column_stack([np.linspace(0.05, 0.95, D), rng.random(D)])
    poems_sequences.mutate(stream_of(*draws), parent, 0.5, 0.5, child)
    assert np.array_equal(child["active"] != parent["active"], draws[:, 0] < 0.25)
    scaled = (draws[:, 0] >= 0.25) & (draws[:, 0] < 0.5)
    np.testing.assert_allclose(child["value"], parent["value"] * np.where(scaled, 0.5 + 1.5 * draws[:, 1], 1))


def test_poems_actions_add_up_within_the_box():
    sequence, point = np.zeros(D, poems_sequences.ACTION), np.empty(D)
    sequence[:4] = [(1, 0, 1), (2, 0, 1), (9, 1, 1), (4, 2, 0)]
    poems_sequences.apply_sequence(np.zeros(D), sequence, point)
    assert poems_sequences.clip_move(BOX, np.zeros(D), point)
    assert point[:3].tolist() == [3, 5, 0]
    poems_sequences.apply_sequence(np.full(D, 5.0), sequence, point)
    assert not poems_sequences.clip_move(BOX, np.full(D, 5.0), point)
    sequence["active"] = 0
    assert (
        poems_sequences.apply_at_least_one(stream_of(), np.zeros(D), sequence, point)
        == 1
        == sequence["active"].sum()
    )


def test_poems_replaces_the_worst_of_the_admissible_niches():
    p = parameters("poems", niche_size=2)
    state = poems.new_iteration(BOX, 3, p, 2)
    state.scores[:], state.child_scores[:] = [1, 4, 6, 2, 9, 9], [6, 5]
    for niche in range(3):
        poems.find_worst(p, state, niche)
    poems.find_worst_up_to(state)
    state.child_niches[1] = 1
    poems.insert_child(p, state, 1)
    assert state.scores.tolist() == [1, 4, 6, 2, 9, 9]
    state.child_niches[1] = 2
    poems.insert_child(p, state, 1)
    assert state.scores.tolist() == [1, 4, 5, 2, 9, 9]


@pytest.mark.parametrize("truncated", [False, True])
def test_poems_step_scales(truncated):
    scales, move = np.full(D, 0.25), np.linspace(-3.5, 3.5, D)
    poems.adapt_scales(BOX, parameters("poems", fit_truncated_moves=truncated), np.zeros(D), move, scales)
    np.testing.assert_allclose(
        10 * scales, 0.8 * 2.5 + 0.2 * (np.floor(np.abs(move)) if truncated else np.abs(move))
    )
