"""Hypotheses that go by a name, such as (H1): where the name stands, and what it may stand for."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

from derive.document.document import Document, Span
from derive.document.statements import Statement

# The name of a hypothesis: (H1), (A), C2.
LABEL = r"\(([A-Z]{1,2}[ _]?\d{0,2}'?)\)|\b([HAC]\d)\b"
_AS_A_FORMULA = re.compile(r"\(?([A-DH])_?\{?(\d)\}?\)")
_OPENS_A_RANGE = re.compile(r"(?:§|\([^()]+\)|\w\d)\s*(?:[-–—]+|to|through)\s*")
_UP_TO_A_FORMULA = r"\)?[:.]?[^§.()]{0,60}§"


class Labels:
    """The labels of a document. H1, (H 1) and the formula (H_1) are all "H1"."""

    def __init__(self, document: Document) -> None:
        self.document = document
        in_words = re.finditer(LABEL, document.prose)
        formulas = ((s.start, _AS_A_FORMULA.fullmatch(s.text)) for s in document.statements)
        self._all = sorted(
            [(m.start(), re.sub("[ _]", "", m[1] or m[2])) for m in in_words]
            + [(start, m[1] + m[2]) for start, m in formulas if m]
        )
        self._offsets: dict[str, list[int]] = defaultdict(list)
        for offset, label in self._all:
            self._offsets[label].append(offset)
        self._tagged: dict[str, list[Statement]] = defaultdict(list)
        for statement in document.statements:
            self._tagged[re.sub(r"[_{}$ ]", "", statement.number)].append(statement)
        self._introductions: dict[str, Span | None] = {}

    def within(self, span: Span) -> list[tuple[int, str]]:
        """Each label in a passage, with its offset."""
        low, high = (bisect_left(self._all, (offset, "")) for offset in span)
        return self._all[low:high]

    def implied(self, span: Span) -> Iterator[str]:
        """The H2 of "(H1) to (H3)"."""
        for (start, first), (end, last) in pairwise(self.within(span)):
            if first[:-1] == last[:-1] and _OPENS_A_RANGE.fullmatch(
                self.document.prose, start, end
            ):
                yield from (first[:-1] + chr(k) for k in range(ord(first[-1]) + 1, ord(last[-1])))

    def tagged(self, label: str) -> list[Statement]:
        """The statements of the display that has the label for its number."""
        return self._tagged.get(label, [])

    def mentions(self, label: str, before: int) -> Iterator[Span]:
        """From each earlier place of the label to the next label, or the end of its sentence."""
        for offset in self._offsets.get(label, []):
            if offset >= before:
                return
            # A full stop may follow the label itself, which takes about five characters.
            end = self.document.sentence(offset + 5)[1]
            following = self.within((offset + 1, min(end, before)))
            yield offset, following[0][0] if following else end

    def introduced(self, label: str, before: int) -> list[Statement]:
        """The rest of the first sentence in which a formula soon follows the name."""
        if label not in self._introductions:
            self._introductions[label] = self._introduction(label)
        if (span := self._introductions[label]) is None or span[1] > before:
            return []
        end = self.document.sentence(span[1] - 1)[1]
        following = self.within((span[1], end))
        return self.document.within((span[0], following[0][0] if following else end))

    def _introduction(self, label: str) -> Span | None:
        """From the name to that formula. The name may be bare here, as in "Assumption A."."""
        prose, name = self.document.prose, "[ _]?".join(map(re.escape, label))
        as_a_formula = re.compile(f"§{_UP_TO_A_FORMULA}")
        matches = [re.search(rf"\b{name}\b{_UP_TO_A_FORMULA}", prose)]
        matches += [as_a_formula.match(prose, offset) for offset in self._offsets.get(label, [])]
        return min((match.span() for match in matches if match), default=None)


labels_of = lru_cache(maxsize=2)(Labels)
