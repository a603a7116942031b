"""Measures gpdm beside its peers, on one thread unless stated. `make bench` runs it."""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rivals
from awkward import Surface, flat
from timing import Timer, compare, in_turns, timer
from torus import random_torus

import gpdm

SCHEMES: dict[str, dict[str, Any]] = {"the default": {}, "corrected": {"scheme": "corrected"}, "order 1": {"order": 1}}


def solution_timer(count: int, threads: int = 1, **options: Any) -> Timer:
    torus = random_torus(count)

    def work() -> None:
        error = torus.error(torus.assemble(threads=threads, **options).solve(torus.f))
        if error > (2e-3 if options.get("order") == 1 else 1e-5):
            raise SystemExit(f"the timed solution is off by {error:.1e}")

    return timer(work)


def assembly() -> None:
    torus = random_torus(2**16)
    points = rivals.in_tree_order(torus).points
    corrected = timer(partial(torus.assemble, scheme="corrected", threads=1))
    compare("corrected, Compadre", *in_turns(corrected, partial(rivals.compadre_seconds, points)))
    classic = timer(partial(torus.assemble, scheme="classic", neighbors=128, epsilon=2e-4, threads=1))
    compare("classic, SciPy", *in_turns(classic, timer(partial(rivals.diffusion_map, points, 128, 2e-4))))


def smooth() -> None:
    torus = rivals.in_tree_order(random_torus(2**18))
    peer = timer(partial(rivals.robust_solution, torus.points, torus.tags, torus.f))
    ours = [solution_timer(2**18, **options) for options in SCHEMES.values()]
    theirs, two, *times = in_turns(peer, solution_timer(2**18, 2), *ours)
    for name, seconds in zip(SCHEMES, times, strict=True):
        compare(f"{name}, robust_laplacian with PyAMG", seconds, theirs)
    compare("two threads, one thread", two, times[0])


def growth() -> None:
    short, long = in_turns(solution_timer(2**16), solution_timer(2**20), turns=2)
    print(f"time a point at 2^20 over that at 2^16: {long / short / 16:.2f}")


def terrain(side: int = 180) -> Surface:
    """Ridges at every scale down to the spacing, so that few fits describe it."""
    random = np.random.default_rng(0)
    places = np.mgrid[:side, :side].reshape(2, -1).T.astype(float)
    inside = (places % (side - 1) > 0).all(axis=1)
    places[inside] += random.uniform(-0.3, 0.3, (inside.sum(), 2))
    surface = flat(places / side)
    for wavenumber in 1.5 ** np.arange(3, 13):
        phases = surface.points @ random.normal(size=3) * wavenumber + random.uniform(0, np.pi)
        surface.points[:, 2] += 0.1 * abs(np.sin(phases)) / wavenumber
    return surface


def read_obj(path: Path) -> Surface:
    rows = [line.split() for line in path.read_text().splitlines()]
    points = np.array([row[1:4] for row in rows if row[:1] == ["v"]], float)
    triangles = np.array([[int(corner.split("/")[0]) - 1 for corner in row[1:4]] for row in rows if row[:1] == ["f"]])
    return Surface(points, triangles, np.ones(len(points)))


def rough_surface(name: str, surface: Surface) -> None:
    """The triangles give the tags, and neither side sees them."""
    tags = surface.tags()

    def solve(**options: Any) -> None:
        cloud = gpdm.Cloud(surface.points, boundary=tags, threads=1)
        gpdm.Problem(cloud, gpdm.DIRICHLET, threads=1, **options).assemble().solve(surface.f)

    peer = timer(partial(rivals.robust_solution, surface.points, tags, surface.f))
    theirs, default, linear = in_turns(peer, timer(solve), timer(partial(solve, order=1)), turns=5)
    compare(f"{name}, {len(tags)} points, the default", default, theirs)
    compare(f"{name}, order 1", linear, theirs)


def stages(count: int = 2**18) -> None:
    """The time of each stage, from the moments at which the progress callback names it."""
    torus = random_torus(count)
    for name, options in SCHEMES.items():
        moments = [("cloud", time.perf_counter())]

        def note(stage: str, _: float, moments: list[tuple[str, float]] = moments) -> None:
            moments.append((stage, time.perf_counter()))

        operator = torus.assemble(gpdm.Context(progress=note), threads=1, **options)
        assembled = len(moments)
        operator.solve(torus.f)
        note("end", 1)
        parts: dict[str, float] = {}
        for at, ((stage, start), (_, end)) in enumerate(zip(moments, moments[1:], strict=False)):
            key = "load" if stage == "assembly" and at >= assembled else stage
            parts[key] = parts.get(key, 0) + 1e6 * (end - start) / count
        listed = ", ".join(f"{stage} {part:.1f}" for stage, part in parts.items())
        print(f"{name}, µs a point: {listed}; {operator.report()['solve']['iterations']} iterations", flush=True)


def main() -> None:
    scans: list[Path] = []

    def rough() -> None:
        rough_surface("terrain", terrain())
        for path in scans:
            rough_surface(path.stem, read_obj(path))

    parts: dict[str, Callable[[], None]] = {part.__name__: part for part in (assembly, smooth, rough, growth, stages)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--scans", nargs="*", type=Path, default=[], help="OBJ files of triangles, each with a rim")
    settings = parser.parse_args()
    scans.extend(settings.scans)
    warnings.simplefilter("ignore", gpdm.ResultWarning)
    for name in settings.only:
        parts[name]()


if __name__ == "__main__":
    main()
