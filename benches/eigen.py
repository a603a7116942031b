"""From cloud to the lowest eigenpairs, beside robust_laplacian with SciPy's `eigsh`, on one thread."""

import argparse
from functools import partial
from time import process_time
from typing import Any

import numpy as np
import rivals
from peers import SCHEMES
from timing import compare, in_turns, timer
from torus import Floats, random_torus


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=2**16)
    parser.add_argument("--pairs", type=int, default=100)
    parser.add_argument("--turns", type=int, default=1)
    settings = parser.parse_args()
    torus = random_torus(settings.points)
    ordered = rivals.in_tree_order(torus)
    values: dict[str, Floats] = {}

    def ours(name: str, options: dict[str, Any]) -> None:
        values[name] = np.sort(abs(torus.assemble(threads=1, **options).eigensolve(settings.pairs)[0]))

    def theirs() -> None:
        values["robust_laplacian"] = rivals.robust_eigenvalues(ordered, settings.pairs)

    timers = [timer(partial(ours, name, options), process_time) for name, options in SCHEMES.items()]
    peer, *times = in_turns(timer(theirs, process_time), *timers, turns=settings.turns)
    for name, seconds in zip(SCHEMES, times, strict=True):
        compare(name, seconds, peer)
    for name, found in values.items():
        print(f"{name}: within {abs(found / values['the default'] - 1).max():.1e} of the default's eigenvalues")


if __name__ == "__main__":
    main()
