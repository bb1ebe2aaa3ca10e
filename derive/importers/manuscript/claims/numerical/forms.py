"""The forms in which numbers are quoted."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from derive.document.document import Grid, Span
from derive.document.symbols import base, is_name, keys_in, number
from derive.importers.manuscript.claims.glossary import each_sign
from derive.importers.manuscript.claims.ledger import Ledger
from derive.importers.manuscript.claims.local.roots import with_eigenvalue
from derive.importers.manuscript.claims.local.shapes import matrix_in, tuple_in
from derive.importers.manuscript.claims.numerical.quoted import (
    EIGENVALUE,
    THRESHOLD,
    Number,
    Quotation,
)
from derive.importers.manuscript.claims.numerical.tables import SENSITIVITY, cell_names, cell_value
from derive.importers.manuscript.claims.points import (
    EQUILIBRIUM,
    INITIAL,
    Point,
    is_among_initial_values,
)
from derive.importers.manuscript.claims.reading import Reading
from derive.importers.manuscript.claims.samples import faces
from derive.importers.manuscript.claims.theorems.subjects import infected_in, is_basic_number
from derive.notation.names import key

_HAS_DECIMALS = re.compile(r"\d\.\d")
_EIGENVALUES = r"eigen(values?|werte?)|valeurs? propres?|autoval"
_IN_WORDS = re.compile(r"(?<![\w.])[-−]?\d+\.\d+(?![\d.]*\d|\s*(?:[-+±]|i\b|\S?\s+\d))")
_CHOSEN = r"\b(at|if|take|taking|set|setting|choose|choosing|fix|fixing|let)( §(,| and)?)+$"
# The equilibria among which a number is sought, if the text does not say.
MAX_POINTS = 4


def quotations(ledger: Ledger, reading: Reading) -> Iterator[Quotation]:
    """What the statement may be, if it quotes numbers."""
    statement = reading.statement
    value = statement.equal[-1]
    matrix = matrix_in(value)
    if matrix and matrix.is_square and len(matrix.rows) == len(reading.model.variables) > 1:
        yield from _jacobian(reading, matrix.rows)
    elif point := tuple_in(value):
        yield from _equilibrium(reading, point.entries, point.head)
    elif len(statement.equal) > 1 and _is_a_number(value) and is_name(statement.sides[0]):
        yield from _named(ledger, reading, value)
    elif _HAS_DECIMALS.search(statement.text):
        yield from _polynomial(reading)


def _is_a_number(text: str) -> bool:
    return number(text) is not None


def points_meant(reading: Reading) -> list[Point]:
    equilibria = reading.equilibria
    meant, _ = equilibria.about(reading.statement)
    others = map(equilibria.on, faces(reading.model))
    return list(dict.fromkeys([*filter(None, [meant]), *others]))[:MAX_POINTS]


def _equilibrium(reading: Reading, entries: tuple[str, ...], head: str) -> Iterator[Quotation]:
    statement, variables = reading.statement, reading.model.variables
    document = reading.reader.document
    if len(entries) != len(variables) or not all(map(_is_a_number, entries)):
        return
    lead = max(document.sentence(statement.start)[0], statement.start - 70), statement.start
    label = head or statement.sides[0]
    if (
        "(0)" in label
        or "in" in statement.signs
        or document.says(rf"{INITIAL}|start|history", lead)
    ):
        return
    if is_among_initial_values(document, statement):
        return
    is_said = document.says(EQUILIBRIUM, lead) or base(label) == "E" or "*" in label
    is_said |= is_name(label) and reading.equilibria.called(label, statement.start) is not None
    face = tuple(float(number(entry) or 0) != 0 for entry in entries)
    triples = zip(entries, variables, face, strict=True)
    numbers = [Number(statement, entry, x.name) for entry, x, nonzero in triples if nonzero]
    if numbers:
        yield Quotation(reading, numbers, [reading.equilibria.on(face)], "equilibrium", is_said)


def _jacobian(reading: Reading, rows: tuple[tuple[str, ...], ...]) -> Iterator[Quotation]:
    entries = [entry for row in rows for entry in row]
    if not all(map(_is_a_number, entries)) or not _HAS_DECIMALS.search(" ".join(entries)):
        return
    statement = reading.statement
    numbers = [
        Number(statement, entry, f"jacobian[{i},{j}]")
        for i, row in enumerate(rows, 1)
        for j, entry in enumerate(row, 1)
        if entry != "0"
    ]
    is_said = base(statement.sides[0].partition("(")[0]) == "J" and not reading.model.delays
    yield Quotation(reading, numbers, points_meant(reading), "the Jacobian", is_said)


def _polynomial(reading: Reading) -> Iterator[Quotation]:
    """A monic characteristic polynomial, term by term."""
    statement, size = reading.statement, len(reading.model.variables)
    sides = [side for side in statement.equal if _HAS_DECIMALS.search(side)]
    if len(sides) != 1 or len(keys_in(sides[0])) != 1 or "(" in sides[0] or "e^" in sides[0]:
        return
    root = with_eigenvalue(reading, sides[0])
    if root.fault(sides[0]) or not root.depends_on(sides[0], root.root):
        return
    coefficients = root.frame.expansion(root.resolve(sides[0]).tree, root.own.unknowns[0])[:, 0]
    if size >= len(coefficients) or not np.isclose(coefficients[size], 1):
        return
    printed = re.findall(r"([-+]) ?(\d*\.?\d+)(?![\d}])", sides[0])
    numbers = [
        Number(statement, sign.strip("+") + digits, f"coefficient[{k}]")
        for k in range(1, size + 1)
        for sign, digits in printed
        if np.isclose(float(sign + digits), coefficients[size - k])
    ]
    if numbers:
        yield Quotation(reading, numbers, points_meant(reading), "the polynomial", certain=False)


def _named(ledger: Ledger, reading: Reading, value: str) -> Iterator[Quotation]:
    statement, equilibria = reading.statement, reading.equilibria
    name = statement.sides[0]
    if not _HAS_DECIMALS.search(value) or key(name) in reading.system.parameter_keys:
        return
    if ledger.document.says(_CHOSEN, ledger.document.before(statement)):
        return
    position = equilibria.position_of(name)
    is_defined = key(name) in (*reading.language.glossary.entries, *reading.language.definitions)
    if position is not None and (equilibria.owners(name) or not is_defined):
        is_said = "*" in key(name) or bool(equilibria.owners(name))
        if not ledger.document.says("initial|start", ledger.document.before(statement)):
            points = [p for p in points_meant(reading) if p.face[position]]
            numbers = [Number(statement, value, reading.model.variables[position].name)]
            yield Quotation(reading, numbers, points, name, is_said)
        return
    if not is_defined and base(name) in ("lambda", "omega", "tau"):
        return
    numbers = [Number(statement, value, name)]
    if is_defined and not reading.fault(name):
        meaning = reading.resolve(name)
        is_constant = not meaning.coordinates and meaning.symbols <= set(reading.model.parameters)
        is_constant &= all(node.op != "quantity" for _, node in meaning.tree.walk())
        is_a_choice = ledger.document.says(
            r"\bwith( §(,| and)?)+$", ledger.document.before(statement)
        )
        owners = {coordinate.face for coordinate in meaning.coordinates.values()}
        is_a_result = base(name) != "lambda" and not is_a_choice
        if is_constant and meaning.symbols:
            yield Quotation(reading, numbers, [None], name, certain=is_a_result)
        elif is_basic_number(name) and len(owners) == 1 and (face := owners.pop()):
            yield Quotation(reading, numbers, [equilibria.on(face)], name, certain=is_a_result)
        elif reading.own.unknowns[0] not in meaning.symbols:
            yield Quotation(reading, numbers, points_meant(reading), name, certain=False)
    elif is_basic_number(name) and infected_in(ledger, reading):
        yield Quotation(reading, [Number(statement, value, THRESHOLD)], [None], name)


def sensitivities(reading: Reading, grid: Grid) -> Iterator[Quotation]:
    """A table of the indices (p / R_0) dR_0/dp, which are those of the paper's own formula."""
    glossary = reading.language.glossary
    names = (group[0].name for group in glossary.entries.values())
    threshold = next((n for n in names if is_basic_number(n) and not reading.fault(n)), None)
    heads = [bool(re.search(rf"{SENSITIVITY}|ind(ex|ices)", c.text, re.I)) for c in grid.rows[0]]
    numbers = []
    for row in grid.rows if threshold else ():
        parameters = [n for n in cell_names(row[0]) if key(n) in reading.system.parameter_keys]
        cells = [cell for cell, is_index in zip(row, heads, strict=False) if is_index]
        values = [v for v in map(cell_value, [*cells, row[-1]]) if v and _is_a_number(v)]
        if len(parameters) == 1 and values and row[0].statements:
            of = f"{parameters[0]} diff({threshold}, {parameters[0]})/({threshold})"
            is_signed = any(re.match(rf"\+ ?{re.escape(values[0])}", c.latex) for c in row)
            anchor = replace(row[0].statements[0], place=grid.place)
            numbers.append(Number(anchor, f"+{values[0]}" if is_signed else values[0], of))
    if numbers:
        yield Quotation(reading, numbers, [None], "the sensitivity indices")


