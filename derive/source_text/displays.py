"""Finding the mathematics and the numbered displays of LaTeX, Markdown or plain text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from string import ascii_lowercase

from derive.source_text.document import Display, Document, Passage, Span
from derive.source_text.spelling import is_english

_ONE_NUMBER = ("equation", "multline")
_NUMBERED_ROWS = ("align", "alignat", "flalign", "gather", "eqnarray")
_ENVIRONMENTS = "|".join((*_ONE_NUMBER, *_NUMBERED_ROWS, "displaymath"))
# No formula runs over two paragraphs, so a stray dollar sign hides nothing.
_IN_PARAGRAPH = r"(?:(?!\n[ \t]*\n)(?:[^\\$]|\\.))"
_MATHEMATICS = re.compile(
    rf"\\begin\{{(?P<environment>(?:{_ENVIRONMENTS})\*?)\}}(?:\{{\d\}})?"
    r"(?P<body>.{0,20000}?)\\end\{(?P=environment)\}"
    r"|\$\$(?P<dollars>.{1,20000}?)\$\$"
    r"|\\\[(?P<brackets>.{1,20000}?)\\\]"
    r"|```math(?P<fenced>.{1,20000}?)```"
    r"|\\\((?P<parentheses>.{1,5000}?)\\\)"
    rf"|\$(?P<dollar>{_IN_PARAGRAPH}{{1,5000}})\$"
    r"|\\[\\$]",
    re.DOTALL,
)
_NUMBER = r"\(((?:[A-Z]\.?)?\d+(?:\.\d+)*[a-z]?)\)"
_WIDE = r"(?:\\q?quad|\\hfill|\\l?eqno|\\hspace\{[^{}]*\})"
_TAG = re.compile(
    r"\\tag\*?\s*\{\(?([^{}()]*)\)?\}"
    rf"|(?:{_WIDE}|(?<=[,.;])\s|\s\s)\s*{_NUMBER}(?=[\s.,]*(?:$|\\\\|\\end))"
    rf"|(?<![^\s$&\[]){_NUMBER}\s*{_WIDE}"
)
_LABEL = re.compile(r"\\label\s*\{([^{}]*)\}")
_ROW_OR_ENVIRONMENT = re.compile(r"\\\\|\\begin\b|\\end\b")
_COUNTERS = re.compile(r"\\section\s*[\[{]|\\appendix\b|\\(?:begin|end)\{subequations\}")
_BY_SECTION = re.compile(r"\\(?:numberwithin|counterwithin|@addtoreset)\{equation\}\{section\}")
_LAST_ON_LINE = re.compile(rf"(?<!\S){_NUMBER}\s*$")
_FIRST_ON_LINE = re.compile(rf"\s*{_NUMBER}(?=\s)")
_RELATION = re.compile("[=<>≤≥≠≡]")
_STARS = re.compile(r"(?P<stars>\*+)(?P<word>[A-Za-z]*)|\n[ \t]*\n")
_COMMENT = re.compile(r"(?<!\\)%.*")
_MARKUP = re.compile(
    r"^[ \t]*(?:#+|>|[-*+](?= +(?:\(\w{1,4}\) |\[\d|\$|[A-Za-z]{4,} [A-Za-z]{2})))(?= )"
    r"|</?(?:b|i|em|strong|p|br|span|div)>|<https?://[^<>\s]*>|`",
    re.MULTILINE,
)


def read_document(text: str) -> Document:
    """The passages and displays of a text. Lines keep their numbers."""
    return _Finder(without_comments(text)).document()


def without_comments(text: str) -> str:
    """Only in a LaTeX source does % begin a comment."""
    if re.search(r"\\(?:documentclass|section\b|begin\{document\})", text):
        return _COMMENT.sub("", text)
    return text


class _Counter:
    """LaTeX's equation counter."""

    def __init__(self, by_section: bool) -> None:
        self.by_section = by_section
        self.section = self.equation = 0
        self.in_appendix = False
        self.part: int | None = None

    def read(self, prose: str) -> None:
        for command in _COUNTERS.findall(prose):
            if command.startswith(r"\section"):
                self.section += 1
                if self.by_section:
                    self.equation = 0
            elif command == r"\appendix":
                self.in_appendix, self.section = True, 0
            elif command.startswith(r"\begin"):
                self.equation += 1
                self.part = 0
            else:
                self.part = None

    def next(self) -> str:
        letter = ""
        if self.part is None:
            self.equation += 1
        else:
            letter = ascii_lowercase[self.part % 26]
            self.part += 1
        if not self.by_section:
            return f"{self.equation}{letter}"
        section = chr(ord("A") + self.section - 1) if self.in_appendix else self.section
        return f"{section}.{self.equation}{letter}"


