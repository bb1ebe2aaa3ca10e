"""Formulas as flat lists of tokens, by pylatexenc, with mere typography removed."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from pylatexenc.latexwalker import LatexWalker, LatexWalkerEndOfStream, LatexWalkerError
from pylatexenc.macrospec import LatexContextDb

from derive.errors import InputError
from derive.notation.names import GREEK, SUBSCRIPTS, UNICODE_GREEK

MAX_LENGTH = 20_000

Kind = Literal["letter", "digit", "greek", "macro", "sign", "begin", "end", "stop"]

_SIGNS = {
    **dict.fromkeys("−–‐‑‒—", "-"),
    **dict.fromkeys(["×", "·", "⋅", "∙", "∗", r"\times", r"\cdot", r"\ast", r"\star"], "*"),
    **dict.fromkeys(["÷", "∕", "⁄", r"\div"], "/"),
    **dict.fromkeys(["≤", "⩽", r"\le", r"\leq", r"\leqslant"], "<="),
    **dict.fromkeys(["≥", "⩾", r"\ge", r"\geq", r"\geqslant"], ">="),
    **dict.fromkeys(["≠", r"\ne", r"\neq"], "!="),
    **dict.fromkeys(["≡", r"\equiv"], "="),
    **dict.fromkeys(["′", "’", r"\prime"], "'"),
    r"\vee": "∨",
    r"\wedge": "∧",
    r"\lt": "<",
    r"\gt": ">",
    r"\lvert": "|(",
    r"\rvert": ")|",
    r"\vert": "|",
    r"\{": r"\{",
    r"\}": r"\}",
    r"\lbrace": r"\{",
    r"\rbrace": r"\}",
    r"\\": r"\\",
}
_PAIRS = {"**": "^", "<=": "<=", ">=": ">=", "!=": "!=", "==": "="}
_SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-", strict=True))
_SIZES = {f"{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")}
_SPACES = {*",;:! \n", "quad", "qquad", "displaystyle", "textstyle", "nonumber", "notag"}
_LAYOUT = {"aligned", "split", "gathered"}


class NotationError(InputError):
    """A formula cannot be read. `position` counts characters from its start."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


class UnknownSymbol(NotationError):
    """The formula has `spelling`, which is no name of the vocabulary."""

    def __init__(self, message: str, position: int = 0, spelling: str = "") -> None:
        super().__init__(message, position)
        self.spelling = spelling


@dataclass(frozen=True)
class Token:
    """`spaced` says whether white space comes before the token."""

    kind: Kind
    text: str
    position: int
    spaced: bool = False

    @property
    def spelling(self) -> str:
        return f"\\{self.text} " if self.kind in ("greek", "macro") else self.text


def _raw(text: str) -> Iterator[tuple[str, str, int, bool]]:
    """pylatexenc's tokens as (kind, text, position, whether white space comes before)."""
    walker = LatexWalker(text, latex_context=LatexContextDb(), tolerant_parsing=False)
    state, position, end = walker.make_parsing_state(), 0, 0
    while True:
        try:
            token = walker.get_token(position, parsing_state=state)
        except LatexWalkerEndOfStream:
            return
        except (LatexWalkerError, IndexError):
            raise NotationError("this LaTeX command is incomplete", position) from None
        yield token.tok, token.arg, token.pos, token.pos > end
        position = token.pos + token.len
        end = position - len(getattr(token, "post_space", "") or "")


def _character(char: str, position: int) -> list[Token]:
    """The token of a character; a Unicode subscript or superscript gives four, as in _ { 1 }."""
    if char in UNICODE_GREEK:
        return [Token("greek", UNICODE_GREEK[char], position)]
    if char == "√":
        return [Token("macro", "sqrt", position)]
    for sign, table in (("_", SUBSCRIPTS), ("^", _SUPERSCRIPTS)):
        if char in table:
            inner = _character(table[char], position)
            return [*(Token("sign", s, position) for s in sign + "{"), *inner, _close(position)]
    if char in "0123456789":
        return [Token("digit", char, position)]
    if char.isalpha():
        # Mathematical italics, as pasted from a PDF, are the ordinary letters.
        plain = unicodedata.normalize("NFKC", char)
        if plain != char and len(plain) == 1:
            return _character(plain, position)
        return [Token("letter", char, position)]
    return [Token("sign", _SIGNS.get(char, char), position)]


def _close(position: int) -> Token:
    return Token("sign", "}", position)


