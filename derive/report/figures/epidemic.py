"""The sensitivity indices of R0 as bars, and the equilibria against R0."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

import sympy as sp

from derive.report.document import text
from derive.report.figures.panel import DASHES, GREY, INK, PALE, Panel
from derive.report.notation import Notation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from derive.confirm.epidemic.bifurcation import BifurcationValues


def sensitivity_bars(scenario: str, indices: Mapping[sp.Symbol, float], tex: Notation) -> Panel:
    """From the parameter that raises R0 most to the one that lowers it most."""
    ranked = sorted(indices, key=indices.__getitem__, reverse=True)
    heights = [indices[p] for p in ranked]

    def draw(axes: Axes) -> None:
        from derive.report.figures.scales import label

        colours = [GREY if height > 0 else PALE for height in heights]
        bars = axes.bar(range(len(ranked)), heights, 0.7, color=colours, edgecolor=INK, lw=0.5)
        numbers = [f"{height:.2f}".replace("-", "−") for height in heights]
        axes.bar_label(bars, numbers, padding=2, size=7, rotation=90 if len(ranked) > 16 else 0)
        axes.axhline(0, color=INK, linewidth=0.5)
        axes.set_xticks(range(len(ranked)), [label(tex(p)) for p in ranked], size=9.5)
        axes.margins(x=0.02, y=0.22)

    return Panel(text("At {}.", tex.scenario(scenario).phrase), draw, "", r"\Upsilon", height=1.6)


def branch_diagram(
    scenario: str, values: BifurcationValues, infected: Sequence[sp.Symbol], tex: Notation
) -> Panel:
    numbers, totals, stable = zip(*values.branch, strict=True)
    lowest, highest = min(0.8 * min(numbers), 0.6), max(1.1, *numbers)

    def draw(axes: Axes) -> None:
        axes.plot([lowest, 1], [0, 0], clip_on=False, linewidth=1.4)
        axes.plot([1, highest], [0, 0], linestyle=DASHES[1], clip_on=False, linewidth=1.4)
        for is_stable, group in groupby(range(len(stable)), key=stable.__getitem__):
            run = list(group)
            part = slice(max(run[0] - 1, 0), run[-1] + 1)
            axes.plot(numbers[part], totals[part], linestyle=DASHES[0 if is_stable else 1])
        axes.set_xlim(lowest, highest)
        axes.set_ylim(bottom=-0.05 * max(totals))

    total = tex(sp.Add(*infected)) if len(infected) < 4 else r"\mathrm{infected}"
    caption = text("At {}.", tex.scenario(scenario).phrase)
    return Panel(caption, draw, tex(values.number), total, height=1.4, wide=False)
