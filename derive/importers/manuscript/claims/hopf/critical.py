"""Routh-Hurwitz expressions, and the parameter value and frequency at which one of them is zero."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import sympy as sp

from derive.document.statements import Statement
from derive.document.symbols import base, is_name, keys_in, occurrences, parameter_behind, value_of
from derive.importers.manuscript.claims.floats import often
from derive.importers.manuscript.claims.ledger import Ledger
from derive.importers.manuscript.claims.local.fitting import places
from derive.importers.manuscript.claims.reading import Reading
from derive.notation.names import key
from derive.routines.newton import Array

_HOPF = r"Hopf"
_STEADY = r"transcriti|pitchfork|saddle.node|bifurcation parameter|backward|forward bifurcation"
_SAID = rf"{_HOPF}|{_STEADY}|bifur[ck]a|critical|threshold|kritisch|critique"
_HURWITZ = r"Routh|Hurwitz|Hopf"


def recognise_critical_values(ledger: Ledger) -> None:
    document = ledger.document
    for statement in ledger.open_statements():
        sides = [s for s in statement.equal[1:] if value_of(s) is None and len(keys_in(s)) > 1]
        if not sides or not is_name(statement.equal[0].partition("(")[0]) or "\\begin" in sides[-1]:
            continue
        with ledger.attempt(statement):
            if document.says(_SAID, document.paragraph(statement.start)):
                _critical_value(ledger, statement, sides[-1])
            if ledger.is_open(statement) and document.says(
                _HURWITZ, document.section(statement.start)
            ):
                _by_value(ledger, statement, sides)


def _by_value(ledger: Ledger, statement: Statement, sides: list[str]) -> None:
    """A Hurwitz determinant, or the frequency at the Hopf point of two or three variables."""
    for reading in ledger.readings(statement):
        size = len(reading.model.variables)
        catalogue = [f"hurwitz[{k}]" for k in range(2, size + 1)]
        if base(statement.equal[0].partition("(")[0]) in ("omega", "w") and size in (2, 3):
            catalogue = ["sqrt(coefficient[2])", "sqrt(coefficient[3]/coefficient[1])"][: size - 1]
        texts = [text for text in sides if not reading.fault(text)]
        if key(statement.equal[0]) in reading.language.declared or not texts:
            continue
        for there in places(reading, texts):
            found = [(text, of) for text in texts for of in there.identify(text, catalogue)[:1]]
            for text, of in found:
                ledger.propose(there, "formula", text, of, evidence="question", label="hurwitz")
            if found:
                return


def _conditions(size: int) -> dict[str, str]:
    """What vanishes at each kind of bifurcation, by the words for it."""
    return {_STEADY: f"coefficient[{size}]"} | ({_HOPF: f"hurwitz[{size - 1}]"} if size > 1 else {})


def _critical_value(ledger: Ledger, statement: Statement, text: str) -> None:
    document, meant = ledger.document, None
    if _of_a_threshold(ledger, statement, text):
        return
    for there, parameter in _readings(ledger, statement, text):
        meant = meant or (there, parameter)
        if of := _vanishing(there, parameter, text):
            _propose(ledger, there, parameter, text, of, holds=True)
            return
    if meant is None or meant[0].model.lags:
        return
    reading, parameter = meant
    sentence = document.sentence(statement.start)
    conditions = _conditions(len(reading.model.variables))
    named = [of for words, of in conditions.items() if document.says(words, sentence)]
    is_marked = key(statement.equal[0]) != key(parameter)
    if len(named) == 1 and reading.is_placed and (is_marked or statement.display):
        _propose(ledger, reading, parameter, text, named[0], holds=False)


def _of_a_threshold(ledger: Ledger, statement: Statement, text: str) -> bool:
    """The value of a parameter that makes one of the paper's reproduction numbers 1."""
    numbers = [
        p for p in ledger.proposals if p.defines and re.match("reproduction|next_gen", str(p.of))
    ]
    for number in numbers:
        reading = number.reading.but(statement=statement)
        parameter, of = _parameter(reading, text), f"{number.line} - 1"
        if not (parameter and number.holds) or reading.values(text) is None:
            continue
        if reading.solves(text, of, parameter):
            _propose(ledger, reading, parameter, text, of, holds=True)
            return True
    return False


def _parameter(reading: Reading, text: str) -> str:
    """That whose letter, perhaps with a mark, stands on the left and not in the formula."""
    model = reading.model
    head = next(occurrences(reading.statement.equal[0]))[0]
    parameter, _ = parameter_behind(
        head, [p.name for p in model.parameters if p not in model.delays]
    )
    is_another = key(head) in reading.language.declared and key(head) != key(parameter)
    if not parameter or is_another or reading.fault(text) or reading.depends_on(text, parameter):
        return ""
    return parameter


def _readings(ledger: Ledger, statement: Statement, text: str) -> Iterator[tuple[Reading, str]]:
    for reading in ledger.readings(statement):
        if parameter := _parameter(reading, text):
            each = reading.at_each_equilibrium()
            yield from ((there, parameter) for there in each if not there.mentions_a_zero(text))


def _vanishing(reading: Reading, parameter: str, text: str) -> str:
    """The condition that holds when the parameter has this value, and the equilibrium follows."""
    sample, value = reading.sample, reading.values(text)
    if sample is None or value is None or value.ndim > 1 or reading.at is None:
        return ""
    values = sample.values | {reading.language.symbols[key(parameter)]: value.real}
    if not reading.variables_in(text):
        values |= replace(sample, values=values).equilibrium(reading.at.face)
    before, after = map(_margins, (reading.frame.jacobian(False), _jacobian(reading, values)))
    conditions = _conditions(len(reading.model.variables)).values()
    for of, old, new in zip(conditions, before, after, strict=False):
        if often((old > 1e-5) & (new < 1e-10)):
            return of
    return ""


def _margins(jacobian: Array) -> tuple[Array, Array]:
    """How near an eigenvalue is to zero, and the sum of two; nan without an equilibrium."""
    roots = np.linalg.eigvals(np.nan_to_num(jacobian, posinf=0, neginf=0))
    size = np.where(np.isfinite(jacobian).all(axis=(1, 2)), np.abs(roots).max(axis=1), np.nan)
    i, j = np.triu_indices(roots.shape[1], 1)
    sums = np.abs(roots[:, i] + roots[:, j]).min(axis=1, initial=np.inf)
    return np.abs(roots).min(axis=1) / size, sums / size


def _jacobian(reading: Reading, values: dict[sp.Symbol, Array]) -> Array:
    frame = reading.frame
    return replace(frame, sample=replace(frame.sample, values=values)).jacobian(delays=False)


def _is_unmoved(reading: Reading, parameter: str) -> bool:
    """Whether the equilibrium stays where it is when the parameter changes."""
    other = {parameter: 1.3 * reading.value(parameter)}
    rates = (reading.value(f"rate({x.name})", **other) for x in reading.model.variables)
    return all(np.allclose(rate, 0, atol=1e-7) for rate in rates)


def _propose(
    ledger: Ledger, reading: Reading, parameter: str, text: str, of: str, holds: bool
) -> None:
    propose = partial(ledger.propose, reading, evidence="unless repaired", label="critical")
    if reading.at is None or _is_unmoved(reading, parameter):
        propose("solution", text, of, holds=holds, assume=[], unknown=parameter)
        return
    emended = "" if key(reading.statement.equal[0]) == key(parameter) else "its name is left out"
    printed = [f"{parameter} = {text}"]
    propose("condition", printed, f"{of} = 0", holds=holds, relation="sufficient", emended=emended)
