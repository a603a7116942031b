"""The Python package under mpirun, for test_package.py."""

import numpy as np
import pytest
from mpi4py import MPI
from scipy.sparse import vstack
from scipy.sparse.linalg import spsolve

import gpdm

context = gpdm.Context(MPI.COMM_WORLD)
assert (context.rank, context.size) == (MPI.COMM_WORLD.rank, 3)
t = np.linspace(0, np.pi, 120)[context.rank :: context.size]
cloud = gpdm.Cloud(np.c_[np.cos(t), np.sin(t)], context=context, boundary=np.sin(t) < 1e-9)
operator = gpdm.Problem(cloud, gpdm.DIRICHLET).assemble()

with pytest.raises(gpdm.Error, match="rank 1: f has shape"):
    operator.solve(t[context.rank == 1 :])
with pytest.raises(gpdm.Error, match="rank 2: points has shape"):
    gpdm.Cloud(t if context.rank == 2 else np.c_[t, t], context=context)

u = operator.solve(-np.cos(t), np.cos(t))
assert abs(u - np.cos(t)).max() < 1e-4

blocks, sides = zip(*MPI.COMM_WORLD.allgather((operator.matrix(), operator.rhs(-np.cos(t), np.cos(t)))), strict=True)
first = sum(map(len, sides[: context.rank]))
assert abs(spsolve(vstack(blocks).tocsc(), np.concatenate(sides))[first : first + len(t)] - u).max() < 1e-7

# The matrices' columns count through the points of all ranks. Rank 0 has no targets, and only the last has a source.
everywhere = np.concatenate(MPI.COMM_WORLD.allgather(t))
angles = np.arange(1.0, 1 + context.rank)
places = np.c_[np.cos(angles), np.sin(angles)]
problem = gpdm.Problem(cloud, gpdm.DIRICHLET, scheme="galerkin")
operator = problem.assemble()
assert operator.interpolation_matrix(places) @ everywhere == pytest.approx(angles, abs=1e-4)
assert abs((operator.gradient_matrix() @ everywhere).reshape(-1, 2) - np.c_[-np.sin(t), np.cos(t)]).max() < 1e-4
with pytest.raises(gpdm.Error, match="rank 1: targets has shape"):
    operator.interpolation_matrix(np.ones((1, 3)) if context.rank == 1 else places)

problem.set_coefficients(conductivity=2)
operator.update(problem)
f = operator.density(operator.point_load(places[1:], 3))
u = operator.solve(f)
assert operator.flux(1, u, f) == pytest.approx(3)
assert MPI.COMM_WORLD.allreduce(operator.nodal_flux(1, u, f).sum()) == pytest.approx(3)
# The Green's function of a source at t = 2.
assert operator.integrate(u) == pytest.approx(3 / 2 * (2 - np.pi), abs=1e-3)
