"""Derivatives that are worked out: of totals and Lyapunov functions, and by a parameter.

An inequality after one is claimed only if it holds at every state.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from derive.document import groups
from derive.document.statements import Statement
from derive.document.symbols import base, distinct, keys_in, occurrences, value_of
from derive.importers.manuscript.claims.chains.derivatives import with_operators
from derive.importers.manuscript.claims.floats import Unreadable, drawn
from derive.importers.manuscript.claims.ledger import Evidence, Ledger, Proposal
from derive.importers.manuscript.claims.reading import Reading
from derive.importers.manuscript.claims.totals import with_totals
from derive.notation.atoms import COMPARISONS
from derive.notation.names import key

_INDEX = re.compile(
    r"(?=.*\^\{?\\?[a-z]*\{?R)[^_]*?(?:\^\{.*\})?_(\{(?:[^{}]|\{[^{}]*\})*\}|\\[A-Za-z]+|\w)(?:\^.*)?"
)
_CONSERVED = (
    r"first integral|conserved quantity|constant of (the )?motion|Erhaltungsgr|erstes Integral"
    r"|intégrale première|integral primera"
)
_CONSTANT = re.compile(r"(?:\\\w+\{)?(?:[ck]onst\w*|cte|cste)\.?\}?|[CcK]")
_BY = re.compile(r"^diff\([^,]*, ([^,()]*)\)$")
_MAX_WEIGHTS = 12
# An inequality is tried at so many states for each point of the sample.
_STATES = 40


def recognise_derivatives(ledger: Ledger) -> None:
    for statement in ledger.open_statements():
        if len(statement.sides) > 1 and "\\begin" not in statement.text:
            with ledger.attempt(statement):
                _recognise(ledger, statement)


def _head(reading: Reading) -> str:
    """The `of` for the first side that is a derivative; "" if no side is."""
    sides = reading.statement.equal
    heads = [new for side in sides if (new := with_operators(reading, side)) != side]
    if heads and (with_operators(reading, sides[0]) != sides[0] or len(sides) > 2):
        return next((head for head in heads if not reading.fault(head)), heads[0])
    index = _INDEX.fullmatch(sides[0])
    number = next((m[0] for m in occurrences(sides[0].partition("^")[2]) if base(m[0]) == "R"), "")
    p = index[1].removeprefix("{").removesuffix("}") if index else ""
    if number and key(p) in reading.language.symbols:
        return f"{p} diff({number}, {p})/{number}"
    return ""


def _variants(reading: Reading, head: str, texts: list[str]) -> Iterator[Reading]:
    """With and without the delays, at each equilibrium that it needs, and with free weights."""
    reading = with_totals(reading.but(anywhere=True), [head, *texts])
    try:
        found = reading.resolve(head)
    except Unreadable:
        return
    weights = list(found.unknown.values())
    own = {name for name in keys_in(head) if name in found.unknown}
    if len(weights) > _MAX_WEIGHTS or ("rate(" in head and not reading.has_state(head)):
        return
    is_free = all(key(name) in keys_in(" ".join(texts)) for name in weights if key(name) in own)
    if not is_free:
        return
    # The argument of a function may elsewhere be short for a formula.
    weights += [name for name in _BY.findall(head) if key(name) in found.abbreviations]
    reading = reading.but(positive=tuple(weights))
    readable = [reading.resolve(text) for text in (head, *texts) if not reading.fault(text)]
    has_past = any(node.op == "delayed" for f in readable for _, node in f.tree.walk())
    reading = reading.but(delays=has_past and bool(reading.model.lags))
    places = list(reading.at_each_equilibrium()) if any(f.coordinates for f in readable) else []
    # A weight that is to be chosen may share its letter with a coefficient.
    constants = [e.name for e, _ in found.abbreviations.values() if not reading.has_state(e.name)]
    for there in places or [reading]:
        yield there
        if constants and "rate(" in head:
            yield there.but(positive=tuple(distinct([*weights, *constants])))


def _recognise(ledger: Ledger, statement: Statement) -> None:
    best: tuple[int, Reading, str, list[str]] | None = None
    for reading in ledger.readings(statement):
        if not (head := _head(reading)):
            continue
        texts = [s for s in statement.equal[1:] if with_operators(reading, s) == s]
        for there in _variants(reading, head, [*texts, *statement.sides[len(statement.equal) :]]):
            if there.values(head) is None:
                continue
            right = sum(there.agrees(text, head) for text in texts)
            if best is None or right > best[0]:
                best = right, there, head, texts
            if right == len(texts):
                break
        if best and best[0] == len(best[3]):
            break
    if best:
        _, reading, head, texts = best
        if _propose_chain(ledger, reading, head, texts):
            _propose_bound(ledger, reading, head)


def _propose_chain(ledger: Ledger, reading: Reading, head: str, texts: list[str]) -> bool:
    """Each side is the derivative, or follows from a side that is not. Returns whether all hold."""
    wrong: Proposal | None = None
    is_right = True
    has_held = False
    for text in texts:
        if reading.values(text) is None:
            ledger.reasons.setdefault(reading.statement, reading.fault(text) or "it has no value")
        elif reading.agrees(text, head):
            ledger.propose(reading, "formula", text, head, evidence="question", label="derivative")
            has_held = True
        elif wrong and reading.agrees(text, wrong.line):
            ledger.propose(
                reading, "formula", text, wrong.line, evidence="question", label="derivative"
            )
        else:
            is_right = False
            evidence = _evidence(reading, head, text, has_held)
            if evidence and wrong is None:
                wrong = ledger.propose(
                    reading, "formula", text, head, evidence=evidence, label="derivative"
                )
    return is_right


def _evidence(reading: Reading, head: str, text: str, has_held: bool) -> Evidence | None:
    """None where the equation may well be of another system, or hold on a boundary only."""
    statement, found = reading.statement, reading.resolve(head)
    if (
        value_of(text) is not None
        or "~" in statement.signs
        or statement.start < reading.system.start
    ):
        return None
    if "rate(" not in head:
        # What the coordinates of an equilibrium depend on is hidden from a partial derivative.
        is_plain = not found.coordinates and not found.unknown and not reading.positive
        return (
            "unless repaired"
            if is_plain and found.abbreviations and "|" not in statement.text
            else None
        )
    # The rate of one variable, or of its perturbation, may be that of a linearised system.
    calls = {node.value for _, node in found.tree.walk() if node.op == "call"}
    is_a_variable = len(found.symbols & {*reading.model.variables}) < 2 and "ln" not in calls
    if is_a_variable or not statement.display or not reading.has_state(text):
        return None
    if reading.positive and not set(map(key, reading.positive)) <= keys_in(text):
        return None
    is_a_sum = all(node.op in ("call", "mark", "add", "symbol") for _, node in found.tree.walk())
    is_endemic = reading.at is not None and all(reading.at.face)
    return "unless repaired" if is_a_sum or (has_held and is_endemic) else "question"


def _propose_bound(ledger: Ledger, reading: Reading, head: str) -> None:
    """The first inequality of the chain, if it holds at every state.

    Most others hold only in a region that the text describes in words.
    """
    statement = reading.statement
    count = len(statement.equal)
    if count == len(statement.sides) or "rate(" not in head or reading.delays:
        return
    sign, bound = statement.signs[count - 1], statement.sides[count]
    if sign not in ("<=", ">=") or value_of(bound) is not None or reading.values(bound) is None:
        return
    frame = reading.frame.repeated(_STATES)
    states = {x: drawn(f"wide {x.name}", frame.size) ** 5 for x in reading.model.variables}
    frame = frame.binding(states)
    left, right = (frame.value(reading.resolve(text).tree).real for text in (head, bound))
    slack = 1e-7 * (np.abs(left) + np.abs(right)) * (1 if sign == "<=" else -1)
    if COMPARISONS[sign](left, right + slack).all():
        last = statement.equal[-1]
        is_plain = count > 1 and reading.agrees(last, head)
        printed = f"{last if is_plain else head} {sign} {bound}"
        ledger.propose(reading, "step", [printed], evidence="question", label="bound", assume=[])


def recognise_first_integrals(ledger: Ledger) -> None:
    """H = ... = const, an orbit y(x) = ..., or a function that the text calls conserved."""
    document = ledger.document
    for statement in ledger.open_statements():
        with ledger.attempt(statement):
            _orbit(ledger, statement)
        sides = [side for side in statement.equal if not _CONSTANT.fullmatch(side)]
        is_said = document.says(_CONSERVED, document.before(statement, earlier=1))
        is_constant = "onst" in statement.equal[-1] and len(sides) < len(statement.equal)
        if sides and len(statement.equal) > 1 and (is_constant or (is_said and statement.display)):
            with ledger.attempt(statement):
                _first_integral(ledger, statement, sides[-1], is_constant)


def _orbit(ledger: Ledger, statement: Statement) -> None:
    """One variable as a function of another, with constants of integration, after dy/dx."""
    call, text = groups.applied(statement.equal[0]), statement.equal[-1]
    if call is None or len(call[1]) != 1 or len(statement.equal) < 2:
        return
    slope = f"(rate({call[0]})/rate({call[1][0]}))"
    start = ledger.document.section(statement.start)[0]
    if slopes := [p for p in ledger.claims_in((start, statement.start)) if p.of == slope]:
        reading = slopes[-1].reading.but(statement=statement)
        found = reading.resolve(text)
        constants = [*found.unknown.values(), *(c.name for c in found.coordinates.values())]
        _propose_constant(ledger, [reading.but(positive=tuple(constants))], f"{call[0]} - ({text})")


def _first_integral(ledger: Ledger, statement: Statement, text: str, is_constant: bool) -> None:
    readings = [r for r in ledger.readings(statement, anywhere=True) if not r.fault(text)]
    readings = [r for r in readings if len(r.variables_in(text)) > 1]
    if not readings:
        raise Unreadable(
            ledger.readings(statement)[0].fault(text) or "it is no function of the state"
        )
    _propose_constant(ledger, readings, text, "unless repaired" if is_constant else "question")


def _propose_constant(
    ledger: Ledger, readings: list[Reading], text: str, evidence: Evidence = "unless repaired"
) -> None:
    reading = next((r for r in readings if r.agrees(f"1 + rate({text})", "1")), None)
    ledger.propose(
        reading or readings[0],
        "step",
        [f"rate({text}) = 0"],
        evidence=evidence,
        label="first-integral",
        holds=reading is not None,
        assume=[],
        emended="the text says that it is constant along solutions",
    )
