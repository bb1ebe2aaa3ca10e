"""Collects the blocks of a report, and numbers and names them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from derive.model.paper import Paper
from derive.notation.latex import number
from derive.report import confirmations
from derive.report import document as d
from derive.report.document import Span, Text, as_text, joined, letter, text
from derive.report.notation import Notation
from derive.report.repeats import Repeats
from derive.report.typeset.text import slug, unused
from derive.symbolic.letters import claim_symbols

if TYPE_CHECKING:
    from derive.numeric.check import Check
    from derive.report.figures.panel import Panel

Cell = Span | Text
Columns = Sequence[tuple[Cell, float]]  # a title and a relative width for each
_LINES_FOR_HEADING = {1: 12, 2: 10, 3: 4}


class Writer:
    def __init__(self, paper: Paper, is_audit: bool = False) -> None:
        self.tex = Notation(paper)
        defined = [name.symbol for name in paper.definitions]
        self.repeats = Repeats([*self.tex.order, *defined, *claim_symbols(paper)])
        self.blocks: list[d.Block] = []
        self.values: list[d.Value] = []
        self.snippets: dict[str, d.Display] = {}
        self.drawings: dict[str, Sequence[Sequence[Panel]]] = {}
        self._section = self._subsection = 0
        # Before our equation and figure numbers, so that none is taken for the paper's.
        self._prefix = "R" if paper.all_claims else ""
        self._equations = 0
        self._ends_page = False
        self._last_checked: list[d.Block] = []
        self.is_audit = is_audit
        self.confirming: list[Check] = []

    def end_page(self) -> None:
        """The next heading begins a page."""
        self._ends_page = True

    def heading(self, level: int, title: Cell, lines: int = 0) -> None:
        """`lines` must be left on the page, or the heading goes to the next."""
        numeral = ""
        if level == 1:
            self._section += 1
            self._subsection = 0
            numeral = str(self._section)
        elif level == 2:
            self._subsection += 1
            numeral = f"{self._section}.{self._subsection}"
        label = f"section-{numeral}" if numeral else f"section-at-{len(self.blocks)}"
        lines = lines or _LINES_FOR_HEADING[level]
        self.blocks.append(d.Heading(level, numeral, as_text(title), label, lines, self._ends_page))
        self._ends_page = False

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

    def notes(self, notes: Mapping[str, Text]) -> None:
        """A paragraph in small type, each part after its title in italics."""
        parts = (joined((d.Styled("emphasis", (k,)), words)) for k, words in notes.items() if words)
        if spans := joined(parts):
            self.blocks.append(d.Paragraph(spans, "small"))

    def display(self, *formulas: str, where: Sequence[str] = (), end: str = ".") -> None:
        self._equations += 1
        numeral = f"{self._prefix}{self._equations}"
        self.blocks.append(d.Display(formulas, numeral, end, tuple(where)))

    @contextmanager
    def unprinted(self, keep_warnings: bool = False) -> Iterator[None]:
        """What is written inside gives its snippets, and nothing on the page."""
        blocks, equations = list(self.blocks), self._equations
        yield
        if keep_warnings:
            written = self.blocks[len(blocks) :]
            blocks += (b for b in written if isinstance(b, d.Paragraph) and b.style == "warning")
        self.blocks[:], self._equations = blocks, equations
        self._last_checked = self.blocks[-1:]

    @contextmanager
    def about(self, system: Paper) -> Iterator[None]:
        """What is written inside is in the notation of a further system."""
        main, self.tex = self.tex, Notation(system)
        yield
        self.tex = main

    def snippet(self, name: str, *formulas: str, where: Sequence[str] = ()) -> None:
        name = unused(slug(name), ("values", *self.snippets))
        self.snippets[name] = d.Display(formulas, where=tuple(where))

    def value(self, key: Sequence[str], value: float, digits: int = 7) -> str:
        """A number in LaTeX, which also gets a macro in values.tex."""
        self.values.append(d.Value(tuple(key), number(value, digits)))
        return self.values[-1].latex

    def bullets(self, items: Iterable[Text]) -> None:
        if listed := tuple(items):
            self.blocks.append(d.Bullets(listed))

    def table(
        self, columns: Columns, rows: Iterable[Sequence[Cell] | d.Row], dense: bool = False
    ) -> None:
        """Columns with nothing in them are left out."""
        body = [r if isinstance(r, d.Row) else d.Row(tuple(map(as_text, r))) for r in rows]
        full = [row.cells for row in body if len(row.cells) > 1]
        kept = [i for i in range(len(columns)) if any(cells[i] for cells in full)]
        total = sum(columns[i][1] for i in kept)
        header = tuple(d.Column(as_text(columns[i][0]), columns[i][1] / total) for i in kept)
        for k, row in enumerate(body):
            if len(row.cells) > 1:
                body[k] = replace(row, cells=tuple(row.cells[i] for i in kept))
        if full:
            self.blocks.append(d.Table(header, tuple(body), dense))

    def figure(self, name: str, lead: Text, *rows: Sequence[Panel]) -> None:
        """A figure of rows of panels. Neighbours with one caption share it."""
        panels = [panel for row in rows for panel in row]
        if not panels:
            return
        starts = [i for i, p in enumerate(panels) if i == 0 or p.caption != panels[i - 1].caption]
        captions = []
        for start, end in zip(starts, [*starts[1:], len(panels)], strict=True):
            letters = d.from_to(letter(start), letter(end - 1))
            tag = d.Styled("strong", (f"({letters})",)) if len(panels) > 1 else ""
            captions.append(joined((tag, panels[start].caption), "\u00a0"))
        name = unused(slug(name), self.drawings)
        self.drawings[name] = [row for row in rows if row]
        numeral = f"{self._prefix}{len(self.drawings)}"
        self.blocks.append(d.Figure(name, numeral, joined((lead, *captions))))

    def checked(self, checks: Sequence[Check], *, named: bool = False) -> None:
        """The numerical checks of the result above. Those that held are told once, at the end.

        With `named` the checks are of something else, so having none leaves no mark.
        """
        if not checks and not named and self.blocks[-1:] != self._last_checked:
            self.warn(("Not confirmed: no numerical check reached this result.",))
        self.confirming += [check for check in checks if not check.inconclusive]
        if undecided := [check for check in checks if check.inconclusive]:
            self.warn(confirmations.inconclusive(self.tex, undecided))
        self._last_checked = self.blocks[-1:]
