"""Any text as names, numbers, signs and brackets, with its typography removed.

The parser of `notation` refuses what it does not understand. A paper is full of such things, so
this reader refuses nothing: what it does not know stays an item that equals only itself.
"""

from __future__ import annotations

import re
import unicodedata

from derive.notation.names import ACCENTS, FONTS, GREEK, SUBSCRIPTS, UNICODE_GREEK
from derive.source_text.brackets import paired
from derive.source_text.items import MAX_DEPTH, Item, Kind
from derive.source_text.numbers import Commas, comma_number
from derive.source_text.spelling import FUNCTIONS, Spelling, is_english, script_text
from derive.source_text.transcript import Span


def _table(*rows: tuple[Kind, str, str]) -> dict[str, tuple[Kind, str]]:
    """The kind and text of each spelling. A row has them, and then its spellings."""
    return {
        spelling: (kind, text) for kind, text, spellings in rows for spelling in spellings.split()
    }


_SIGNS = _table(
    ("sign", "+", "+"),
    ("sign", "-", "- − – ‐ ‑ ‒ —"),
    ("sign", "±", r"± \pm"),
    ("sign", "∓", r"∓ \mp"),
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
    ("open", "(", r"( （ [ \{ \lbrace \lbrack"),
    ("close", ")", r") ） ] \} \rbrace \rbrack"),
    ("open", "|", r"\lvert \left| \left\vert"),
    ("close", "|", r"\rvert \right| \right\vert"),
    ("bar", "|", r"| \vert"),
    ("cell", "&", "&"),
    ("comma", ",", ", ， 、"),
    ("row", "", r"\\ \cr \quad \qquad"),
    ("stop", "", r"; . : ? => ⇒ ⟹ ⇔ ∀ “ ” \" \implies \Rightarrow \Longrightarrow \iff"),
    ("stop", "", r"\Leftrightarrow \Longleftrightarrow \forall \therefore \square \item"),
    ("stop", "", "。 ． ； ："),
)
_SIGN = re.compile(
    "|".join(
        re.escape(sign) + ("(?![A-Za-z])" if sign[-1].isalpha() else "")
        for sign in sorted(_SIGNS, key=len, reverse=True)
    )
)
_LAYOUT = re.compile(
    r"[ \t~\u00a0\u00ad\u2000-\u200f\u2060-\u2062$]+|\\[,;:! \n]|\\[()\[\]]"
    r"|\\left\s*\\\{(?=\s*\\begin)|\\(?:left|right)\s*\."
    r"|\\(?:[hv]space\*?|[hv]?phantom|label)\{[^{}]*\}"
    r"|\\(?:left|right|middle|[bB]igg?[lrm]?|(?:display|text|script)style|nonumber|notag"
    r"|(?:no)?limits|rm|it|bf|boxed|allowbreak)(?![A-Za-z])"
)
_ROW_SPACE = re.compile(r"\[-?[\d.]+\s*[a-z]{2}\]")
_EXPONENT = re.compile("[eE]([-+]?[0-9]{1,4})")
_NUMBER = re.compile(rf"([0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:{_EXPONENT.pattern})?")
_LETTERS = re.compile("[A-Za-z]+")
# Cyrillic, kana, Chinese characters and Hangul, none of which is used for symbols.
_OTHER_SCRIPT = re.compile(r"[\u0400-\u04ff\u3040-\u30ff\u4e00-\u9fff\uac00-\ud7af]+")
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
_PLAIN_EXPONENT = re.compile(r"-?[0-9]+(?:\.[0-9]+)?|-[A-Za-z]")
_ALPHANUMERIC = re.compile("[A-Za-z0-9]+")
_BRACE_OR_BLANK_LINE = re.compile(r"\\.|[{}]|\n[ \t]*\n")


def read_items(
    text: str, span: Span, spelling: Spelling, prose: bool = False, commas: Commas = "likelier"
) -> list[Item]:
    """The items of a span, with brackets paired. In `prose`, letters may also be words."""
    return _Scanner(text, span, spelling, prose, _brace_pairs(text, span, prose), commas).read()


def _brace_pairs(text: str, span: Span, prose: bool) -> dict[int, int]:
    """The position of each closing brace, by that of its opening one."""
    pairs: dict[int, int] = {}
    opened: list[int] = []
    for match in _BRACE_OR_BLANK_LINE.finditer(text, *span):
        if match[0].isspace() and prose:
            opened.clear()
        elif match[0] == "{":
            opened.append(match.start())
        elif match[0] == "}" and opened:
            pairs[opened.pop()] = match.start()
    return pairs


