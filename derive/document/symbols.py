"""Finding symbols in a formula when none has been declared. Each letter is one, as in TeX."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator

from derive.document import groups
from derive.errors import InputError
from derive.notation.names import ACCENTS, FONTS, GREEK, MARKS, SUBSCRIPTS, key, split
from derive.notation.parser import parse
from derive.notation.tree import FUNCTIONS, OPERATORS, value
from derive.notation.vocabulary import Vocabulary

GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_FONT = rf"\\(?:{'|'.join(sorted(FONTS))})\s*{GROUP}"
_ACCENT = rf"\\(?:{'|'.join(a for a in ACCENTS if ACCENTS[a] != 'dot')})\s*{GROUP}"
_BASE = (
    rf"{_ACCENT}|{_FONT}|\\(?:{'|'.join(sorted(GREEK))})(?![A-Za-z])|[^\W\d_{''.join(SUBSCRIPTS)}]"
)
_SCRIPT = rf"(?:{GROUP}|{_FONT}|\\[A-Za-z]+|\S)"
_LABELS = "max|min|in|out|eq|ss|crit|opt|tot|eff|ext|sat|ref|old|new|init|inf|sup|[A-Z]{3,}"
_SIGN = rf"\\(?:{'|'.join(MARKS)}|max|min)(?![A-Za-z])"
# What brackets hold in a label: an equation's number, an index, a numeral or a model's name.
_TAG = rf"(?:[A-Z]\.?)?\d+(?:(?:\.\d+)+[a-z]?)?|[A-Za-z*]|[ivx]+|[IVX]+|{_LABELS}|{_FONT}"
_BRACKETED = rf"(?<!e\^\{{)(?:\((?:{_TAG})\)|\[(?:{_TAG})\])"
# Superscripts that are no powers: nobody raises to the power 0.
_MARK = (
    rf"(?:\*|0(?![.\d])|[-+](?!\d)|{_SIGN}|{_FONT}"
    rf"|\{{(?:\*[* ]*|0|[-+]|\(\d\)|{_BRACKETED}|{_SIGN}|{_FONT}|(?<!e\^\{{)(?:{_LABELS}))\}})"
)
# A digit straight after a letter belongs to it, as in n1.
_DIGITS = r"(?:(?<![_^].)[0-9]{1,2}(?![.\d]))?"
NAME = rf"(?:{_BASE}){_DIGITS}(?:_{_SCRIPT}|[{''.join(SUBSCRIPTS)}]+|\^{_MARK}|')*"
_CALLS = "|".join(sorted({*FUNCTIONS, *OPERATORS, "log"}))
_SCAN = re.compile(rf"\\(?:begin|end)\{{\w*\}}|(?:{_CALLS})\(|({NAME})|\\[A-Za-z]+|\\.")
_WORDS = {*FUNCTIONS, *OPERATORS, "Tr", "tr", "sign", "sgn"}
_DECORATED = re.compile(rf"{NAME}(?:\^(?![1-9]|\{{[-+]?[1-9]\d*\}}){_SCRIPT}(?:_{_SCRIPT})?)?'*")
_NUMBER = re.compile(
    r"([-+]?) ?(\d+\.?\d*|\.\d+)(?:e([-+]?\d+)|\s*(?:\\times|\\cdot|[×·])\s*10\^\{?([-+]?\d+)\}?)?"
)
_LARGEST_EXPONENT = 200
_ARITHMETIC = r"(?:[\d./(){} ×·*-]|\\frac|\\times|\\cdot|10\^)+"
_UNIT_WORDS = r"(?:per|day|week|month|year|yr|hour|hr|min|sec|cell|person|people|indiv|m[lL]|mm)"
_UNITS = re.compile(
    rf" ?[/(]? ?(?:\\(?:text\w*|mathrm|mbox|rm|si|unit)\b"
    rf"(?! ?\{{ ?(?:\\%|[bm]illion|to\b))|{_UNIT_WORDS}).*$"
)


def occurrences(text: str) -> Iterator[re.Match[str]]:
    """Each name in a formula, apart from the e of an exponential and the names of functions."""
    for match in _SCAN.finditer(text):
        euler = match[0] == "e" and re.match(r"\^(?!\d|\{\d+\})", text[match.end() :])
        if match[1] and not euler and (name := split(match[1])) and name.base not in _WORDS:
            yield match


def distinct(names: Iterable[str]) -> list[str]:
    """The first spelling of each name."""
    spellings: dict[str, str] = {}
    for name in names:
        spellings.setdefault(key(name), name)
    return list(spellings.values())


def is_name(text: str) -> bool:
    """Whether the text is one symbol. A mark such as x^+ or x^0 may belong to it; a power not."""
    whole = _DECORATED.fullmatch(text) and not text.startswith("e^")
    name = split(text) if whole and len(text) < 60 else None
    return name is not None and name.base not in _WORDS


def base(name: str) -> str:
    """The letter under a name's scripts and accents."""
    return parts.base if (parts := split(name)) else name


