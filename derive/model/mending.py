"""Mending what word processors and LaTeX do to a TOML text."""

from __future__ import annotations

import re

from derive.notation.names import ACCENTS, FONTS, GREEK
from derive.notation.tree import FUNCTIONS

# Comments, the four kinds of TOML string, strings in curly quotes, and other non-ASCII characters.
_PIECE = re.compile(
    r"""\#[^\n]* | '''.*?''' | '[^'\n]*' | \"\"\"(?:\\.|[^\\])*?\"\"\" | "(?:\\[^\n]|[^"\\\n])*"
    | [“”][^“”"\n]*[“”] | [‘’][^‘’'\n]*[‘’] | [^\x00-\x7f]""",
    re.VERBOSE | re.DOTALL,
)
# LaTeX commands, some of which begin like an escape of TOML: \tau, \beta, \frac, \nu, \rho.
_COMMANDS = {*GREEK, *ACCENTS, *FONTS, *FUNCTIONS, "frac", "tfrac", "times", "right", "begin"}
_COMMANDS |= {"neq", "ne", "big", "bigl", "bigr", "bigg", "biggl", "biggr", "rvert", "nonumber"}
_COMMANDS |= {"to", "rightarrow"}
_ESCAPE = re.compile(r"\\([uU][0-9a-fA-F]{4}|[A-Za-z]+|.)", re.DOTALL)


def mended(text: str) -> tuple[str, list[int]]:
    """The text as TOML, and the line of each double-quoted string that was read as LaTeX.

    Outside strings, curly quotes, dashes and odd spaces become plain ones.
    """
    latex_lines = []

    def mended_piece(match: re.Match[str]) -> str:
        piece = match[0]
        if piece.isspace():
            return " "
        if piece in ("−", "–"):
            return "-"
        if len(piece) > 1 and piece[0] in "“”‘’":
            return f"'{piece[1:-1]}'"
        if piece[0] != '"':
            return piece
        escaped = _ESCAPE.sub(_with_latex_escaped, piece)
        if escaped != piece:
            latex_lines.append(match.string.count("\n", 0, match.start()) + 1)
        return escaped

    return _PIECE.sub(mended_piece, text.removeprefix("\ufeff").replace("\r\n", "\n")), latex_lines


def _with_latex_escaped(escape: re.Match[str]) -> str:
    word = escape[1]
    is_toml = word[0] in 'btnfr"\\\n' or re.match(r"[uU][0-9a-fA-F]{4}", word)
    return escape[0] if is_toml and word not in _COMMANDS else "\\" + escape[0]
