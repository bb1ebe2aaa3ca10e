"""How alike two glyphs look.

A shape is the length of its outline in each of eight directions, near each point of a grid over its
box: the directional features of character recognition. Its size and its place on the line tell
apart what that cannot, such as c and C, or a comma and an apostrophe.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from derive.document.pdf.fonts.programs import Outline

Ink = tuple[float, float, float, float]  # left, bottom, right, top

_GRID = np.linspace(0.06, 0.94, 6)
_BLUR = 0.11
_STEP = 0.05
_DIRECTIONS = np.arange(8)


@dataclass(frozen=True)
class Shape:
    """`strokes` holds the directional features, as a vector of length 1."""

    strokes: NDArray[np.float64]
    ink: Ink


def ink_of(outline: Outline) -> Ink:
    xs, ys = zip(*(point for contour in outline for point in contour), strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def shape_of(outline: Outline, shear: float = 0.0) -> Shape:
    """The shape of an outline, after leaning it to the right by `shear`."""
    lean = np.array([[1, 0], [shear, 1]])
    starts = np.array([point for contour in outline for point in contour]) @ lean
    ends = np.array([point for contour in outline for point in contour[1:] + contour[:1]]) @ lean
    if np.sum(starts[:, 0] * ends[:, 1] - starts[:, 1] * ends[:, 0]) < 0:
        starts, ends = ends, starts
    low, high = starts.min(axis=0), starts.max(axis=0)
    # A narrow glyph is widened only in part, so that a bar stays a bar.
    extent = np.maximum(high - low, 1e-6)
    frame = np.sqrt(extent * np.maximum(extent, 0.6 * extent.max()))
    middle = (low + high) / 2
    strokes = _strokes((starts - middle) / frame + 0.5, (ends - starts) / frame)
    return Shape(strokes, (low[0], low[1], high[0], high[1]))


def _strokes(starts: NDArray[np.float64], edges: NDArray[np.float64]) -> NDArray[np.float64]:
    lengths = np.hypot(edges[:, 0], edges[:, 1])
    counts = (lengths / _STEP).astype(int) + 1
    edge = np.repeat(np.arange(len(edges)), counts)
    along = (np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge] + 0.5) / counts[edge]
    points = starts[edge] + edges[edge] * along[:, None]
    angles = np.arctan2(edges[:, 1], edges[:, 0]) * 4 / np.pi
    turns = np.abs((angles[:, None] - _DIRECTIONS + 4) % 8 - 4)
    directed = (np.maximum(1 - turns, 0) * (lengths / counts)[:, None])[edge]
    near = np.exp(-0.5 * ((points[:, :, None] - _GRID) / _BLUR) ** 2)
    cells = (near[:, 0, :, None] * near[:, 1, None, :]).reshape(len(edge), -1)
    strokes = np.sqrt(cells.T @ directed).ravel()
    return strokes / max(float(np.linalg.norm(strokes)), 1e-9)


def distances(
    shape: Shape, strokes: NDArray[np.float64], inks: NDArray[np.float64], grows: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """From a shape to each of several: below 0.1 for one letter in kindred fonts, and at most 1.3.

    The size of a glyph that `grows`, such as a bracket, counts for little.
    """
    left, bottom, right, top = shape.ink
    misplaced = np.abs(inks[:, 1] - bottom) + np.abs(inks[:, 3] - top)
    misplaced += 0.4 * np.abs(inks[:, 2] - inks[:, 0] - (right - left))
    if max(top - bottom, right - left) > 1.05:
        misplaced = np.where(grows, np.minimum(misplaced, 0.15), misplaced)
    return 1 - strokes @ shape.strokes + 0.3 * np.clip(misplaced - 0.07, 0, 1)
