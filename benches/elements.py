"""With cells given: the time to an error of 1e-6 on a square, beside scikit-fem's quadratic elements with PyAMG."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyamg
import skfem
from awkward import Surface, flat
from skfem.models import laplace
from timing import compare, in_turns, timer
from torus import Floats

import gpdm

GOAL = 1e-6


def exact(x: Floats, y: Floats) -> Floats:
    return np.asarray(np.sin(2 * np.pi * x) * np.sin(3 * np.pi * y))


def source(x: Floats, y: Floats) -> Floats:
    return -13 * np.pi**2 * exact(x, y)


def square(side: int) -> Surface:
    """The Delaunay triangles of a grid whose inner points are moved by up to a quarter of a spacing."""
    places = np.mgrid[:side, :side].reshape(2, -1).T.astype(float)
    inside = (places % (side - 1) > 0).all(axis=1)
    places[inside] += np.random.default_rng(0).uniform(-0.25, 0.25, (inside.sum(), 2))
    return flat(places / (side - 1))


def ours(mesh: Surface) -> Floats:
    cloud = gpdm.Cloud(mesh.points[:, :2], cells=mesh.triangles, threads=1)
    return gpdm.Problem(cloud, gpdm.DIRICHLET, threads=1).assemble().solve(source(*mesh.points.T[:2]))


def quadratic(coarsen: Callable[[Any], Any], mesh: Surface) -> Floats:
    """At the corners of the cells. Its iteration stops well before that of gpdm."""
    basis = skfem.Basis(skfem.MeshTri(mesh.points.T[:2].copy(), mesh.triangles.T.copy()), skfem.ElementTriP2())
    load = skfem.LinearForm(lambda v, w: -source(*w.x) * v).assemble(basis)
    matrix, side, u, free = skfem.condense(laplace.assemble(basis), load, D=basis.get_dofs())
    u[free] = coarsen(matrix).solve(side, tol=1e-7, accel="cg", maxiter=500)
    return np.asarray(u[: len(mesh.points)])


def coarsest(solve: Callable[[Surface], Floats]) -> Surface:
    """The first mesh of a sequence on which a method meets the goal."""
    side = 32
    while True:
        mesh = square(side)
        error = abs(solve(mesh) - exact(*mesh.points.T[:2])).max()
        if error <= GOAL:
            print(f"{side}² points: error {error:.1e}", flush=True)
            return mesh
        # No step passes the goal unless the order is above 5.
        side = round(side * max(1.05, (error / GOAL) ** 0.2))


def main() -> None:
    classical = partial(pyamg.ruge_stuben_solver, strength=("classical", {"theta": 0.25, "norm": "min"}))
    peers = [partial(quadratic, coarsen) for coarsen in (classical, pyamg.smoothed_aggregation_solver)]
    own, other = coarsest(ours), coarsest(peers[0])
    mine, *theirs = in_turns(timer(partial(ours, own)), *(timer(partial(peer, other)) for peer in peers))
    compare("an error of 1e-6, scikit-fem with the faster of two multigrids", mine, min(theirs))


if __name__ == "__main__":
    main()
