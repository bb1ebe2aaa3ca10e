"""A formula that was typed as plain text, or left so by a converter, in LaTeX's spelling."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter

from derive.document import groups
from derive.document.characters import spelled
from derive.document.symbols import NAME, occurrences
from derive.notation.names import GREEK

GARBLED = "the text has characters that the converter lost"
FLATTENED = "a fraction or a root may have lost its brackets when it was set on one line"
STAR = "an asterisk may be a star or a product"

FUNCTIONS = (
    "exp|ln|log|sinh?|cosh?|tanh?|arc(?:sin|cos|tan)|det|sqrt|lim|sup|inf|m(?:ax|in)(?= ?[(\\{_])"
)
GREEK_WORDS = "|".join(sorted(GREEK, key=len, reverse=True))
_WORD = re.compile(rf"(?<![A-Za-z\\_{{])({FUNCTIONS})(?![A-Za-z_])")
_GREEK_WORD = re.compile(rf"(?<![A-Za-z\\])({GREEK_WORDS})(?![A-Za-z])")
# The last letter of a long subscript begins the next name if a subscript follows it: V_IT_M.
_LONG_SUBSCRIPT = re.compile(
    r"_(?!(?:hat|bar|tilde|star)\b)([0-9]{2,}|[a-z]{2,}|[A-Z]{2,})(?![_₀-₉])"
)
_STAR = re.compile(
    r"(?<=[^\s_^{(*=+-])(\*{1,2})(?=\s*(?:$|[-+=<>,.;:)\]}/^&−–≤≥≠≈²³]|\\(?:[lgn]e|\\))| )"
)
_LETTER = r"(?:\\[A-Za-z]+ ?|[A-Za-z])"
_BEFORE_A_STAR = re.compile(rf"({_LETTER}(?:_\{{\w+\}}|_?\d)?)\*(?![*}}])")
_MARK = "^{*}"
_SIDE_END = re.compile("[=<>,;]")


class Spelling:
    """What the whole text shows about its names: which have a star, and which a subscript."""

    def __init__(self, text: str) -> None:
        text = spelled(text)
        self.starred = {
            match[1].replace(" ", "")
            for match in re.finditer(rf"({_LETTER}(?:_\{{\w+\}}|_?\d)?)\*(?=\s*[=,)<>])", text)
        }
        # dTI/dt shows that TI is one name, and so does TI = ... if the text has T_I elsewhere.
        flat = set(re.findall(r"\bd([A-Z])([A-Za-z])(?:\(t\))? ?/ ?dt", text))
        lowered = re.findall(rf"({_LETTER})_\{{?([A-Za-z])\b", text)
        defined = re.findall(rf"^({_LETTER})([A-Za-z]) ?:?=", text, re.M)
        flat |= {(a.strip(), b) for a, b in defined} & {(a.strip(), b) for a, b in lowered}
        self.flattened = sorted(flat)[:30]

    def learn_subscripts(self, marked: list[str]) -> None:
        """Gp is G_p, if the `marked` formulas have that, and never a G without a subscript."""
        names = [match[0] for text in marked for match in occurrences(spelled(text))]
        bare = {re.sub(r"['^].*", "", name) for name in names if "_" not in name}
        lowered = (re.fullmatch(rf"({_LETTER})_\{{?([A-Za-z])\}}?", name) for name in names)
        counts = Counter((match[1].strip(), match[2]) for match in lowered if match)
        common = {name for name, count in counts.most_common(30) if count > 1}
        self.flattened += sorted(name for name in common if name[0] not in {*bare, "d"})

    def latex(self, text: str) -> str:
        text = "".join(map(self._with_stars, groups.split(self._spelled(text), _SIDE_END)))
        text = re.sub(r"^(\w|\\[A-Za-z]+ )([-+])(?= ?=)", r"\1^\2", text)
        text = re.sub(r"\^(-?\d+\.\d+|-\d+|\d{2,}|-[A-Za-z](?![\w\\]))", r"^{\1}", text)
        return _with_groups(text)

    def doubt(self, text: str) -> str:
        """Whether a side has stars as marks and as products, and one that may be either."""
        if "*" not in text:
            return ""
        for side in groups.split(self._spelled(text), _SIDE_END):
            is_starred = {self._is_starred(match) for match in _BEFORE_A_STAR.finditer(side)}
            if is_starred == {True, False} and _MARK in side:
                return STAR
        return ""

    def _spelled(self, text: str) -> str:
        text = _LONG_SUBSCRIPT.sub(r"_{\1}", text)
        text = re.sub(r"(?<=\d) ?[x*] ?(?=10[\^⁻⁰¹²³⁴-⁹])", r" \\times ", text)
        text = re.sub(r"(?<=[\w)])\*\*(?=[\d(])", "^", text)
        text = _STAR.sub(r"^{\1}", text)
        text = spelled(text.replace("~", "≈").replace("%", r"\%"))
        text = _WORD.sub(r"\\\1 ", _GREEK_WORD.sub(r"\\\1 ", text))
        for base, mark in self.flattened:
            name = rf"{re.escape(base)} ?{mark}(?![_\d])"
            text = re.sub(
                rf"\\[A-Za-z]+(?![A-Za-z])(?<!{re.escape(base)})|({name})", _lowered, text
            )
        return text

    def _is_starred(self, match: re.Match[str]) -> bool:
        return match[1].replace(" ", "") in self.starred

    def _with_stars(self, side: str) -> str:
        """The star of x*y marks x if x* is a name elsewhere. In a*x*y both stars multiply."""
        multiplies = not all(map(self._is_starred, _BEFORE_A_STAR.finditer(side)))
        if multiplies and _MARK not in side:
            return side
        return _BEFORE_A_STAR.sub(lambda m: m[1] + _MARK if self._is_starred(m) else m[0], side)


def _lowered(match: re.Match[str]) -> str:
    return f"{match[1][:-1].strip()}_{{{match[1][-1]}}} " if match[1] else match[0]


def _with_groups(text: str) -> str:
    r"""e^(a + b) as e^{a + b}, and \sqrt (a) as \sqrt{a}."""
    characters = list(text)
    opened: list[int] = []
    for bracket in re.finditer(r"[()]", text):
        if bracket[0] == "(":
            opened.append(bracket.start())
        elif opened:
            start = opened.pop()
            before = text[max(start - 7, 0) : start].rstrip()
            if before.endswith(("^", "_", r"\sqrt")):
                characters[start], characters[bracket.start()] = "{", "}"
    return "".join(characters)


def doubt_about(text: str) -> str:
    """Why a formula in plain text may differ from the printed one, if it may."""
    for before, character in zip(f" {text}", text, strict=False):
        if character == "\ufffd" or (unicodedata.combining(character) and not before.isalnum()):
            return GARBLED
    if re.search(r"\^\d/\d|√ ?\w\S", text):
        return FLATTENED
    # In a + b / c + d, nothing says how far the fraction bar reached.
    parts = groups.split(spelled(text), re.compile(r"\s/\s|[=<>,+-]"))
    for index in range(1, len(parts) - 2, 2):
        below, following = parts[index + 1].strip(), parts[index + 2]
        is_bracketed = below.startswith(("(", "["))
        is_rate = re.fullmatch(rf"d ?{NAME}", below)
        if "/" in parts[index] and following in "+-" and not is_bracketed and not is_rate:
            return FLATTENED
    return ""
