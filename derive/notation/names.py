r"""The spellings of a symbol: `alpha_1`, `alpha1`, `\alpha_{1}` and `α₁` are one name."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_LETTERS = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ",
        """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
        tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi
        Omega""".split(),  # noqa: SIM905
        strict=True,
    )
)
UNICODE_GREEK = _LETTERS | {
    "ϵ": "epsilon",
    "ϕ": "phi",
    "ϑ": "theta",
    "ϱ": "rho",
    "µ": "mu",
    "∆": "Delta",
    "ℓ": "ell",
}
VARIANTS = {"epsilon": "varepsilon", "phi": "varphi", "theta": "vartheta", "rho": "varrho"}
GREEK = frozenset({*UNICODE_GREEK.values(), *VARIANTS.values(), "varsigma", "varpi"})
ACCENTS = {
    "hat": "hat",
    "widehat": "hat",
    "bar": "bar",
    "overline": "bar",
    "tilde": "tilde",
    "widetilde": "tilde",
    "dot": "dot",
    "check": "check",
    "breve": "breve",
    "underline": "underline",
    "mathring": "mathring",
    "vec": "vec",
    "acute": "acute",
    "grave": "grave",
}
# amsmath has a second, capitalised name for these.
ACCENTS |= {
    accent.capitalize(): accent
    for accent in ("hat", "bar", "tilde", "dot", "check", "breve", "vec", "acute", "grave")
}
FONTS = frozenset(
    {"mathrm", "mathit", "mathbf", "mathsf", "mathcal", "text", "textrm", "textit", "operatorname"}
    | {"boldsymbol", "bm", "mbox", "mathscr", "mathfrak", "mathtt", "textbf", "textnormal"}
)
# Signs that can only mark a name, as in K^\infty.
MARKS = {
    "infty": "∞",
    "dagger": "†",
    "ddagger": "‡",
    "circ": "∘",
    "sharp": "♯",
    "diamond": "⋄",
    "bullet": "•",
}
_MARK_COMMANDS = {sign: "\\" + command for command, sign in MARKS.items()}
_SIGNS = "".join(_MARK_COMMANDS)
SUBSCRIPTS = dict(zip("₀₁₂₃₄₅₆₇₈₉ₐₑₒₓₕₖₗₘₙₚₛₜᵢⱼ", "0123456789aeoxhklmnpstij", strict=True))
_COMBINING = {"\u0302": "hat", "\u0304": "bar", "\u0303": "tilde"}

_GROUP = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_SCRIPT = re.compile(rf"\s*([_^])\s*({_GROUP}|\\[A-Za-z]+|[^\W_]+|[*+{_SIGNS}-])|\s*(')")
_FONT = re.compile(rf"\\(?:{'|'.join(sorted(FONTS))})\s*\{{([^{{}}]*)\}}")
_ACCENT = re.compile(rf"\\({'|'.join(ACCENTS)})(?![A-Za-z])\s*({_GROUP}|\\[A-Za-z]+|\w)")
_BASE = re.compile(r"\\([A-Za-z]+)(\d*)|([^\W\d_][^\W_]*?)(\d*)(?![^\W_])")
# A point belongs to a name only inside brackets: R^{(2.1)} is a name, and x^{0.5} a power.
_DOTTED = r"[(\[][^\W_]+(?:\.[^\W_]+)+[)\]]"
_WORD = re.compile(rf"\\([A-Za-z]+)|({_DOTTED}|[^\W\d_]+|[\d*+,()\[\]'{_SIGNS}-])|[\s{{}}_^]")


@dataclass(frozen=True)
class Name:
    """A base letter or word with its decorations. Scripts are sequences of words and signs."""

    base: str
    accent: str = ""
    subscript: tuple[str, ...] = ()
    superscript: tuple[str, ...] = ()
    primes: int = 0

    @property
    def key(self) -> str:
        """Equal for two spellings of one symbol. A star counts the same above and below."""
        below, above = "".join(self.subscript), "".join(self.superscript)
        stars = "*" * (below + above).count("*")
        below, above = below.replace("*", "").strip(","), above.replace("*", "")
        return "|".join((self.base, self.accent, below, above + stars + "'" * self.primes))

    @property
    def latex(self) -> str:
        text = _word_latex(self.base, "mathit")
        if self.accent:
            text = rf"\{self.accent}{{{text}}}"
        for sign, script in (("_", self.subscript), ("^", self.superscript)):
            if script:
                text += f"{sign}{{{_script_latex(script)}}}"
        if self.primes and self.superscript:
            text = f"{{{text}}}"
        return text + "'" * self.primes


def _word_latex(word: str, font: str) -> str:
    if word in GREEK:
        return "\\" + word
    if word in _MARK_COMMANDS:
        return _MARK_COMMANDS[word]
    word = unicodedata.normalize("NFKD", word).encode("ascii", "ignore").decode()
    if not word:
        return "?"
    return rf"\{font}{{{word}}}" if len(word) > 1 else word


def _script_latex(words: tuple[str, ...]) -> str:
    text = ""
    for word in words:
        text += _word_latex(word, "mathrm")
        if word in GREEK or word in _MARK_COMMANDS:
            text += " "  # ends the command
    return text.strip()


def _words(script: str) -> list[str] | None:
    """The words and signs of a script, or None if it holds anything that a name cannot."""
    words, position = [], 0
    while position < len(script):
        if not (match := _WORD.match(script, position)):
            return None
        macro, word = match.groups()
        if macro in ("ast", "star") or word == "star":
            words.append("*")
        elif macro in MARKS:
            words.append(MARKS[macro])
        elif macro and macro not in GREEK and macro not in ("max", "min"):
            return None
        elif macro or word:
            words.append(macro or word)
        position = match.end()
    return words


def _spelled_out(text: str) -> str:
    """Unicode letters, subscripts and accents in LaTeX's spelling."""
    text = unicodedata.normalize("NFD", text.strip()).replace("∗", "*")
    for mark, accent in _COMBINING.items():
        text = re.sub(f"^(.){mark}", rf"\\{accent}{{\1}}", text)
    text = re.sub(
        f"[{''.join(SUBSCRIPTS)}]+",
        lambda m: f"_{{{''.join(map(SUBSCRIPTS.__getitem__, m[0]))}}}",
        text,
    )
    text = re.sub(r"(?<=[^\W_])\*$", "^*", unicodedata.normalize("NFC", text))
    text = "".join(rf"\{UNICODE_GREEK[c]} " if c in UNICODE_GREEK else c for c in text)
    return re.sub(r" (?=\d)", "", _FONT.sub(r"\1", text)).strip()


