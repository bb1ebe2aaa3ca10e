"""Characteristic roots, branches of equilibria and stability charts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from derive.report.document import text
from derive.report.figures.panel import DASHES, GREY, INK, PALE, Panel
from derive.report.notation import Notation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

    from derive.numeric.results import Chart, Scan, SteadyState, Stretch
    from derive.numeric.study import Study

_MARKERS = {"hopf": "o", "fold": "s", "branch": "D", "tangency": "^"}
_KEYS = {
    "hopf": "a circle is a Hopf point",
    "fold": "a square is a fold",
    "branch": "a diamond is a branch point",
    "tangency": "a triangle is a tangency",
}


def spectrum(steady: SteadyState, tex: Notation) -> Panel:
    assert steady.spectrum
    roots = np.array(steady.spectrum.roots)
    # Beside far roots, the pair that decides stability would be one dot on the axis.
    nearest = abs(roots[0])
    crowded = roots[0].imag and 0 < nearest < np.abs(roots.imag).max() / 25
    unit = 10 ** np.floor(np.log10(nearest)) if crowded else 0.0

    def draw(axes: Axes) -> None:
        axes.axvline(0, color=GREY, linewidth=0.5)
        for chosen, fill in ((roots[roots.real <= 0], INK), (roots[roots.real > 0], "white")):
            across, up = (_squeezed(part, unit) for part in (chosen.real, chosen.imag))
            axes.plot(across, up, "o", markersize=3, markerfacecolor=fill)
        axes.margins(0.1)
        if unit:
            _decades(axes.xaxis, unit)
            _decades(axes.yaxis, unit)

    caption = text(
        "The rightmost roots at {}{}{}.",
        tex.equilibrium(steady.name),
        ", on axes that are logarithmic away from zero" if unit else "",
        "; the unstable ones are open" if steady.spectrum.unstable else "",
    )
    eigenvalue = tex.eigenvalue
    return Panel(caption, draw, rf"\mathrm{{Re}}\,{eigenvalue}", rf"\mathrm{{Im}}\,{eigenvalue}")


def _squeezed(values: Any, unit: float) -> Any:
    return np.arcsinh(values / unit) if unit else values


def _decades(axis: Axis, unit: float) -> None:
    """Ticks at zero and at powers of ten, on an axis that is squeezed."""
    low, high = axis.get_view_interval()
    step = 1 + int((high - low) / 14)
    sizes = unit * 10.0 ** np.arange(step, 20, step)
    ticks = [t for t in (*-sizes, 0.0, *sizes) if low <= _squeezed(t, unit) <= high]
    axis.set_ticks(_squeezed(np.array(ticks), unit), [f"{t:g}".replace("-", "−") for t in ticks])


def _line(axes: Axes, stretch: Stretch, heights: Sequence[float]) -> None:
    dashes, thickness = (DASHES[0], 1.2) if stretch.stable else (DASHES[1], 0.6)
    axes.plot(stretch.values, heights, linestyle=dashes, linewidth=thickness)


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
        for point in (b for b in scan.bifurcations if b.admissible):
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
        types = dict.fromkeys(point.type for point in scan.bifurcations if point.admissible)
        key = "".join(f"; {_KEYS[kind]}" for kind in types)
        caption = text("The equilibria, solid where stable and dashed where not{}.", key)
        panels.insert(0, Panel(caption, states, p, tex(variables[shown])))
    return panels


def _variation(stretches: Sequence[Stretch], i: int) -> int:
    """On how many stretches variable i is not constant."""
    heights = (np.array([state[i] for state in stretch.states]) for stretch in stretches)
    return sum(bool(np.ptp(h) > 1e-6 * np.max(np.abs(h))) for h in heights)


def chart(study: Study, grid: Chart, tex: Notation) -> Panel:
    growth = np.ma.masked_invalid(np.array(grid.growth))
    at = [float(study.scenario.values.get(p, np.nan)) for p in grid.parameters]
    inside = all(v[0] <= x <= v[-1] for x, v in zip(at, (grid.xs, grid.ys), strict=True))

    def draw(axes: Axes) -> None:
        if growth.count() and growth.min() < 0:
            axes.contourf(grid.xs, grid.ys, growth, levels=[growth.min() - 1, 0], colors=[PALE])
            if growth.max() > 0:
                axes.contour(grid.xs, grid.ys, growth, levels=[0], colors=[INK], linewidths=0.8)
        if np.ma.is_masked(growth):
            absent = np.ma.getmaskarray(growth).astype(float)
            axes.contourf(grid.xs, grid.ys, absent, levels=[0.5, 2], colors="none", hatches=["///"])
        if inside:
            axes.plot(*at, "+", markersize=7, markeredgewidth=1, clip_on=False)
        axes.set(xlim=(grid.xs[0], grid.xs[-1]), ylim=(grid.ys[0], grid.ys[-1]))

    caption = text(
        "{} is stable in the grey region{}{}.",
        tex.equilibrium(grid.equilibrium),
        ", and does not exist in the hatched one" if np.ma.is_masked(growth) else "",
        "; the cross marks these parameters" if inside else "",
    )
    return Panel(caption, draw, tex(grid.parameters[0]), tex(grid.parameters[1]), 1.3, wide=False)
