"""Any text as names, numbers, signs and brackets, with its typography removed.

The parser of `notation` refuses what it does not understand. A paper is full of such things, so
this reader refuses nothing: what it does not know stays an item that equals only itself.
"""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Literal

from derive.notation.names import ACCENTS, FONTS, GREEK, SUBSCRIPTS, UNICODE_GREEK
from derive.source_text.spelling import FUNCTIONS, Spelling, is_english, script_text
from derive.source_text.transcript import Span

MAX_DEPTH = 40

# A `row` is a line break or a wide space in a formula, and a `gap` is one between formulas.
# Either may lie inside a sum. A `stop` or a `word` always ends one.
Kind = Literal[
    "name", "number", "function", "sign", "times", "slash", "relation", "power", "other",
    "open", "close", "bar", "group", "matrix", "cell", "comma", "row", "gap", "stop", "word",
]  # fmt: skip


@dataclass(frozen=True)
class Item:
    """A group's `text` is its opening bracket, or "" if it has none that a reader sees."""

    kind: Kind
    text: str
    span: Span
    inner: tuple[Item, ...] = ()


def _table(*rows: tuple[Kind, str, str]) -> dict[str, tuple[Kind, str]]:
    return {spelling: (kind, text) for kind, text, all_ in rows for spelling in all_.split()}


_SIGNS = _table(
    ("sign", "+", "+"),
    ("sign", "-", "- − – ‐ ‑ ‒ —"),
    ("sign", "±", r"± ∓ \pm \mp"),
    ("times", "*", r"* × · ⋅ ∙ ∗ \times \cdot \ast"),
    ("slash", "/", r"/ ÷ ∕ ⁄ \div"),
    ("relation", "=", r"= == := =: ≡ ≈ ≃ \equiv \approx \simeq \coloneqq \triangleq"),
    ("relation", "<", r"< \lt"),
    ("relation", ">", r"> \gt"),
    ("relation", "<=", r"<= ≤ ⩽ ≦ \le \leq \leqslant \leqq"),
    ("relation", ">=", r">= ≥ ⩾ ≧ \ge \geq \geqslant \geqq"),
    ("relation", "!=", r"!= ≠ \ne \neq \not="),
    ("relation", "->", r"-> → \to \rightarrow \longrightarrow"),
    ("relation", "in", r"∈ \in"),
    ("relation", "<<", r"≪ \ll"),
    ("relation", ">>", r"≫ \gg"),
    ("open", "(", r"( [ \{ \lbrace \lbrack"),
    ("close", ")", r") ] \} \rbrace \rbrack"),
    ("open", "|", r"\lvert \left| \left\vert"),
    ("close", "|", r"\rvert \right| \right\vert"),
    ("bar", "|", r"| \vert"),
    ("cell", "&", "&"),
    ("comma", ",", ","),
    ("row", "", r"\\ \cr \quad \qquad"),
    ("stop", "", r"; . : ? => ⇒ ⟹ ⇔ ∀ “ ” \" \implies \Rightarrow \Longrightarrow \iff"),
    ("stop", "", r"\Leftrightarrow \Longleftrightarrow \forall \therefore \square \item"),
)
_SIGN = re.compile(
    "|".join(
        re.escape(sign) + ("(?![A-Za-z])" if sign[-1].isalpha() else "")
        for sign in sorted(_SIGNS, key=len, reverse=True)
    )
)
_LAYOUT = re.compile(
    r"[ \t~\u00a0\u2000-\u200b\u2061\u2062$]+|\\[,;:! \n]|\\[()\[\]]"
    r"|\\left\s*\\\{(?=\s*\\begin)|\\(?:left|right)\s*\."
    r"|\\(?:[hv]space\*?|[hv]?phantom|label)\{[^{}]*\}"
    r"|\\(?:left|right|middle|[bB]igg?[lrm]?|(?:display|text|script)style|nonumber|notag"
    r"|(?:no)?limits|rm|it|bf|boxed|allowbreak)(?![A-Za-z])"
)
_ROW_SPACE = re.compile(r"\[-?[\d.]+\s*[a-z]{2}\]")
_NUMBER = re.compile(r"([0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE]([-+]?[0-9]{1,4}))?")
_LETTERS = re.compile("[A-Za-z]+")
_MACRO = re.compile(r"\\([A-Za-z]+)")
_ENVIRONMENT = re.compile(r"\\(begin|end)\{(\w+)\*?\}(?:(?<=array\})\s*\{[^{}]*\})?")
_SUFFIX = re.compile("_(hat|bar|tilde|star)(?![A-Za-z])")
_PRIME = re.compile(r"['′]|’(?!s\b)|\^\s*(?:\\prime|\{\s*\\prime\s*\})")
_STAR = r"(?:[*∗]|\\ast(?![a-z])|\\star)"
_RAISED_STAR = re.compile(rf"\s*\^\s*(?:{_STAR}|\{{\s*{_STAR}\s*\^?([0-9]*)\s*\}})")
_BARE_STAR = re.compile(r"[*∗](?=\s*(?:$|[-+−=<>≤≥/^,;)\]²³]|\.(?![0-9])|\*(?![\s\d(])))")
_SPACED_STAR = re.compile(r"[*∗](?=\s)|∗")
_UNDERSCORE = re.compile(r"\s*_\s*")
_LOWERED = re.compile(f"[{''.join(SUBSCRIPTS)}]+|[0-9]+")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_RAISED = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+")
_COMBINING = {"\u0302": "hat", "\u0304": "bar", "\u0305": "bar", "\u0303": "tilde", "\u0307": "dot"}
_OPERANDS = ("name", "number", "group", "matrix", "power", "close", "other")


