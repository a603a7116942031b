"""The spectrum of a shape does not change with its sampling or its pose, and tells it from other shapes."""

import numpy as np
from pictures import Floats, draw, sphere

import gpdm


def peanut(directions: Floats, waist: float) -> Floats:
    width = 1 - waist * np.exp(-4 * directions[:, 0] ** 2)
    return np.column_stack([1.8 * directions[:, 0], width[:, None] * directions[:, 1:]])


def closed(points: Floats) -> gpdm.Cloud:
    return gpdm.Cloud(points, boundary=np.zeros(len(points)))


def spectrum(cloud: gpdm.Cloud) -> tuple[Floats, Floats]:
    """The eigenvalues after 0 times the area, which takes out the size; and their functions."""
    operator = gpdm.Problem(cloud).assemble()
    values, functions = operator.eigensolve(9)
    return -values[1:] * operator.integrate(1), functions[:, 1:]


random = np.random.default_rng(0).normal(size=(4000, 3))
random /= np.linalg.norm(random, axis=1, keepdims=True)
points = peanut(sphere(5000), 0.5)
cloud = closed(points)

values, functions = spectrum(cloud)
resampled, _ = spectrum(closed(7 * peanut(random, 0.5)[:, ::-1]))
fatter, _ = spectrum(closed(peanut(random, 0.4)))

assert abs(resampled / values - 1).max() < 1e-3 < 0.05 < abs(fatter / values - 1).max()
draw("spectra.png", cloud, points, {f"{values[k]:.1f}": functions[:, k] for k in (0, 1, 2, 7)}, "coolwarm")
