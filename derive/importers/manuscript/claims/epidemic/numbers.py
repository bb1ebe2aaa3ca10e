"""Reproduction numbers and other thresholds, under any name and in any convention.

Whatever the split into F and V, and whichever power is taken, such a number is 1 exactly where
F - V is singular. So the rates of transmission are scaled until it is 1, and F - V is looked at.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import sympy as sp

from derive.document.statements import Statement
from derive.document.symbols import base, is_name, keys_in, value_of
from derive.importers.manuscript.claims.epidemic.outbreak import Outbreak, Outbreaks, block
from derive.importers.manuscript.claims.floats import Unreadable, agree, is_constant, often
from derive.importers.manuscript.claims.glossary import Abbreviation
from derive.importers.manuscript.claims.ledger import Ledger, Proposal
from derive.notation.names import key, split
from derive.routines.newton import Array

WHOLE = "reproduction_number"
_SAID = (
    r"r[eé]produ[ck]|g[eé]n[eé]ration|spectral radius|rayon spectral|spektralradius|radio espectral"
)
_OTHER_CASE = r"without|absence|\bno\b|\b(if|when|case)\b|only|alone|approx"
_SPECTRAL_RADIUS = re.compile(r"\\rho ?[(\[]|\^\{-1\}[)\]]$")
_SECANT_STEPS = 9


@dataclass(frozen=True)
class _Candidate:
    """`texts` are the sides of a statement that may be a reproduction number."""

    statement: Statement
    entry: Abbreviation | None
    texts: tuple[str, ...]
    is_named: bool

    @property
    def name(self) -> str:
        return self.entry.name if self.entry else "R0"


def _is_an_r(name: str) -> bool:
    parts = split(name.replace(r"\Re", "R"))
    return parts is not None and parts.base == "R" and "*" not in parts.key


def _is_basic(name: str) -> bool:
    parts = split(name)
    return parts is not None and parts.subscript in (("0",), ("o",)) and not parts.superscript


def _candidates(ledger: Ledger) -> Iterator[_Candidate]:
    document, glossary = ledger.document, ledger.reader.glossary
    compared = {key(s.sides[0]) for s in document.statements if s.sides[1:] == ["1"]}
    for statement in document.statements:
        entry = glossary.defined_by(statement)
        if not ledger.is_open(statement) or r"\begin" in statement.text:
            continue
        head = entry.name if entry else statement.equal[0]
        texts = entry.texts if entry else tuple(statement.equal[1:])
        texts = tuple(t for t in texts if value_of(t) is None and not is_name(t))
        is_said = document.says(_SAID, document.before(statement, earlier=1))
        is_named = bool(entry and _is_an_r(head) and (is_said or _is_basic(head)))
        is_named |= bool(_SPECTRAL_RADIUS.search(head)) and is_said
        is_possible = entry and (
            _is_an_r(head) or key(head) in compared or (is_said and base(head) == "lambda")
        )
        if texts and (is_named or is_possible):
            yield _Candidate(statement, entry, texts, is_named)


def recognise_thresholds(outbreaks: Outbreaks) -> None:
    ledger = outbreaks.ledger
    candidates, unmatched = list(_candidates(ledger)), []
    for candidate in candidates:
        with ledger.attempt(candidate.statement):
            if not _by_value(outbreaks, candidate) and candidate.is_named:
                unmatched.append(candidate)
    for candidate in unmatched:
        is_a_part = any(
            key(candidate.name) in keys_in(text) and not _is_basic(candidate.name)
            for other in candidates
            for text in other.texts
        )
        if not is_a_part:
            with ledger.attempt(candidate.statement):
                _by_form(outbreaks, candidate, candidates)


def _singular_strains(outbreak: Outbreak, statement: Statement, text: str) -> list[list[int]]:
    """The strains for which F - V is singular where the formula is 1."""
    shown = outbreak.read(statement, text).resolve(text).symbols
    values = outbreak.sample.values
    rates = [p for p in outbreak.rates_of_transmission if p in shown]

    def scaled(step: Array) -> dict[sp.Symbol, Array]:
        return {p: values[p] * np.exp(step) for p in rates}

    def residual(step: Array) -> Array:
        value = outbreak.values(statement, text, outbreak.frame.binding(scaled(step)))
        return np.full(len(step), np.nan) if value is None else np.log(value)

    before, step = np.zeros(outbreak.sample.size), np.full(outbreak.sample.size, 0.1)
    earlier, now = residual(before), residual(step)
    for _ in range(_SECANT_STEPS if rates else 0):
        change = np.nan_to_num(now * (step - before) / (now - earlier), posinf=0, neginf=0).real
        before, step = step, step - np.clip(change, -5, 5)
        earlier, now = now, residual(step)
    jacobian = np.nan_to_num(outbreak.frame.binding(scaled(step)).jacobian(delays=False))
    found = []
    for rows in outbreak.strains:
        least = np.abs(np.linalg.eigvals(block(jacobian, rows))).min(axis=1)
        size = np.abs(block(outbreak.v, rows)).max(axis=(1, 2))
        if often((np.abs(now) < 1e-9) & (least < 1e-7 * size)):
            found.append(rows)
    return found


def _parts(outbreak: Outbreak, order: list[int]) -> dict[str, Array]:
    """The `of` and the value of what belongs to one strain, or to one leg of a cycle."""
    matrix = outbreak.next_generation(order)
    born = [k for k in range(len(order)) if np.nan_to_num(matrix[:, k]).any()]

    def entry(i: int, j: int) -> str:
        return f"next_generation[{i + 1},{j + 1}]"

    found = {}
    for strain in outbreak.strains:
        rows = [k for k in born if order[k] in strain]
        if rows:
            found[" + ".join(entry(k, k) for k in rows)] = matrix[:, rows, rows].sum(axis=1)
    for i, j in combinations(born, 2):
        cycle = matrix[:, i, j] * matrix[:, j, i]
        found[f"{entry(i, j)} {entry(j, i)}"] = cycle
        found[f"sqrt({entry(i, j)} {entry(j, i)})"] = np.sqrt(cycle)
    return found | {entry(i, j): matrix[:, i, j] for i in born for j in born}


def _meaning(ledger: Ledger, outbreak: Outbreak, statement: Statement, text: str) -> str:
    """The `of` that a formula equals, or has the threshold of; "" if there is none."""
    value = outbreak.values(statement, text)
    if value is None or value.ndim > 1 or is_constant(value):
        return ""
    declared = ledger.model_keys[outbreak.reading.system].get("infected")
    names = [x.name for x in outbreak.reading.model.variables]
    order = [names.index(name) for name in declared] if declared else outbreak.infected
    if not set(outbreak.infected) <= set(order) <= set(outbreak.absent):
        return ""
    strains = _singular_strains(outbreak, statement, text)
    tree = outbreak.read(statement, text).resolve(text).tree
    is_largest = any(node.op == "call" and node.value == "max" for _, node in tree.walk())
    if strains and (len(outbreak.strains) == 1 or is_largest):
        return WHOLE
    parts = _parts(outbreak, order)
    of = next((of for of, part in parts.items() if agree(value, part)), "")
    is_the_trace = len(outbreak.strains) == 1 and of == next(iter(parts), None)
    return WHOLE if is_the_trace and not outbreak.rates_of_transmission else of


def _by_value(outbreaks: Outbreaks, candidate: _Candidate) -> bool:
    ledger, statement = outbreaks.ledger, candidate.statement
    for outbreak in outbreaks.near(statement):
        texts = _readable(outbreak, candidate)
        meanings = [_meaning(ledger, outbreak, statement, text) for text in texts]
        if any(meanings):
            for text, own in zip(texts, meanings, strict=True):
                of = own or next(filter(None, meanings))
                _propose(ledger, outbreak, candidate, text, of, holds=bool(own))
            return True
    return False


def _readable(outbreak: Outbreak, candidate: _Candidate) -> list[str]:
    values = {text: outbreak.values(candidate.statement, text) for text in candidate.texts}
    return [text for text, value in values.items() if value is not None and value.ndim == 1]


def _propose(
    ledger: Ledger,
    outbreak: Outbreak,
    candidate: _Candidate,
    text: str,
    of: str,
    holds: bool,
    doubt: str = "",
) -> None:
    outbreak.declare(ledger, outbreak.infected)
    reading, entry = outbreak.for_claim(candidate.statement, text), candidate.entry
    parts = [
        e.statement for e, _ in reading.resolve(text).abbreviations.values() if _is_an_r(e.name)
    ]
    is_first = entry is not None and entry not in ledger.roles and not entry.arguments
    proposal = ledger.propose(
        reading,
        "formula",
        text,
        of,
        evidence="unless repaired",
        label=candidate.name,
        doubt=doubt,
        holds=holds,
        defines=entry if is_first and reading.at is None else None,
        assume=[],
        also=[statement for statement in parts if ledger.is_open(statement)],
    )
    outbreak.qualify([proposal] if proposal else [])


def _by_form(outbreaks: Outbreaks, candidate: _Candidate, others: list[_Candidate]) -> None:
    """A formula that is called a reproduction number, and is none."""
    ledger, statement = outbreaks.ledger, candidate.statement
    outbreak = next((o for o in outbreaks.near(statement) if _readable(o, candidate)), None)
    if outbreak is None:
        _from_the_matrix(ledger, candidate)
        return
    text, system = _readable(outbreak, candidate)[-1], outbreak.reading.system
    reading = outbreak.read(statement, text)
    found = reading.resolve(text)
    is_effective = reading.has_state(text) and not _is_basic(candidate.name)
    is_abstract = "V^{-1}" in text or "~" in statement.signs
    if statement.start < system.start or is_effective or is_abstract:
        return
    of, doubt = WHOLE, ""
    if len(outbreak.strains) > 1 and "max" not in text:
        of, doubt = _nearest_strain(ledger, outbreak, found.symbols)
    rivals = {
        key(other.name): claim
        for other in others
        for claim in ledger.claims_of(other.statement)
        if claim.holds and claim.of == of and claim.reading.system is system
    }
    if any(_in_a_special_case(ledger, rival, statement, text) for rival in rivals.values()):
        return
    if rivals.keys() - {key(candidate.name)}:
        return
    document = ledger.document
    if rivals:
        doubt = "the text has another formula for it, which holds, so this may be a special case"
    elif document.says(_OTHER_CASE, document.before(statement)):
        doubt = "it may be the number of a special case"
    elif _holds_in_a_limit(ledger, outbreak, statement, text):
        doubt = "it holds if the parameters that it lacks are zero"
    _propose(ledger, outbreak, candidate, text, of, holds=False, doubt=doubt)


def _in_a_special_case(ledger: Ledger, rival: Proposal, statement: Statement, text: str) -> bool:
    """Whether it is another of the paper's numbers, with the controls that it lacks at zero."""
    reading = rival.reading.but(statement=statement)
    if reading.values(text) is None or not ledger.document.says(
        _OTHER_CASE, ledger.document.before(statement)
    ):
        return False
    lacking = rival.formulas[0].symbols - reading.resolve(text).symbols
    names = sorted(p.name for p in lacking if p in reading.model.parameters)
    for group in (*([name] for name in names), names):
        of = f"subs({rival.line}{''.join(f', {name}, 0' for name in group)})"
        if group and reading.agrees(text, of):
            return bool(
                ledger.propose(reading, "formula", text, of, evidence="question", label="R0")
            )
    return False