def read_items(text: str, span: Span, spelling: Spelling, prose: bool = False) -> list[Item]:
    """The items of a span, with brackets paired. In `prose`, letters may also be words."""
    return _Reader(text, span, spelling, prose, _brace_pairs(text, span, prose)).all()


def _brace_pairs(text: str, span: Span, prose: bool) -> dict[int, int]:
    pairs: dict[int, int] = {}
    opened: list[int] = []
    for match in re.compile(r"\\.|[{}]|\n[ \t]*\n").finditer(text, *span):
        if match[0].isspace() and prose:
            opened.clear()
        elif match[0] == "{":
            opened.append(match.start())
        elif match[0] == "}" and opened:
            pairs[opened.pop()] = match.start()
    return pairs


class _Reader:
    def __init__(
        self,
        text: str,
        span: Span,
        spelling: Spelling,
        prose: bool,
        braces: dict[int, int],
        depth: int = 0,
    ) -> None:
        self.text, self.spelling, self.prose, self.braces = text, spelling, prose, braces
        self.position, self.end = span
        self.depth = depth
        self.start = self.position
        self.items: list[Item] = []

    def all(self) -> list[Item]:
        while self.position < self.end:
            self.step()
        return _paired(self.items, self.prose)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        match = pattern.match(self.text, self.position, self.end)
        if match:
            self.position = match.end()
        return match

    def peek(self, length: int = 1) -> str:
        return self.text[self.position : min(self.position + length, self.end)]

    def item(self, kind: Kind, text: str = "", *inner: Item) -> Item:
        return Item(kind, text, Span(self.start, self.position), inner)

    def add(self, kind: Kind, text: str = "", *inner: Item) -> None:
        self.items.append(self.item(kind, text, *inner))

    def within(self, span: Span, prose: bool = False) -> list[Item]:
        if self.depth >= MAX_DEPTH:
            return [Item("other", self.text[span.start : span.end], span)]
        return _Reader(self.text, span, self.spelling, prose, self.braces, self.depth + 1).all()

    def argument(self) -> Span:
        """What LaTeX takes as one argument: a braced group, a command or a character."""
        while self.peek().isspace():
            self.position += 1
        start = self.position
        if self.braces.get(start, self.end) < self.end:
            self.position = self.braces[start] + 1
            return Span(start + 1, self.position - 1)
        if macro := self.take(_MACRO):
            if self.peek() == "{" and (macro[1] in FONTS or macro[1] in ACCENTS):
                self.position = min(self.braces.get(self.position, self.position) + 1, self.end)
        else:
            self.position = min(start + 1, self.end)
        return Span(start, self.position)

    def step(self) -> None:
        self.start, char = self.position, self.peek()
        if char == "\n":
            self.position += 1
            if self.prose:
                self.add("gap")
        elif char == "^" or self.peek(2) == "**":
            self.position += 1 if char == "^" else 2
            self.power()
        elif number := self.take(_NUMBER):
            self.number(*number.groups())
        elif sign := self.take(_SIGN):
            if sign[0] == r"\\":
                self.take(_ROW_SPACE)
            kind, text = _SIGNS[sign[0]]
            self.add(kind, sign[0] if kind == "row" else text)
        elif self.take(_LAYOUT):
            return
        elif raised := self.take(_RAISED):
            exponent = raised[0].translate(_SUPERSCRIPTS)
            self.add("power", "", *read_items(exponent, Span(0, len(exponent)), self.spelling))
        elif environment := self.take(_ENVIRONMENT):
            self.environment(*environment.groups())
        elif macro := self.take(_MACRO):
            self.macro(macro[1])
        elif self.position in self.braces:
            self.braced()
        elif letters := _LETTERS.match(self.text, self.position, self.end):
            self.letters(letters[0])
        else:
            self.position += 1
            self.character(char)

    def number(self, digits: str, exponent: str | None) -> None:
        self.add("number", "0" + digits if digits.startswith(".") else digits)
        if exponent and int(exponent):
            sign = [self.item("sign", "-")] if exponent.startswith("-") else []
            self.add("number", "10")
            self.add("power", "", *sign, self.item("number", str(abs(int(exponent)))))

    def power(self) -> None:
        while self.peek() == " ":
            self.position += 1
        if self.peek() == "(":
            self.add("power", "(")  # the bracket becomes the exponent once it is paired
            return
        plain = re.compile(r"-?(?:[0-9]+(?:\.[0-9]+)?)|-[A-Za-z]")
        letters = _LETTERS.match(self.text, self.position, self.end)
        if match := self.take(plain):
            span = Span(*match.span())
        elif letters:
            self.position += len(self.spelling.first_name(letters[0]))
            span = Span(letters.start(), self.position)
        else:
            span = self.argument()
        self.add("power", "", *self.within(span))

    def environment(self, side: str, name: str) -> None:
        if name.endswith("matrix") or name == "array":
            self.add("open" if side == "begin" else "close", name)
        elif self.prose or name.endswith("cases"):
            self.add("stop")

    def braced(self) -> None:
        inner = self.within(self.argument(), self.prose)
        if len(inner) == 1 and inner[0].kind == "name":
            self.decorated(inner[0].text)
        elif inner and (self.prose or inner[0].kind in ("sign", "relation")) and len(inner) == 1:
            self.items += inner
        elif inner:
            self.add("group", "{", *inner)

    def macro(self, name: str) -> None:
        if name in GREEK:
            self.name(self.spelling.greek(name))
        elif name in ("frac", "dfrac", "tfrac", "cfrac"):
            above, below = self.within(self.argument()), self.within(self.argument())
            parts = self.item("group", "", *above), self.item("group", "(", *below)
            self.add("group", "", parts[0], self.item("slash", "/"), parts[1])
        elif name == "sqrt" and self.peek() != "[":
            self.add("function", name)
            self.add("group", "(", *self.within(self.argument()))
        elif name in FUNCTIONS:
            self.add("function", FUNCTIONS[name])
        elif name in ACCENTS:
            self.accented(ACCENTS[name], self.within(self.argument()))
        elif name in FONTS or name in ("textbf", "emph", "mathbb", "mathscr"):
            self.in_font(name)
        elif self.prose:
            self.add("word", name)
        else:
            self.add("other", "\\" + name)

    def accented(self, accent: str, inner: list[Item]) -> None:
        if inner and inner[0].kind == "name" and all(i.kind == "power" for i in inner[1:]):
            self.decorated(inner[0].text, accent)
            self.items += inner[1:]
        else:
            self.add("function", "conj" if accent == "bar" else accent)
            self.add("group", "(", *inner)

    def in_font(self, font: str) -> None:
        span = self.argument()
        content = self.text[span.start : span.end].strip()
        is_text = font.startswith("text") or font in ("mbox", "emph")
        is_name = len(content) == 1 or content in self.spelling.bases
        if content in FUNCTIONS:
            self.add("function", FUNCTIONS[content])
        elif content and not is_name and (is_text or content in ("and", "or", "if", "for")):
            self.add("word", content)
            self.items += self.within(span, prose=True) if self.prose else []
        elif inner := self.within(span):
            self.items += inner[:-1]
            if inner[-1].kind == "name":
                self.decorated(inner[-1].text)
            else:
                self.items.append(inner[-1])

    def letters(self, run: str) -> None:
        after = self.text[self.position + len(run) : self.end][:1] if len(run) > 1 else ""
        is_call = after == "(" or not self.prose or not is_english(run)
        if run in FUNCTIONS and run not in self.spelling.bases and is_call:
            self.position += len(run)
            self.add("function", FUNCTIONS[run])
        elif self.prose and self.is_word(run, after):
            self.position += len(run)
            self.add("word", run)
        else:
            name = self.spelling.first_name(run)
            self.position += len(name)
            self.name(self.spelling.greek(name))

    def is_word(self, run: str, after: str) -> bool:
        if not is_english(run) or run in self.spelling.bases or after in ("_", "^"):
            return False
        last = self.items[-1] if self.items else None
        if last and last.kind == "name" and last.span.end == self.position:
            return False
        is_operand = last is not None and last.kind in ("sign", "slash", "relation")
        return not (is_operand or (after.isdigit() and set(run) <= self.spelling.bases))

    def character(self, char: str) -> None:
        letter, *marks = list(unicodedata.normalize("NFKD", char))
        if char == "√":
            self.add("function", "sqrt")
        elif char == "_" and self.items:
            script = self.argument()
            self.add("other", "_" + script_text(self.text[script.start : script.end]))
        elif char in UNICODE_GREEK:
            self.name(UNICODE_GREEK[char])
        elif letter.isalpha() and all(mark in _COMBINING for mark in marks):
            self.name(
                UNICODE_GREEK.get(letter, letter), "".join(map(_COMBINING.__getitem__, marks))
            )
        elif not char.isspace():
            self.add("other", char)

    def name(self, base: str, accent: str = "") -> None:
        if self.peek() in _COMBINING:
            accent = _COMBINING[self.peek()]
            self.position += 1
        self.decorated(base, accent)

    def decorated(self, name: str, accent: str = "") -> None:
        """Add a name, as base~accent_subscript with its stars and primes, and then its powers."""
        marks = "".join(re.findall("[*']", name))
        head, _, below = name.rstrip("*'").partition("_")
        start, powers = self.start, []
        while True:
            if suffix := self.take(_SUFFIX):
                if suffix[1] == "star":
                    marks += "*"
                else:
                    accent = suffix[1]
            elif self.take(_PRIME):
                marks += "'"
            elif star := self.take(_RAISED_STAR):
                marks += "*"
                if star[1]:
                    powers.append(self.item("power", "", self.item("number", star[1])))
            elif self.peek(2) != "**" and (
                self.take(_BARE_STAR) or (self.prose and self.take(_SPACED_STAR))
            ):
                marks += "*"
            elif self.take(_UNDERSCORE):
                below += self.subscript(head)
            elif not (below or marks or powers) and (lowered := self.take(_LOWERED)):
                below = "".join(SUBSCRIPTS.get(char, char) for char in lowered[0])
            elif self.peek() == "^" and self.peek(2) != "^(":
                self.position += 1
                self.power()
                powers.append(self.items.pop())
            else:
                break
        marks += "*" * below.count("*")
        if accent == "dot":
            marks += "'"
        elif accent:
            head += "~" + accent
        text = f"{head}_{below.replace('*', '')}".rstrip("_") + "".join(sorted(marks))
        self.items += [Item("name", text, Span(start, self.position)), *powers]

    def subscript(self, head: str) -> str:
        start = self.position
        if run := re.compile("[A-Za-z0-9]+").match(self.text, start, self.end):
            self.position += self.spelling.subscript_length(head.partition("~")[0], run[0])
            return self.text[start : self.position]
        script = self.argument()
        return script_text(self.text[script.start : script.end])


