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
