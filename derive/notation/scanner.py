"""A cursor on a formula's tokens, which reads what has no parts: numbers, names and constants."""

from __future__ import annotations

import re
from itertools import takewhile
from typing import NoReturn

from derive.notation.names import ACCENTS, FONTS, GREEK
from derive.notation.tokens import NotationError, Token, UnknownSymbol, script_end, tokenise
from derive.notation.tree import FUNCTIONS, GAMMA_DELAY, OPERATORS, Node
from derive.notation.unsupported import FORCING
from derive.notation.vocabulary import Vocabulary, name_ends, spell

CLOSERS = {"(": ")", "[": "]", "{": "}", r"\{": r"\}", "|": "|", "|(": ")|"}
_SYNONYMS = {"log": "ln", "asin": "arcsin", "acos": "arccos", "atan": "arctan", "Abs": "abs"}
_SYNONYMS |= {"Tr": "trace", "tr": "trace"}
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WORD = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_NO_PAST = (
    "only a variable, or one of `perturbations`, has past values; "
    "write a vector out, as in (x(t - tau), y(t - tau))"
)
_UNSUPPORTED = {
    "pm": "'\\pm' has two values; write one formula for each sign",
    "int": "integrals, and so distributed delays, are not supported, but for gamma_delay(x, n, a)",
    "sum": "write the sum out term by term",
}

SCIENTIFIC = "digits joined by e, as in 2e-3, are one number"
SPLIT = "letters that are not declared as one name are a product"


