"""A comma between digits: part of a number in 3,000 and 0,75, but not in (0,100) or 1,2,3."""

from __future__ import annotations

import re
from collections.abc import Sequence

from derive.source_text.items import Item

_COMMA = r"(?:,|\{,\})"
_DIGITS_AND_COMMAS = re.compile(rf"([0-9]+(?:{_COMMA}[0-9]+)+(?:\.[0-9]+)?)")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?")
_DECIMAL = re.compile(r"[0-9]+,[0-9]+")
# 1,250 is 1250 in English and 1.250 in French.
_EITHER = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
# No list has an entry such as 000 or 05, and LaTeX's {,} is written only inside a number.
_NO_LIST = re.compile(r",0[0-9]|\{")
_GOES_ON = re.compile(r",\s*(\\[lc]?dots|\.\.|…)")
_RELATION_AHEAD = re.compile(r"[^,;\s]*\s*([<>=≤≥≠]|\\[lgn]eq?(slant)?(?![A-Za-z]))")
# An opening bracket is looked for among so many items.
_REACH = 200


def comma_number(
    text: str, start: int, end: int, before: Sequence[Item], in_braces: bool
) -> tuple[str, int] | None:
    """The digits and the end of a number with a comma, if one starts here after these items.

    The comma is kept only where it may be either a decimal point or a mark of thousands.
    """
    match = _DIGITS_AND_COMMAS.match(text, start, end)
    if match is None:
        return None
    if not _NO_LIST.search(match[0]) and _is_list(match, before, in_braces):
        return None
    digits = match[0].replace("{,}", ",")
    if _EITHER.fullmatch(digits):
        return digits, match.end()
    if _THOUSANDS.fullmatch(digits):
        return digits.replace(",", ""), match.end()
    if _DECIMAL.fullmatch(digits):
        return digits.replace(",", "."), match.end()
    return None


def may_mean(number: str, digits: str) -> bool:
    """Whether a number that has kept its comma has these digits in one of its two readings."""
    readings = number.replace(",", ""), number.replace(",", ".")
    return digits in readings and _EITHER.fullmatch(number) is not None


def _is_list(match: re.Match[str], before: Sequence[Item], in_braces: bool) -> bool:
    text, start, end = match.string, match.start(), match.end()
    if re.fullmatch("[0-9],", text[max(start - 2, 0) : start]) or _GOES_ON.match(text, end):
        return True
    if in_braces or _is_in_brackets(before):
        return not text.startswith(";", end)
    # The comma of 0<a<1,0<b<1 parts two relations, but that of a = 0,75 < b does not.
    follows_a_relation = bool(before) and before[-1].kind == "relation"
    is_fraction = re.match("0,[0-9]{2}", match[0]) is not None
    leads_to_a_relation = _RELATION_AHEAD.match(text, end, match.endpos) is not None
    return follows_a_relation and leads_to_a_relation and not is_fraction


def _is_in_brackets(before: Sequence[Item]) -> bool:
    """Whether a bracket is open, with no word, relation or semicolon since."""
    depth = 0
    for item in reversed(before[-_REACH:]):
        if item.kind == "close":
            depth += 1
        elif item.kind == "open" and depth:
            depth -= 1
        elif item.kind == "open":
            return item.text == "("
        elif item.kind in ("word", "relation", "stop"):
            return False
    return False
