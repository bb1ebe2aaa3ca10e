"""A line of one parameter, with printed thresholds against the exact ranges."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from derive.audit.verdict import Threshold
from derive.notation.names import latex_name
from derive.report.document import Code, text
from derive.report.figures.panel import GREY, INK, PALE, Panel
from derive.report.notation import Notation

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def threshold_line(group: Sequence[Threshold], tex: Notation) -> Panel:
    """One line for each threshold; all are along the same parameter of the same scenario."""
    marks = [end for threshold in group for end in threshold.span]
    marks += [threshold.value for threshold in group if threshold.value is not None]
    low, high = min(marks), max(marks)

    def draw(axes: Axes) -> None:
        from derive.report.figures.drawing import label

        for y, threshold in enumerate(group):
            axes.plot(threshold.span, [y, y], color=GREY, linewidth=0.5)
            for ends in threshold.exact:
                axes.fill_between(
                    ends, y - 0.1, y + 0.1, facecolor=PALE, edgecolor=INK, linewidth=0.5, zorder=3
                )
                for end, side in zip(ends, ("right", "left"), strict=True):
                    if threshold.span[0] < end < threshold.span[1]:
                        axes.text(end, y + 0.16, f"{end:.5g}", ha=side, va="top", size=7.5)
            if threshold.value is None:
                axes.text(low, y - 0.14, "printed value is not real", style="italic", size=7.5)
                continue
            fill = INK if threshold.verdict in ("verified", "supported") else "white"
            axes.plot(
                threshold.value, y - 0.25, "v", markersize=5, markerfacecolor=fill, clip_on=False
            )
            side = "right" if threshold.value > low + 0.9 * (high - low) else "left"
            axes.text(threshold.value, y - 0.17, f"   {threshold.value:.5g}   ", ha=side, size=7.5)
        axes.set_yticks(range(len(group)), [label(t.name_latex) for t in group], size=9.5)
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        axes.set_ylim(len(group) - 0.35, -0.5)

    caption = text("Scenario {}.", Code(group[0].scenario))
    return Panel(
        caption, draw, latex_name(group[0].parameter), "", min(0.05 + 0.33 * len(group), 6)
    )
