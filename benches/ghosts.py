"""Draws the figure of docs/galerkin.md into the SVG file that is named: a cell, its ghosts, and what fixes them."""

import sys
from pathlib import Path

import numpy as np
from torus import Floats

import gpdm

BLUE, ORANGE, GREY = "#1f6fb2", "#d9730d", "#b8b8b8"
RIM = 30


def pixels(point: Floats) -> tuple[float, float]:
    return round(210 + 195 * float(point[0]), 1), round(210 - 195 * float(point[1]), 1)


def dots(points: Floats, colour: str, *, ghost: bool = False) -> list[str]:
    style = f'r="2.6" fill="white" stroke="{colour}" stroke-width="1.5"' if ghost else f'r="3.2" fill="{colour}"'
    return [f'<circle cx="{x}" cy="{y}" {style}/>' for x, y in map(pixels, points)]


def polygon(corners: Floats, fill: str) -> str:
    path = " ".join(f"{x},{y}" for x, y in map(pixels, corners))
    return f'<polygon points="{path}" fill="{fill}" stroke="{GREY}" stroke-width="0.7"/>'


def on_circle(steps: Floats) -> Floats:
    return np.column_stack([np.cos(2 * np.pi * steps / RIM), np.sin(2 * np.pi * steps / RIM)])


def legend() -> list[str]:
    rows = [
        (GREY, False, "Points: the only unknowns"),
        (BLUE, True, "Ghosts of one cubic element"),
        (BLUE, False, "The points that they are fitted from"),
        (ORANGE, True, "Ghosts on the rim"),
        (ORANGE, False, "The points of the rim that fix those"),
    ]
    shapes = []
    for row, (colour, ghost, text) in enumerate(rows):
        place = np.array([[1.2, 0.3 - 0.15 * row]])
        x, y = pixels(place[0])
        shapes += [*dots(place, colour, ghost=ghost), f'<text x="{x + 12}" y="{y + 5}">{text}</text>']
    return shapes


def main() -> None:
    turns = np.arange(110)
    spiral = 0.9 * np.sqrt((turns + 0.5) / 110) * np.exp(2.39996j * turns)
    inside = np.column_stack([spiral.real, spiral.imag]) + np.random.default_rng(0).uniform(-0.03, 0.03, (110, 2))
    points = np.vstack([on_circle(np.arange(RIM, dtype=float)), inside])
    cells = points[gpdm.Cloud(points, boundary=np.arange(len(points)) < RIM).cells()]
    cell = cells[np.linalg.norm(cells.mean(1) - [-0.25, 0.1], axis=1).argmin()]
    stencils = np.unique([np.linalg.norm(points - corner, axis=1).argsort()[:36] for corner in cell])
    nodes = np.array([(a, b, 3 - a - b) for a in range(3) for b in range(3) if 0 < a + b < 4]) / 3
    shapes = [polygon(corners, "none") for corners in cells] + [polygon(cell, "#dcebf7")]
    shapes += dots(points, GREY) + dots(points[stencils], BLUE) + dots(nodes @ cell, BLUE, ghost=True)
    shapes += dots(on_circle(np.arange(-7.0, 7)), ORANGE) + dots(on_circle(np.array([-1, -2]) / 3), ORANGE, ghost=True)
    head = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 720 420" font-family="sans-serif" font-size="14">'
    lines = [head, '<rect width="720" height="420" fill="white"/>', *shapes, *legend(), "</svg>"]
    Path(sys.argv[1]).write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
