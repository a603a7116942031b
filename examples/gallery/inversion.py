"""Recovers kappa on a cap from 40 probes in each of three experiments."""

import numpy as np
from pictures import Floats, draw, sphere
from scipy.optimize import minimize

import gpdm

rim = np.linspace(0, 2 * np.pi, 100, endpoint=False)
points = np.vstack([sphere(3000)[1540:], np.column_stack([np.cos(rim), np.sin(rim), 0 * rim])])
x, y, z = points.T
cloud = gpdm.Cloud(points, boundary=z == 0)
problem = gpdm.Problem(cloud, gpdm.DIRICHLET, order=1)
operator = problem.assemble()

experiments = [(0, x), (0, y), (-2, 0)]  # f and g
probes = np.arange(len(z)) % 37 == 0
truth = np.exp(np.exp(-6 * ((x - 0.3) ** 2 + y**2)))
# The measurements come from another scheme than the model, and have noise.
exact = gpdm.Problem(cloud, gpdm.DIRICHLET, kappa=truth).assemble()
measured = [exact.solve(f, g) for f, g in experiments] + np.random.default_rng(0).normal(0, 1e-3, (3, len(z)))

# log kappa is a sum of smooth modes, of which the finer ones cost more.
values, modes = gpdm.Problem(cloud, gpdm.NEUMANN, order=1).assemble().eigensolve(40)
basis = modes / np.sqrt(1 - values)


def misfit(weights: Floats) -> tuple[float, Floats]:
    kappa = np.exp(basis @ weights)
    problem.set_coefficients(kappa=kappa)
    operator.update(problem)
    total, slope = 1e-5 * weights @ weights / 2, 1e-5 * weights
    for (f, g), seen in zip(experiments, measured, strict=True):
        u = operator.solve(f, g)
        residual = probes * (u - seen)
        total += residual @ residual / 2
        slope += (kappa * operator.sensitivity("kappa", u, residual, f, g)) @ basis
    return float(total), slope


found = np.exp(basis @ minimize(misfit, np.zeros(40), jac=True, method="L-BFGS-B").x)

assert abs(found / truth - 1).mean() < 0.03 and abs(found / truth - 1).max() < 0.15
draw("inversion.png", cloud, points, {"the true κ": truth, "the probes": 1.0 * probes, "the κ that was found": found})
