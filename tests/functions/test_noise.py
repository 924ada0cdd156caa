import numpy as np
import pytest
from scipy import stats

import bbobgen
from bbobgen.compiled.random import new_stream, normal, uniform
from bbobgen.core.problem import TrialProblem
from bbobgen.engines.coco.engine import CocoEngine
from bbobgen.engines.fast.engine import FastEngine
from bbobgen.suites.bbob_noisy import NOISY
from bbobgen.suites.suite import Task


def defined(function, f, dimension, stream):
    """Hansen et al., INRIA RR-6869, section 0.2."""
    strength = 0.01 if function <= 106 else 1
    if function % 3 == 101 % 3:
        return f * np.exp(strength * normal(stream))
    if function % 3 == 102 % 3:
        shrinking, growth = 1 - uniform(stream), strength * (0.49 + 1 / dimension) * uniform(stream)
        return f * shrinking**strength * max(1, (1e9 / (f + 1e-99)) ** growth)
    strikes = uniform(stream) < (0.05 if function <= 106 else 0.2)
    return f + strength * max(0, 1000 + strikes * normal(stream) / (abs(normal(stream)) + 1e-199))


@pytest.mark.parametrize("function", NOISY.functions)
def test_each_value_follows_its_definition_on_the_seeded_stream(function):
    points = np.random.default_rng(0).uniform(-5.5, 5.5, (200, 5))
    quiet = bbobgen.problem("bbob-noisy", function, 5, noise=False)
    optimum, stream = Task(NOISY, function, 5, 1).pipeline.optimum, new_stream(np.random.default_rng(3))[0]
    penalties = 100 * (np.maximum(0, np.abs(points) - 5) ** 2).sum(axis=1)
    expected = (
        [defined(function, f, 5, stream) for f in quiet(points) - optimum] + penalties + optimum + 1.01e-8
    )
    np.testing.assert_allclose(
        bbobgen.problem("bbob-noisy", function, 5, seed=3)(points), expected, 1e-9, 1e-9
    )


@pytest.mark.parametrize("function", range(101, 113))
def test_the_noise_is_distributed_like_cocoexs(function):
    points = np.tile([5.1, -1.0, 0.5], (2000, 1))
    ours, theirs = (
        bbobgen.problem("bbob-noisy", function, 3, engine=engine, seed=seed)(points)
        for engine, seed in (("fast", 1), ("coco", None))
    )
    assert stats.ks_2samp(ours.round(7), theirs.round(7)).statistic < 0.06  # its sigma is 1.05, not 1


@pytest.mark.parametrize("function", [107, 108, 109])
def test_on_cocoex_a_trials_noise_depends_on_its_seed_alone(function):
    def noise(seed):
        with CocoEngine(Task(NOISY, function, 2, 1), 1000, np.random.default_rng(seed)) as evaluator:
            problem = TrialProblem(evaluator)
            return problem(np.zeros((300, 2))).tolist()

    first, other = noise(1), noise(2)
    assert noise(1) == first
    assert abs(stats.spearmanr(first, other).statistic) < 0.2


@pytest.mark.parametrize("is_noisy", [True, False])
@pytest.mark.parametrize("function", [101, 102, 103])
def test_only_a_noisy_trial_takes_from_its_noise_generator(function, is_noisy):
    task, rng = Task(NOISY, function, 2, 1, is_noisy), np.random.default_rng(0)
    before = rng.bit_generator.state
    with FastEngine(task, 10, rng) as engine:
        TrialProblem(engine)(np.zeros(2))
    assert (rng.bit_generator.state != before) == FastEngine.uses_noise(task) == is_noisy
