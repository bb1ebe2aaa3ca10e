"""Collects the blocks of a report, and numbers and names them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from derive.model.paper import Paper
from derive.notation.latex import number
from derive.report import document as d
from derive.report.document import Span, Text, as_text, joined, text
from derive.report.notation import Notation
from derive.report.typeset.text import slug, unused

if TYPE_CHECKING:
    from derive.numeric.check import Check
    from derive.report.figures.panel import Panel

PREFIX = "R"  # before our equation and figure numbers, so that none is taken for the paper's
Cell = Span | Text
Columns = Sequence[tuple[Cell, float]]  # a title and a relative width for each


class Writer:
    def __init__(self, paper: Paper) -> None:
        self.tex = Notation(paper)
        self.blocks: list[d.Block] = []
        self.values: list[d.Value] = []
        self.extras: list[d.Display] = []
        self.drawings: dict[str, Sequence[Sequence[Panel]]] = {}
        self._section = [0, 0]
        self._snippets: list[str] = []
        self._equations = 0

    def heading(self, level: int, title: Cell, numbered: bool = True) -> None:
        place = ""
        if numbered and level < 3:
            self._section[level - 1 :] = [self._section[level - 1] + 1, 0][: 3 - level]
            place = ".".join(map(str, self._section[:level]))
        label = f"section-{place or f'at-{len(self.blocks)}'}"
        self.blocks.append(d.Heading(level, place, as_text(title), label))

    def say(self, template: str, *values: Cell | int) -> None:
        """Start a paragraph. See `document.text` for the template."""
        if spans := text(template, *values):
            self.blocks.append(d.Paragraph(spans))

    def more(self, template: str, *values: Cell | int) -> None:
        """Go on with the paragraph, if there is one."""
        last, spans = self.blocks[-1], text(template, *values)
        if isinstance(last, d.Paragraph) and last.style == "body":
            self.blocks[-1] = d.Paragraph(joined((last.text, spans)))
        else:
            self.say(template, *values)

    def warn(self, message: Text) -> None:
        self.blocks.append(d.Paragraph(message, "warning"))

    def display(self, name: str, *formulas: str, end: str = ".") -> str:
        """Add a numbered display, and return its number in brackets."""
        self._equations += 1
        place = f"{PREFIX}{self._equations}"
        self.blocks.append(d.Display(formulas, self._snippet_name(name), place, end))
        return f"({place})"

    def snippet(self, name: str, *formulas: str) -> None:
        self.extras.append(d.Display(formulas, self._snippet_name(name)))

    def _snippet_name(self, name: str) -> str:
        self._snippets.append(unused(slug(name), ("values", *self._snippets)))
        return self._snippets[-1]

    def value(self, key: Sequence[str], value: float, digits: int = 7) -> str:
        """A number in LaTeX, which also gets a macro in values.tex."""
        self.values.append(d.Value(tuple(key), number(value, digits)))
        return self.values[-1].latex

    def bullets(self, items: Iterable[Text]) -> None:
        if listed := tuple(items):
            self.blocks.append(d.Bullets(listed))

    def table(self, columns: Columns, rows: Iterable[Sequence[Cell] | d.Row]) -> None:
        total = sum(share for _, share in columns)
        header = tuple(d.Column(as_text(title), share / total) for title, share in columns)
        body = tuple(r if isinstance(r, d.Row) else d.Row(tuple(map(as_text, r))) for r in rows)
        if body:
            self.blocks.append(d.Table(header, body))

    def figure(self, name: str, lead: Text, *rows: Sequence[Panel]) -> None:
        """A figure of rows of panels. Neighbours with one caption share it."""
        panels = [panel for row in rows for panel in row]
        if not panels:
            return
        starts = [i for i, p in enumerate(panels) if not i or p.caption != panels[i - 1].caption]
        captions = []
        for start, end in zip(starts, [*starts[1:], len(panels)], strict=True):
            letters = "–".join(dict.fromkeys((letter(start), letter(end - 1))))
            tag = d.Styled("strong", (f"({letters})",)) if len(panels) > 1 else ""
            captions.append(joined((tag, panels[start].caption), "\u00a0"))
        name = unused(slug(name), self.drawings)
        self.drawings[name] = [row for row in rows if row]
        place = f"{PREFIX}{len(self.drawings)}"
        self.blocks.append(d.Figure(name, place, joined((lead, *captions))))

    def checked(self, checks: Iterable[Check]) -> None:
        """The numerical checks of the result above: for each method, the largest error."""
        groups: dict[tuple[str, str], list[Check]] = {}
        for check in checks:
            groups.setdefault((check.method, check.inconclusive), []).append(check)
        held, open_ = [], []
        for (method, reason), group in groups.items():
            names = list(
                dict.fromkeys(re.sub("^(The|When) ", lambda m: m[0].lower(), c.what) for c in group)
            )
            if len(names) > 2:
                names[1:] = [f"{len(names) - 1} more of that kind"]
            what = text("{}, by {}", d.listing(map(self.tex.words, names)), self.tex.words(method))
            error = max(check.error for check in group)
            if reason:
                open_.append(text("{}: {}", what, self.tex.words(reason.rstrip("."))))
            else:
                held.append(joined((what, text("(error ${}$)", number(error, 1)) if error else ())))
        if held:
            self.confirmed(text("Confirmed: {}.", joined(held, "; ")))
        if open_:
            self.warn(text("Not confirmed: {}.", joined(open_, "; ")))

    def confirmed(self, note: Text) -> None:
        self.blocks.append(d.Paragraph(note, "check"))


def letter(index: int) -> str:
    """The name of a panel: a, ..., z, aa, ..."""
    return chr(ord("a") + index % 26) * (index // 26 + 1)
