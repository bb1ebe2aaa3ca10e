"""A manuscript as formulas among prose: its sentences, paragraphs and sections."""

from __future__ import annotations

import bisect
import re
from collections.abc import Sequence
from itertools import accumulate, islice
from pathlib import Path

from pylatexenc.latex2text import LatexNodes2Text

from derive.errors import InputError
from derive.importers.manuscript import groups
from derive.importers.manuscript.blocks import Scanner
from derive.importers.manuscript.macros import expanded
from derive.importers.manuscript.source import Joined, joined
from derive.importers.manuscript.statements import Statement, statements
from derive.notation.tokens import MAX_LENGTH

Span = tuple[int, int]

MAX_FORMULAS = 10_000
MAX_NESTING = 100

# Stands for mathematics in `prose`. It is neither a letter nor a space.
MATH = "§"
_HEADING = re.compile(
    r"\\(?:sub)*section\b|\\chapter\b|^#{1,6} |^\d{1,2}(?:\.\d{1,2})*\.? +[A-Z][^\n.§]{3,70}$", re.M
)
# In text taken from a PDF, the head of a page can fall in the middle of a sentence.
_RUNNING_HEAD = re.compile(r"^#{1,6} [^\n]*(?=\n\s*[a-z])", re.M)
_BREAK = r"\n[ \t]*\n"
_FLOAT = (
    r"\\(?:begin|end)\{(?:figure|table|theorem|lemma|proposition|corollary|proof)\*?\}|\\caption\b"
)
_SENTENCE_END = re.compile(
    r"(?<!\bFig)(?<!\bFigs)(?<!\bEq)(?<!\bEqs)(?<!\bi\.e)(?<!\be\.g)(?<!\bal)(?<!\bcf)(?<!\bresp)"
    rf"[.?!][*_)}}]*(?=\s|$)|{_FLOAT}|^[#|][^\n]*$",
    re.M,
)


def _without_concentration_brackets(source: Joined) -> Joined:
    """A chemist's [X], in d[X]/dt, is one symbol."""
    names = set(
        re.findall(r"\\[dt]?frac\s*\{\s*(?:d|\\\w+\s*\{d\})\s*\[([\w{}\\ ]{1,20})\]", source.text)
    )
    text = source.text
    for name in sorted(names):
        symbol = rf"\mathit{{{name}}}" if len(name) > 1 and name.isalnum() else name
        text = text.replace(f"[{name}]", f" {symbol}")
    return source.rewritten(text)


