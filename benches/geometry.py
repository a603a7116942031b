"""Prints the median and the tail of the error over many random clouds, as the tables in the manual.

`rebuilding` measures what is lost when a surface comes as bare points, against the default scheme on its true
triangles; with `--order 1` it is quick, and judges the cells alone. Run it before and after a change to a tuned number
of `src/geometry`. `accuracy` measures smooth problems against their exact solutions.
"""

import argparse
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from awkward import KINDS, Surface
from manufactured import PROBLEMS
from torus import Floats

import gpdm

ROBIN = (1.0, 2.0)


def solution(cloud: gpdm.Cloud, f: Floats, **options: Any) -> Floats:
    return gpdm.Problem(cloud, ROBIN, **options).assemble().solve(f)


def losses(surface: Surface, **options: Any) -> list[float]:
    """The relative errors of a Robin problem, of the area and of the rim's length; the share of the points that are in
    no cell; and the points that detection gets wrong, as a share of those on the rim."""
    tags = surface.tags()
    known = gpdm.Cloud(surface.points, boundary=tags, cells=surface.triangles)
    bare = gpdm.Cloud(surface.points + surface.noise, boundary=tags)
    reference = solution(known, surface.f, order=options["order"])
    weights = bare.weights()
    detected = gpdm.Cloud(surface.points + surface.noise).boundary()
    return [
        abs(solution(bare, surface.f, **options) - reference).max() / abs(reference).max(),
        abs(weights.sum() / known.weights().sum() - 1),
        abs(bare.boundary_weights().sum() / known.boundary_weights().sum() - 1),
        np.count_nonzero(weights == 0) / len(weights),
        np.count_nonzero(detected != tags) / tags.sum(),
    ]


def or_infinite(measure: Callable[[], Any], shape: int | tuple[()]) -> Any:
    """A cloud that is refused belongs in the tail."""
    try:
        return measure()
    except gpdm.Error:
        return np.full(shape, np.inf)


def print_row(name: str, figures: Iterable[float]) -> None:
    cells = (f"{figure:.1e}".replace("e-0", "e-") if figure > 1e-12 else "0" for figure in figures)
    print("|", " | ".join([name, *cells]), "|", flush=True)


def print_heading(*names: str) -> None:
    print("|", " | ".join(names), "|")
    print("|---" * len(names) + "|")


def spread(errors: Iterable[float]) -> Floats:
    return np.quantile(list(errors), [0.5, 0.9, 1], method="higher")


def rebuilding(seeds: range, **options: Any) -> None:
    print_heading("Surface", "Median", "9 in 10", "Worst", "Area", "Rim", "In no cell", "Misdetected")
    for kind in KINDS:
        surfaces = (kind(np.random.default_rng(seed)) for seed in seeds)
        table = np.array([or_infinite(partial(losses, surface, **options), 5) for surface in surfaces])
        print_row(kind.__name__.replace("_", " ").capitalize(), [*spread(table[:, 0]), *table[:, 1:].max(axis=0)])


def accuracy(seeds: range, **options: Any) -> None:
    print_heading("Problem", "Median", "9 in 10", "Worst")
    for name, problem in PROBLEMS.items():
        print_row(name, spread(or_infinite(partial(problem.error, seed, **options), ()) for seed in seeds))


def main() -> None:
    tables = {"rebuilding": (rebuilding, 20), "accuracy": (accuracy, 540)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--scheme", default="auto")
    parser.add_argument("--order", default="auto")
    parser.add_argument("--clouds", type=int, help="for each row; by default 20 for rebuilding and 540 for accuracy")
    parser.add_argument("--seed", type=int, default=0, help="that of the first cloud")
    settings = parser.parse_args()
    warnings.simplefilter("ignore", gpdm.ResultWarning)
    table, clouds = tables[settings.table]
    seeds = range(settings.seed, settings.seed + (settings.clouds or clouds))
    table(seeds, scheme=settings.scheme, order=settings.order)


if __name__ == "__main__":
    main()