class _Scanner:
    """Each step reads from `start` up to `position`, and adds what it read to `items`."""

    def __init__(
        self,
        text: str,
        span: Span,
        spelling: Spelling,
        prose: bool,
        braces: dict[int, int],
        commas: Commas,
        depth: int = 0,
        in_braces: bool = False,
    ) -> None:
        self.text, self.spelling, self.prose, self.braces = text, spelling, prose, braces
        self.position, self.end = span
        self.commas, self.depth, self.in_braces = commas, depth, in_braces
        self.start = self.position
        self.items: list[Item] = []

    def read(self) -> list[Item]:
        while self.position < self.end:
            self.step()
        return paired(self.items, self.prose)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        match = pattern.match(self.text, self.position, self.end)
        if match:
            self.position = match.end()
        return match

    def peek(self, length: int = 1) -> str:
        return self.text[self.position : min(self.position + length, self.end)]

    def follows(self, kind: Kind) -> bool:
        """Whether an item of this kind ends just here."""
        if not self.items:
            return False
        return self.items[-1].kind == kind and self.items[-1].span.end == self.position

    def item(self, kind: Kind, text: str = "", *inner: Item) -> Item:
        return Item(kind, text, Span(self.start, self.position), inner)

    def add(self, kind: Kind, text: str = "", *inner: Item) -> None:
        self.items.append(self.item(kind, text, *inner))

    def within(self, span: Span, prose: bool = False, in_braces: bool = False) -> list[Item]:
        if self.depth >= MAX_DEPTH:
            return [Item("other", self.text[span.start : span.end], span)]
        inner = _Scanner(
            self.text,
            span,
            self.spelling,
            prose,
            self.braces,
            self.commas,
            self.depth + 1,
            in_braces,
        )
        return inner.read()

    def argument(self) -> Span:
        """What LaTeX takes as one argument: a braced group, a command or a character."""
        while self.peek().isspace():
            self.position += 1
        start = self.position
        if start in self.braces and self.braces[start] < self.end:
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
            self.position += 1 if char == "^" else len("**")
            self.power()
        elif char == "." and self.follows("word"):  # Fig.3 holds no decimal
            self.position += 1
            self.add("stop")
        elif self.prose and (word := self.take(_OTHER_SCRIPT)):
            self.add("word", word[0])
        elif number := self.take(_NUMBER):
            self.number(*self.with_commas(number))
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

    def with_commas(self, number: re.Match[str]) -> tuple[str, str | None]:
        """The digits and exponent of a number, which may go on after a comma."""
        longer = comma_number(
            self.text, self.start, self.end, self.items, self.in_braces, self.commas
        )
        if longer is None:
            return number[1], number[2]
        digits, self.position = longer
        exponent = self.take(_EXPONENT)
        return digits, exponent[1] if exponent else None

    def number(self, digits: str, exponent: str | None) -> None:
        """2.5e-3 gives the items of 2.5 10^{-3}."""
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
        letters = _LETTERS.match(self.text, self.position, self.end)
        if match := self.take(_PLAIN_EXPONENT):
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
        inner = self.within(self.argument(), self.prose, in_braces=True)
        is_single = len(inner) == 1
        if is_single and inner[0].kind == "name":
            self.decorated(inner[0].text)
        elif is_single and (self.prose or inner[0].kind in ("sign", "relation")):
            self.items += inner
        elif inner:
            self.add("group", "{", *inner)

    def macro(self, name: str) -> None:
        if name in GREEK:
            self.name(self.spelling.greek(name))
        elif name in ("frac", "dfrac", "tfrac", "cfrac"):
            self.fraction()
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

    def fraction(self) -> None:
        above = self.within(self.argument())
        below = self.within(self.argument())
        numerator, denominator = self.item("group", "", *above), self.item("group", "(", *below)
        self.add("group", "", numerator, self.item("slash", "/"), denominator)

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
            if self.prose:
                self.items += self.within(span, prose=True)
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
        """Whether a run of letters in prose is a word. `after` is the character that follows."""
        if not is_english(run) or run in self.spelling.bases or after in ("_", "^"):
            return False
        if self.follows("name"):
            return False
        if self.items and self.items[-1].kind in ("sign", "slash", "relation"):
            return False
        ends_in_a_subscript = after.isdigit() and set(run) <= self.spelling.bases
        return not ends_in_a_subscript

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
            accent = "".join(_COMBINING[mark] for mark in marks)
            self.name(UNICODE_GREEK.get(letter, letter), accent)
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
            elif self.take_unraised_star():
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
        marks += "".join(char for char in below if char == "*")
        if accent == "dot":
            marks += "'"
        elif accent:
            head += "~" + accent
        text = f"{head}_{below.replace('*', '')}".rstrip("_") + "".join(sorted(marks))
        self.items += [Item("name", text, Span(start, self.position)), *powers]

    def take_unraised_star(self) -> bool:
        """The star of x* in plain text, where it can be neither a product nor a power."""
        if self.peek(2) == "**":
            return False
        if self.take(_BARE_STAR):
            return True
        return self.prose and self.take(_SPACED_STAR) is not None

    def subscript(self, head: str) -> str:
        start = self.position
        if run := _ALPHANUMERIC.match(self.text, start, self.end):
            self.position += self.spelling.subscript_length(head.partition("~")[0], run[0])
            return self.text[start : self.position]
        script = self.argument()
        return script_text(self.text[script.start : script.end])
