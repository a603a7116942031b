"""Turing's spots on an egg, from Schnakenberg's reactions."""

import numpy as np
from pictures import Floats, draw, sphere

import gpdm

points = sphere(4000) * [1.3, 1, 1]
cloud = gpdm.Cloud(points, boundary=np.zeros(len(points)))
operator = gpdm.Problem(cloud, order=1).assemble()


def rates(time: float, fields: Floats) -> tuple[Floats, Floats]:
    a, b = fields.T
    return 0.1 - a + a * a * b, 0.9 - a * a * b


# The even state (1, 0.9) is stable, until the second field diffuses much faster than the first.
start = np.random.default_rng(0).normal([1, 0.9], 0.01, (len(points), 2))
a, b = operator.react(start, rates, until=60, diffusivities=[0.004, 0.08], tolerance=1e-3).T

assert np.ptp(a) > 1 and a.min() > 0 and b.min() > 0
# The sum of the two equations shows that a has the mean 1 in any steady state.
assert abs(np.average(a, weights=cloud.weights()) - 1) < 0.01
draw("turing.png", cloud, points, {"a": a, "b": b}, "magma")