class _Finder:
    def __init__(self, text: str) -> None:
        self.text = text
        self.content = list(text)
        self.passages: list[Passage] = []
        self.displays: list[Display] = []
        self.is_emphasised = False
        self.counter = _Counter(bool(_BY_SECTION.search(text)))

    def document(self) -> Document:
        position = max(self.text.find(r"\begin{document}"), 0)
        for match in _MATHEMATICS.finditer(self.text, position):
            if match.lastgroup is None:
                continue
            self.prose(Span(position, match.start()))
            span, position = Span(*match.span(match.lastgroup)), match.end()
            if match.lastgroup in ("dollar", "parentheses"):
                self.passages.append(Passage(span, "inline"))
            else:
                self.passages.append(Passage(span, "display"))
                self.display(span, match["environment"] or "")
        self.prose(Span(position, len(self.text)))
        return Document("".join(self.content), tuple(self.passages), tuple(self.displays))

    def blank(self, start: int, end: int) -> None:
        self.content[start:end] = re.sub(".", " ", self.text[start:end])

    def display(self, span: Span, environment: str) -> None:
        """One display for each number. Rows without one belong to the next that has one."""
        parts: list[Display] = []
        start = span.start
        for row in self.rows(span):
            numbers = self.taken(_TAG, row)
            is_counted = environment in _NUMBERED_ROWS or (
                environment in _ONE_NUMBER and row.end == span.end and not parts
            )
            source = self.text[row.start : row.end]
            is_exempt = not source.strip() or re.search(r"\\no(?:number|tag)", source)
            if is_counted and not numbers and not is_exempt:
                numbers = [self.counter.next()]
            if numbers:
                parts.append(Display(Span(start, row.end), tuple(numbers)))
                start = row.end
        last = parts.pop() if parts else Display(span)
        for part in (*parts, Display(Span(last.span.start, span.end), last.numbers)):
            labels = self.taken(_LABEL, part.span)
            self.displays.append(Display(part.span, (*part.numbers, *labels)))

    def rows(self, span: Span) -> Iterator[Span]:
        """The rows of a display, but not those of an environment inside it."""
        start, depth = span.start, 0
        for match in _ROW_OR_ENVIRONMENT.finditer(self.text, *span):
            depth += {r"\begin": 1, r"\end": -1}.get(match[0], 0)
            if match[0] == r"\\" and depth == 0:
                yield Span(start, match.start())
                start = match.end()
        yield Span(start, span.end)

    def taken(self, pattern: re.Pattern[str], span: Span) -> list[str]:
        """The numbers or labels in a span, which are blanked out."""
        matches = list(pattern.finditer(self.text, *span))
        for match in matches:
            self.blank(*match.span())
        return [match[match.lastindex or 0].strip() for match in matches]

    def prose(self, span: Span) -> None:
        self.counter.read(self.text[span.start : span.end])
        for markup in _MARKUP.finditer(self.text, *span):
            self.blank(*markup.span())
        self.emphasis(span)
        self.number_after_display(span)
        self.passages.append(Passage(span, "prose"))
        self.plain_displays(span)

    def emphasis(self, span: Span) -> None:
        """Blank Markdown's stars, which are no products. They open before a word."""
        for match in _STARS.finditer(self.text, *span):
            if match["stars"] is None:
                self.is_emphasised = False
                continue
            follows_space = self.text[max(match.start() - 1, 0)] in " \n(*"
            opens = follows_space and is_english(match["word"])
            if opens or (self.is_emphasised and not match["word"]):
                self.blank(*match.span("stars"))
                self.is_emphasised = opens

    def number_after_display(self, span: Span) -> None:
        """Markdown often puts the number after the closing dollar signs."""
        follows_display = self.passages and self.passages[-1].mode == "display"
        if not follows_display or self.displays[-1].numbers:
            return
        if match := re.compile(rf"\s*{_NUMBER}[ \t]*(?=\n|$)").match(self.text, *span):
            self.blank(*match.span())
            self.displays[-1] = Display(self.displays[-1].span, (match[1],))

    def plain_displays(self, span: Span) -> None:
        """Runs of whole lines without words, which end at a number or hold a relation."""
        run: list[Span] = []
        for match in re.compile("^.*$", re.MULTILINE).finditer(self.text, *span):
            is_whole = match.end() == len(self.text) or self.text[match.end()] == "\n"
            line = Span(*match.span())
            source = "".join(self.content[line.start : line.end])
            if not source.strip():
                continue
            is_wordy = not is_whole or _is_wordy(source)
            number = _number_of(source) if is_whole else None
            if is_wordy:
                self.unnumbered(run)
                run = []
            if number:
                self.blank(line.start + number.start(), line.start + number.end())
                start = run[0].start if run else line.start
                self.displays.append(Display(Span(start, line.end), (number[1],)))
                run = []
            elif not is_wordy:
                run.append(line)
        self.unnumbered(run)

    def unnumbered(self, lines: list[Span]) -> None:
        if lines and _RELATION.search(self.text, lines[0].start, lines[-1].end):
            self.displays.append(Display(Span(lines[0].start, lines[-1].end)))


def _is_wordy(line: str) -> bool:
    words = re.findall(r"(?<![^\s*(])[A-Za-z]+(?![^\s,.:*)])", line)
    english = sum(map(is_english, words))
    return english > 1 or (english == 1 and not _RELATION.search(line)) or "</" in line


def _number_of(line: str) -> re.Match[str] | None:
    """The number of the formula on a line of plain text; not one that a sentence cites."""
    if last := _LAST_ON_LINE.search(line):
        before = line[: last.start()].split()
        is_cited = bool(before) and before[-1].isalpha() and is_english(before[-1])
        if not is_cited and (_RELATION.search(line) or not _is_wordy(line)):
            return last
    first = _FIRST_ON_LINE.match(line)
    return first if first and _RELATION.search(line) and not _is_wordy(line) else None