def eigenvalues(ledger: Ledger, reading: Reading, sentence: Span) -> Iterator[Quotation]:
    """Those of one sentence, in formulas or among its words."""
    document = ledger.document
    said = re.compile(_EIGENVALUES, re.I).search(document.prose, *sentence)
    if said is None:
        return
    numbers = []
    for statement in filter(ledger.is_open, document.within((said.end(), sentence[1]))):
        name, value = statement.sides[0], statement.equal[-1]
        if len(statement.equal) > 1 and (
            base(name) != "lambda" or key(name) in reading.language.declared
        ):
            continue
        several = tuple_in(value) if value.startswith(r"\{") else None
        for text in several.entries if several else [value]:
            if keys_in(text) <= {key("i")} and re.search(r"\d", text) and not tuple_in(text):
                readable = (t for t in each_sign(text) if reading.values(t) is not None)
                numbers += [Number(statement, t, EIGENVALUE) for t in readable]
    if listed := re.compile(r" (?:are|is):? ").search(document.prose, said.end(), sentence[1]):
        numbers += [
            Number(reading.statement, match[0].replace("−", "-"), EIGENVALUE)
            for match in _IN_WORDS.finditer(document.prose, listed.end(), sentence[1])
            if not re.search(r"[A-Za-z]{4}", document.prose[listed.end() : match.start()])
        ]
    if any(_HAS_DECIMALS.search(found.printed) for found in numbers):
        is_undelayed = not reading.model.delays
        yield Quotation(reading, numbers, points_meant(reading), "the eigenvalues", is_undelayed)
