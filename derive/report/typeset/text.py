"""Anyone's text, escaped so that it stays text."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from derive.report.typeset.glyphs import COMMANDS

_NAMES = "ae AE oe OE o O l L i dh DH th TH dj DJ S P pounds copyright"
_TEX = {
    **{c: "\\" + c for c in "&%$#_{}"},
    **{c: f"{{{c}}}" for c in "[]*"},  # after \\ or \item they would be read as options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "\u00a0": "~",
    "–": "{--}",
    "—": "{---}",
    "‘": "{`}",
    "’": "'",
    "“": "{``}",
    "”": "{''}",
    "ß": r"\ss{}",
    **{c: rf"\{name}{{}}" for c, name in zip("æÆœŒøØłŁıðÐþÞđĐ§¶£©", _NAMES.split(), strict=True)},
    "°": r"\ensuremath{^\circ}",
    "−": r"\ensuremath{-}",
    "µ": r"\ensuremath{\mu}",
    **{c: rf"\ensuremath{{^{i}}}" for i, c in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{c: rf"\ensuremath{{_{i}}}" for i, c in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{g.character: rf"\ensuremath{{{name}}}" for name, g in COMMANDS.items()
       if len(g.character) == 1 and ord(g.character) > 160 and g.kind != "space"},
}  # fmt: skip
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0328",
        "`'^~=u.\"rHvdck",
        strict=True,
    )
)


def clean(text: str) -> str:
    """One line, without control characters."""
    text = re.sub(r"[^\S\u00a0]+", " ", unicodedata.normalize("NFC", text))
    if text.isprintable():
        return text
    return "".join(c for c in text if unicodedata.category(c) not in ("Cc", "Cf", "Cs"))


def tex(text: str, *, verbatim: bool = False) -> str:
    """Text for pdfTeX, in ASCII. A character that its fonts lack is shown as its code point.

    With `verbatim`, quotes stay straight, so that a command can be copied from the page.
    """
    text = clean(text)
    if not verbatim:
        text = re.sub(r'(?<![^\s(])"([^"]*)"', r"“\1”", text)
    written = " ".join(_word(word, verbatim) for word in text.split(" "))
    return re.sub(r"(?<!\{)([-,])(?=\1)", r"\1{}", written)  # no ligatures


@lru_cache(maxsize=8192)
def _word(word: str, verbatim: bool) -> str:
    """TeX hyphenates ordinary words. Any other long one is offered breaks: columns are narrow."""
    parts = [part.strip(".,;:()“”") for part in re.split("[-–_/\u00a0]", word)]
    ordinary = all(len(p) <= (20 if p.isalpha() and not verbatim else 10) for p in parts)
    separators = "_/-" if verbatim else "_/"
    written = ""
    for character in word:
        written += r"\textquotesingle{}" if verbatim and character == "'" else _letter(character)
        if character in separators and len(word) > 10:
            written += r"\penalty2000{}"
        elif not ordinary:
            written += r"\penalty9000{}"
    return written


def _letter(character: str) -> str:
    if character in _TEX or character.isascii():
        return _TEX.get(character, character)
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if marks and all(mark in _ACCENTS for mark in marks):
        letter = _letter(base)
        if not base.isascii():  # a Greek letter is set as mathematics, which takes no text accent
            return letter
        for mark in marks:
            letter = rf"\{_ACCENTS[mark]}{{{letter}}}"
        return letter
    if (base + "".join(marks)).isascii():
        return "".join(map(_letter, (base, *marks)))
    return rf"\allowbreak\mbox{{\scriptsize[U+{ord(character):04X}]}}\allowbreak{{}}"


def markdown(text: str) -> str:
    """Text that Markdown shows as it is: no emphasis, link, table cell, formula or tag."""
    text = re.sub(r"([\\`*_\[\]|$#~])", r"\\\1", clean(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def markdown_code(text: str) -> str:
    """A code span, between more backticks than any run of them inside."""
    text = clean(text)
    fence = "`" * (max(map(len, re.findall("`+", text)), default=0) + 1)
    return f"{fence} {text} {fence}" if "`" in text else f"`{text}`"


def slug(text: str) -> str:
    """A part of a file name or label: ASCII letters and digits, joined by hyphens."""
    text = unicodedata.normalize("NFKD", text.replace("*", " star "))
    named = "".join(c if c.isascii() or not c.isalnum() else f"u{ord(c):x}" for c in text)
    words = re.findall(r"[A-Za-z0-9]+", re.sub("[\u0300-\u036f]", "", named))
    return "-".join(words)[:60].rstrip("-") or "unnamed"


def unused(name: str, taken: Iterable[str]) -> str:
    """`name`, numbered if need be. Case does not tell names apart on every file system."""
    lowered = {other.lower() for other in taken}
    candidates = (name, *(f"{name}-{k}" for k in range(2, len(lowered) + 3)))
    return next(c for c in candidates if c.lower() not in lowered)
