"""Telling the formulas in a line from its words, where no dollar signs mark them."""

from __future__ import annotations

import re
import unicodedata
from enum import Enum, auto
from typing import NamedTuple

from derive.document.characters import LOWERED, RAISED
from derive.document.latex.displays import PRINTED
from derive.document.markdown.plain import FUNCTIONS, GREEK_WORDS
from derive.document.markdown.spans import HELD

RELATIONS = "=<>≤≥≈≠≡∈≃≅⩽⩾≪≫"
_SIGNS = rf"{RELATIONS}+\-−–×·⋅/±⇒⇔→"
_COMMAND_SIGN = r"\\(?:[lgn]eq?|approx|times|cdot|pm|equiv)\b"
_SCRIPTS = "".join({**LOWERED, **RAISED})
_CHUNK = re.compile(r"(?:\\(?:text\w*|mbox|mathrm) ?\{[^{}]*\}|\S)+")
_ONLY_SIGNS = re.compile(rf"(?:[{_SIGNS}*~&]|:=|\\\\|{_COMMAND_SIGN})+")
STARTS_WITH_A_SIGN = re.compile(rf"[{_SIGNS}&]|:=|[*~]$|{_COMMAND_SIGN}")
ENDS_WITH_A_SIGN = re.compile(rf"(?:(?<![_^])[{_SIGNS}&]|^[*~]|{_COMMAND_SIGN}|det)$")
_MATHEMATICAL = re.compile(
    rf"[{RELATIONS}{HELD}{_SCRIPTS}\u0370-\u03ff\u0300-\u036f\u2200-\u22ff\U0001d400-\U0001d7ffµℛℝ′^]"
    r"|\\[A-Za-z]|[^\W_]_[\w{*∗]|^\W*[A-Za-z]\d?(?:\*|'(?!s))(?![A-Za-z]{2})|\bd\w{1,3}/dt|\w\(t\b"
    rf"|\w\(0\)|(?<![A-Za-z])(?:{GREEK_WORDS})[_*\d]"
)
_NOT_LETTERS = re.compile(
    r"\\(?:text\w*|mbox|math\w+|operatorname|begin|end) ?\{[^{}]*\}|\\[A-Za-z]+|[_^]\{[^{}]*\}"
    rf"|_[A-Za-z]+|(?<![A-Za-z])(?:{FUNCTIONS}|{GREEK_WORDS}|[tT]r|Re|Im)(?![A-Za-z])"
)
_SHORT_WORDS = frozenset(
    """am an as at be by do eq et if in is it me my no of oh on or so to up us vs we cf al pp ie eg
    au ce de du en es el il la le lo ne ou où sa se si un da em na os um im zu er ob wo
    the and for are has not can let all its but our was one two any see per est les des une der
    die das und ist los las con que por""".split()  # noqa: SIM905
)
_CITATION = re.compile(rf"(?:\((?:{PRINTED}|[ivx]+|[a-hA-H]\d?)\)|\[[\d,–-]+\]?|[\d–-]+\])[.,;:)]*")
_UNIT = re.compile(r"\(?(?:min|sec|hr|day|week|month|year|yr|cell|mol|m[lLgm])s?(?:[\^⁻/]|\W*$)")
# Chinese, Japanese and Korean, with their punctuation. They may touch a formula with no space.
_EAST_ASIAN = re.compile(r"([\u3001-\u30ff\u4e00-\u9fff\uac00-\ud7af，；：]+)")
# Any other lone Cyrillic letter may be a symbol, typed in place of the Latin one that it resembles.
_CYRILLIC_WORD = re.compile(r"\W*(?:[\u0400-\u04ff][\u0400-\u04ff-]+|[ив])\W*")
# "And" and "or" in Spanish, Portuguese and Italian.
_ONE_LETTER_WORDS = ("y", "e", "o")
_CONNECTIVE = re.compile(r"(?:and|or|where|with|for|if|et|und|y|e)?[,.;:]?")


class _Kind(Enum):
    WORD = auto()
    SIGN = auto()
    DOUBTFUL = auto()  # a letter, a number or a short run of letters
    FORMULA = auto()


class Stretch(NamedTuple):
    text: str
    is_maths: bool


