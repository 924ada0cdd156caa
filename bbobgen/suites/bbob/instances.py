"""COCO's instance generator: the optimum, its value and the rotations that a function's seed stands for.

The generator and the order of its arithmetic date from BBOB-2009 and define the instances.
"""

import math
from dataclasses import dataclass

import numpy as np
from numba import types

from bbobgen.compiled.jit import kernel

_MODULUS = 2**31 - 1


@kernel(types.float64[::1](types.int64, types.int64))
def shuffled_park_miller(count: int, seed: int) -> np.ndarray:
    """Draw uniform numbers by Park and Miller's generator, with a Bays-Durham shuffle of 32 entries."""
    table, numbers = np.empty(40, np.int64), np.empty(count)
    for i in range(39, -1, -1):
        seed = seed * 16807 % _MODULUS
        table[i] = seed
    drawn = table[0]
    for i in range(count):
        seed = seed * 16807 % _MODULUS
        slot = drawn // 67108865
        drawn, table[slot] = table[slot], seed
        numbers[i] = drawn / _MODULUS if drawn else 1e-99
    return numbers


@kernel(types.void(types.float64[:, ::1]))
def orthonormalise_rows(rows: np.ndarray) -> None:
    """Apply modified Gram-Schmidt in place. A library's QR differs from COCO's on ill-conditioned draws."""
    size = len(rows)
    for i in range(size):
        for j in range(i + 1):
            overlap = 0.0
            for k in range(size):
                overlap += rows[i, k] * rows[j, k]
            for k in range(size):
                rows[i, k] = rows[i, k] - overlap * rows[j, k] if j < i else rows[i, k] / math.sqrt(overlap)


@kernel(types.float64[::1](types.float64[::1]))
def box_muller(uniforms: np.ndarray) -> np.ndarray:
    """Turn uniform numbers into half as many normal ones.

    It uses the C library's log and cos, as COCO does; NumPy's own differ in the last bit.
    """
    count = len(uniforms) // 2
    normals = np.empty(count)
    for i in range(count):
        normals[i] = math.sqrt(-2 * math.log(uniforms[i])) * math.cos(2 * math.pi * uniforms[count + i])
    return normals


INSTANCE_KERNELS = (shuffled_park_miller, orthonormalise_rows, box_muller)


@dataclass(frozen=True)
class Instance:
    """The random ingredients of one instance. An `offset` is added to the seed, as in COCO."""

    dimension: int
    seed: int  # the function's number plus 10000 times the instance's

    def uniforms(self, count: int, offset: int = 0) -> np.ndarray:
        return shuffled_park_miller.compiled(count, self.seed + offset)

    def normals(self, count: int, offset: int = 0) -> np.ndarray:
        return box_muller.compiled(self.uniforms(2 * count, offset))

    def x_opt(self, offset: int = 0) -> np.ndarray:
        """Return the optimum: on a grid in [-4, 4], and never 0."""
        x = 8 * np.floor(1e4 * self.uniforms(self.dimension, offset)) / 1e4 - 4
        return np.where(x == 0, -1e-5, x)

    def f_opt(self) -> float:
        """Return the optimal value: a Cauchy number, rounded to two decimals and clipped to +-1000."""
        cents = math.floor(100.0 * 100.0 * self.normals(1)[0] / self.normals(1, 1)[0] + 0.5)
        return min(1000.0, max(-1000.0, cents / 100))

    def r(self) -> np.ndarray:
        """Return the rotation that the definitions call R."""
        return self.q(1_000_000)

    def q(self, offset: int = 0) -> np.ndarray:
        """Return the rotation that the definitions call Q."""
        rows = self.normals(self.dimension**2, offset).reshape(self.dimension, self.dimension)
        orthonormalise_rows.compiled(rows)
        return rows.T

    def stretch(self, condition: float) -> np.ndarray:
        """Return the diagonal of Lambda^condition."""
        return condition ** np.linspace(0, 0.5, self.dimension)

    def lambda_q(self, condition: float) -> np.ndarray:
        """Return the matrix Lambda^condition Q."""
        return self.stretch(condition)[:, None] * self.q()

    def r_lambda_q(self, condition: float) -> np.ndarray:
        """Return the matrix R Lambda^condition Q."""
        return np.einsum("ij,jk", self.r(), self.lambda_q(condition))  # not BLAS, whose rounding varies


class PlaceholderInstance(Instance):
    """An instance that needs no compiled code, for finding out which stages a definition has."""

    def uniforms(self, count: int, offset: int = 0) -> np.ndarray:
        return np.ones(count)

    def normals(self, count: int, offset: int = 0) -> np.ndarray:
        return np.ones(count)

    def q(self, offset: int = 0) -> np.ndarray:
        return np.eye(self.dimension)
