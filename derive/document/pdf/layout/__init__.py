"""From the glyphs and rules of a PDF's pages to the pieces that LaTeX would give.

Glyphs become words and letters (`words`). Pages lose their furniture (`furniture`) and are cut into
columns (`columns`). Each column's formulas are built (`formulas`), which leaves lines of terms
(`printed`). Tables, captions and footnotes are set aside (`tables`, `asides`), and the other lines
make displays, headings and paragraphs (`displays`, `headings`, `passage`, `flow`).

What is misread: a table with no caption and at most one rule is read as displays, a left side in
words on a line of its own is not joined to its formula, and the second half of a caption set in two
columns joins the text.
"""

from __future__ import annotations

from collections.abc import Sequence

from derive.document.pdf.glyphs import Page
from derive.document.pdf.layout.asides import set_aside
from derive.document.pdf.layout.columns import columns_of
from derive.document.pdf.layout.displays import mark_displays
from derive.document.pdf.layout.flow import flowed
from derive.document.pdf.layout.furniture import cleared
from derive.document.pdf.layout.headings import mark_headings, title_of
from derive.document.pdf.layout.printed import Printed, printed_lines
from derive.document.pdf.layout.words import Usage
from derive.document.pieces import Contents


def contents(pages: Sequence[Page]) -> Contents:
    """The prose, formulas, headings and tables of the pages, in reading order."""
    usage = Usage(pages)
    lines: list[Printed] = []
    for column in columns_of(cleared(pages, usage), usage.em):
        printed, rules = printed_lines(column, usage.em)
        set_aside(printed, rules, usage)
        lines += printed
    text = [line for line in lines if line.role == "prose"]
    mark_headings(text, usage)
    mark_displays(text, usage)
    lines = [line for line in lines if line.role != "figure"]
    return Contents(flowed(lines, usage), title_of(lines, usage.em))