def _paired(items: list[Item], prose: bool) -> list[Item]:
    """With each pair of brackets made a group. A bracket around words is punctuation.

    None reaches over a blank line, so a stray one spoils only its own paragraph.
    """
    levels: list[list[Item]] = [[]]
    around_words = 0

    def abandon(kind: Kind) -> None:
        opener, *inner = levels.pop()
        levels[-1] += [replace(opener, kind=kind), *inner]

    for item in items:
        kind, level = item.kind, levels[-1]
        is_blank_line = kind == "gap" and bool(level) and level[-1].kind == "gap"
        while is_blank_line and len(levels) > 1:
            abandon("other")
        if kind == "bar":
            is_open = len(levels) > 1 and level[0].text == "|"
            kind = "close" if is_open and level[-1].kind in _OPERANDS else "open"
        if kind == "close" and item.text != "|":
            while len(levels) > 1 and levels[-1][0].text == "|":
                abandon("other")
        if kind == "open" and len(levels) <= MAX_DEPTH:
            levels.append([item])
        elif (
            kind == "close"
            and len(levels) > 1
            and (item.text == "|") == (levels[-1][0].text == "|")
        ):
            opener, *inner = levels.pop()
            _close(levels[-1], opener, inner, Span(opener.span.start, item.span.end))
        elif kind == "close" and (around_words or prose):
            around_words = max(around_words - 1, 0)
            levels[-1].append(replace(item, kind="stop"))
        elif kind in ("open", "close"):
            levels[-1].append(replace(item, kind="other"))
        else:
            while kind == "word" and len(levels) > 1:
                around_words += 1
                abandon("stop")
            levels[-1].append(item)
    while len(levels) > 1:
        abandon("stop" if prose and len(levels[-1]) == 1 else "other")
    return levels[0]


def _close(level: list[Item], opener: Item, inner: list[Item], span: Span) -> None:
    """Add what a pair of brackets holds."""
    last = level[-1] if level else None
    is_bracketed = len(level) == 1 and level[0].kind in ("open", "bar")
    if opener.text == "array" and not is_bracketed:
        level += [Item("stop", "", opener.span), *inner, Item("stop", "", span)]
    elif opener.text == "array" or opener.text.endswith("matrix"):
        if opener.text == "vmatrix":
            level.append(Item("function", "det", opener.span))
        level.append(Item("matrix", "", span, tuple(inner)))
    elif opener.text == "|":
        is_matrix = len(inner) == 1 and inner[0].kind == "matrix"
        function = Item("function", "det" if is_matrix else "abs", span)
        level.append(Item("group", "", span, (function, Item("group", "(", span, tuple(inner)))))
    elif last and last.kind == "power" and last.text == "(":
        level[-1] = Item("power", "", Span(last.span.start, span.end), tuple(inner))
    else:
        level.append(Item("group", "(", span, tuple(inner)))