def _nearest_strain(ledger: Ledger, outbreak: Outbreak, shown: set[sp.Symbol]) -> tuple[str, str]:
    """The number of the one strain whose rates of transmission the formula has, and a doubt."""
    order, values = outbreak.declare(ledger, outbreak.infected), outbreak.sample.values
    moved = outbreak.moved(
        {p: 1.1 * values[p] for p in outbreak.rates_of_transmission if p in shown}
    )
    pairs = zip(outbreak.strains, _parts(outbreak, order), strict=False)
    own = [of for rows, of in pairs if not agree(block(moved.f, rows), block(outbreak.f, rows))]
    return own[0] if len(own) == 1 else WHOLE, "the model has several reproduction numbers"


def _holds_in_a_limit(ledger: Ledger, outbreak: Outbreak, statement: Statement, text: str) -> bool:
    """Whether it is the number of the model without a control, or without vital dynamics."""
    reading = outbreak.read(statement, text)
    shown = reading.resolve(text).symbols
    lacking = [p for p in reading.model.parameters if p not in shown]
    values = outbreak.sample.values
    for group in (lacking, *([p] for p in lacking)):
        if _meaning(ledger, outbreak.moved({p: 0 * values[p] for p in group}), statement, text):
            return True
    return False


def _from_the_matrix(ledger: Ledger, candidate: _Candidate) -> None:
    """With no disease-free state to go by, it may be the trace of the paper's own F V^-1."""
    start = candidate.statement.start
    earlier = [p for p in ledger.proposals if p.statement.start < start]
    for matrix in (p for p in earlier[::-1] if p.id.endswith("next-generation")):
        reading, of = matrix.reading.but(statement=candidate.statement), f"trace({matrix.line})"
        for text in candidate.texts:
            if reading.agrees(text, of):
                ledger.propose(reading, "formula", text, of, evidence="question", label="R0")
                return
    fault = ledger.readings(candidate.statement)[0].fault(candidate.texts[-1])
    raise Unreadable(fault or "no disease-free state was found")
