"""Smooth problems with known solutions, on the strip [0, 2π) × [0, π] of parameters (s, t).

The end t = 0 has a Dirichlet condition, and the end t = π has ∂u/∂ν + u = g. The data follow from u by differences.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import cos, sin
from torus import Floats

import gpdm

Function = Callable[[Floats, Floats], Any]
STEP = 8e-3


def derivative(function: Function, axis: int) -> Function:
    """By central differences of sixth order, good to about 1e-10."""

    def moved(s: Floats, t: Floats, steps: int) -> Floats:
        return np.array(function(s + steps * STEP * (axis == 0), t + steps * STEP * (axis == 1)))

    weights = {1: 45, 2: -9, 3: 1}
    return lambda s, t: sum(w * (moved(s, t, k) - moved(s, t, -k)) for k, w in weights.items()) / (60 * STEP)


def gradient(function: Function) -> Function:
    return lambda s, t: np.array([derivative(function, axis)(s, t) for axis in (0, 1)])


@dataclass
class Manufactured:
    """`drift` and `diffusion` are components in the parameters' own basis."""

    embedding: Function
    u: Function
    kappa: Function | None = None
    reaction: Function | None = None
    drift: Function | None = None
    diffusion: Function | None = None

    def error(self, seed: int, side: int = 64, **options: Any) -> float:
        """The largest error on side² random points, of which `side` lie on each end."""
        s, t = np.random.default_rng(seed).random((2, side * side)) * [[2 * np.pi], [np.pi]]
        t[:side] = 0
        t[side : 2 * side] = np.pi
        tags = (t == 0) + 2 * (t == np.pi)
        f, flux, coefficients = self.data(s, t)
        exact = self.u(s, t)
        cloud = gpdm.Cloud(np.transpose(self.embedding(s, t)), boundary=tags)
        problem = gpdm.Problem(cloud, {1: (0, 1), 2: (1, 1)}, **coefficients, **options)
        return float(abs(problem.assemble().solve(f, exact + flux * (tags == 2)) - exact).max())

    def data(self, s: Floats, t: Floats) -> tuple[Floats, Floats, dict[str, Floats]]:
        """L u, ∂u/∂ν across the lines of constant t, and the coefficients in ambient coordinates."""
        tangents = gradient(self.embedding)(s, t)
        inverse = np.linalg.inv(np.einsum("axi,bxi->iab", tangents, tangents))
        slopes = gradient(self.u)(s, t)
        raised = np.einsum("iab,bi->ai", inverse, slopes)
        bending = np.einsum("abxi,cxi,ci->abi", gradient(gradient(self.embedding))(s, t), tangents, raised)
        hessian = gradient(gradient(self.u))(s, t) - bending
        laplacian = np.einsum("iab,abi->i", inverse, hessian)

        coefficients = {}
        f = laplacian
        if self.kappa:
            coefficients["kappa"] = self.kappa(s, t)
            f = self.kappa(s, t) * laplacian + (gradient(self.kappa)(s, t) * raised).sum(axis=0)
        if self.diffusion:
            coefficients["diffusion"] = np.einsum("abi,axi,byi->ixy", self.diffusion(s, t), tangents, tangents)
            f = np.einsum("abi,abi->i", self.diffusion(s, t), hessian) / 2
        if self.drift:
            coefficients["drift"] = np.einsum("ai,axi->ix", self.drift(s, t), tangents)
            f = f + (self.drift(s, t) * slopes).sum(axis=0)
        if self.reaction:
            coefficients["reaction"] = self.reaction(s, t)
            f = f - self.reaction(s, t) * self.u(s, t)
        return f, raised[1] / np.sqrt(inverse[:, 1, 1]), coefficients


def torus(s: Floats, t: Floats) -> list[Floats]:
    return [(2 + cos(s)) * cos(t), (2 + cos(s)) * sin(t), sin(s)]


def in_nine_coordinates(s: Floats, t: Floats) -> list[Floats]:
    circles = [(1, s), (1, t), (1 / 4, 2 * s), (1 / 4, s + t)]
    return [radius * wave(angle) for radius, angle in circles for wave in (cos, sin)] + [t / 2]


PROBLEMS = {
    "The paper's diffusion problem on the semi-torus": Manufactured(
        torus, lambda s, t: sin(s) * sin(t), kappa=lambda s, t: 1.1 + (sin(s) * cos(t)) ** 2
    ),
    "The paper's Kolmogorov problem": Manufactured(
        torus,
        lambda s, t: (sin(2 * t) - 2 * cos(2 * t) / (2 + cos(s))) * cos(s),
        drift=lambda s, t: np.array([2 + sin(s), 2 + cos(s)]),
        diffusion=lambda s, t: np.array([[3 + cos(t), 0.1 + 0 * t], [0.1 + 0 * t, 2 + 0 * t]]),
    ),
    "A surface in nine coordinates, with a reaction": Manufactured(
        in_nine_coordinates, lambda s, t: cos(s) * cos(t / 2) + sin(t), reaction=lambda s, t: 1 + cos(s) ** 2
    ),
}