class Scanner:
    """`index` is the cursor, and `open` the stack of unclosed brackets.

    `rules` is the ordered set of the rules that settled an ambiguity.
    """

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self.text, self.vocabulary = text, vocabulary
        self.tokens = tokenise(text)
        self.index = 0
        self.open: list[str] = []
        self.rules: dict[str, None] = {}

    @property
    def token(self) -> Token:
        """The token at the cursor. Outside a matrix, alignment marks are skipped."""
        inside_matrix = bool(self.open) and self.open[-1] == "matrix"
        while not inside_matrix and self.tokens[self.index].text in ("&", r"\\"):
            self.index += 1
        return self.tokens[self.index]

    def ahead(self, count: int) -> list[str]:
        """The texts of so many tokens, from the cursor on."""
        return [token.text for token in self.tokens[self.index : self.index + count]]

    def accept(self, *signs: str) -> str | None:
        """Move past the token and return it, if it is one of these signs."""
        token = self.token
        if token.kind != "sign" or token.text not in signs:
            return None
        self.index += 1
        return token.text

    def fail(self, message: str, token: Token | None = None) -> NoReturn:
        raise NotationError(message, (token or self.token).position)

    def unexpected(self, wanted: str) -> NoReturn:
        token = self.token
        if token.text == "," and re.match(r"\d,\d", self.text[max(token.position - 1, 0) :]):
            self.fail("this looks like a decimal comma; write a point, as in 0.5")
        if token.text in _UNSUPPORTED:
            self.fail(_UNSUPPORTED[token.text])
        actual = "the end of the formula" if token.kind == "stop" else f"'{token.spelling.strip()}'"
        self.fail(f"expected {wanted}, but found {actual}")

    def number(self) -> Node:
        start = self.token
        if not (match := _NUMBER.match(self.text.replace("−", "-"), start.position)):
            # A superscript digit such as ², which has no ASCII spelling in the text.
            digits = list(takewhile(lambda t: t.kind == "digit", self.tokens[self.index :]))
            if not digits:
                self.unexpected("a number")
            self.index += len(digits)
            return Node("number", value=spell(digits))
        mantissa, exponent = match.groups()
        huge = exponent and (len(exponent) > 6 or abs(int(exponent[1:])) > 300)
        if len(mantissa) > 100 or huge:
            self.fail("the number is past the limit of 100 digits and exponent 300")
        if exponent and self.vocabulary.lookup(exponent[0]) is not None:
            self.rules[SCIENTIFIC] = None
        while start.position <= self.tokens[self.index].position < match.end():
            self.index += 1
        return Node("number", value=match[0].rstrip("."))

    def quantity(self, word: str) -> Node:
        indices: tuple[str, ...] = ()
        if self.token.text == "[" and not self.token.spaced:
            start = self.token
            end = self.text.find("]", start.position)
            if end < 0:
                self.fail("this bracket is never closed")
            indices = tuple(i.strip() for i in self.text[start.position + 1 : end].split(","))
            while self.tokens[self.index].position <= end:
                self.index += 1
        return Node("quantity", value=(word, indices))

    def function_name(self) -> tuple[str, int] | None:
        """The function, operator or quantity at the cursor, unless a symbol has its name."""
        token, end = self.token, self.index + 1
        if token.kind == "letter" and (match := _WORD.match(self.text, token.position)):
            word, end = match[0], self.index + len(match[0])
        elif token.kind == "macro" and token.text in FONTS:
            end = script_end(self.tokens, end)
            word = spell(self.tokens[self.index + 2 : end - 1])
        elif token.kind == "macro":
            word = token.text
        else:
            return None
        name = _SYNONYMS.get(word, word)
        if end >= len(self.tokens):
            return None
        bracket = self.tokens[end].text in CLOSERS
        if token.kind == "letter" and self.vocabulary.lookup(word) is not None:
            return None
        operator = (
            self.vocabulary.claim and name in OPERATORS and (bracket or token.kind == "macro")
        )
        known = name in (*FUNCTIONS, GAMMA_DELAY) or operator or name in self.vocabulary.quantities
        return (name, end) if known else None

    def upright_constant(self) -> Node | None:
        r"""\mathrm{e}, or in a claim \mathrm{i}, unless a subscript makes it a name."""
        head = self.ahead(5)
        for letter in ("e", "i") if self.vocabulary.claim else ("e",):
            if head[:4] == ["mathrm", "{", letter, "}"] and head[4:] != ["_"]:
                self.index += 4
                return Node("constant", value=letter)
        return None

    def constant(self) -> Node:
        """What an undeclared name can still be: pi, e or i. Anything else is refused."""
        token = self.token
        end = max(name_ends(self.tokens, self.index), default=self.index + 1)
        head = "".join(self.ahead(4))
        if token.kind == "greek" and token.text == "pi" and not head.startswith("pi_"):
            name, length = "pi", 1
        elif spell(self.tokens[self.index : end]).partition("^")[0] == "pi":
            name, length = "pi", 2
        elif token.text == "e" and head.startswith("e^"):
            name, length = "e", 1
        elif token.text == "i" and self.vocabulary.claim and not head.startswith("i_"):
            name, length = "i", 1
        elif token.kind == "macro" and token.text not in ACCENTS and token.text not in FONTS:
            self.fail(_UNSUPPORTED.get(token.text, f"unknown command '\\{token.text}'"))
        else:
            self.unknown(self.unknown_spelling())
        self.index += length
        return Node("constant", value=name)

    def spells_pi(self, start: Token) -> bool:
        """Whether plain text has the constant here, although p may be a symbol."""
        word = _WORD.match(self.text, start.position)
        if word is None or word[0] != "pi" or "\\" in self.text:
            return False
        return self.vocabulary.lookup("pi") is None

    def check_split(self, start: Token, end: int) -> None:
        """In plain text, `beta` must not pass as b*e*t*a, and `ax` may be a slip."""
        match = _WORD.match(self.text, start.position)
        if match is None or "\\" in self.text:
            return
        word = match[0].split("_")[0].rstrip("0123456789")
        if word in GREEK and len(word) > end - self.index:
            self.unknown(match[0])
        if re.search(r"(?<![_^{])\*", self.text):
            self.rules[SPLIT] = None

    def unknown_spelling(self) -> str:
        """The name at the cursor: the whole word in plain text, and without its power."""
        start = self.index
        while "\\" not in self.text and start and not self.tokens[start].spaced:
            if self.tokens[start - 1].kind != "letter":
                break
            start -= 1
        self.index = start
        ends = sorted(name_ends(self.tokens, start))
        spellings = [spell(self.tokens[start:end]).replace(" ", "") for end in ends or [start + 1]]

        def preference(spelling: str) -> tuple[bool, int]:
            has_power = "^" in re.sub(r"\^\{?\*", "", spelling)
            return not has_power, len(spelling)

        return max(spellings, key=preference)

    def unknown(self, spelling: str) -> NoReturn:
        if spelling == "t":
            self.fail(_NO_PAST if self.is_past_of_a_name() else FORCING)
        message = f"unknown symbol '{spelling}'; {self.vocabulary.hint(spelling)}"
        raise UnknownSymbol(message, self.token.position, spelling)

    def is_past_of_a_name(self) -> bool:
        """Whether the t at the cursor is that of X(t) in a claim which has X(t - lag)."""
        before = self.text[: self.token.position]
        name = re.search(r"(?<![A-Za-z])([A-Za-z])\s*\(\s*$", before)
        is_delayed = name and re.search(rf"{name[1]}\s*\(\s*t\s*-", self.text)
        return self.vocabulary.claim and bool(is_delayed)

    def time_at(self, index: int) -> bool:
        """Whether (t) or (t - ...) begins at this token."""
        head = [t.text for t in self.tokens[index : index + 3]]
        return head[:2] in (["(", "t"], ["[", "t"]) and head[2:] in ([")"], ["]"], ["-"], ["+"])
