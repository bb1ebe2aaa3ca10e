"""Jacobians: in general or at an equilibrium, whole or a block, less lambda I, or by entries."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from derive.document import groups
from derive.document.statements import Statement
from derive.document.symbols import base, occurrences
from derive.importers.manuscript.claims.glossary import Abbreviation
from derive.importers.manuscript.claims.ledger import Evidence, Ledger
from derive.importers.manuscript.claims.local.fitting import Fit, Form, Position, best_fit, totals
from derive.importers.manuscript.claims.local.partials import PARTIAL
from derive.importers.manuscript.claims.local.roots import with_eigenvalue
from derive.importers.manuscript.claims.local.shapes import (
    Matrix,
    is_decimal,
    matrix_in,
    signed_name,
)
from derive.importers.manuscript.claims.local.strays import propose_entry, propose_named
from derive.notation.names import key

_JACOBIAN = r"ja[ck]obi|variational|community matrix|stability matrix|lineari|characteristic"
_OTHER_MATRIX = (
    r"next.generation|new infection|compound|hessian|hurwitz|eigenvector|adjoint|inverse"
)
_TRANSFORMED = (
    r"\b(row|column|elementary)[- ](\w+ )?(operation|transformation|reduc)|echelon|Gauss"
    r"|triangulari[sz]|\btransposed? (of|matrix|Jacobian)|similar(ity)? (to|transform)"
)
# A matrix with more entries in doubt is asked about as a whole.
_MOST_QUESTIONS = 4
_BLANKS = ("*", r"\ast", "+", "-")
_INDEXED = re.compile(r"_\{(\d),? ?(\d)\}")


def recognise_jacobians(ledger: Ledger) -> None:
    for statement in ledger.open_statements():
        for matrix in filter(None, map(matrix_in, statement.equal)):
            if len(matrix.rows) > 1 and len(matrix.rows[0]) > 1:
                with ledger.attempt(statement):
                    _recognise(ledger, statement, matrix)


def recognise_entries(ledger: Ledger) -> None:
    """Formulas for a_{11}, a_{12}, ... that stand in no matrix."""
    families: dict[tuple[object, ...], dict[Position, Abbreviation]] = defaultdict(dict)
    for statement in ledger.open_statements():
        for entry in ledger.reader.glossary.defining.get(statement, ()):
            if (index := _INDEXED.search(entry.name)) and "0" not in index.groups():
                kin = base(entry.name), ledger.document.paragraph(statement.start)
                families[kin].setdefault((int(index[1]) - 1, int(index[2]) - 1), entry)
    for family in families.values():
        statement = next(iter(family.values())).statement
        entries = {position: entry.name for position, entry in family.items()}
        with ledger.attempt(statement):
            for reading in ledger.readings(statement):
                size = len(reading.model.variables)
                if max(map(max, entries)) >= size:
                    continue
                fit = best_fit([reading], entries, size)
                if fit and len(fit.telling) >= max(2, len(fit.wrong)):
                    if fit.form.held:
                        ledger.held.add((reading.system, fit.reading.at))
                    for position, entry in family.items():
                        _propose_named(ledger, fit, position, "", entry, "unless repaired", "")
                    break


def _is_said(ledger: Ledger, statement: Statement) -> bool:
    """Whether its name or the words before it call a matrix a Jacobian."""
    document, head = ledger.document, statement.sides[0].partition(r"\begin")[0]
    letters = [base(match[0]) for match in occurrences(head)]
    if re.search(r"\[2\]|\^\{-1\}|\^\{?(T|\\top)", head) or letters[:1] in (["F"], ["K"]):
        return False
    if "J" in letters[:2]:
        return True
    if document.says(_OTHER_MATRIX, document.before(statement)):
        return False
    return document.says(_JACOBIAN, document.before(statement, earlier=1))


def _recognise(ledger: Ledger, statement: Statement, matrix: Matrix) -> None:
    is_said, size = _is_said(ledger, statement), len(matrix.rows)
    if not matrix.is_square:
        if len(set(map(len, matrix.rows))) > 1:
            ledger.reasons[statement] = "the rows of this matrix differ in length"
            _recognise_rows(ledger, statement, matrix, is_said)
        return
    if matrix.factor and not matrix.is_determinant:
        return
    entries = {(i, j): matrix.rows[i][j] for i, j in product(range(size), repeat=2)}
    if any(map(is_decimal, entries.values())):
        return
    diagonal = " + ".join(f"({entries[i, i]})^2" for i in range(size))
    readings = [with_eigenvalue(r, diagonal, least=size) for r in ledger.readings(statement)]
    fit = best_fit(readings, entries, size)
    if fit is None or _is_a_term(ledger, fit, matrix):
        return
    if fit.wrong and ledger.document.says(_TRANSFORMED, ledger.document.before(statement, 1)):
        ledger.reasons[statement] = "the text says that the matrix has been transformed"
        return
    if evidence := _evidence(fit, is_said):
        _propose(ledger, fit, entries, evidence, "" if matrix.is_determinant else matrix.text)


def _recognise_rows(ledger: Ledger, statement: Statement, matrix: Matrix, is_said: bool) -> None:
    """The rows that have the right length, of a matrix in which some row has not."""
    size = len(matrix.rows)
    entries = {
        (i, j): text
        for i, row in enumerate(matrix.rows)
        for j, text in enumerate(row)
        if len(row) == size
    }
    fit = best_fit(ledger.readings(statement), entries, size)
    if fit and (evidence := _evidence(fit, is_said)):
        _propose(ledger, fit, entries, evidence, "")
        where = ledger.document.where(statement.start)
        ledger.warnings.append(f"{where}: {ledger.reasons[statement]}; an & may be missing.")


def _is_a_term(ledger: Ledger, fit: Fit, matrix: Matrix) -> bool:
    """Whether the Jacobian is this matrix plus or minus another of the same sentence."""
    reading = fit.reading
    if not fit.wrong:
        return False
    span = ledger.document.sentence(reading.statement.start)
    others = (matrix_in(s.equal[-1]) for s in ledger.document.within(span))
    return any(
        reading.but(delays=False).agrees(f"{matrix.text} {sign} {other.text}", "jacobian")
        for other in others
        if other and other != matrix
        for sign in "+-"
    )


def _evidence(fit: Fit, is_said: bool) -> Evidence | None:
    """How sure it is that the matrix is meant for this one; None if it may well be another."""
    right, telling, wrong = len(fit.right), len(fit.telling), len(fit.wrong)
    if not wrong:
        return "accuse" if telling >= 2 or (is_said and fit.is_whole) else None
    if not fit.is_whole or fit.order != tuple(sorted(fit.order)):
        return "unless repaired" if is_said and telling >= 3 * wrong else None
    if not is_said:
        return "unless repaired" if telling >= 3 * wrong else None
    if telling >= max(2, wrong):
        return "accuse"
    reading = fit.reading
    is_placed = not reading.at or reading.is_placed
    return "unless repaired" if telling and right > wrong and is_placed else "question"


def _without_root(fit: Fit, position: Position, text: str) -> str:
    """The a of a - lambda on the diagonal of J - lambda I, and the -a of lambda - a."""
    if not fit.form.shifted or position[0] != position[1]:
        return text
    parts = ["+", *groups.split(groups.bare(text), re.compile("[-+]"))]
    terms = [(sign, term.strip()) for sign, term in zip(parts[::2], parts[1::2], strict=True)]
    rest = [sign + term for sign, term in terms if term and key(term) != key(fit.reading.root)]
    return rest[0] if len(rest) == 1 else ""


def _named_entry(ledger: Ledger, fit: Fit, position: Position, text: str) -> Abbreviation | None:
    """The abbreviation that an entry is, if it was made for that: a_{12}, or "where a = ..."."""
    reading, glossary = fit.reading, ledger.reader.glossary
    _, name = signed_name(text) or ("", "")
    is_declared = key(name) in (*reading.language.declared, key(reading.root))
    if is_declared or key(name) not in glossary.entries:
        return None
    entry, _ = glossary.meaning(name, reading.statement)
    if entry.learnt or reading.equilibria.position_of(name) is not None:
        return None
    if index := _INDEXED.search(name):
        return entry if (int(index[1]) - 1, int(index[2]) - 1) == position else None
    return entry if glossary.follows(entry, reading.statement) else None


def _propose(
    ledger: Ledger, fit: Fit, entries: Mapping[Position, str], evidence: Evidence, whole: str
) -> None:
    reading, statement = fit.reading, fit.reading.statement
    if reading.at:
        reading.equilibria.note(reading.at, statement.start)
    if fit.form.held:
        ledger.held.add((reading.system, reading.at))
    doubt = _doubt(fit, entries)
    unshifted = replace(fit, form=replace(fit.form, shifted=False))
    bare = {p: _without_root(fit, p, text) for p, text in entries.items()}
    named = {p: e for p, text in bare.items() if (e := _named_entry(ledger, fit, p, text))}
    if evidence == "question" and len(fit.wrong) > _MOST_QUESTIONS:
        named = {}
    for position, entry in named.items():
        sign = "-" if bare[position].startswith("-") else ""
        _propose_named(ledger, unshifted, position, sign, entry, evidence, doubt)
    unnamed = _learn_names(ledger, fit, entries)
    if len(unnamed) == len(entries):
        ledger.listed[statement] = "a definition"
        return
    is_one_claim = whole and (len(fit.right | unnamed) == len(entries) or evidence == "question")
    if is_one_claim and ledger.propose(
        reading, "formula", whole, fit.matrix, evidence=evidence, label="J", **_keys(fit)
    ):
        return
    if not whole and len(fit.right) == len(entries) == len(fit.order) ** 2:
        return  # A determinant, which is taken for the characteristic equation.
    for position, text in entries.items():
        is_plain = position in fit.right - fit.telling or position in unnamed or text in _BLANKS
        if not is_plain and (position not in named or position in fit.right):
            label = f"{position[0] + 1}{position[1] + 1}"
            sureness = "question" if text == "0" and evidence != "accuse" else evidence
            propose_entry(
                ledger,
                reading,
                "formula",
                text,
                fit.of(position),
                sureness,
                label=label,
                doubt=doubt,
                **_keys(fit),
            )


def _doubt(fit: Fit, entries: Mapping[Position, str]) -> str:
    """Authors often eliminate a variable by a total such as N, or put in its limit."""
    shown = {key(m[0]) for p in fit.wrong for m in occurrences(entries[p])}
    used = [name for name in totals(fit.reading) if key(name) in shown]
    return f"{used[0]} may be taken in another way" if used and len(fit.wrong) > 1 else ""


def _keys(fit: Fit) -> dict[str, Any]:
    held = " and ".join(fit.form.held)
    return {"note": f"The derivatives are taken with {held} held constant."} if held else {}


def _learn_names(ledger: Ledger, fit: Fit, entries: Mapping[Position, str]) -> set[Position]:
    """An entry that is a name without a formula stands for itself, as a written partial does."""
    reading, found = fit.reading, set()
    unvalued = len(entries) - len(fit.right) - len(fit.wrong)
    for position, text in entries.items():
        sign, name = signed_name(text) or ("", "")
        known = ledger.reader.glossary.entries.get(key(name), [])
        is_new = name and not known and reading.fault(name) and fit.form == Form()
        if PARTIAL.fullmatch(text) or (known and all(entry.learnt for entry in known)):
            if position not in fit.wrong:
                found.add(position)
        elif is_new and (_INDEXED.search(name) or unvalued > 1):
            ledger.reader.learn(name, sign + fit.of(position), reading.statement)
            found.add(position)
    return found


def _propose_named(
    ledger: Ledger,
    fit: Fit,
    position: Position,
    sign: str,
    entry: Abbreviation,
    evidence: Evidence,
    doubt: str,
) -> None:
    if entry in ledger.roles:
        return
    reading = fit.reading.but(statement=entry.statement)
    of = f"-({fit.of(position)})" if sign else fit.of(position)
    is_unreadable = all(reading.fault(t) and not reading.has_strays(t) for t in entry.texts)
    if is_unreadable and fit.form == Form():
        # What follows from an entry that cannot be read is checked with the true one.
        ledger.reasons[entry.statement] = reading.fault(entry.texts[-1])
        ledger.reader.learn(entry.name, of, entry.statement)
        return
    propose_named(ledger, reading, entry, of, evidence, doubt=doubt, **_keys(fit))
