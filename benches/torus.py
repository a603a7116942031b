"""The problem that the benchmarks share: Δu = f on random points of the paper's semi-torus, with u = 0 at its ends."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import gpdm

Floats = NDArray[np.float64]


@dataclass
class Torus:
    angles: Floats
    points: Floats
    tags: NDArray[np.int32]
    f: Floats
    exact: Floats

    def take(self, order: NDArray[Any]) -> "Torus":
        return Torus(self.angles[order], self.points[order], self.tags[order], self.f[order], self.exact[order])

    def assemble(self, context: gpdm.Context | None = None, **options: Any) -> gpdm.Operator:
        with gpdm.Cloud(self.points, boundary=self.tags, context=context) as cloud:
            return gpdm.Problem(cloud, gpdm.DIRICHLET, **options).assemble()

    def error(self, u: Floats) -> float:
        return float(abs(u - self.exact).max(initial=0))


def random_torus(count: int, rank: int = 0, ranks: int = 1) -> Torus:
    """One rank's share of `count` points. Each end has √count of them, evenly spaced and tagged 1 and 2."""
    angles = np.random.default_rng(rank).random((count // ranks, 2)) * [2 * np.pi, np.pi]
    tags, side = np.zeros(len(angles), np.int32), round(count**0.5)
    ring = np.arange(rank, side, ranks) * 2 * np.pi / side
    angles[: 2 * len(ring)] = np.column_stack([np.tile(ring, 2), np.repeat([0, np.pi], len(ring))])
    tags[: 2 * len(ring)] = np.repeat([1, 2], len(ring))
    around, along = angles.T
    radius, exact = 2 + np.cos(around), np.sin(around) * np.sin(along)
    points = np.column_stack([radius * np.cos(along), radius * np.sin(along), np.sin(around)])
    return Torus(angles, points, tags, -(1 + np.cos(around) / radius + radius**-2) * exact, exact)
