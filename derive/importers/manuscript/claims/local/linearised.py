"""Linearised systems, row by row, and the named coefficients in them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from derive.importers.manuscript.claims.floats import Unreadable, agree, drawn
from derive.importers.manuscript.claims.ledger import Evidence, Ledger
from derive.importers.manuscript.claims.local.coefficients import names_in, with_stand_ins
from derive.importers.manuscript.claims.local.fitting import Form, places
from derive.importers.manuscript.claims.local.strays import propose_entry
from derive.importers.manuscript.claims.reading import Reading
from derive.importers.manuscript.systems.displayed import Displayed
from derive.importers.manuscript.systems.rates import Rate
from derive.notation.names import key
from derive.notation.tree import Node


def recognise_linearisations(ledger: Ledger) -> None:
    for display in ledger.systems.derived:
        if all(map(ledger.is_open, display.statements)):
            with ledger.attempt(display.statements[0]):
                _recognise(ledger, display)


def _recognise(ledger: Ledger, display: Displayed) -> None:
    rates, first = display.rates, display.statements[0]
    names = tuple(rate.variable for rate in rates)
    best: tuple[Reading, int] | None = None
    for reading in ledger.readings(first, perturbations=names):
        if len(reading.model.variables) != len(rates):
            continue
        if not all(_is_linear(reading.but(statement=r.statement, anywhere=True), r) for r in rates):
            continue
        for there in places(reading, [rate.text for rate in rates]):
            right = sum(_agrees(there, rate, i) for i, rate in enumerate(rates))
            if best is None or right > best[1]:
                best = there, right
    is_said = ledger.document.says(
        r"lineari|linear (part|system)|variational", display.lead(ledger.document, 1)
    )
    if best is None or not (is_said or best[1] == len(rates)):
        return
    reading, right = best
    evidence: Evidence = "unless repaired" if right or reading.is_placed else "question"
    if right >= max(2, len(rates) - 1):
        evidence = "accuse"
    if reading.at:
        reading.equilibria.note(reading.at, first.start)
    for i, rate in enumerate(rates):
        there = reading.but(statement=rate.statement)
        _propose_coefficients(ledger, there, rate, i, evidence)
        of = f"linearisation[{i + 1}]"
        keys: dict[str, Any] = {"label": f"row {i + 1}"}
        printed = " ".join(row.latex for row in rate.statement.maths.rows)
        is_product = printed.count(r"\begin") > 2 and rate.text not in printed
        if is_product or rate.text not in rate.statement.text:
            keys["emended"] = "the row is multiplied out"
        propose_entry(ledger, there, "formula", rate.text, of, evidence, **keys)


def _agrees(reading: Reading, rate: Rate, row: int) -> bool:
    return reading.but(statement=rate.statement).agrees(rate.text, f"linearisation[{row + 1}]")


def _is_linear(reading: Reading, rate: Rate) -> bool:
    """Whether a row has the perturbations to the first power only, by its form."""
    try:
        tree = reading.resolve(rate.text).tree
    except Unreadable:
        return False

    def degree(node: Node) -> set[int]:
        op, args = node.op, node.args
        if op == "symbol":
            return {int(node.value in reading.own.timed)}
        degrees = [degree(arg) for arg in args]
        if op in ("add", "neg", "mark"):
            return set().union(*degrees)
        if op == "mul":
            return set(map(sum, product(*degrees)))
        if op in ("div", "delayed") and degrees[1] == {0}:
            return degrees[0]
        return {0} if all(d == {0} for d in degrees) else {2}

    return degree(tree) == {1}


def _named_terms(reading: Reading, rate: Rate) -> Iterator[tuple[sp.Symbol, str, int, int]]:
    """Each name that alone multiplies one perturbation, with its sign, the column and the lag."""
    tree = reading.resolve(rate.text).tree
    frame = with_stand_ins(reading.frame, tree)
    lags = [np.zeros(frame.size), *frame.lags]
    for name in dict.fromkeys(names_in(tree, frame.eigenvalue)):
        value = drawn(f"moved {name}", frame.size)
        slope = (
            frame.binding({name: value}).value(tree) - frame.binding({name: 0}).value(tree)
        ) / value
        for (j, u), (k, lag) in product(enumerate(reading.own.timed), enumerate(lags)):
            for sign in ("", "-"):
                if agree(slope, -frame.past(u, lag) if sign else frame.past(u, lag)):
                    yield name, sign, j, k


def _propose_coefficients(
    ledger: Ledger, reading: Reading, rate: Rate, row: int, evidence: Evidence
) -> None:
    glossary = ledger.reader.glossary
    terms = list(_named_terms(reading, rate))
    for symbol, sign, column, lag in terms:
        if key(symbol.name) in reading.language.declared:
            continue
        if sum(term[2:] == (column, lag) for term in terms) > 1:
            continue
        parts = reading.frame.matrices[:, :, row, column]
        is_alone = not np.delete(parts, lag, axis=0).any()
        form = Form(-1 if sign else 1, part=None if is_alone else lag)
        of = form.entry(reading, row, column)
        if key(symbol.name) not in glossary.entries:
            if is_alone:
                ledger.reader.learn(symbol.name, of, reading.statement)
            continue
        entry, _ = glossary.meaning(symbol.name, reading.statement)
        is_for_this = entry.statement.start > reading.statement.start or "_" in symbol.name
        there = reading.but(statement=entry.statement, perturbations=(), delays=not is_alone)
        if entry.learnt or entry in ledger.roles or not is_for_this:
            continue
        text, _ = there.language.body(entry, there.own)
        if entry.statement.start < reading.statement.start and not there.agrees(text, of):
            continue
        propose_entry(ledger, there, "formula", text, of, evidence, label=entry.name, defines=entry)
