"""Measures gpdm's scheme `corrected` beside its peers, on one thread unless stated. `make bench` runs it."""

import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import rivals
from torus import random_torus

import gpdm


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(*timers: Callable[[], float]) -> list[float]:
    """The best of three times of each. They take turns, so that a busy spell on the machine falls on all alike."""
    return [min(times) for times in zip(*([timer() for timer in timers] for _ in range(3)), strict=True)]


def compare(name: str, ours: float, theirs: float) -> None:
    print(f"{name}: {ours:.2f} s against {theirs:.2f} s, {theirs / ours:.2f} times as fast", flush=True)


def solution_timer(count: int, threads: int) -> Callable[[], float]:
    torus = random_torus(count)

    def work() -> None:
        if (error := torus.error(torus.assemble(scheme="corrected", threads=threads).solve(torus.f))) > 1e-5:
            raise SystemExit(f"the timed solution is off by {error:.1e}")

    return partial(seconds, work)


def stages(count: int) -> None:
    """The time of each stage, from the moments at which the progress callback first names it, beside its floor."""
    torus = random_torus(count)
    starts = {"cloud": time.perf_counter()}

    def note(stage: str, _: float) -> None:
        starts.setdefault(stage, time.perf_counter())

    operator = torus.assemble(gpdm.Context(progress=note), scheme="corrected", threads=1)
    operator.solve(torus.f)
    times = dict(zip(starts, np.diff([*starts.values(), time.perf_counter()]), strict=True))
    for stage, part in times.items():
        print(f"{stage}: {1e6 * part / count:.2f} µs a point, {part / sum(times.values()):.0%}")

    square, stream, report = np.ones((2048, 2048)), np.ones(2**26), operator.report()
    rate = 2 * 2048**3 / seconds(lambda: square @ square, 5)
    bandwidth = stream.nbytes / seconds(lambda: stream @ stream, 5)
    print(f"a dense product runs at {rate / 1e9:.0f} Gflop/s, at which a row's 15 kflop take {15e9 / rate:.2f} µs")
    iterations, matrix = report["solve"]["iterations"], 12 * report["counts"]["nonzeros"]
    reads = times["solve"] / iterations * bandwidth / matrix
    print(f"memory reads {bandwidth / 1e9:.1f} GB/s; each of {iterations} iterations takes as long as", end=" ")
    print(f"{reads:.1f} reads of the matrix's {matrix / 1e6:.0f} MB", flush=True)


def main() -> None:
    warnings.simplefilter("ignore", gpdm.ResultWarning)
    small = random_torus(2**16)
    points = rivals.in_tree_order(small).points
    corrected = partial(seconds, partial(small.assemble, scheme="corrected", threads=1), 3)
    compare("kNN and assembly, Compadre", *in_turns(corrected, partial(rivals.compadre_seconds, points)))
    classic = partial(seconds, partial(small.assemble, scheme="classic", neighbors=128, epsilon=2e-4, threads=1), 3)
    compare("classic, SciPy", *in_turns(classic, partial(seconds, partial(rivals.diffusion_map, points, 128, 2e-4))))
    peer = partial(seconds, partial(rivals.robust_solution, rivals.in_tree_order(random_torus(2**18))))
    one, two, theirs = in_turns(solution_timer(2**18, 1), solution_timer(2**18, 2), peer)
    compare("cloud to solution, robust_laplacian with PyAMG", one, theirs)
    compare("two threads, one thread", two, one)
    short, long = in_turns(solution_timer(2**16, 1), solution_timer(2**20, 1))
    print(f"time a point at 2^20 over that at 2^16: {long / short / 16:.2f}")
    stages(2**20)


if __name__ == "__main__":
    main()
