"""Errors on draws from a density, by dimension and number of points; and the speed of the neighbours in R^100."""

import argparse
import time
import warnings

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfi

import gpdm


def errors(count: int, dimension: int, seed: int) -> tuple[float, float]:
    """Of Ornstein and Uhlenbeck's process: its slowest rates, which are 1, and its committor between x = ±1."""
    points = np.random.default_rng(seed).normal(size=(count, dimension))
    x, free = points[:, 0], gpdm.Cloud(points)
    density = free.sampling_density()
    rates = gpdm.Problem(free, kappa=density, capacity=density).assemble().eigensolve(dimension + 1)[0]
    held = gpdm.Cloud(points, boundary=abs(x) >= 1)
    committor = gpdm.Problem(held, gpdm.DIRICHLET, kappa=density).assemble().solve(g=x > 0)
    miss = (committor - 0.5 - erfi(x / 2**0.5) / (2 * erfi(0.5**0.5)))[abs(x) < 1]
    return abs(rates[1:].mean() + 1), np.mean(miss**2) ** 0.5


def accuracy(seeds: int) -> None:
    counts = 2000, 20_000
    print("| d |", " | ".join(f"{name}, {count} points" for name in ("Rate", "Committor") for count in counts), "|")
    for dimension in range(1, 7):
        table = [np.median([errors(count, dimension, seed) for seed in range(seeds)], axis=0) for count in counts]
        cells = [f"{row[0]:.1%}" for row in table] + [f"{row[1]:.3f}" for row in table]
        print(f"| {dimension} |", " | ".join(cells), "|", flush=True)


def embedded(count: int, curved: bool) -> NDArray[np.float64]:
    """A five-dimensional manifold in R^100: a sphere, turned; or its image under random waves, which spans them all."""
    random = np.random.default_rng(0)
    points = random.normal(size=(count, 6))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    if curved:
        return np.asarray(np.sin(points @ random.normal(size=(6, 100)) + random.uniform(0, 2 * np.pi, 100)))
    return points @ np.linalg.qr(random.normal(size=(100, 6)))[0].T


def neighbors(count: int, k: int = 64) -> None:
    from sklearn.neighbors import NearestNeighbors

    for curved in False, True:
        points = embedded(count, curved)
        start = time.perf_counter()
        gpdm.Problem(gpdm.Cloud(points, threads=1), scheme="dm", neighbors=k, epsilon=0.01).assemble()
        middle = time.perf_counter()
        # Its trees are slower in this many coordinates.
        NearestNeighbors(n_neighbors=k, algorithm="brute").fit(points).kneighbors(points)
        ours, theirs = middle - start, time.perf_counter() - middle
        name = "curved" if curved else "turned"
        print(f"{name}: assembly {ours:.1f} s, scikit-learn's search {theirs:.1f} s, {theirs / ours:.1f} times as fast")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["accuracy", "neighbors"])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--points", type=int, default=100_000)
    settings = parser.parse_args()
    warnings.simplefilter("ignore", gpdm.ResultWarning)
    if settings.measure == "accuracy":
        accuracy(settings.seeds)
    else:
        neighbors(settings.points)


if __name__ == "__main__":
    main()
