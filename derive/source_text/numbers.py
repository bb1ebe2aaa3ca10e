"""A comma between digits: part of a number in 3,000 and 0,75, but not in (0,100) or 1,2,3.

Some commas may be either, as in i = 1,2 and (1 - 0,5 x). So a text has three readings: with each
of those in its likelier sense, with all inside numbers, and with all between entries.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Literal

from derive.source_text.items import Item

Commas = Literal["likelier", "numbers", "lists"]

_COMMA = r"(?:,|\{,\})"
_DIGITS_AND_COMMAS = re.compile(rf"([0-9]+(?:{_COMMA}[0-9]+)+(?:\.[0-9]+)?)")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?")
_DECIMAL = re.compile(r"[0-9]+,[0-9]+")
# 1,250 is 1250 in English and 1.250 in French.
_EITHER = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
# No list has an entry such as 000 or 05, and LaTeX's {,} is written only inside a number.
_NO_LIST = re.compile(r",0[0-9]|\{")
_GOES_ON = re.compile(r",\s*(\\[lc]?dots|\.\.|…)")
_RELATION = r"([<>=≤≥≠]|\\[lgn]eq?(slant)?(?![A-Za-z]))"
_RELATION_AHEAD = re.compile(rf"[^,;\s]*\s*{_RELATION}")
_LATER_RELATION = re.compile(rf"[^,;$\n]*?{_RELATION}")
# Taken for lists, 0,75 and 2,500 would let a part of a number pass for the whole.
_USUAL_NUMBER = re.compile(r"0,[0-9]{2,}|[1-9][0-9]?,[0-9]{3}|[0-9,]+,[0-9]{3}\.[0-9]+")
# The rest of a point or an interval such as (0,1) or [0,100], which is no base of a power.
_USUAL_PAIR = re.compile(r"([0-9],[0-9]|0,[0-9]*0)\s*(\\right\s*)?([)\]]|\\\})(?!\s*[\^²³])")
_BEFORE_AN_OPERAND = ("function", "number", "sign", "times", "slash", "power")
# An opening bracket is looked for among so many items.
_REACH = 200


def comma_number(
    text: str, start: int, end: int, before: Sequence[Item], in_braces: bool, commas: Commas
) -> tuple[str, int] | None:
    """The digits and the end of a number with a comma, if one starts here after these items.

    The comma is kept only where it may be either a decimal point or a mark of thousands.
    """
    match = _DIGITS_AND_COMMAS.match(text, start, end)
    if match is None:
        return None
    if not _NO_LIST.search(match[0]) and _is_list(match, before, in_braces, commas):
        return None
    digits = match[0].replace("{,}", ",")
    if _EITHER.fullmatch(digits):
        return digits, match.end()
    if _THOUSANDS.fullmatch(digits):
        return digits.replace(",", ""), match.end()
    if _DECIMAL.fullmatch(digits):
        return digits.replace(",", "."), match.end()
    return None


def meanings(part: str) -> tuple[str, ...]:
    """Both readings of a number that has kept its comma. Any other part of a form means itself."""
    if _EITHER.fullmatch(part):
        return part.replace(",", ""), part.replace(",", ".")
    return (part,)


def _is_list(match: re.Match[str], before: Sequence[Item], in_braces: bool, commas: Commas) -> bool:
    text, start, end = match.string, match.start(), match.end()
    if re.fullmatch("[0-9],", text[max(start - 2, 0) : start]) or _GOES_ON.match(text, end):
        return True
    if _is_likelier_a_list(match, before, in_braces):
        return commas != "numbers" or _is_usual_pair(match, before)
    return commas == "lists" and not _is_usual_number(match, before)


def _is_usual_pair(match: re.Match[str], before: Sequence[Item]) -> bool:
    """Whether it is like the (0,1) of p in (0,1), which must not pass for 0.1."""
    if not before or before[-1].kind != "open":
        return False
    is_operand = len(before) > 1 and before[-2].kind in _BEFORE_AN_OPERAND
    return not is_operand and _USUAL_PAIR.match(match.string, match.start()) is not None


def _is_usual_number(match: re.Match[str], before: Sequence[Item]) -> bool:
    """By its digits, or as the bound in a < 1,5, where no list can stand."""
    is_bound = bool(before) and before[-1].text in ("<", ">", "<=", ">=")
    if is_bound and not _LATER_RELATION.match(match.string, match.end(), match.endpos):
        return True
    return _USUAL_NUMBER.fullmatch(match[0]) is not None


def _is_likelier_a_list(match: re.Match[str], before: Sequence[Item], in_braces: bool) -> bool:
    text, end = match.string, match.end()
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
