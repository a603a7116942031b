"""Measures gpdm beside its peers, on one thread unless stated. `make bench` runs it."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import rivals
from torus import random_torus


def seconds(work: Callable[[], object], repeats: int = 2) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def compare(name: str, ours: float, theirs: float) -> None:
    print(f"{name}: {ours:.2f} s against {theirs:.2f} s, {theirs / ours:.2f} times as fast", flush=True)


def solution_seconds(count: int, threads: int) -> float:
    torus = random_torus(count)

    def work() -> None:
        if (error := torus.error(torus.assemble(threads=threads).solve(torus.f))) > 1e-5:
            raise SystemExit(f"the timed solution is off by {error:.1e}")

    return seconds(work)


def stages(count: int) -> None:
    """The time of each stage, and of an iteration beside the time to read the matrix once."""
    torus = random_torus(count)
    total = seconds(partial(torus.assemble, threads=1), 1)
    operator = torus.assemble(threads=1)
    first, again = (seconds(partial(operator.solve, torus.f), 1) for _ in range(2))
    report = operator.report()
    geometry, assembly = (report["timings"][key] for key in ("geometry", "assembly"))
    parts = {"cloud": total - assembly, "geometry": geometry, "rows": assembly - geometry}
    parts |= {"solver set-up": first - again, "iterations": again}
    print("µs a point:", ", ".join(f"{name} {1e6 * part / count:.2f}" for name, part in parts.items()))
    stream = np.ones(2**26)
    bandwidth = stream.nbytes / seconds(lambda: stream @ stream, 5)
    iteration, matrix = again / report["solve"]["iterations"], 12 * report["counts"]["nonzeros"]
    print(f"memory reads {bandwidth / 1e9:.1f} GB/s; each of {report['solve']['iterations']} iterations", end=" ")
    print(f"takes as long as {iteration * bandwidth / matrix:.1f} reads of the matrix", flush=True)


def main() -> None:
    small = random_torus(2**16)
    points = rivals.in_tree_order(small).points
    compare("kNN and assembly, Compadre", seconds(partial(small.assemble, threads=1)), rivals.compadre_seconds(points))
    classic = partial(small.assemble, scheme="classic", neighbors=128, epsilon=2e-4, threads=1)
    compare("classic, SciPy", seconds(classic), seconds(partial(rivals.diffusion_map, points, 128, 2e-4)))
    alone, peer = solution_seconds(2**18, 1), partial(rivals.robust_solution, rivals.in_tree_order(random_torus(2**18)))
    compare("cloud to solution, robust_laplacian with PyAMG", alone, seconds(peer, 1))
    compare("two threads, one thread", solution_seconds(2**18, 2), alone)
    print(f"time a point at 2^20 over that at 2^16: {solution_seconds(2**20, 1) / solution_seconds(2**16, 1) / 16:.2f}")
    stages(2**20)


if __name__ == "__main__":
    main()
