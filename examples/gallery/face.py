"""The paper's Robin problem, on a generated face that is given as bare points."""

import numpy as np
from pictures import draw, sphere

import gpdm

rim = np.linspace(0, 2 * np.pi, 400, endpoint=False)
cap = np.vstack([sphere(50_000)[25_200:], np.column_stack([np.cos(rim), np.sin(rim), 0 * rim])])
x, y = 0.075 * cap[:, 0], 0.1 * cap[:, 1]
# The place, the two widths and the height of the nose, the eyes and the lips, in metres.
features = [(0.0, -0.005, 0.011, 0.022, 0.022), (0.0, -0.05, 0.022, 0.008, 0.006)]
features += [(side, 0.025, 0.015, 0.01, -0.008) for side in (-0.028, 0.028)]
relief = sum(h * np.exp(-(((x - a) / w) ** 2) - ((y - b) / v) ** 2) for a, b, w, v, h in features)
points = np.column_stack([x, y, cap[:, 2] * (0.06 + relief)])

cloud = gpdm.Cloud(points, boundary=cap[:, 2] == 0)
operator = gpdm.Problem(cloud, {1: (1, 10)}, kappa=1.1 + np.sin(10 * x) ** 2).assemble()
f = np.cos(10 * y)
u = operator.solve(f)

error = operator.estimate_error(u, f)
assert abs(error).max() < 1e-3 * abs(u).max()
assert np.isclose(operator.flux(1, u, f), operator.integrate(f))
draw("face.png", cloud, points, {"u": u, "its estimated error": abs(error)})