class Manuscript:
    """`prose` is the text with each character of mathematics masked, so offsets agree."""

    def __init__(self, path: Path, text: str) -> None:
        self.source = _without_concentration_brackets(expanded(joined(path, text)))
        self.text = self.source.text
        scanner = Scanner(self.text)
        self.blocks = list(islice(scanner.blocks(), MAX_FORMULAS + 1))
        self._require_limits()
        self.labels = scanner.labels
        self.statements = [s for block in self.blocks for s in statements(block)]
        self.prose = _RUNNING_HEAD.sub(lambda match: " " * len(match[0]), self._masked())
        self._starts = [s.start for s in self.statements]
        self._sections = [m.start() for m in _HEADING.finditer(self.prose)]
        self._sentences = sorted(
            [m.end() for m in _SENTENCE_END.finditer(self.prose)] + self._sections
        )
        # A blank line beside a display, as Markdown has it, ends no paragraph.
        breaks = re.finditer(rf"(?<=[.?!*}}|])[ \t]*{_BREAK}|{_FLOAT}", self.prose)
        ends = {block.end for block in self.blocks if block.display}
        self._paragraphs = sorted(
            [m.end() for m in breaks if m.start() not in ends] + self._sections
        )

    def _require_limits(self) -> None:
        if len(self.blocks) > MAX_FORMULAS:
            raise InputError(f"the manuscript is past the limit of {MAX_FORMULAS:,} formulas.")
        for block in self.blocks:
            text = self.text[block.start : block.end]
            steps = re.findall(r"([(\[{]|\\begin)|[)\]}]|\\end", text)
            if max(accumulate(1 if opens else -1 for opens in steps), default=0) > MAX_NESTING:
                fault = f"is nested past the limit of {MAX_NESTING} levels"
            elif len(text) > MAX_LENGTH:
                fault = f"is longer than the limit of {MAX_LENGTH:,} characters, with its macros"
            else:
                continue
            raise InputError(f"{self.place(block.start)}: the formula {fault}.")

    def _masked(self) -> str:
        parts, position = [], 0
        for block in self.blocks:
            closing = re.sub(
                r"\\end\{\w+\*?\}|\\right\s*\.|\\nonumber|[\s~\\]", "", block.rows[-1].text
            )
            stop = "." if closing.endswith(".") and not closing.endswith("..") else MATH
            parts += [self.text[position : block.start], MATH * (block.end - block.start - 1), stop]
            position = block.end
        return "".join([*parts, self.text[position:]]).replace("~", " ")

    def sentence(self, offset: int, earlier: int = 0) -> Span:
        """The sentence at `offset`, from the start of the `earlier` ones before it."""
        start, end = self._around(self._sentences, offset, earlier)
        return max(start, self.section(offset)[0]), end

    def paragraph(self, offset: int) -> Span:
        return self._around(self._paragraphs, offset)

    def section(self, offset: int) -> Span:
        return self._around(self._sections, offset)

    def heading(self, offset: int) -> Span:
        """The title of the section at `offset`, unless it sets two cases side by side."""
        start = self.section(offset)[0]
        title = re.compile(r"\\\w+\*?\{[^{}]*\}|[#\d][^\n]*").match(self.prose, start)
        single = title and not re.search(r"\b(and|versus|vs)\b", title[0], re.I)
        return start, title.end() if title and single else start

    def _around(self, bounds: Sequence[int], offset: int, earlier: int = 0) -> Span:
        index = bisect.bisect_right(bounds, offset)
        start = bounds[index - 1 - earlier] if index > earlier else 0
        return start, bounds[index] if index < len(bounds) else len(self.text)

    def within(self, span: Span) -> list[Statement]:
        low, high = (bisect.bisect_left(self._starts, offset) for offset in span)
        return self.statements[low:high]

    def says(self, pattern: str, span: Span) -> bool:
        """Whether the words in `span`, those inside displays included, match `pattern`."""
        words = " ".join([self.prose[span[0] : span[1]], *(s.lead for s in self.within(span))])
        return bool(re.search(pattern, " ".join(words.split()), re.I))

    def before(self, statement: Statement, earlier: int = 0) -> Span:
        """What its sentence says up to a statement."""
        return self.sentence(statement.start, earlier)[0], statement.start + 1

    def references(self) -> list[tuple[int, str]]:
        """Where the prose cites an equation, and its number."""
        found = re.finditer(
            r"\\(?:eq|c|C|auto)?ref\{([^{}]*)\}|\(([A-Z]?[\d.]+[a-z]?)\)", self.prose
        )
        return [(m.start(), m[2] or self.labels.get(m[1], "")) for m in found]

    def place(self, offset: int) -> str:
        return self.source.place(offset)

    @property
    def title(self) -> str:
        if (match := re.search(r"\\title\s*(\[[^\]]*\])?(?=\s*\{)", self.text)) and (
            group := groups.argument(self.text, match.end())
        ):
            text = re.sub(r"\\(thanks|footnote|tnoteref)\{[^{}]*\}|\\\\", " ", group[0][:300])
            try:
                return " ".join(LatexNodes2Text().latex_to_text(text).split())
            except (
                Exception
            ):  # pylatexenc fails in many ways on a broken title, which we can spare.
                return ""
        match = re.search(r"^(?:title:|# )\s*(.+)$", self.text[:3000], re.M)
        return match[1].strip("\"' ") if match else ""
