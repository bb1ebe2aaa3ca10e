"""Finding the mathematics that is marked as such, by dollar signs, brackets or environments."""

from __future__ import annotations

import re
from typing import NamedTuple

from derive.document.latex import displays

# Stands for a marked formula in its line. The character is for private use.
HELD = "\ue000"

_NAMES = "|".join((*displays.ENVIRONMENTS, *displays.INNER))
_OPENER = re.compile(rf"\\begin\{{((?:{_NAMES})\*?)\}}|\$\$|\$|\\\[|\\\(|\\.")
_WORDS_IN_MATHS = re.compile(r"\\[A-Za-z]+\s*\{[^{}]*\}|\\[A-Za-z]+")
_SENTENCE = re.compile(r"\b[a-z]{2,}[,.]?\s+[a-z]{2,}[,.]?\s+[a-z]{2,}\b")
_WORD = re.compile(r"[a-z]{3}")
_SYMBOL = re.compile(r"[^=<>\n]{1,20}")
_ENOUGH_SYMBOLS = 3
# Kramdown has two dollar signs for a formula in a sentence, too. Nobody displays a lone name.
_NAME_AMONG_WORDS = re.compile(r"[a-z] \$\$[^$=<>\n]{1,20}\$\$,? [a-z]")
# After a number, the sign means per cent.
_COMMENT = re.compile(r"(?<![\\\d])(?<!\d )%.*(?=\n)")
_LONGEST = 40_000
_MOST_UNCLOSED = 50


class Marked(NamedTuple):
    """A formula on the lines from `first` to `last`. `environment` is that of a whole display."""

    latex: str
    first: int
    last: int
    display: bool
    environment: str = ""


class Line(NamedTuple):
    """`text` has one `HELD` for each of `formulas`, and so may stand for several lines."""

    text: str
    first: int
    last: int
    formulas: list[Marked]


def lines(text: str) -> list[Line]:
    """The lines of the text, counted from 1, with their marked formulas taken out."""
    text = text.replace(HELD, " ")
    kept: list[str] = []
    formulas: list[Marked] = []
    position = copied = unclosed = 0
    number = 1
    is_kramdown = len(_NAME_AMONG_WORDS.findall(text)) > 1
    while opener := _OPENER.search(text, position):
        position = opener.end()
        if not opener[1] and opener[0] not in displays.CLOSERS:
            continue
        bounds = _bounds(opener) if unclosed < _MOST_UNCLOSED or not opener[1] else None
        if bounds is None:
            unclosed += bool(opener[1])
            continue
        start, stop, position = bounds
        touches_the_last = kept and copied == opener.start()
        kept += [" " if touches_the_last else text[copied : opener.start()], HELD]
        first = number + text.count("\n", copied, opener.start())
        number = first + text.count("\n", opener.start(), position)
        whole = (opener[1] or "").rstrip("*") in displays.ENVIRONMENTS
        display = whole or opener[0] == r"\[" or (opener[0] == "$$" and not is_kramdown)
        display |= opener[0] == "$$" and not _is_among_words(text, opener.start(), position)
        latex = _unescaped(text[start:stop])
        formulas.append(Marked(latex, first, number, display, opener[1] if whole else ""))
        copied = position
    result = []
    taken, number = 0, 1
    for line in "".join([*kept, text[copied:]]).split("\n"):
        own = formulas[taken : taken + line.count(HELD)]
        result.append(Line(line, number, own[-1].last if own else number, own))
        taken, number = taken + len(own), result[-1].last + 1
    return _without_false_displays(result)


def _unescaped(latex: str) -> str:
    r"""Without what guards a formula against Markdown, as in $`x\_1`$, and without comments."""
    if latex.startswith("`") and latex.endswith("`"):
        latex = latex[1:-1]
    return _COMMENT.sub("", re.sub(r"(\\\\)|\\([_*])", r"\1\2", latex))


def _without_false_displays(lines: list[Line]) -> list[Line]:
    """Kramdown writes every formula between $$. Lone symbols so marked in sentences show that."""
    worded = [line for line in lines if line.formulas and _WORD.search(line.text)]
    symbols = sum(
        formula.display and bool(_SYMBOL.fullmatch(formula.latex))
        for line in worded
        for formula in line.formulas
    )
    if symbols >= _ENOUGH_SYMBOLS:
        for line in worded:
            line.formulas[:] = [
                formula._replace(display=False) if formula.first == formula.last else formula
                for formula in line.formulas
            ]
    return lines


def _is_among_words(text: str, start: int, end: int) -> bool:
    """Whether a formula is on one line, and shares it with something else."""
    before = text[text.rfind("\n", 0, start) + 1 : start]
    after = text[end : end + 80].partition("\n")[0]
    return "\n" not in text[start:end] and bool((before + after).strip(" .,>"))


def _bounds(opener: re.Match[str]) -> tuple[int, int, int] | None:
    """Where the formula begins and ends, and where the text goes on."""
    text, start = opener.string, opener.end()
    if opener[1]:
        closer = rf"\end{{{opener[1]}}}"
        stop = text.find(closer, start, start + _LONGEST)
        if stop < 0:
            return None
        end = stop + len(closer)
        is_inner = opener[1].rstrip("*") in displays.INNER
        return (opener.start(), end, end) if is_inner else (start, stop, end)
    closer = displays.CLOSERS[opener[0]]
    closing = displays.closer_at(text, start, len(text), closer)
    if closing is None:
        return None
    body = text[start:closing]
    # A lone dollar sign is money or a slip, and must not pair with the next formula's.
    is_prose = _SENTENCE.search(_WORDS_IN_MATHS.sub(" ", body))
    is_citation = closer == r"\]" and re.fullmatch(r"[\d,– -]+", body)
    return None if is_prose or is_citation else (start, closing, closing + len(closer))
