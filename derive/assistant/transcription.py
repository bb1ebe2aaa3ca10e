"""Equations, definitions and parameter values against the text, which is searched whole."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache, partial
from typing import Any, get_args

from derive.assistant.editing import Change
from derive.assistant.manuscript import Manuscript
from derive.model.claim import QUANTITIES
from derive.model.paper import Paper
from derive.source_text.comparison import find, typed
from derive.source_text.forms import Form, same
from derive.source_text.formulas import Chain
from derive.source_text.numbers import Commas, meanings
from derive.source_text.tie import Text
from derive.source_text.transcript import Span

# The form of a decimal, with or without a power of ten.
_NUMBER = re.compile(r"(- )?(?:([\d.]+)(?: |$))?(?:10 \^ (?:\( (-) )?(\d{1,3})(?: \))?)?")
# As in 0.18 / day.
_UNIT = re.compile(r" /(?: \( [a-z]+(?: [a-z]+)+ \))?$")


def miscopied(paper: Paper, manuscript: Manuscript, changes: Sequence[Change]) -> Iterator[str]:
    """A warning for each formula of these changes that stands nowhere in the text."""
    transcript = manuscript.text.transcript
    whole = [Span(0, len(transcript.content))]
    for system in (paper, *paper.systems):
        prefix = ("systems", system.system) if system.is_further else ()
        formulas = [pair for change in changes for pair in _formulas(change, prefix).items()]
        if system.emended:
            formulas = [pair for pair in formulas if not pair[0].startswith("the equation")]
        values = [value for change in changes for value in _values(change, prefix, system)]
        if not formulas and not values:
            continue
        text = Text(system, transcript)
        chains = cache(partial(_chains, text, whole))
        own: list[str] = []
        for name, formula in formulas:
            if formula in ("", *QUANTITIES):
                continue
            wanted = typed(str(formula), text.spelling)
            if any(find(wanted, chains(commas), whole) for commas in get_args(Commas)):
                continue
            if name.startswith("the definition"):
                own.append(name.removeprefix("the definition of "))
                continue
            yield (
                f"Warning: {name} stands nowhere in the text as it is typed, and every verdict "
                "that uses it rests on your copy. If you depart from the text on purpose, "
                f"give the system `emended`. Nearest: {text.instead(wanted, whole)}"
            )
        if own:
            yield f"Warning: not in the text as typed, so check your copy: {', '.join(own)}."
        for scenario, name, value in values:
            doubts = (_doubt(name, value, text, chains(commas)) for commas in get_args(Commas))
            if (doubt := next(doubts)) and all(doubts):
                yield f"Warning: scenario {scenario} has {name} = {value}, but {doubt}."


def _chains(text: Text, whole: Sequence[Span], commas: Commas) -> list[Chain]:
    return [*text.chains_with(commas), *text.statements(whole, commas)]


def _values(change: Change, prefix: tuple[str, ...], system: Paper) -> list[tuple[str, str, str]]:
    """The scenario, name and value of each parameter that a change gives as the paper's."""
    scenario = change.keys[-1]
    if change.keys[:-1] != (*prefix, "scenarios") or scenario not in system.scenarios:
        return []
    if system.scenarios[scenario].ours:
        return []
    parameters = change.value.get("parameters") or {}
    return [(scenario, name, str(value)) for name, value in parameters.items()]


def _doubt(name: str, value: str, text: Text, chains: Sequence[Chain]) -> str:
    """A number must be equated to its parameter, or stand alone, as in a table or a list."""
    number = _number(typed(value, text.spelling).chains[0].form)
    if number is None:
        return ""
    symbol = typed(name, text.spelling).chains[0].form
    stated, alone = set[Decimal](), set[Decimal]()
    for chain in chains:
        numbers = {number for side in chain.sides for number in _numbers(side.form)}
        if "=" not in chain.relations:
            alone |= numbers
        elif any(same(symbol, side.form) for side in chain.sides):
            stated |= numbers
            # Letters after the number may be its unit, as in 300 mu M.
            with_unit = (side.form for side in chain.sides if "".join(side.form[1:2]).isalpha())
            alone |= {number for form in with_unit for number in _numbers(form[:1])}
        elif any(_is_decorated(side.form, symbol) for side in chain.sides):
            alone |= numbers
    if number in stated or number in alone:
        return ""
    if not stated:
        return "the text has no such value. If it is your own, set `ours = true`"
    return f"the text gives it only as {' or '.join(sorted(map(str, stated)))}"


def _is_decorated(form: Form, symbol: Form) -> bool:
    """With an accent or a star, as a critical value has."""
    return tuple(re.sub(r"~[a-z]+|\*", "", part) for part in form) == symbol


def _numbers(form: Form) -> set[Decimal]:
    """The values that a form may have, of which 2,500 has two."""
    readings = (tuple(meanings(part)[which] for part in form) for which in (0, -1))
    return {number for number in map(_number, readings) if number is not None}


def _number(form: Form) -> Decimal | None:
    match = _NUMBER.fullmatch(_UNIT.sub("", " ".join(form)))
    if not match or not (match[2] or match[4]):
        return None
    minus, digits, negative_power, power = match.groups("")
    return Decimal(f"{minus.strip()}{digits or 1}e{negative_power}{power or 0}")


def _formulas(change: Change, prefix: tuple[str, ...]) -> Mapping[str, Any]:
    """Those that a change gives to the system whose keys begin with `prefix`."""
    if change.keys == (prefix or ("model",)):
        equations = change.value.get("equations") or {}
        return {f"the equation of {x}": formula for x, formula in equations.items()}
    if change.keys[:-1] == (*prefix, "definitions"):
        return {f"the definition of {change.keys[-1]}": change.value}
    return {}
