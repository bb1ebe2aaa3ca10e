"""Characteristic roots, branches of equilibria and stability charts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from derive.report.document import text
from derive.report.figures.panel import DASHES, GREY, INK, PALE, Panel
from derive.report.notation import Notation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from derive.numeric.results import Chart, Scan, SteadyState, Stretch
    from derive.numeric.study import Study

_MARKERS = {"hopf": "o", "fold": "s", "branch": "D", "tangency": "^"}


def spectrum(steady: SteadyState, tex: Notation) -> Panel:
    assert steady.spectrum
    roots = np.array(steady.spectrum.roots)

    def draw(axes: Axes) -> None:
        axes.axvline(0, color=GREY, linewidth=0.5)
        for chosen, fill in ((roots[roots.real <= 0], INK), (roots[roots.real > 0], "white")):
            axes.plot(chosen.real, chosen.imag, "o", markersize=3, markerfacecolor=fill)
        axes.margins(0.1)

    caption = text(
        "The rightmost roots at {}; unstable ones are open.", tex.equilibrium(steady.name)
    )
    eigenvalue = tex.eigenvalue
    return Panel(caption, draw, rf"\mathrm{{Re}}\,{eigenvalue}", rf"\mathrm{{Im}}\,{eigenvalue}")


def _line(axes: Axes, stretch: Stretch, heights: Sequence[float]) -> None:
    stable = bool(stretch.stable)
    axes.plot(
        stretch.values, heights, linestyle=DASHES[not stable], linewidth=1.2 if stable else 0.6
    )


def branches(study: Study, scan: Scan, tex: Notation) -> list[Panel]:
    """The variable that tells most about the branches, and the growth rate along them."""
    stretches = [s for branch in scan.branches for s in branch.stretches if s.values]
    if not stretches:
        return []
    variables = study.model.variables
    shown = max(range(len(variables)), key=lambda i: (_variation(stretches, i), i))
    largest = max(len(branch.face) for branch in scan.branches)
    inner = [b for b in scan.branches if len(b.face) == largest]

    def states(axes: Axes) -> None:
        for stretch in stretches:
            _line(axes, stretch, [state[shown] for state in stretch.states])
        for point in scan.bifurcations:
            marker = _MARKERS[point.type]
            axes.plot(point.value, point.state[shown], marker, markerfacecolor="white")
        axes.set_xlim(*scan.range)

    def growth(axes: Axes) -> None:
        axes.axhline(0, color=GREY, linewidth=0.5)
        for stretch in (s for branch in inner for s in branch.stretches):
            _line(axes, stretch, stretch.growth)
        for point in scan.changes(inner[0].face):
            axes.plot(point.value, 0, _MARKERS[point.type], markerfacecolor="white")
        axes.set_xlim(*scan.range)

    p, eigenvalue = tex(scan.parameter), tex.eigenvalue
    rate = text("The largest real part of a root at {}.", tex.equilibrium(inner[0].equilibrium))
    panels = [Panel(rate, growth, p, rf"\max\,\mathrm{{Re}}\,{eigenvalue}", wide=False)]
    if _variation(stretches, shown):  # along a delay the equilibria seldom move
        panels.insert(
            0, Panel(text("The equilibria along ${}$.", p), states, p, tex(variables[shown]))
        )
    return panels


def _variation(stretches: Sequence[Stretch], i: int) -> int:
    """On how many stretches variable i is not constant."""
    heights = (np.array([state[i] for state in stretch.states]) for stretch in stretches)
    return sum(bool(np.ptp(h) > 1e-6 * np.max(np.abs(h))) for h in heights)


def chart(study: Study, grid: Chart, tex: Notation) -> Panel:
    growth = np.ma.masked_invalid(np.array(grid.growth))
    values = study.scenario.values

    def draw(axes: Axes) -> None:
        if growth.count() and growth.min() < 0:
            axes.contourf(grid.xs, grid.ys, growth, levels=[growth.min() - 1, 0], colors=[PALE])
            if growth.max() > 0:
                axes.contour(grid.xs, grid.ys, growth, levels=[0], colors=[INK], linewidths=0.8)
        if np.ma.is_masked(growth):
            absent = np.ma.getmaskarray(growth).astype(float)
            axes.contourf(grid.xs, grid.ys, absent, levels=[0.5, 2], colors="none", hatches=["///"])
        if all(p in values for p in grid.parameters):
            axes.plot(
                *(float(values[p]) for p in grid.parameters), "+", markersize=7, markeredgewidth=1
            )
        axes.set(xlim=(grid.xs[0], grid.xs[-1]), ylim=(grid.ys[0], grid.ys[-1]))

    caption = text(
        "{} is stable in the grey region{}; the cross is this scenario.",
        tex.equilibrium(grid.equilibrium),
        ", and does not exist in the hatched one" * bool(np.ma.is_masked(growth)),
    )
    return Panel(caption, draw, tex(grid.parameters[0]), tex(grid.parameters[1]), 1.6, wide=False)
