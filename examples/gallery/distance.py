"""Geodesic distance on random points of a torus."""

import numpy as np
from pictures import draw

import gpdm

s, t = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 30_000))
s[:2], t[:2] = np.pi, [0, 2]
tilt = np.array([[1, 0, 0], [0, 0.6, -0.8], [0, 0.8, 0.6]])
points = np.column_stack([(2 + np.cos(s)) * np.sin(t), (2 + np.cos(s)) * np.cos(t), np.sin(s)]) @ tilt

cloud = gpdm.Cloud(points)
distance = cloud.distance([0])

# The inner equator is a shortest path, and has the radius 1.
assert abs(distance[1] - 2) < 5e-3
draw("distance.png", cloud, points, {"distance": distance, "its level lines": np.cos(8 * distance)})
