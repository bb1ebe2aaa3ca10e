"""The markup inside a line: emphasis, code, and HTML's subscripts and superscripts."""

from __future__ import annotations

import re

from derive.document.markdown.plain import FUNCTIONS, GREEK_WORDS
from derive.document.markdown.spans import HELD, Line

_SCRIPT = re.compile(r"<(sub|sup)>([^<>\n]{0,200})</\1>")
_DEEPEST_SCRIPT = 3
_OPERAND = re.compile(
    rf"(?:(?<![A-Za-z])(?:{FUNCTIONS}|{GREEK_WORDS})|(?:[=+−*·×] ?|\s[-–] ?|[\d\\])[^\W\d_]+)$"
)
_STRUCK = re.compile(r"(?<!\S)~~[^\s~][^~]{0,1000}(?<=\S)~~(?![\w\\~])|<(del|s)>.{0,1000}?</\1>")
_PANDOC_SCRIPT = re.compile(r"(?<=\w)~([\w,*]{1,8})~|(?<=[\w)])\^([\w*+−-]{1,8})\^(?![\w{(*\\+−-])")
_STRONG = re.compile(r"(?<![\w*)])(\*\*|__)(?=[^\s*])(.{1,300}?)(?<=\S)\1(?!\*)")
_EMPHASIS = re.compile(r"(?<![\w*)^_{'′])\*(?=[^\s*)}])([^*]{1,1000}?)(?<=[^\s^_{])\*")
_UNDERSCORED = re.compile(r"(?<![\w}\\)\u0300-\u036f])_(?=[^\s_{])(.{1,1000}?)(?<=\S)_(?![\w{])")
# A sign before a formula continues the line above, and one before a word begins an item.
_A_WORD = rf"[*_]*(?!(?:{FUNCTIONS}|{GREEK_WORDS})\b)[A-Za-z]{{3,}}(?![\w(])(?! ?[-+*/])"
_A_SYMBOL = rf"{HELD}|[^\s=<>+-]{{1,12}}(?: ?[=:≈]| [a-z]{{2,}} [a-z])|[A-Za-z]$"
_BULLET = re.compile(
    rf" *+(?:> ?)*+(?:[*•] +|[-+] +(?={_A_WORD}|{_A_SYMBOL}|\((?:[ivx]+|[A-Z]?\d)\) ))"
    rf"| *+> (?={_A_WORD})"
)


def without_markup(line: str) -> str:
    line = _STRONG.sub(r"\2", line).replace("`", "")
    line = _UNDERSCORED.sub(r"\1", _EMPHASIS.sub(r"\1", line))
    line = re.sub(r"(?<!\S)_([^\W_])_(?=\w)", r"\1_", line)
    line = _PANDOC_SCRIPT.sub(lambda m: f"_{{{m[1]}}}" if m[1] else f"^{{{m[2]}}}", line)
    line = re.sub(r"</(su[bp])><\1>", "", line)
    for _ in range(_DEEPEST_SCRIPT):
        line = _SCRIPT.sub(_script, line)
    return re.sub(r"(?<!\\)\\([*_#<>|\[\].~])|\\?\$", r"\1", line)


def _script(match: re.Match[str]) -> str:
    tag, script = match.groups()
    if tag == "sup" and _ends_in_a_word(match.string[max(match.start() - 30, 0) : match.start()]):
        return f" {script} " if HELD in script else ""  # the mark of a note or a citation
    sign = "_" if tag == "sub" else "^"
    return f"{sign}{{{script.replace(' ', '')}}}"


def _ends_in_a_word(text: str) -> bool:
    """Letters are no word if they name a Greek one or a function, or follow a sign."""
    return re.search(r"[a-z]{4}[.,]?$", text) is not None and not _OPERAND.search(text)


def without_deletions(line: Line) -> Line:
    """Without what is struck out, and its formulas."""
    text, formulas = line.text, list(line.formulas)
    for struck in reversed(list(_STRUCK.finditer(text))):
        first = text.count(HELD, 0, struck.start())
        del formulas[first : first + struck[0].count(HELD)]
        text = text[: struck.start()] + text[struck.end() :]
    return line._replace(text=text, formulas=formulas)


def without_bullet(line: str) -> tuple[str, bool]:
    """The text of a line, and whether it was an item of a list."""
    bullet = _BULLET.match(line)
    return (line[bullet.end() :], True) if bullet else (line, False)
