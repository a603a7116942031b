"""The same work done by other packages. Each gets its points in the order of a k-d tree, which suits its caches."""

import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pyamg
import robust_laplacian
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu
from scipy.spatial import Delaunay, cKDTree
from torus import Floats, Torus


def in_tree_order(torus: Torus) -> Torus:
    return torus.take(cKDTree(torus.points).indices)


def compadre_seconds(points: Floats) -> float:
    """The time for Compadre's neighbours and Laplace-Beltrami weights of degree 4, on the 32 nearest."""
    # Its runtime can start only once in a process.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(time_compadre, points).result()


def time_compadre(points: Floats) -> float:
    import pycompadre

    runtime, start = pycompadre.KokkosParser(), time.perf_counter()
    fits = pycompadre.GMLS(4, 3, "QR", "MANIFOLD", curvature_poly_order=4)
    fits.addTargets(pycompadre.TargetOperation.LaplacianOfScalarPointEvaluation)
    particles = pycompadre.ParticleHelper(fits)
    # Its own search is by radius, and the largest stencil then sizes every solve. The window ends at the next point.
    gaps, nearest = cKDTree(points).query(points, 34)
    particles.generateKDTree(points)
    particles.setTargetSites(points)
    particles.setWindowSizes(gaps[:, -1].copy())
    particles.setNeighbors(np.insert(nearest[:, :-1], 0, 33, axis=1).astype(np.int32))
    fits.generateAlphas(8, False)
    seconds = time.perf_counter() - start
    del particles, fits, runtime  # In this order: the runtime must be the last to go.
    return seconds


def diffusion_map(points: Floats, neighbors: int, epsilon: float) -> sparse.csr_array:
    """The kNN and kernel steps of the paper's method, vectorised. It leaves out the ghosts, in its own favour."""
    distances, columns = cKDTree(points).query(points, neighbors)
    kernel = np.exp(distances**2 / (-4 * epsilon))
    kernel /= kernel.sum(1)[columns]
    kernel /= epsilon * kernel.sum(1, keepdims=True)
    kernel[:, 0] -= 1 / epsilon
    return sparse.csr_array((kernel.ravel(), columns.ravel(), np.arange(len(points) + 1) * neighbors))


def solve_by_multigrid(stiffness: sparse.csr_matrix, tags: NDArray[np.int32], load: Floats) -> Floats:
    inside, u = np.flatnonzero(tags == 0), np.zeros(len(load))
    solver = pyamg.ruge_stuben_solver(stiffness[inside][:, inside])
    u[inside] = solver.solve(-load[inside], tol=1e-9, accel="cg", maxiter=300)
    return u


def robust_solution(points: Floats, tags: NDArray[np.int32], f: Floats) -> Floats:
    stiffness, mass = robust_laplacian.point_cloud_laplacian(points)
    return solve_by_multigrid(stiffness.tocsr(), tags, mass @ f)


def robust_eigenvalues(torus: Torus, count: int) -> Floats:
    """With their vectors, to gpdm's tolerance. The factorization uses the symmetry, which `eigsh` alone does not."""
    inside = np.flatnonzero(torus.tags == 0)
    stiffness, mass = (part.tocsr()[inside][:, inside] for part in robust_laplacian.point_cloud_laplacian(torus.points))
    factors = splu(stiffness.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    inverse = LinearOperator(stiffness.shape, factors.solve, dtype=float)
    return np.sort(eigsh(stiffness, count, mass, sigma=0, OPinv=inverse, tol=1e-10)[0])


def element_solution(torus: Torus) -> Floats:
    """Linear elements. They are handed the parametrisation, and triangulate a conformal image of the points."""
    around, along = torus.angles.T
    ring = np.exp(3**0.5 * along + 2j * np.arctan2(np.sin(around / 2), 3**0.5 * np.cos(around / 2)))
    triangles = Delaunay(np.column_stack([ring.real, ring.imag])).simplices
    triangles = triangles[(torus.tags[triangles] == 0).any(1)]
    edges = np.roll(torus.points[triangles], 1, 1) - np.roll(torus.points[triangles], -1, 1)
    areas = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1) / 2
    entries = np.einsum("tax,tbx,t->tab", edges, edges, 0.25 / areas)
    places = np.broadcast_arrays(triangles[:, :, None], triangles[:, None, :])
    stiffness = sparse.csr_matrix((entries.ravel(), (places[0].ravel(), places[1].ravel())))
    mass = np.bincount(triangles.ravel(), np.repeat(areas / 3, 3)).astype(float)
    return solve_by_multigrid(stiffness, torus.tags, mass * torus.f)
