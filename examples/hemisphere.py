"""Poisson's equation and the first Dirichlet eigenvalues on a hemisphere."""

import numpy as np

import gpdm

# A golden spiral, then the equator.
inside, rim = 2000, 112
z = np.r_[(np.arange(inside) + 0.5) / inside, np.zeros(rim)]
angle = np.r_[np.arange(inside) * np.pi * (3 - 5**0.5), np.arange(rim) * 2 * np.pi / rim]
x, y = np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle)
points = np.c_[x, y, z]

u = gpdm.solve(points, f=-6 * x * y, g=x * y, boundary=z == 0)
print(f"largest error {abs(u - x * y).max():.2e} on {len(u)} points")

values, vectors = gpdm.eigensolve(points, 3, boundary=z == 0)
print("eigenvalues", *(f"{value:.5f}" for value in values.real), "(exact: -2 -6 -6)")
