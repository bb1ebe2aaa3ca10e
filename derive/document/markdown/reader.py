"""From Markdown or plain text to the pieces of a manuscript."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from derive.document import groups
from derive.document.latex import displays, words
from derive.document.latex.macros import expanded
from derive.document.latex.source import Joined
from derive.document.limits import require_size
from derive.document.markdown import spans
from derive.document.markdown.debris import CONVERTERS_MARK, MATHML, cleaned
from derive.document.markdown.inline import without_bullet, without_deletions, without_markup
from derive.document.markdown.matrices import with_matrices, with_row_breaks
from derive.document.markdown.plain import Spelling, doubt_about
from derive.document.markdown.references import with_latex_references
from derive.document.markdown.spans import HELD, Line, Marked
from derive.document.markdown.stacked import with_derivatives
from derive.document.markdown.unmarked import (
    ENDS_WITH_A_SIGN,
    RELATIONS,
    STARTS_WITH_A_SIGN,
    Stretch,
    is_all_maths,
    stretches,
)
from derive.document.passages import OPENING
from derive.document.pieces import Break, Contents, Heading, Maths, Piece, Place, Prose, Row, Table
from derive.document.superscripts import with_cited_numbers

_NUMBER = re.compile(rf"(?:^|(?<=[\s{HELD},.]))\(({displays.PRINTED})\)[.,]?\s*$")
_LEADING_NUMBER = re.compile(rf"\s*\(({displays.PRINTED})\)\s+")
_HASHES = re.compile(r" {0,3}(#{1,6})[ \t\xa0]+(.*)")
_SECTION_NUMBER = r"((?:\d{1,2}|[A-Z](?=\.\d))(?:\.\d{1,2})*)\.? +"
_NUMBERED_TITLE = re.compile(rf"{_SECTION_NUMBER}([A-Z][^.=|]{{3,90}})(?:\.? *$|\. +(?=[A-Z]))")
_RULE = re.compile(r" *(?:[-*_=] *){3,}")
_RELATION = re.compile(rf"[{RELATIONS}]|\\(?:[lg]eq?|approx|equiv|begin)\b")
_HTML_CELL = re.compile(r"<(t[dh])\b([^<>]*)>((?:(?!</?t[dhr]\b).)*)|<tr\b", re.S)
_WHOLE_ENVIRONMENT = re.compile(
    r"(\s*)\\begin\{(\w+\*?)\}(.*)\\end\{\2\}((?:[\s.,]|\\(?:notag|nonumber))*+)", re.S
)
_TIE = re.compile(r"^~(?!~[^\s~])", re.M)  # which the expansion of macros leaves for a line
_LONGEST_TABLE = 2_000


def read_markdown(text: str, paragraphs: bool = False) -> Contents:
    """With `paragraphs`, each line is a whole paragraph, as a word processor has them."""
    require_size(len(text))
    title = re.search(r"^(?:title:|#[ \t\xa0])[ \t\xa0]*(.+)$", text[:3000], re.M)
    is_transcribed = CONVERTERS_MARK.search(text) is not None
    warnings = []
    if mathml := MATHML.search(text):
        line = text.count("\n", 0, mathml.start()) + 1
        warnings.append(f"line {line}: formulas in MathML are not read; write them in LaTeX.")
    text = with_row_breaks(with_derivatives(cleaned(text)))
    text = "\n".join(with_matrices(with_latex_references(text).split("\n")))
    origins = [("", number) for number in range(1, text.count("\n") + 2)]
    text = _TIE.sub("", expanded(Joined(text, origins)).text)
    reader = _Reader(text, paragraphs, is_transcribed)
    reader.read()
    name = words.formula_as_text(without_markup(title[1])).strip("\"' ") if title else ""
    return Contents(reader.pieces, name, warnings, is_transcribed)


class _Reader:
    """`rows` are those of the display that is being gathered, and `gap` a blank line after them."""

    def __init__(self, text: str, paragraphs: bool, is_transcribed: bool) -> None:
        self.lines = spans.lines(text)
        self.spelling = Spelling(text)
        if is_transcribed:
            self.spelling.learn_subscripts([f.latex for line in self.lines for f in line.formulas])
        self.paragraphs = paragraphs
        self.pieces: list[Piece] = []
        self.rows: list[Row] = []
        self.gap = False
        self.count = 0
        self.labels: dict[str, str] = {}

    def read(self) -> None:
        index = 0
        while index < len(self.lines):
            if length := self.table(index):
                index += length
                continue
            self.line(self.lines[index])
            if self.paragraphs:
                self.blank()
            index += 1
        self.end_display()
        self.pieces = [self.with_references(piece) for piece in self.pieces]

    def with_references(self, piece: Piece) -> Piece:
        if isinstance(piece, Maths):
            return with_cited_numbers(piece, lambda label: self.labels.get(label, "??"))
        if not isinstance(piece, Prose):
            return piece

        def printed(match: re.Match[str]) -> str:
            number = self.labels.get(match[2], "??")
            return f"({number})" if match[1] else number

        text = re.sub(r"\\?@ref\((eq:[\w:/-]+)\)", r"\\eqref{\1}", piece.text)
        return replace(piece, text=re.sub(r"\\(eq)?ref\{([^{}]*)\}", printed, text))

    def blank(self) -> None:
        self.gap = True
        if not self.rows:
            self.pieces.append(Break())

    def end_display(self) -> None:
        if self.rows:
            self.pieces.append(Maths(tuple(self.rows), True))
            self.rows = []
            if self.gap:
                self.pieces.append(Break())

    def line(self, line: Line) -> None:
        line = without_deletions(line)
        if not line.text.strip() or _RULE.fullmatch(line.text):
            self.blank()
            return
        # The last term of an equation, - b = 0, looks like an item that defines b.
        last = self.rows[-1] if self.rows and not self.gap else None
        unfinished = last is not None and not _RELATION.search(last.latex)
        text, is_item = (line.text, False) if unfinished else without_bullet(line.text)
        is_bold = re.fullmatch(r"\*\*[^*]+\*\*", text.strip()) is not None
        text = without_markup(_with_citations(text)).strip()
        place = Place(line.first, line.last)
        formulas = iter(line.formulas)
        text = self.after_heading(text, place, formulas, is_bold)
        opens_a_part = OPENING.match(text) and self.gap_or_stop()
        if is_item or opens_a_part:
            self.end_display()
            self.pieces.append(Break())
        if text:
            self.body(text, line, formulas, is_item)
        self.gap = False

    def gap_or_stop(self) -> bool:
        """Whether a paragraph can begin here."""
        last = self.pieces[-1] if self.pieces and not self.rows else None
        return not isinstance(last, Prose) or last.text.rstrip().endswith((".", "□", "■", "∎"))

    def after_heading(
        self, text: str, place: Place, formulas: Iterator[Marked], is_bold: bool
    ) -> str:
        """Take a heading off the start of a line, and return the rest."""
        numbered = _NUMBERED_TITLE.match(text) if self.gap_or_stop() else None
        if hashes := _HASHES.match(text):
            title, level, rest = hashes[2].strip("# "), len(hashes[1]), ""
            if OPENING.match(title) and not re.match("(?i)abstract|references|bibliogr", title):
                self.end_display()
                self.pieces.append(Break())
                return title
        elif numbered and _is_title(numbered):
            title, rest = text[: numbered.end()].rstrip(". "), text[numbered.end() :]
            level = numbered[1].removesuffix(".0").count(".") + 1
        elif is_bold and len(text) < 90 and HELD not in text and not OPENING.match(text):
            title, level, rest = text, 3, ""
        else:
            return text
        self.end_display()
        own = [next(formulas) for _ in range(title.count(HELD))]
        written = iter(own)
        plain = re.sub(HELD, lambda _: words.formula_as_text(next(written).latex), title)
        self.pieces.append(Heading(re.sub(f"^{_SECTION_NUMBER}", "", plain), place, level))
        # A title such as "Stability of E₁ for τ = 0" says what its section is about.
        for piece in self.inline(stretches(title), place, iter(own)):
            if isinstance(piece, Maths):
                self.pieces += [piece, Prose(".", place)]
        return rest

    def body(self, text: str, line: Line, formulas: Iterator[Marked], is_item: bool) -> None:
        place = Place(line.first, line.last)
        tag = _NUMBER.search(text) or _LEADING_NUMBER.match(text)
        untagged = text[: tag.start()] + text[tag.end() :] if tag else text
        parts = stretches(_with_gaps(untagged))
        number = tag[1] if tag else ""
        if number and not untagged.strip(".,; ") and self.rows:
            self.give_number(number)
        elif not is_item and is_all_maths(parts) and self.is_display(parts, line, number):
            self.display(parts, place, formulas)
            self.give_number(number)
        elif tag and tag.start() and len(parts) > 1 and self.ends_in_an_equation(parts, line):
            last = max(k for k, part in enumerate(parts) if part.is_maths)
            self.sentence(parts[:last], place, formulas)
            self.display(parts[last:], place, formulas)
            self.give_number(number)
        else:
            self.sentence(stretches(text) if tag else parts, place, formulas)

    def is_display(self, parts: list[Stretch], line: Line, number: str) -> bool:
        """Whether a line of formulas is set apart, and not the rest of a sentence."""
        text = " ".join([*(part.text for part in parts), *(f.latex for f in line.formulas)])
        if number or any(formula.display for formula in line.formulas):
            return True
        first = line.formulas[0].latex.strip() if text.startswith(HELD) else text
        if self.rows and (STARTS_WITH_A_SIGN.match(first) or _is_open(self.rows[-1])):
            return True
        last = self.pieces[-1] if self.pieces and not self.rows else None
        in_a_formula = isinstance(last, Maths) and _is_open(last.rows[-1])
        return not in_a_formula and bool(_RELATION.search(text))

    def ends_in_an_equation(self, parts: list[Stretch], line: Line) -> bool:
        last = parts[-1] if parts[-1].is_maths else parts[-2]
        if not parts[-1].is_maths and parts[-1].text.strip(",.; "):
            return False
        marked = line.formulas[-1].latex if HELD in last.text else ""
        return bool(_RELATION.search(last.text + marked))

    def give_number(self, number: str) -> None:
        if number and self.rows and not self.rows[-1].number:
            self.rows[-1] = replace(self.rows[-1], number=number)

    def sentence(self, parts: list[Stretch], place: Place, formulas: Iterator[Marked]) -> None:
        for piece in self.inline(parts, place, formulas):
            if isinstance(piece, Maths) and piece.display:
                self.rows += piece.rows
                self.gap = False
            elif isinstance(piece, Prose) and self.rows and (tag := _NUMBER.match(piece.text)):
                self.give_number(tag[1])
            else:
                self.end_display()
                self.add_inline(piece)

    def add_inline(self, piece: Prose | Maths) -> None:
        """Add it, and mend a word that the end of a line broke."""
        last = self.pieces[-1] if self.pieces else None
        if isinstance(last, Prose) and isinstance(piece, Prose):
            rest = re.match(r"[a-z]+\S*", piece.text)
            if rest and re.search(r"[a-z]{2}-$", last.text[-3:]):
                self.pieces[-1] = replace(last, text=last.text[:-1] + rest[0])
                piece = replace(piece, text=piece.text[rest.end() :])
        self.pieces.append(piece)

    def inline(
        self, parts: list[Stretch], place: Place, formulas: Iterator[Marked]
    ) -> Iterator[Prose | Maths]:
        for part in parts:
            if part.is_maths:
                yield self.maths(part.text, place, formulas)
                continue
            for text in filter(None, re.split(f"({HELD})", part.text)):
                yield self.maths(text, place, formulas) if text == HELD else Prose(text, place)

    def display(self, parts: list[Stretch], place: Place, formulas: Iterator[Marked]) -> None:
        """Add a line to the display, or begin another if the last one ended a sentence."""
        if self.rows and self.gap and self.rows[-1].latex.rstrip().endswith("."):
            self.end_display()
        rows: list[Row] = []
        for piece in self.inline(parts, place, formulas):
            if isinstance(piece, Maths) and (piece.display or not rows):
                rows += piece.rows
                continue
            if isinstance(piece, Maths):
                more, doubt = rf"\quad {piece.rows[0].latex}", piece.rows[0].doubt
            else:
                more, doubt = re.sub("([a-z]+)", r"\\text{ \1 }", piece.text), ""
            last = rows[-1]
            whole = Place(last.place.first, max(last.place.last, place.last))
            rows[-1] = replace(
                last, latex=f"{last.latex} {more}", place=whole, doubt=last.doubt or doubt
            )
        self.rows += rows

    def maths(self, text: str, place: Place, formulas: Iterator[Marked]) -> Maths:
        """A stretch of marked formulas and plain text, as one."""
        own = [next(formulas) for _ in range(text.count(HELD))]
        if text == HELD and own[0].display:
            return Maths(tuple(self.marked_rows(own[0])), True)
        plain = self.spelling.latex(text).split(HELD)
        marked = [self.inner_latex(formula) for formula in own]
        latex = "".join(f"{a} {b} " for a, b in zip(plain, [*marked, ""], strict=True))
        if own:
            place = Place(own[0].first, own[-1].last)
        doubt = doubt_about(text) or self.spelling.doubt(text)
        rows = (
            Row(line.latex, place, line.tag, doubt=doubt)
            for line in displays.lines(latex.rstrip(" "), by_row=False)
        )
        return Maths(tuple(rows), any(formula.display for formula in own))

    def inner_latex(self, formula: Marked) -> str:
        """A matrix that was drawn has its entries in plain text."""
        is_plain = formula.latex.startswith(r"\begin{pmatrix} ") and not formula.latex.isascii()
        return self.spelling.latex(formula.latex) if is_plain else formula.latex

    def marked_rows(self, formula: Marked) -> Iterator[Row]:
        body, environment = formula.latex, formula.environment
        inner = _WHOLE_ENVIRONMENT.fullmatch(body)
        if inner and inner[2].rstrip("*") in displays.ENVIRONMENTS:
            body, environment = inner[1] + inner[3] + inner[4].rstrip(), inner[2]
        name = environment.rstrip("*")
        if name in displays.WITH_ARGUMENT:
            body = body[(groups.argument(body, 0) or ("", 0))[1] :]
        counted = environment in (*displays.ONE_NUMBER, *displays.NUMBERED_ROWS)
        for line in displays.lines(body, by_row=name in displays.NUMBERED_ROWS):
            number = line.tag
            if counted and line.takes_a_number and not line.is_empty:
                self.count += 1
                number = str(self.count)
            self.labels |= dict.fromkeys(line.labels, number)
            first = formula.first + body.count("\n", 0, line.start)
            yield Row(line.latex, Place(first, first + line.latex.count("\n")), number, line.labels)

    def table(self, index: int) -> int:
        """Read the table that begins at this line, if one does, and count its lines."""
        first = self.lines[index].text.lstrip()
        if not first.startswith(("<table", "|")):
            return 0
        block = []
        for line in self.lines[index : index + _LONGEST_TABLE]:
            if first[0] == "|" and not line.text.lstrip().startswith("|"):
                break
            block.append(line)
            if first[0] == "<" and ("</table>" in line.text or not line.text.strip()):
                break
        if first[0] == "|" and len(block) < 2:
            return 0
        self.end_display()
        cells = _pipe_cells(block) if first[0] == "|" else _html_cells(block)
        rows = tuple(tuple(self.cell(cell) for cell in row) for row in cells if row)
        self.pieces.append(Table(rows, Place(block[0].first, block[-1].last)))
        return len(block)

    def cell(self, cell: Line) -> tuple[Prose | Maths, ...]:
        cell = without_deletions(cell)
        parts = stretches(without_markup(_with_citations(cell.text)))
        pieces = self.inline(parts, Place(cell.first, cell.last), iter(cell.formulas))
        return tuple(replace(p, display=False) if isinstance(p, Maths) else p for p in pieces)


def _with_citations(text: str) -> str:
    return re.sub(rf"\\cite\w*\{{[^{{}}{HELD}]*\}}|\[@[^\[\]{HELD}]*\]", "[ref]", text)


def _with_gaps(text: str) -> str:
    """With a comma where only spaces part two relations, as in x' = -x   t > 0."""
    parts = re.split(r"(?<=\S)   +(?=\w)|(?<=[\w)]) (?=t ?[≠>≥=] ?\S+$)", text)
    return ", ".join(parts) if all(_RELATION.search(part) for part in parts) else text


