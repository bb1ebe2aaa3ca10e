"""Laying out panels, and saving each figure for TeX and for the browser."""

from __future__ import annotations

import gc
import logging
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from derive.report.document import letter
from derive.report.figures.panel import INK, Panel
from derive.report.figures.scales import add_scales, label

WIDTH = 6.3  # inches: the text width of the report
# Fixed margins in inches: matplotlib's automatic layout would draw everything twice more.
_LEFT, _RIGHT, _BELOW, _ABOVE = 0.54, 0.13, 0.36, 0.17
_STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "font.size": 8,
    "mathtext.fontset": "cm",
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": f"cycler(color=['{INK}'])",
    "lines.linewidth": 0.8,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.6,
    "legend.frameon": False,
    "legend.borderaxespad": 0.1,
    "legend.labelspacing": 0.15,
    "path.simplify_threshold": 0.2,
    "svg.hashsalt": "derive",
    "xtick.major.size": 2.5,
    "xtick.major.width": 0.5,
    "xtick.major.pad": 2,
    "ytick.major.size": 2.5,
    "ytick.major.width": 0.5,
    "ytick.major.pad": 2,
}


def save(figures: Mapping[str, Sequence[Sequence[Panel]]], folder: Path) -> None:
    """Write NAME.pdf and NAME.svg for each figure, whatever the user's matplotlib settings."""
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about flat or empty data, which still draw
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        for name, rows in figures.items():
            _save(_figure(rows), folder, name)
            # A figure and its buffers are cycles of young objects, and a worker collects seldom.
            gc.collect(0)


def _save(figure: Figure, folder: Path, name: str) -> None:
    figure.savefig(folder / f"{name}.pdf", dpi=300, metadata={"CreationDate": None})
    figure.savefig(folder / f"{name}.svg", dpi=200, metadata={"Date": None})


def _figure(rows: Sequence[Sequence[Panel]]) -> Figure:
    heights = [max(panel.height for panel in row) + _BELOW + _ABOVE for row in rows]
    total = top = sum(heights)
    figure = Figure(figsize=(WIDTH, total))
    lettered = sum(map(len, rows)) > 1
    index = 0
    for row, height in zip(rows, heights, strict=True):
        cell = WIDTH / max(len(row), 1 if row[0].wide else 2)
        for column, panel in enumerate(row):
            left = WIDTH / 2 + (column - len(row) / 2) * cell
            box = ((left + _LEFT) / WIDTH, (top - height + _BELOW) / total)
            size = ((cell - _LEFT - _RIGHT) / WIDTH, (height - _BELOW - _ABOVE) / total)
            _fill(figure.add_axes((*box, *size)), panel, cell)
            if lettered:
                place = ((left + 0.04) / WIDTH, (top - 0.13) / total)
                figure.text(*place, f"({letter(index)})", weight="bold", size=8.5)
            index += 1
        top -= height
    return figure


def _fill(axes: Axes, panel: Panel, cell: float) -> None:
    steps = [1, 2, 2.5, 5, 10]
    axes.xaxis.set_major_locator(MaxNLocator(max(int(2 * cell), 3), steps=steps))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=steps))
    panel.draw(axes)
    add_scales(axes, label(panel.x), label(panel.y))
    axes.set_title("", y=1)  # a fixed place spares matplotlib the search for one
