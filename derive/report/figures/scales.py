"""The ticks, numbers and titles of a panel's axes.

Matplotlib chooses the ticks and their numbers. Left to draw them too, it makes five objects for
each tick, measures them several times, and parses each title again for every file.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D, Bbox, ScaledTranslation, Transform

from derive.report.typeset.plain import plain

TITLE_SIZE = 9.5
_GAP = 2.5  # pt between the numbers and the title


def add_scales(axes: Axes, x_title: str, y_title: str) -> None:
    """Call it last, once the limits are settled."""
    axes.get_xlim(), axes.get_ylim()  # These apply the scaling that is pending.
    x_numbers, y_numbers = _add_ticks(axes, axes.xaxis), _add_ticks(axes, axes.yaxis)
    settings = matplotlib.rcParams
    inset = settings["xtick.major.size"] + settings["xtick.major.pad"] + _GAP
    below = inset + max((number.get_fontsize() for number in x_numbers), default=0)
    widths = (_outline(number.get_text(), number.get_fontsize())[1].x1 for number in y_numbers)
    beside = inset + max(widths, default=0)
    if x_title:
        path, box = _outline(x_title, TITLE_SIZE)
        height = max(box.y1, 0.7 * TITLE_SIZE)  # Short letters keep the baseline of tall ones.
        move = Affine2D().translate(-box.x0 - box.width / 2, -below - height)
        _add_outline(axes, path, move + _points_from(axes, 0.5, 0))
    if y_title:
        path, box = _outline(y_title, TITLE_SIZE)
        depth = max(-box.y0, 0.2 * TITLE_SIZE)
        move = Affine2D().translate(-box.x0 - box.width / 2, beside + depth).rotate_deg(90)
        _add_outline(axes, path, move + _points_from(axes, 0, 0.5))
    # The common factor of the numbers, if they have one.
    if factor := axes.xaxis.get_major_formatter().get_offset():
        axes.text(0, -below, factor, ha="right", va="top", transform=_points_from(axes, 1, 0))
    if factor := axes.yaxis.get_major_formatter().get_offset():
        axes.text(0, 3, factor, transform=_points_from(axes, 0, 1))


def _add_ticks(axes: Axes, axis: Axis) -> list[Text]:
    """One line for all the marks and a text for each number, in the style of the first tick."""
    places = np.asarray(axis.get_majorticklocs(), dtype=float)
    numbers = axis.get_major_formatter().format_ticks(list(places))
    low, high = sorted(axis.get_view_interval())
    slack = 1e-10 * (high - low)
    in_view = np.flatnonzero((low - slack <= places) & (places <= high + slack))
    points = np.zeros((len(in_view), 2))
    points[:, 0 if axis is axes.xaxis else 1] = places[in_view]
    (first,) = axis.get_major_ticks(1)
    first.tick1line.set_data(points.T)
    texts = [Text(x, y, numbers[k]) for k, (x, y) in zip(in_view, points, strict=True)]
    for text in texts:
        text.update_from(first.label1)
    for artist in (first.tick1line, *texts):
        artist.set_clip_on(False)
        axes.add_artist(artist)
    axis.set_visible(False)
    return texts


def _points_from(axes: Axes, x: float, y: float) -> Transform:
    """Coordinates in pt from a place that is given in fractions of the axes."""
    figure: Any = axes.figure
    inches = Affine2D().scale(1 / 72)
    return inches + figure.dpi_scale_trans + ScaledTranslation(x, y, axes.transAxes)  # type: ignore


def _add_outline(axes: Axes, path: Path, transform: Transform) -> None:
    patch = PathPatch(path, facecolor="black", linewidth=0, transform=transform, clip_on=False)
    patch.set_snap(False)
    axes.add_artist(patch)


@lru_cache(maxsize=1024)
def _outline(words: str, size: float) -> tuple[Path, Bbox]:
    """The glyphs as a path in pt, and the box about its points."""
    path = TextPath((0, 0), words, size, FontProperties())
    points = np.asarray(path.vertices)[path.codes != Path.CLOSEPOLY]
    if not len(points):
        return path, Bbox.from_bounds(0, 0, 0, 0)
    return path, Bbox([points.min(axis=0), points.max(axis=0)])


@lru_cache(maxsize=512)
def label(latex: str) -> str:
    """A formula for matplotlib, which knows less of LaTeX than TeX does."""
    if not latex:
        return ""
    try:
        _outline(f"${latex}$", TITLE_SIZE)
    except ValueError:
        return plain(latex).replace("$", r"\$")
    return f"${latex}$"
