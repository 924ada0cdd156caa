"""The noise models. Each draws point by point, so the noise does not depend on how points are batched.

BBOB's are those of Hansen et al., "Real-Parameter Black-Box Optimization Benchmarking 2009: Noisy Functions
Definitions" (INRIA RR-6869), with 1.01e-8 added to every value as cocoex does.
"""

import math

from bbobgen.compiled.lanes import WIDTH, load, store
from bbobgen.compiled.maths import exp, log, maximum
from bbobgen.compiled.pointers import Pointer
from bbobgen.compiled.random import normal, uniform
from bbobgen.functions.pipeline import ROWS, Chunk, NoiseStage, stream_at

OFFSET = 1.01e-8
_LOG_1E9 = math.log(1e9)


@NoiseStage
def gaussian_noise(chunk: Chunk, beta: Pointer) -> None:
    """f exp(beta N)."""
    stream = stream_at(chunk.noise)
    for row in range(chunk.rows):
        chunk.spare[row] = normal(stream)
    for row in range(0, chunk.rows, WIDTH):
        store(chunk.f, row, load(chunk.f, row) * exp(beta[0] * load(chunk.spare, row)) + OFFSET)


@NoiseStage
def uniform_noise(chunk: Chunk, alpha: Pointer, beta: Pointer) -> None:
    """f U^beta max(1, (1e9 / (f + 1e-99))^(alpha U'))."""
    stream = stream_at(chunk.noise)
    for row in range(chunk.rows):
        chunk.spare[row] = 1.0 - uniform(stream)
        chunk.spare[ROWS + row] = uniform(stream)
    for row in range(0, chunk.rows, WIDTH):
        f = load(chunk.f, row)
        shrinking = beta[0] * log(load(chunk.spare, row))
        growth = alpha[0] * load(chunk.spare, ROWS + row) * (_LOG_1E9 - log(maximum(0.0, f) + 1e-99))
        store(chunk.f, row, f * exp(shrinking + maximum(growth, 0.0)) + OFFSET)


@NoiseStage
def cauchy_noise(chunk: Chunk, alpha: Pointer, probability: Pointer) -> None:
    """f + alpha max(0, 1000 + [U < p] N / (|N'| + 1e-199))."""
    stream = stream_at(chunk.noise)
    for row in range(chunk.rows):
        strikes = uniform(stream) < probability[0]
        outlier = normal(stream) / (abs(normal(stream)) + 1e-199)
        chunk.f[row] += alpha[0] * max(0.0, 1000.0 + strikes * outlier) + OFFSET


@NoiseStage
def half_normal_noise(chunk: Chunk, strength: Pointer) -> None:
    """CEC-2005's f (1 + strength |N|)."""
    stream = stream_at(chunk.noise)
    for row in range(chunk.rows):
        chunk.f[row] *= 1.0 + strength[0] * abs(normal(stream))
