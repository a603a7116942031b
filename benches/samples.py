"""Errors on draws from a density, by dimension and number of points; and the speed of the neighbours in R^100."""

import argparse
import time
import warnings
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfi
from timing import compare, in_turns, timer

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
    return np.asarray(points @ np.linalg.qr(random.normal(size=(100, 6)))[0].T)


def neighbors(count: int, k: int = 64) -> None:
    from sklearn.neighbors import NearestNeighbors

    def search(points: NDArray[np.float64]) -> float:
        """From the points to the end of the stage `neighbors`, with the estimate of the dimension."""
        moments: dict[str, float] = {}

        def note(stage: str, _: float) -> None:
            if "neighbors" in moments or stage == "neighbors":
                moments.setdefault(stage, time.perf_counter())

        start = time.perf_counter()
        cloud = gpdm.Cloud(points, boundary=np.zeros(count, int), threads=1, context=gpdm.Context(progress=note))
        gpdm.Problem(cloud, scheme="monotone", neighbors=k, threads=1).assemble()
        return list(moments.values())[1] - start

    def brute_force(points: NDArray[np.float64]) -> None:
        """Its trees are slower in this many coordinates."""
        NearestNeighbors(n_neighbors=k, algorithm="brute").fit(points).kneighbors(points)

    for name, points in ("turned", embedded(count, False)), ("curved", embedded(count, True)):
        compare(name, *in_turns(partial(search, points), timer(partial(brute_force, points)), turns=1))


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
