"""Refusing a system that would be misread, and a document that has none, each with its reason.

A system is refused whole if it has a row that cannot be read; a symbol with an initial or past
value but no equation; diffusion, an integral, impulses, a piecewise term or periodic forcing; a
delay that varies, or a past derivative; a function of several variables with no formula; or a
family of unknown size. In a passage about it no theorem is drafted, and a formula that holds in
another system is claimed of that one.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from derive.document.document import Document
from derive.document.statements import Statement
from derive.document.symbols import base, is_name, with_calls
from derive.errors import InputError
from derive.importers.manuscript.systems.displayed import Displayed
from derive.notation.names import key, latex_name, plain_name, split
from derive.notation.unsupported import DIFFUSION, FRACTIONAL, HIGHER_ORDER, MAP, construct_in_key

_STOCHASTIC = (
    "a stochastic differential equation is not supported; give the equations without their noise"
)
_SPATIAL = re.compile(r"\\nabla|\\partial|\\Delta|\\triangle|_\{(?:xx|yy)\}|, ?t\)|\(t, ?[xa]\)")
_IMPULSE = re.compile(r"t ?\\neq? ?(?:[a-z]_|[nk(])|\S+\([^()]*\^\{?\+\}?\) ?=")
_INTEGRAL = (
    "an integral, as in a distributed delay, is not read; "
    "for a gamma kernel, write gamma_delay(x, n, a) in a paper file"
)
# By the left side of an equation. The first that fits names its kind.
_KINDS = (
    (r"\\partial ?t(?![a-z])|\\partial_\{?t(?![a-z])|^[a-z]_\{?t\}?$", DIFFUSION),
    (r"\\ddot|''(?:\(t\))?(?: ?[-+]|$)|\{d ?t\^\{?[2-4]", HIGHER_ORDER),
    (r"D(?:_\S+)?\^\{?(?:\\[a-z]+|q)\}?\S* ?[A-Za-z]|\{d ?t\^", FRACTIONAL),
    (r"^\S+?(?:_\{|[(\[])(?:\w, ?)?[nkt] ?\+ ?1[})\]]$", MAP),
    (r"^d ?\S+(?: ?\(t\))?$", _STOCHASTIC),
)


def require_ordinary(document: Document, system: Displayed) -> None:
    """Refuse a system with a row that could not be read, with diffusion, or of unknown size."""
    if system.strays:
        stray = system.strays[0]
        left, place = stray.sides[0], document.where(stray.start)
        kind = construct_in_key(left) or "that kind of derivative is not supported"
        raise InputError(f"the equation for '{left}' ({place}) cannot be read: {kind}")
    rates = system.rates
    if any(rate.partial for rate in rates) and any(_SPATIAL.search(rate.text) for rate in rates):
        raise InputError(DIFFUSION)
    if any(r"\int" in rate.text for rate in rates):
        raise InputError(_INTEGRAL)
    beside = document.within(system.surroundings(document))
    if any(_IMPULSE.match(statement.text) for statement in beside):
        raise InputError("impulses are not supported; without them the model is that between two")
    _require_present_or_past(system)
    for rate in rates:
        index = "".join(parts.subscript) if (parts := split(rate.variable)) else ""
        ranged = re.compile(rf"^\(?{index} ?(?:=|\\in)|\\leq? ?{index} ?\\le")
        if index in ("i", "j", "k") and any(ranged.search(s.text) for s in beside):
            raise InputError(
                f"{plain_name(rate.variable)} stands for a family of unknown size; "
                "write out the equations for one size"
            )


def _require_present_or_past(system: Displayed) -> None:
    """Where variables are written x(t), x(n) is a value at another time, and no product."""
    calls: list[tuple[str, list[str]]] = []
    for rate in system.rates:
        with_calls(rate.text, lambda name, texts: calls.append((name, texts)))
    moments = [(name, texts) for name, texts in calls if key(name) in system.keys]
    times = {"t", *(rate.time for rate in system.rates)}
    if not any(texts[0] in times for _, texts in moments):
        return
    for name, texts in moments:
        is_moment = texts[0] == "0" or (is_name(texts[0]) and key(texts[0]) not in system.keys)
        if is_moment and texts[0] not in times:
            raise InputError(f"{name}({texts[0]}) is neither a present value nor x(t - tau)")


def require_all_states(document: Document, system: Displayed, parameters: list[str]) -> None:
    """Refuse to take for a parameter a name that has a derivative or an initial value."""
    span = system.surroundings(document)
    lefts = (statement.sides[0] for statement in document.within(span))
    starts = {key(left.removesuffix("(0)")) for left in lefts if left.endswith("(0)")}
    for name in parameters:
        spelled = f"(?:{re.escape(name)}|{re.escape(latex_name(name))})"
        derivative = rf"\bd ?{spelled}(?: ?\(t\))? ?/ ?d ?t\b|\b{spelled}['′](?:\(t\))? ?="
        in_prose = re.compile(derivative).search(document.prose, *span)
        if _is_free_member(name, system):
            raise InputError(f"the index of {name} has no stated value; write the equations out")
        has_start = key(name) in starts and not starts.isdisjoint(system.keys)
        if in_prose or (has_start and base(name) != "N"):
            place = document.where(in_prose.start() if in_prose else system.end)
            raise InputError(f"{name} is a variable, but its equation ({place}) could not be read")


def _is_free_member(name: str, system: Displayed) -> bool:
    """Whether it is x_j, where x_1 is a variable."""
    parts = split(name)
    if parts is None or parts.subscript not in (("i",), ("j",)):
        return False
    return replace(parts, subscript=("1",)).key in system.keys


def other_kinds(document: Document) -> Iterator[tuple[Statement, str]]:
    """Each displayed equation of a kind of model that is not supported, with the reason."""
    for statement in document.statements:
        if statement.signs[:1] != ["="] or not statement.display:
            continue
        for pattern, reason in _KINDS:
            if reason is _STOCHASTIC and not re.search(r"d ?[WB]", statement.text):
                continue
            if re.search(pattern, statement.sides[0]):
                yield statement, reason
                break


def without_system(document: Document) -> str:
    """The kind of model that it has instead, with its place; or else how to write a system."""
    for statement, reason in other_kinds(document):
        place = document.where(statement.start)
        return f"no system of ordinary or delay equations was found. At {place}, {reason}."
    return (
        "no system of differential equations was found. Write each equation in LaTeX "
        r"mathematics, as \frac{dx}{dt} = ..., \dot x = ... or x'(t) = ..."
    )
