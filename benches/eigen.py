"""Times gpdm's eigen solver beside SciPy's `eigs` on the same matrices. `docs/eigen.md` has the command."""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import eigs
from torus import random_torus

import gpdm


def timed(run: Callable[[], NDArray[Any]]) -> tuple[float, NDArray[Any]]:
    """The processor time of a run, over all threads, and its eigenvalues in ascending order."""
    start = time.process_time()
    values = run()
    return time.process_time() - start, np.sort(values)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=256, help="the square root of the number of points")
    parser.add_argument("--pairs", type=int, default=20, help="the number of eigenpairs")
    settings = parser.parse_args()

    conditions = {1: gpdm.DIRICHLET, 2: gpdm.NEUMANN}
    torus = random_torus(settings.side**2)
    cloud = gpdm.Cloud(torus.points, boundary=torus.tags)
    operator = gpdm.Problem(cloud, conditions, scheme="corrected", threads=1).assemble()
    matrix, mass = operator.matrix().tocsc(), operator.mass().tocsc()
    ours, values = timed(lambda: operator.eigensolve(settings.pairs)[0])
    report = operator.report()
    tolerance = report["options"]["tolerance"]
    theirs, reference = timed(lambda: eigs(matrix, settings.pairs, mass, sigma=0, tol=tolerance)[0])

    print(f"{settings.pairs} eigenpairs on {operator.count} points")
    eigen, solver = report["eigen"], report["solve"]["method"]
    print(f"gpdm   {ours:6.2f} s  ({eigen['method']}, {eigen['solves']} solves by {solver})")
    print(f"SciPy  {theirs:6.2f} s")
    print(f"gpdm is {theirs / ours:.2f} times as fast; the eigenvalues differ by {abs(values - reference).max():.1e}")


if __name__ == "__main__":
    main()