def stretches(line: str) -> list[Stretch]:
    """The line as prose and formulas. A marked formula may be part of a longer one."""
    chunks = [piece for chunk in _CHUNK.findall(line) for piece in _apart(chunk)]
    kinds = [_kind(chunks, index) for index in range(len(chunks))]
    result: list[Stretch] = []
    start = 0
    while start < len(chunks):
        end = _end_of_formula(chunks, kinds, start)
        text = " ".join(chunks[start:end])
        following = kinds[end] if end < len(chunks) else None
        if _is_formula(text, kinds[start:end], following):
            result += _trimmed(text)
        else:
            result.append(Stretch(text, False))
        start = end
    return _merged(result)


def is_all_maths(parts: list[Stretch]) -> bool:
    """Whether a line has only formulas, with at most an "and" between them."""
    if not parts or not parts[0].is_maths:
        return False
    return all(part.is_maths or _CONNECTIVE.fullmatch(part.text.strip(",; ")) for part in parts)


def _apart(chunk: str) -> list[str]:
    """A word that touches a marked formula, as in $x$-axis or CD4$^+$, is a chunk of its own."""
    if "{" not in chunk and _EAST_ASIAN.search(chunk):
        return [piece for piece in _EAST_ASIAN.split(chunk) if piece]
    if HELD in chunk and _has_a_word(chunk):
        return [piece for piece in re.split(f"({HELD})", chunk) if piece]
    return [chunk]


def _runs(chunk: str) -> list[str]:
    return re.findall(r"[A-Za-zÀ-ÖØ-öø-ÿ]+", _NOT_LETTERS.sub(" ", chunk))


def _has_a_word(chunk: str) -> bool:
    return any(len(run) > 3 or run.lower() in _SHORT_WORDS for run in _runs(chunk))


def _kind(chunks: list[str], index: int) -> _Kind:
    chunk = chunks[index]
    if _ONLY_SIGNS.fullmatch(chunk):
        return _Kind.SIGN
    if _EAST_ASIAN.fullmatch(chunk) or _CYRILLIC_WORD.fullmatch(chunk):
        return _Kind.WORD
    if _is_conjunction(chunks, index):
        return _Kind.WORD
    runs = _runs(chunk)
    before, after = _neighbours(chunks, index)
    signs = bool(_ONLY_SIGNS.fullmatch(before)) + bool(_ONLY_SIGNS.fullmatch(after))
    spoken = [run for run in runs if re.search("[a-zà-ÿ]{3}", run.lower()) and _has_a_vowel(run)]
    long_word = any(re.search("[a-zà-ÿ]{5}|^[A-Z][a-zà-ÿ]{4}", run) for run in spoken)
    if (
        long_word
        or _UNIT.match(chunk)
        or re.search(r"ref\{|https?:|www\.|\w@\w|\b[ie]\.[eg]\.", chunk)
    ):
        return _Kind.WORD
    if _MATHEMATICAL.search(chunk) or any(_is_dotted(letter) for letter in chunk):
        is_compound = re.search(r"(?<![\w\\])(?:[A-Z]{2,}\d[⁺^]|[^\W\d]-[a-z]{4})", chunk)
        return _Kind.WORD if is_compound else _Kind.FORMULA
    common = any(run.lower() in _SHORT_WORDS and not run.isupper() for run in runs)
    if common or spoken:
        # Between signs, or with signs inside, "by" and "axy" are products.
        last = not after or after.startswith("(") or chunk[-1] in ",.;)"
        inside = re.search(r"[*+/]|[a-z]\(", chunk) and signs
        is_product = signs == 2 or inside or (last and _ONLY_SIGNS.fullmatch(before))
        mixed_case = signs and any(re.search("[a-z][A-Z]", run) for run in runs)
        return _Kind.DOUBTFUL if is_product or mixed_case else _Kind.WORD
    return _Kind.DOUBTFUL


def _neighbours(chunks: list[str], index: int) -> tuple[str, str]:
    before = chunks[index - 1] if index else ""
    after = chunks[index + 1] if index + 1 < len(chunks) else ""
    return before, after


def _is_conjunction(chunks: list[str], index: int) -> bool:
    """Whether y, e or o beside a marked formula is Spanish or Italian.

    It is between two of them, or if no unmarked sign is near.
    """
    if chunks[index].removesuffix(",") not in _ONE_LETTER_WORDS:
        return False
    before, after = _neighbours(chunks, index)
    if before.rstrip(",").endswith(HELD) and after.startswith(HELD):
        return True
    near = "".join(chunks[max(index - 2, 0) : index + 3])
    return HELD in before + after and not re.search(f"[{_SIGNS}]", near)