def _translate(kind: str, text: str, position: int) -> list[Token]:
    """Our tokens for one of pylatexenc's: none, if it is only layout."""
    if kind == "comment":
        raise NotationError("'%' would hide the rest of the line; remove it", position)
    if kind.endswith("environment"):
        side: Kind = "begin" if kind.startswith("begin") else "end"
        return [] if text in _LAYOUT else [Token(side, text, position)]
    if kind.startswith("mathmode"):
        return []
    if kind == "macro":
        if "\\" + text in _SIGNS:
            return [Token("sign", _SIGNS["\\" + text], position)]
        if text in _SPACES or text in _SIZES:
            return []
        return [Token("greek" if text in GREEK else "macro", text, position)]
    if not text.strip("~\u200b\ufeff\u2061\u2062").strip():
        return []
    return _character(text, position)


def tokenise(text: str) -> list[Token]:
    """The tokens of a formula, ending with a `stop`."""
    return list(_tokens(text))


# The abbreviations of a context are read again for each of its claims.
@lru_cache(maxsize=1024)
def _tokens(text: str) -> list[Token]:
    if len(text) > MAX_LENGTH:
        raise NotationError(
            f"the formula is longer than the limit of {MAX_LENGTH:,} characters; name its parts"
        )
    tokens: list[Token] = []
    gap = False  # whether layout was dropped since the last token
    side = ""  # of a \left or \right that waits for its delimiter
    for kind, argument, position, spaced in _raw(text):
        if kind == "macro" and argument in ("left", "right"):
            side = argument
            continue
        new = _translate(kind, argument, position)
        if side and new and new[0].text == ".":
            new = []
        elif side and new and new[0].text == "|":
            new = [Token("sign", "|(" if side == "left" else ")|", position)]
        side = ""
        if not new:
            gap = True
            continue
        new[0] = replace(new[0], spaced=spaced or gap)
        gap = False
        pair = tokens[-1].text + argument if tokens and not new[0].spaced else ""
        if pair in _PAIRS and not _starred(tokens):
            tokens[-1] = replace(tokens[-1], text=_PAIRS[pair])
        elif len(new) == 4 and tokens and _same_script(text[position - 1], argument):
            tokens[-1:] = new[2:]  # inside the braces of the character before
        else:
            tokens += new
    while tokens and tokens[-1].kind == "sign" and tokens[-1].text in ".,;":
        tokens.pop()
    return [*_scripts_in_order(tokens), Token("stop", "", len(text))]


def _starred(tokens: list[Token]) -> bool:
    """Whether the last token is the star of x^* or x^{*}, which must not join a product sign."""
    before = "".join(t.text for t in tokens[-3:])
    return before.endswith(("^*", "_*", "^{*", "_{*"))


def _same_script(a: str, b: str) -> bool:
    return any(a in table and b in table for table in (SUBSCRIPTS, _SUPERSCRIPTS))


def script_end(tokens: list[Token], start: int) -> int:
    """The index after the single token or braced group at `start`."""
    depth = 0
    for index in range(start, len(tokens)):
        if tokens[index].text == "{":
            depth += 1
        elif tokens[index].text == "}":
            depth -= 1
        if depth <= 0:
            return index + 1
    return len(tokens)


def _short_script_end(tokens: list[Token], start: int) -> int:
    """As `script_end`, but it looks only a little ahead, so that tokenising stays linear."""
    return start + script_end(tokens[start : start + 59], 0)


def _scripts_in_order(tokens: list[Token]) -> list[Token]:
    """Write x^2_1 as x_{1}^2, and x^{*2} as x^*^{2}, so that a name ends before its power."""
    for index in range(len(tokens) - 1, -1, -1):
        if tokens[index].text != "^" or index + 1 >= len(tokens):
            continue
        caret = tokens[index]
        head = [t.text for t in tokens[index + 1 : index + 4]]
        starred = len(head) == 3 and head[:2] == ["{", "*"]
        if starred and (head[2].isdigit() or head[2] == "^"):
            brace, star = tokens[index + 1], tokens[index + 2]
            length = 4 if head[2] == "^" else 3
            tokens[index : index + length] = [caret, star, caret, brace]
        elif tokens[index + 1].kind in ("sign", "digit"):
            middle = _short_script_end(tokens, index + 1)
            if middle + 1 < len(tokens) and tokens[middle].text == "_":
                end = _short_script_end(tokens, middle + 1)
                tokens[index:end] = tokens[middle:end] + tokens[index:middle]
    return tokens
