"""Points to compute on and pictures of the results, for the gallery's scripts."""

from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

import gpdm

Floats = NDArray[np.float64]


def sphere(count: int) -> Floats:
    """Evenly spread points of the unit sphere."""
    z = (2 * np.arange(count) + 1) / count - 1
    angle = np.arange(count) * np.pi * (3 - 5**0.5)
    return np.column_stack([np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z])


def paint(axes: Axes, cloud: gpdm.Cloud, points: Floats, values: Floats, colours: str) -> None:
    """Draws the cloud's triangles as seen from above, the farthest first."""
    cells = cloud.cells()
    cells = cells[np.argsort(points[cells, 2].mean(axis=1))]
    light = 0.45 + 0.55 * abs(cloud.normals() @ [-0.36, 0.48, 0.8])
    shades = colormaps[colours](Normalize()(values[cells].mean(axis=1)))[:, :3] * light[cells].mean(axis=1)[:, None]
    axes.add_collection(PolyCollection(list(points[cells, :2]), facecolors=shades, edgecolors=shades, linewidths=0.3))
    axes.autoscale()
    axes.set_aspect("equal")
    axes.set_axis_off()


def draw(name: str, cloud: gpdm.Cloud, points: Floats, fields: Mapping[str, Floats], colours: str = "viridis") -> None:
    """Writes a picture with one panel for each field."""
    figure = Figure(figsize=(min(3.6 * len(fields), 10), 3.4), layout="constrained")
    for number, (title, values) in enumerate(fields.items(), 1):
        axes = figure.add_subplot(1, len(fields), number, title=title)
        paint(axes, cloud, points, values, colours)
    figure.savefig(name, dpi=80)
