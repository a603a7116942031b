"""Rough and awkward surfaces whose triangles are known. Each function draws one from a generator."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.spatial import Delaunay, KDTree
from torus import Floats

Indices = NDArray[np.int64]
SPACING = 1 / 40


@dataclass
class Surface:
    points: Floats
    triangles: Indices
    f: Floats
    """A source that is smooth along the surface, and differs between places that are close only in space."""
    noise: Floats | float = 0.0
    """What is added to the points before the triangles are taken away."""

    def tags(self) -> NDArray[np.int32]:
        edges = np.sort(self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
        distinct, counts = np.unique(edges, axis=0, return_counts=True)
        return np.isin(np.arange(len(self.points)), distinct[counts == 1]).astype(np.int32)


def flat(places: Floats, keep: Callable[[Floats], NDArray[np.bool_]] | None = None) -> Surface:
    """The Delaunay triangles of places in the plane, or those whose centroids pass a test."""
    triangles = Delaunay(places).simplices.astype(np.int64)
    corners = places[triangles]
    kept = abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) > 1e-14
    if keep is not None:
        kept &= keep(corners.mean(axis=1))
    used, triangles = np.unique(triangles[kept], return_inverse=True)
    x, y = places[used].T
    return Surface(np.column_stack([x, y, 0 * x]), triangles.reshape(-1, 3), 1 + np.cos(5 * x + 3 * y))


def lattice(random: Generator, jitter: float) -> Floats:
    """A triangular lattice over the unit square and a little more, with each point moved by up to `jitter` spacings."""
    column, row = np.mgrid[-2:44, -2:50].reshape(2, -1)
    places: Floats = np.column_stack([column + row % 2 / 2, row * 0.75**0.5])
    return SPACING * (places + random.uniform(-jitter, jitter, places.shape))


def along(corners: list[tuple[float, float]], spacing: float = SPACING) -> Floats:
    """Evenly spaced places on the path through some corners."""
    ends = np.array(corners)
    counts = np.round(np.linalg.norm(np.diff(ends, axis=0), axis=1) / spacing).astype(int)
    return np.vstack([np.linspace(a, b, count + 1) for a, b, count in zip(ends, ends[1:], counts, strict=False)])


def polygon(random: Generator, corners: list[tuple[float, float]], extra: Floats | None = None) -> Surface:
    """A jittered lattice inside a polygon, with places on its sides and any `extra` ones."""

    def inside(places: Floats) -> NDArray[np.bool_]:
        x, y = places.T
        crossings = np.zeros(len(x), int)
        for (x0, y0), (x1, y1) in zip(corners, corners[1:] + corners[:1], strict=True):
            if y0 != y1:
                crossings += ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
        return np.asarray(crossings % 2 == 1)

    fixed = np.vstack([along(corners + corners[:1]), np.empty((0, 2)) if extra is None else extra])
    fixed = np.unique(fixed.round(12) + 0.0, axis=0)
    free = lattice(random, 0.3)
    free = free[inside(free) & (KDTree(fixed).query(free)[0] > 0.6 * SPACING)]
    return flat(np.vstack([fixed, free]), inside)


SQUARE = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)]


def bent(surface: Surface) -> Surface:
    """A flat surface lifted onto a saddle."""
    x, y, z = surface.points.T
    return replace(surface, points=np.column_stack([x, y, z + x * x / 2 - x * y / 3]))


def rings(radii: Floats, heights: Floats, counts: Indices, turns: Floats) -> Surface:
    """A surface of revolution: ring k has `counts[k]` even points, turned by the share `turns[k]` of their spacing."""
    angles = [(np.arange(count) + turn) * 2 * np.pi / count for count, turn in zip(counts, turns, strict=True)]
    starts = np.concatenate([[0], np.cumsum(counts)])
    triangles = []
    for k in range(len(counts) - 1):
        # The edges of both rings in order of their middles; each joins the current point of the other ring.
        middles = np.concatenate([angles[ring] + np.pi / counts[ring] for ring in (k, k + 1)])
        steps = [0, 0]
        for side in (np.argsort(middles, kind="stable") >= counts[k]).astype(int):
            current = [starts[k + ring] + steps[ring] % counts[k + ring] for ring in (0, 1)]
            steps[side] += 1
            triangles.append([*current, starts[k + side] + steps[side] % counts[k + side]])
    angle = np.concatenate(angles)
    radius = np.repeat(radii, counts)
    points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), np.repeat(heights, counts)])
    return Surface(points, np.array(triangles), 1 + np.cos(3 * points[:, 0] + 5 * points[:, 2]))


def random_points(random: Generator) -> Surface:
    return bent(flat(np.unique(np.vstack([along(SQUARE + SQUARE[:1]), random.random((1600, 2))]).round(12), axis=0)))


def crease(random: Generator) -> Surface:
    """A sheet folded along a line of its points, by 30° to 130°."""
    surface = polygon(random, SQUARE, along([(0.5, 0.0), (0.5, 1.0)]))
    angle = np.radians(random.uniform(30, 130))
    x, y, _ = surface.points.T
    past = np.maximum(x - 0.5, 0)
    return replace(surface, points=np.column_stack([x - past + past * np.cos(angle), y, past * np.sin(angle)]))


def thin_limb(random: Generator) -> Surface:
    """A disc that narrows into an open tube with 5 to 8 points round it."""
    around = random.integers(5, 9)
    length = np.arange(0, 0.9, 0.9 * SPACING)
    slope = np.clip((length - 0.3) / 0.1, 0, 1) * np.pi / 2
    radii = np.cumsum(np.cos(slope)[::-1])[::-1] * 0.9 * SPACING + around * SPACING / (2 * np.pi)
    heights = np.cumsum(np.sin(slope)) * 0.9 * SPACING
    return rings(radii, heights, np.round(2 * np.pi * radii / SPACING).astype(np.int64), random.random(len(radii)))


def close_sheets(random: Generator) -> Surface:
    """Two sheets, 0.5 to 2.5 spacings apart, with opposite sources."""
    lower = bent(polygon(random, SQUARE))
    upper = bent(polygon(random, SQUARE))
    points = np.vstack([lower.points, upper.points + [0, 0, random.uniform(0.5, 2.5) * SPACING]])
    triangles = np.vstack([lower.triangles, upper.triangles + len(lower.points)])
    return Surface(points, triangles, np.concatenate([lower.f, -upper.f]))


def jagged_rim(random: Generator) -> Surface:
    """The triangles of a lattice that lie within a wavy outline, with a hole, as a scanner crops them."""
    phase = random.uniform(0, 2 * np.pi)

    def keep(centroids: Floats) -> NDArray[np.bool_]:
        z = (centroids - 0.5) @ [1, 1j]
        return np.asarray((abs(z) < 0.42 + 0.06 * np.cos(5 * np.angle(z) + phase)) & (abs(z - 0.1) > 0.1))

    return bent(flat(lattice(random, 0.2), keep))


def noise(random: Generator) -> Surface:
    """Every coordinate is off by 0.02 to 0.15 spacings."""
    surface = bent(polygon(random, SQUARE))
    return replace(surface, noise=random.normal(0, random.uniform(0.02, 0.15) * SPACING, surface.points.shape))


def corners(random: Generator) -> Surface:
    """A notch of 40° to 130° in one side, and a tip of 30° to 60° at the other."""
    notch = 0.2 * np.tan(np.radians(random.uniform(20, 65)))
    tip = 0.3 * np.tan(np.radians(random.uniform(15, 30)))
    top = [(1.0, 1.0), (0.5 + notch, 1.0), (0.5, 0.8), (0.5 - notch, 1.0), (0.0, 1.0)]
    return polygon(random, [(0.0, 0.3), (0.5 - tip, 0.3), (0.5, 0.0), (0.5 + tip, 0.3), (1.0, 0.3), *top])


def wall_layer(random: Generator) -> Surface:
    """A grid whose cells at one wall are stretched 10:1 to 300:1."""
    rows = np.cumsum(np.minimum(1, 10 ** -random.uniform(1, 2.5) * random.uniform(1.1, 1.3) ** np.arange(120)))
    rows = np.concatenate([[0], rows[rows < 40]])
    x, y = np.meshgrid(np.linspace(0, 1, 41), rows / rows[-1])
    return bent(flat(np.column_stack([x.ravel(), y.ravel()])))


def scan_lines(random: Generator) -> Surface:
    """A vase sampled along 16 rings, 5 to 30 times as densely as they are apart."""
    heights = np.linspace(0, 1, 16)
    counts = np.full(16, int(random.uniform(5, 30) * 30))
    return rings(0.3 + 0.05 * np.cos(5 * heights), heights, counts, random.random(16))


def clusters(random: Generator) -> Surface:
    """Three clusters of 100 points, 0.01 to 1 spacing wide, 50 twins, and one side sampled 20 times as densely."""
    blobs = [random.uniform(0.2, 0.8, 2) + SPACING * size * random.random((100, 2)) for size in (0.01, 0.1, 1)]
    twins = random.uniform(0.1, 0.9, (50, 2))
    shifted = twins + random.normal(0, 1e-3 * SPACING, twins.shape)
    return bent(polygon(random, SQUARE, np.vstack([*blobs, twins, shifted, along(SQUARE[:2], SPACING / 20)])))


KINDS = [random_points, crease, thin_limb, close_sheets, jagged_rim, noise, corners, wall_layer, scan_lines, clusters]
