"""The numbers that a text quotes, as in R_0 = 1.21, and that no claim or scenario uses."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from derive.assistant.manuscript import Block, Manuscript
from derive.document.statements import Statement
from derive.document.symbols import is_name, value_of
from derive.model.paper import Paper
from derive.model.places import text_place

_DECIMAL = re.compile(r"\d*\.?\d+(?:e[-+]?\d+)?")


def unused_numbers(manuscript: Manuscript, paper: Paper) -> dict[Block, list[str]]:
    """By block. A number counts as used wherever the file has it, or if its place is listed."""
    used = {abs(number) for system in (paper, *paper.systems) for number in _numbers(system)}
    places = filter(None, (text_place(item.source) for item in paper.listed))
    left_out = {*manuscript.blocks} - {*manuscript.without_references}
    left_out.update(manuscript.at(list(places)))
    unused: dict[Block, list[str]] = {}
    for statement in manuscript.document.statements:
        for name, digits in _quoted(statement):
            # The file may have the power of ten of 1.5e-3 as a factor.
            forms = (abs(float(digits)), abs(float(digits.partition("e")[0])))
            if any(math.isclose(form, number) for form in forms for number in used):
                continue
            for block in manuscript.within((statement.start, statement.start + 1)):
                if block not in left_out:
                    unused.setdefault(block, []).append(f"{name} = {digits}")
    return unused


def _quoted(statement: Statement) -> Iterator[tuple[str, str]]:
    """Each name that is equated to a number, other than a whole one below 10."""
    sides = statement.sides
    for left, sign, right in zip(sides, statement.signs, sides[1:], strict=False):
        for name, text in ((left, right), (right, left)) if sign in ("=", "~") else ():
            digits = value_of(text) or ""
            if is_name(name) and len(digits) > 1 and _DECIMAL.fullmatch(digits.removeprefix("-")):
                yield name, digits


def _numbers(system: Paper) -> Iterator[float]:
    for scenario in system.scenarios.values():
        yield from map(float, scenario.parameters.values())
        yield from (scenario.initial or {}).values()
    for claim in system.claims:
        yield from map(float, _DECIMAL.findall(claim.says))
        for formula in (*claim.printed, *claim.assume, *claim.which):
            yield from (float(node.value) for _, node in formula.tree.walk() if node.op == "number")