def _has_a_vowel(run: str) -> bool:
    return bool(re.search("[aeiouà-ÿ]|[b-w]y$", run.lower()))


def _is_dotted(letter: str) -> bool:
    """Whether it has a dot or a bar above, which few languages give their letters."""
    return unicodedata.normalize("NFD", letter)[1:] in ("\u0307", "\u0304")


def _end_of_formula(chunks: list[str], kinds: list[_Kind], start: int) -> int:
    """The index after the chunks that hang together from `start` on."""
    if kinds[start] is _Kind.WORD:
        return start + 1
    depth, end = 0, start + 1
    while end < len(chunks) and kinds[end] is not _Kind.WORD:
        last, chunk = chunks[end - 1], chunks[end]
        depth = max(depth + len(re.findall(r"[(\[{]", last)) - len(re.findall(r"[)\]}]", last)), 0)
        signed = ENDS_WITH_A_SIGN.search(last[-10:]) or STARTS_WITH_A_SIGN.match(chunk)
        stopped = last[-1] in ",;:." and not last.endswith(("\\,", "\\;"))
        if depth == 0 and (stopped or not signed):
            before_a_word = end + 1 < len(chunks) and kinds[end + 1] is _Kind.WORD
            is_article = before_a_word and re.fullmatch(r"[aAI]|[A-Z]{2,}\W*|\(\w*", chunk)
            both_marked = last.endswith(HELD) and chunk.startswith(HELD)
            is_label = end == start + 1 and (_CITATION.fullmatch(last) or last in ("A", "a"))
            is_cited = _CITATION.fullmatch(chunk) and _Kind.SIGN not in kinds[end + 1 : end + 2]
            if stopped or is_article or both_marked or is_label or is_cited:
                break
        end += 1
    return end


def _is_formula(text: str, kinds: list[_Kind], following: _Kind | None) -> bool:
    if _Kind.FORMULA in kinds:
        return True
    if kinds == [_Kind.WORD] or _CITATION.fullmatch(text):
        return False
    if _Kind.SIGN in kinds:
        is_sum = re.search(r"[A-Za-z]", text) and re.search(r"\+|[−–-] |\*", text)
        return bool(re.search(f"[{RELATIONS}]", text) or is_sum)
    if re.fullmatch(r"(?:[A-Z]\d?)?\([^()]{1,40},.{1,60}\)[.,;:]?", text):
        return not re.search(r"\d{4}|[A-Z]{3}", text)
    if text in ("a", "A", "I") and following is _Kind.WORD:
        return False
    return bool(re.fullmatch(r"[A-Za-z]\d?[,;:]?|[a-z]\d?\.|[A-Z]\d\.", text))


def _trimmed(text: str) -> list[Stretch]:
    """A formula without the punctuation and the unmatched brackets of the sentence round it."""
    if text.count("{") != text.count("}"):  # the brace beside a system
        text = text.removeprefix("{") if text.count("{") > text.count("}") else text.rstrip("}")
    start, end = 0, len(text)
    surplus = len(re.findall(r"[(\[]", text)) - len(re.findall(r"[)\]]", text))
    if STARTS_WITH_A_SIGN.match(text) and text[0] not in "-−–":
        surplus = 0  # it may close a bracket of the line before
    while start < end and (text[start] in '"“‘•∴ ' or (text[start] in "([" and surplus > 0)):
        surplus -= text[start] in "(["
        start += 1
    while start < end and (text[end - 1] in ',.;:?"” ' or (text[end - 1] in ")]" and surplus < 0)):
        surplus += text[end - 1] in ")]"
        end -= 1
    before = text[:start].replace("∴", "").strip()
    parts = [Stretch(before, False), Stretch(text[start:end], True), Stretch(text[end:], False)]
    return [part for part in parts if part.text]


def _merged(parts: list[Stretch]) -> list[Stretch]:
    """With neighbouring words as one stretch."""
    groups: list[list[Stretch]] = []
    for part in parts:
        if groups and not part.is_maths and not groups[-1][0].is_maths:
            groups[-1].append(part)
        else:
            groups.append([part])
    return [Stretch(" ".join(part.text for part in group), group[0].is_maths) for group in groups]