@lru_cache(maxsize=20_000)
def split(text: str) -> Name | None:
    """The parts of a name, or None if the text is not a name."""
    text, accent = _spelled_out(text), ""
    if match := _ACCENT.match(text):
        inner = match[2][1:-1] if match[2].startswith("{") else match[2]
        accent, text = ACCENTS[match[1]], inner.strip() + text[match.end() :]
    match = _BASE.match(text)
    if match is None:
        return None
    macro, macro_digits, word, word_digits = match.groups()
    if macro and macro not in GREEK:
        return None
    base, digits = (macro, macro_digits) if macro else (word, word_digits)
    below = list(digits)
    above: list[str] = []
    primes, position = 0, match.end()
    while position < len(text):
        if not (match := _SCRIPT.match(text, position)):
            return None
        sign, script, prime = match.groups()
        position = match.end()
        if prime:
            primes += 1
        elif sign == "_" and script in ("hat", "bar", "tilde") and not accent:
            accent = script
        elif not (words := _words(script)):
            return None
        elif sign == "^" or script == "star":
            above += words
        else:
            if below:
                below.append(",")
            below += words
    return Name(base, accent, tuple(below), tuple(above), primes)


@lru_cache(maxsize=20_000)
def key(text: str) -> str:
    """A string that is equal for all spellings of one symbol."""
    name = split(text)
    return name.key if name else text


def latex_name(text: str) -> str:
    """The name in LaTeX. Safe for any text."""
    name = split(text)
    if name is not None:
        return name.latex
    letters = re.sub("[^A-Za-z0-9]", "", text)
    return rf"\mathit{{{letters}}}" if letters else r"\mathit{?}"


def plain_name(text: str) -> str:
    r"""The name without LaTeX where that loses nothing: `\alpha_{1}` gives `alpha_1`."""
    name = split(text)
    if name is None or not re.search(r"[\\{]", text):
        return text.strip()
    if _MARK_COMMANDS.keys() & {*name.subscript, *name.superscript}:
        return text.strip()
    below = "".join(name.subscript).replace(",", "_")
    plain = "_".join(part for part in (name.base, below, name.accent) if part)
    if name.superscript:
        plain += "^" + "".join(name.superscript)
    lossless = key(plain) == name.key and latex_name(plain) == name.latex
    return plain if lossless else text.strip()
