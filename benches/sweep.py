"""A sweep over κ: the time of each update and solve, over that of a fresh assembly and solve on the same cloud."""

import argparse
import time

import numpy as np
from torus import random_torus

import gpdm


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=2**16)
    parser.add_argument("--turns", type=int, default=6)
    settings = parser.parse_args()
    torus = random_torus(settings.points)
    problem = gpdm.Problem(gpdm.Cloud(torus.points, boundary=torus.tags, threads=1), gpdm.DIRICHLET)
    kept = problem.assemble()
    u = kept.solve(torus.f)
    ratios = []
    for turn in range(1, settings.turns + 1):
        problem.set_coefficients(kappa=1 + 0.2 * turn * torus.points[:, 2] ** 2)
        start = time.perf_counter()
        # Both start from the last solution.
        fresh = problem.assemble().solve(torus.f, guess=u)
        middle = time.perf_counter()
        kept.update(problem)
        u = kept.solve(torus.f, guess=u)
        ratios.append((time.perf_counter() - middle) / (middle - start))
        print(f"turn {turn}: fresh {middle - start:.2f} s, ratio {ratios[-1]:.2f}, apart by {abs(u - fresh).max():.0e}")
    print(f"the first update: {ratios[0]:.2f}; the median of the others: {np.median(ratios[1:]):.2f}")


if __name__ == "__main__":
    main()