def is_reproduction_number(name: str) -> bool:
    """Whether it is spelled as one: R_0, or R_c for a model with controls."""
    parts = split(name)
    return bool(parts and parts.base == "R" and parts.subscript and "*" not in parts.key)


def parameter_behind(text: str, parameters: list[str]) -> tuple[str, str]:
    """For tau_{1c}, the parameter tau_1 and the mark c."""
    if name := split(text):
        below = "".join(name.subscript).replace(",", "")
        for parameter in sorted(parameters, key=len, reverse=True):
            own = split(parameter)
            if own and own.base == name.base and below.startswith("".join(own.subscript)):
                return parameter, below.removeprefix("".join(own.subscript))
    return "", ""


def keys_in(text: str) -> set[str]:
    return {key(match[0]) for match in occurrences(text)}


def without_labels(text: str) -> str:
    """With R_0^{(2.1)} as R_0, so that the number of an equation is not taken for a decimal."""
    return re.sub(rf"\^\{{{_BRACKETED}\}}", "", text)


def number(text: str) -> str | None:
    r"""A printed decimal in plain digits, `1.5 \times 10^{-3}` as `1.5e-3`; otherwise None."""
    if power := re.fullmatch(r"10\^\{?([-+]?\d+)\}?", text):
        text = f"1e{power[1]}"
    if not (match := _NUMBER.fullmatch(text)) or len(text) > 60:
        return None
    exponent = int(match[3] or match[4] or 0)
    if abs(exponent) >= _LARGEST_EXPONENT:
        return None
    digits = f"0{match[2]}" if match[2].startswith(".") else match[2].rstrip(".")
    decimal = match[1].strip("+") + digits
    return f"{decimal}e{exponent}" if exponent else decimal


def value_of(text: str) -> str | None:
    """A parameter's value without its unit: a decimal, or arithmetic such as 1/(70 x 365)."""
    text = _UNITS.sub("", text).strip()
    if (digits := number(text)) is not None:
        return digits
    if len(text) > 80 or not re.fullmatch(_ARITHMETIC, text) or re.search(r"\d ?-|\d \d", text):
        return None
    try:
        exact = value(parse(text, Vocabulary()).tree)
    except InputError:
        return None
    return str(exact) if exact.is_Rational and len(str(exact)) < 60 else None


def spaced(text: str, words: Iterable[str]) -> str:
    """With the letters of each word apart, since in TeX `mu` is m times u."""
    if not (choices := "|".join(sorted(words, key=len, reverse=True))):
        return text
    kept = rf"\\(?:begin|end)\{{\w*\}}(?:\{{\w*\}})?|{_FONT}|_{_SCRIPT}|\\[A-Za-z]+"
    return re.sub(f"{kept}|({choices})", lambda m: " ".join(m[1]) if m[1] else m[0], text)


def with_calls(text: str, replacement: Callable[[str, list[str]], str | None]) -> str:
    """Offer each `name(arguments)` to `replacement`, which returns other text or None."""
    for match in reversed(list(occurrences(text))):
        rest = text[match.end() :]
        if not rest.lstrip().startswith("("):
            continue
        closers = (t.end() for t, depth in groups.depths(rest) if depth == 0 and t[0] == ")")
        end = next(closers, 0)
        call = groups.applied(rest[:end])
        if call and (new := replacement(match[0], call[1])) is not None:
            text = f"{text[: match.start()]} {new} {rest[end:]}"
    return " ".join(text.split())


def substituted(text: str, values: dict[str, str]) -> str:
    """With each name whose key is in `values` replaced."""
    for match in reversed(list(occurrences(text))):
        if (new := values.get(key(match[0]))) is not None:
            text = f"{text[: match.start()]} {new} {text[match.end() :]}"
    return text