def _is_open(row: Row) -> bool:
    return bool(ENDS_WITH_A_SIGN.search(row.latex.rstrip()[-10:]))


def _is_title(numbered: re.Match[str]) -> bool:
    """Whether "2.1 Words" is a heading, and not an item of a list or a sentence."""
    title = numbered[2]
    has_words = re.search("[A-Za-z]{4}", title) and len(title.split()) <= 12
    is_item = "." not in numbered[1] and (title[-1] in ",;:" or numbered[0].rstrip()[-1] == ".")
    capitals = all(word[0].isupper() for word in title.split() if len(word) > 4)
    return bool(has_words) and (not is_item or capitals)


def _cells(texts: list[str], line: Line, formulas: Iterator[Marked]) -> list[Line]:
    return [
        Line(text, line.first, line.last, [next(formulas) for _ in range(text.count(HELD))])
        for text in texts
    ]


def _pipe_cells(block: list[Line]) -> list[list[Line]]:
    rows = []
    for line in block:
        if not re.fullmatch(r"[|:\s=+-]*", line.text):
            texts = re.split(r"(?<!\\)\|", line.text.strip()[1:].removesuffix("|"))
            rows.append(_cells(texts, line, iter(line.formulas)))
    return rows


def _html_cells(block: list[Line]) -> list[list[Line]]:
    rows: list[list[Line]] = [[]]
    for line in block:
        for match in _HTML_CELL.finditer(line.text):
            if not match[1]:
                rows.append([])
                continue
            span = re.search(r"colspan=\W?(\d)", match[2])
            texts = [match[3], *[""] * (int(span[1]) - 1 if span else 0)]
            earlier = line.text.count(HELD, 0, match.start(3))
            rows[-1] += _cells(texts, line, iter(line.formulas[earlier:]))
    return rows
