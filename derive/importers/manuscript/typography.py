"""Removing from a formula what only sets its look, so that one thing has one spelling."""

from __future__ import annotations

import re

from derive.importers.manuscript import groups
from derive.notation.names import ACCENTS

ROW_SPACE = r"(?:\[ ?-?[\d.]* ?(?:pt|ex|em|mm|cm|in|\\\w+)\])?"
_SIZE = r"\\(?:left|right|middle|[bB]igg?[lrm]?)(?![A-Za-z])\s*"
_LAYOUT = re.compile(
    rf"(?P<brace>(?:{_SIZE})?\\(?:\{{|lbrace)\s*)?"
    r"\\begin\{(?P<name>aligned|alignedat|split|gathered|d?cases|array|matrix)\*?\}"
)
_FONTS = {"rm": "mathrm", "it": "mathit", "bf": "mathbf", "cal": "mathcal", "mathscr": "mathcal"}
_REWRITES: list[tuple[str, str]] = [
    (rf"\\\\{ROW_SPACE}", r"\\\\"),
    (rf"{_SIZE}\.", ""),
    (rf"{_SIZE}(?!\|)", ""),
    (r"(\\\\)|\\[,;:! \n]|~|\\(?:displaystyle|textstyle|nonumber|notag|hfill|q?quad)\b", r"\1 "),
    (r"\\[dtc]frac\b", r"\\frac"),
    (r"\{\s*\\(?:mathrm|text|operatorname)\s*\{d\}\s*\}(?=\s*[A-Za-z])", "d"),
    (r"\\(?:mathrm|text|textrm|textup|operatorname)\s*(?:\{\s*([dei])\s*\}|([dei])\b)", r" \1\2"),
    (r"\\(?:ast|star)\b\s*", "*"),
    (r"\^\s*(?:\{\s*\\prime\s*\}|\\prime\b)|[′’]", "'"),
    (r"\{\s*\}", ""),
    (r"\\(?:mathfrak\s*\{R\}|Re(?=_))", r"\\mathcal{R}"),
    # A mirror pair of equilibria is read as its first member.
    (r"[_^](?:\{\s*\\pm\s*\}|\\pm\b)", "^+"),
    (r"(?<=\d)\{\.\}(?=\d)", "."),
    (r"(?<=\d)\{,\}(?=\d)", ","),
    (r"(?<=\d)\s*(?:\\[lc]?dots\b|\.\.\.)$", ""),
    (r"\s+", " "),
    (r"(?<=[{(\[]) | (?=[})\]_^])", ""),
    # {x}_1 and {\hat x}_1 are x_1 and \hat{x}_1.
    (
        rf"\\({'|'.join(ACCENTS)}|mathcal)(?: |(?=\\))(\\[A-Za-z]+|[A-Za-z])",
        r"\\\1{\2}",
    ),
    (r"(?<![\w}^_\]])\{((?:\\[A-Za-z]+)(?:\{[^{}]*\})?|[A-Za-z])\}(?=[_^])", r" \1"),
]


def unwrapped(text: str) -> str:
    """With blanks for the environments that only arrange rows. Matrices and piecewise stay."""
    position = 0
    while match := _LAYOUT.search(text, position):
        name, start, position = match["name"], match.start(), match.end()
        before = re.sub(r"\\q?quad|[&\s~]", "", text[:start])
        arranges = name not in ("cases", "dcases", "array", "matrix") and not match["brace"]
        if not arranges and re.search(r"(?:[=(\[|+-]|\\times|\\cdot|vert)$", before):
            continue
        if columns := name in ("array", "alignedat") and groups.argument(text, position):
            position = columns[1]
        closing = re.compile(rf"\\end\{{{name}\*?\}}(?:\s*\\right\s*(?:\.|\\\}}))?")
        inner = (
            m for m in closing.finditer(text, position) if _balanced(text[position : m.start()])
        )
        if end := next(inner, None):
            body = text[position : end.start()]
            text = f"{text[:start]:<{position}}{body}{' ' * len(end[0])}{text[end.end() :]}"
    return text


def _balanced(text: str) -> bool:
    return text.count(r"\begin{") == text.count(r"\end{")


def without_typography(text: str) -> str:
    text = re.sub(
        r"\{\s*\\(rm|it|bf|cal)\b\s*([^{}]*)\}|\\(mathscr)\s*\{([^{}]*)\}", _modern_font, text
    )
    text = _with_fractions(text)
    outside = (t[0] if depth or t[0] != "&" else " " for t, depth in groups.depths(text))
    text = "".join(outside)
    if r"\begin" not in text:
        text = re.sub(rf"\\\\{ROW_SPACE}|&", " ", text)
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return text.strip()


def _modern_font(match: re.Match[str]) -> str:
    font = rf"\{_FONTS[match[1] or match[3]]}{{{(match[2] or match[4] or '').strip()}}}"
    return (
        f"{{{font}}}"
        if match[1] and match.string[: match.start()].endswith(("_", "^", "}", "frac"))
        else font
    )


def _with_fractions(text: str) -> str:
    r"""Plain TeX's {a \over b} as \frac{a}{b}."""
    for _ in range(min(text.count(r"\over"), 100)):
        if not (over := re.search(r"\\over(?![A-Za-z])", text)):
            break
        openers = (m.start() for m in reversed(list(re.finditer(r"\{", text[: over.start()]))))
        around = ((k, groups.argument(text, k)) for k in openers)
        start, end = next(((k, g[1]) for k, g in around if g and g[1] > over.end()), (-1, -1))
        if start < 0:
            break
        above, below = text[start + 1 : over.start()], text[over.end() : end - 1]
        text = rf"{text[:start]}{{\frac{{{above}}}{{{below}}}}}{text[end:]}"
    return re.sub(r"^\s*\{(\\frac\{[^{}]*\}\{[^{}]*\})\}", r"\1", text)
