"""One set of axes, described before anything is drawn."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from derive.report.document import Text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, GREY, PALE = "#111111", "#8a8a8a", "#dcdcdc"
DASHES = ("solid", (0, (5, 2)), (0, (1, 1.4)), (0, (6, 1.6, 1, 1.6)))


@dataclass(frozen=True)
class Panel:
    """`x` and `y` label the axes, in LaTeX. `height` is that of the axes, in inches."""

    caption: Text
    draw: Callable[[Axes], None]
    x: str
    y: str
    height: float = 1.15
    wide: bool = True  # whether it may take the whole width of the page


def rows(panels: Sequence[Panel]) -> list[Sequence[Panel]]:
    """Three to a row, but two by two rather than three and one."""
    across = 2 if len(panels) == 4 else 3
    return [panels[i : i + across] for i in range(0, len(panels), across)]
