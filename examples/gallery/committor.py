"""The committor between two wells, from the states of a simulated trajectory."""

import warnings

import numpy as np
from matplotlib.figure import Figure

import gpdm

# Overdamped Langevin dynamics in the potential 2(x² − 1)² + 2y², at the temperature 1.
random, step = np.random.default_rng(0), 0.005
state, kept = np.array([-1.0, 0.0]), []
for count, kick in enumerate(random.normal(scale=(2 * step) ** 0.5, size=(400_000, 2))):
    state = state - step * np.array([8 * state[0] * (state[0] ** 2 - 1), 4 * state[1]]) + kick
    if count % 20 == 0:
        kept.append(state)
states = np.array(kept)
x = states[:, 0]

warnings.filterwarnings("ignore", "the cloud thins out in tails")
cloud = gpdm.Cloud(states, boundary=abs(x) > 0.8)
operator = gpdm.Problem(cloud, gpdm.DIRICHLET, kappa=cloud.sampling_density()).assemble()
committor = operator.solve(g=x > 0)

# The potential separates, so the committor is an integral along x.
line = np.linspace(-0.8, 0.8, 2001)
exact = np.cumsum(np.exp(2 * (line**2 - 1) ** 2))
exact /= exact[-1]
assert np.std(committor - np.interp(x, line, exact)) < 0.02
assert committor.min() > -1e-9 and committor.max() < 1 + 1e-9

figure = Figure(figsize=(8, 3.2), layout="constrained")
left, right = figure.add_subplot(1, 2, 1, xlabel="x", ylabel="y"), figure.add_subplot(1, 2, 2, xlabel="x")
left.scatter(x, states[:, 1], c=committor, s=2, cmap="coolwarm")
right.plot(x, committor, ".", markersize=1, label="from the states")
right.plot(line, exact, "k", linewidth=1, label="exact")
right.legend()
figure.savefig("committor.png", dpi=80)
