"""Characteristic equations, with or without delay, their factors and their named coefficients."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from derive.document import groups
from derive.document.statements import Statement
from derive.document.symbols import GROUP, base, is_name, keys_in
from derive.importers.manuscript.claims.floats import Unreadable, agree
from derive.importers.manuscript.claims.glossary import Abbreviation
from derive.importers.manuscript.claims.ledger import Evidence, Ledger
from derive.importers.manuscript.claims.local.coefficients import (
    Index,
    Table,
    coefficient_of,
    has_symbol,
    names_in,
)
from derive.importers.manuscript.claims.local.factors import factors
from derive.importers.manuscript.claims.local.fitting import places
from derive.importers.manuscript.claims.local.roots import with_eigenvalue
from derive.importers.manuscript.claims.local.shapes import matrix_in
from derive.importers.manuscript.claims.local.strays import MAX_STRAYS, propose_entry, propose_named
from derive.importers.manuscript.claims.reading import Reading
from derive.notation.names import key
from derive.notation.tree import Node

_SAID = r"cha?ra[ck]t[eé]risti|eigen|valeurs? propre|autoval|secular|auxiliary equation"
# With more variables, our polynomial is slow to derive and too long to help a reviewer.
_LARGEST_ASKED = 5
_OF_A_MATRIX = re.compile(r"[Dd]et|\|")


@dataclass(frozen=True)
class _Fit:
    """A printed polynomial, or one of its factors, beside the factor `of` of ours.

    The leading coefficient, and those that are names without a formula, are in neither list.
    """

    table: Table
    of: str
    right: tuple[Index, ...]
    wrong: tuple[Index, ...]


@dataclass(frozen=True)
class _Match:
    """`whole` is the fit of all of `printed`, and `parts` those of its factors, or else that."""

    reading: Reading
    printed: str
    whole: _Fit
    parts: tuple[_Fit, ...]

    @property
    def right(self) -> int:
        return sum(len(part.right) for part in self.parts)

    @property
    def wrong(self) -> int:
        return sum(len(part.wrong) for part in self.parts)


def recognise_characteristic(ledger: Ledger) -> None:
    for statement in ledger.document.statements:
        is_a_determinant = any((m := matrix_in(s)) and m.is_determinant for s in statement.equal)
        is_free = ledger.is_open(statement) or (is_a_determinant and ledger.claims_of(statement))
        is_an_equation = statement.sides == statement.equal and not is_name(statement.text)
        if is_free and is_an_equation and not ledger.is_used(statement):
            with ledger.attempt(statement):
                _recognise(ledger, statement)


def _recognise(ledger: Ledger, statement: Statement) -> None:
    readings = [with_eigenvalue(r, statement.text) for r in ledger.readings(statement)]
    likeliest = _equations(readings[0])
    # One that only another system can read is claimed only if it holds.
    for printed in likeliest or next(filter(None, map(_equations, readings[1:])), []):
        best = None
        for match in (m for reading in readings for m in _matches(ledger, reading, printed)):
            if best is None or _rank(match) > _rank(best):
                best = match
            if not match.wrong:
                break
        if best and best.wrong and not likeliest:
            continue
        if best and (evidence := _evidence(ledger, best)):
            _propose(ledger, best, evidence)
        elif best is None:
            _recognise_quotient(ledger, readings, printed)


def _denominators(text: str, root: str) -> list[str]:
    """What the characteristic function may have been divided by: one of these, or all."""
    below = (groups.argument(text, m.end()) for m in re.finditer(rf"\\frac ?{GROUP}", text))
    found = [group[0] for group in below if group]
    found += [groups.enclosed(text[m.end() :]) for m in re.finditer(r"/ ?(?=\()", text)]
    found = [f"({text})" for text in dict.fromkeys(found) if key(root) in keys_in(text)]
    return list(dict.fromkeys([*found, " ".join(found)])) if found else []


def _recognise_quotient(ledger: Ledger, readings: list[Reading], printed: str) -> None:
    """An equation such as 1 = a/((lambda + b)(lambda + c)). It is claimed only if it holds."""
    for reading in readings:
        denominators = _denominators(printed, reading.root)
        if not denominators or reading.fault(printed):
            continue
        for there in _variants(ledger, reading, printed):
            if there.slips or there.values(printed) is None:
                continue
            for below in denominators:
                cleared = f"(({') - ('.join(groups.items(printed, '='))})) {below}"
                degree = Table(there, there.resolve(cleared).tree).degree
                for factor in factors(there, degree) if degree else ():
                    if there.is_multiple(printed, of := f"({factor})/({below})"):
                        label = "characteristic"
                        ledger.propose(
                            there, "equation", printed, of, evidence="question", label=label
                        )
                        return


def _rank(match: _Match) -> tuple[bool, int]:
    return not match.wrong, match.right


def _equations(reading: Reading) -> list[str]:
    """The sides that may be the characteristic function, or else the equation between two."""
    statement = reading.statement
    sides = []
    for side in statement.equal:
        try:
            if reading.depends_on(side, reading.root):
                sides.append(side)
        except Unreadable:
            continue
    formulas = [side for side in sides if not _is_a_label(side)]
    is_set_to_zero = "0" in statement.equal or len(statement.equal) == 1
    if is_set_to_zero or _is_a_label(statement.equal[0]) or matrix_in(statement.equal[0]):
        if key(statement.equal[0]) == key(reading.root):
            return [statement.text] if formulas else []
        return formulas
    return [statement.text] if len(statement.equal) == 2 and sides else []


def _is_a_label(side: str) -> bool:
    """Such as P(lambda) or det(J - lambda I), which only says what the other sides are."""
    call = groups.applied(side)
    if is_name(side) or (call and is_name(call[0]) and all(map(_is_an_argument, call[1]))):
        return True
    return bool(_OF_A_MATRIX.search(side)) and matrix_in(side) is None


def _is_an_argument(text: str) -> bool:
    return all(is_name(part) or part == "0" for part in groups.items(text, ";"))


def _has_exponential(reading: Reading, printed: str) -> bool:
    return any(
        node.op == "call" and node.value == "exp" and has_symbol(node, reading.own.unknowns[0])
        for _, node in reading.resolve(printed).tree.walk()
    )


def _has_the_form(reading: Reading, printed: str) -> bool:
    """Whether it is a polynomial of a possible degree, with few symbols that mean nothing."""
    found, size = reading.resolve(printed), len(reading.model.variables)
    delays = _has_exponential(reading, printed)
    if (delays and not reading.model.lags) or len(found.unknown) > 4 * size:
        return False
    general = reading.but(at=None, anywhere=True, delays=delays)
    own = found.tree if not any(c.face for c in found.coordinates.values()) else None
    try:
        tables = [Table(general, node) for node in _factors_of(own, general)] if own else []
        if not all(table.degree and table.degree <= size for table in tables):
            return False
        named = {key(name.name) for t in tables if found.unknown for name, _ in t.names.values()}
    except Unreadable:
        return False
    return not own or len(found.unknown.keys() - named) <= MAX_STRAYS


def _variants(ledger: Ledger, reading: Reading, printed: str) -> Iterator[Reading]:
    """With the delays if it has their exponentials; else without, also in the coefficients."""
    model, found = reading.model, reading.resolve(printed)
    has_exponential = _has_exponential(reading, printed)
    lingering = [p for p in model.delays if any(f.has(p) for f in model.steady)]
    for there in places(reading, [printed]):
        variants = [there.but(delays=has_exponential)]
        if not has_exponential and lingering and found.symbols.isdisjoint(lingering):
            variants.append(there.but(cases=tuple((p.name, "0") for p in lingering)))
        for variant in variants:
            yield variant
            if as_printed := ledger.as_printed(variant):
                yield as_printed


def _matches(ledger: Ledger, reading: Reading, printed: str) -> Iterator[_Match]:
    try:
        found = reading.resolve(printed)
    except Unreadable:
        return
    if not _has_the_form(reading, printed):
        return
    for there in _variants(ledger, reading, printed):
        is_unplaced = there.at is None and any(c.face is None for c in found.coordinates.values())
        if there.sample is None or (is_unplaced and reading.has_state(printed)):
            continue
        try:
            whole = _fit(there, found.tree)
            nodes = _factors_of(found.tree, there)
            parts = [_fit(there, node) for node in nodes] if whole and len(nodes) > 1 else []
        except Unreadable:
            continue
        if whole is None:
            continue
        fitted = tuple(filter(None, parts))
        is_better = len(fitted) == len(parts) > 1 and (
            bool(whole.wrong) == any(part.wrong for part in fitted) or bool(found.unknown)
        )
        yield _Match(there, printed, whole, fitted if is_better else (whole,))


def _factors_of(node: Node, reading: Reading) -> list[Node]:
    """The printed factors that have the eigenvalue."""
    if node.op in ("neg", "mark") or (node.op == "relation" and node.args[1].value == "0"):
        return _factors_of(node.args[0], reading)
    if node.op == "pow" and node.args[1].op == "number":
        return _factors_of(node.args[0], reading)
    if node.op != "mul":
        return [node]
    eigenvalue = reading.own.unknowns[0]
    inner = (arg for arg in node.args if has_symbol(arg, eigenvalue))
    return [factor for arg in inner for factor in _factors_of(arg, reading)]


def _fit(reading: Reading, node: Node) -> _Fit | None:
    """The factor of ours that has the degree of the printed one, and the most in common with it."""
    table, best = Table(reading, node), None
    if not table.degree:
        return None
    unknown = {part.value for _, part in node.walk() if part.op == "unknown"}
    blank = {i for i, (name, _) in table.names.items() if name in unknown} if unknown else set()
    for of in factors(reading, table.degree):
        true = Table(reading, reading.resolve(of).tree)
        indices = sorted({*table.indices[:-1], *true.indices} - {table.indices[-1], *blank})
        right = tuple(i for i in indices if agree(table.monic(i), true.values[i]))
        fit = _Fit(table, of, right, tuple(i for i in indices if i not in right))
        if best is None or (not fit.wrong, len(fit.right)) > (not best.wrong, len(best.right)):
            best = fit
        if not fit.wrong:
            break
    return best


def _evidence(ledger: Ledger, match: _Match) -> Evidence | None:
    reading, document = match.reading, ledger.document
    statement, degree = reading.statement, match.whole.table.degree
    is_whole = degree == len(reading.model.variables)
    is_said = document.says(_SAID, document.before(statement))
    is_said |= bool(re.search(r"[Dd]et|vmatrix", statement.text))
    is_usual = key(reading.root) == key("lambda") or any(
        p.holds and p.reading.eigenvalue == reading.eigenvalue for p in ledger.proposals
    )
    if is_usual:
        is_said |= is_whole or document.says(_SAID, document.before(statement, earlier=1))
    if not match.wrong:
        is_telling = match.right > 1 or (is_said and (degree != 1 or is_whole or match.right))
        return ("question" if reading.slips else "accuse") if is_telling else None
    if match.right >= max(2, match.wrong) and (is_said or match.right >= 2 * match.wrong):
        return "accuse" if is_whole or match.right > match.wrong else "unless repaired"
    if len(reading.model.variables) > _LARGEST_ASKED and match.right < match.wrong:
        return None
    if (
        not is_said
        or _is_a_part(ledger, match)
        or (not is_whole and (degree == 1 or not match.right))
    ):
        return None
    is_placed = reading.at is None or reading.is_placed
    return "unless repaired" if is_placed and (match.right or degree == 1) else "question"


def _is_a_part(ledger: Ledger, match: _Match) -> bool:
    """Whether it names a polynomial after the equation with delays, as P does in P + Q exp(...)."""
    statement = match.reading.statement
    claims = ledger.claims_in((ledger.document.section(statement.start)[0], statement.start))
    is_named = "0" not in statement.equal and statement in ledger.reader.glossary.defining
    return is_named and any(claim.of == "characteristic" for claim in claims)


def _propose(ledger: Ledger, match: _Match, evidence: Evidence) -> None:
    reading, statement = match.reading, match.reading.statement
    general = reading.but(at=None, anywhere=True)
    is_said = reading.is_placed
    is_starred = bool(reading.resolve(match.printed).coordinates)
    if not (is_said or is_starred) and general.is_multiple(match.printed, match.whole.of):
        reading = general
    if reading.at and (match.right or is_said):
        reading.equilibria.note(reading.at, statement.start)
    if ledger.held & {(reading.system, None), (reading.system, reading.at)}:
        evidence = "question"  # It may be that of the Jacobian with a total held constant.
    for part in match.parts:
        _propose_coefficients(ledger, reading, part, evidence)
    if not match.right and not match.wrong and not reading.fault(match.printed):
        ledger.listed[statement] = "a definition"
    reading = reading.but(slips=())
    of = match.whole.of
    is_undelayed = not set(dict(reading.ties)).isdisjoint(reading.model.delays)
    has_lags = bool(reading.model.lags) and not is_undelayed
    if of == "polynomial" and has_lags and reading.is_multiple(of, "characteristic"):
        of = "characteristic"
    if of in ("characteristic", "polynomial"):
        reading = reading.but(delays=False)
    propose_entry(ledger, reading, "equation", match.printed, of, evidence, label="characteristic")


def _propose_coefficients(ledger: Ledger, reading: Reading, fit: _Fit, evidence: Evidence) -> None:
    """Claim the formula of each named coefficient. The equation then rests on these."""
    glossary = ledger.reader.glossary
    family = [base(s.name) for s in names_in(fit.table.node, reading.own.unknowns[0])]
    for index, (symbol, sign) in fit.table.names.items():
        of = ("-" if sign < 0 else "") + coefficient_of(reading, fit.of, index)
        if key(symbol.name) in reading.language.declared:
            continue
        if key(symbol.name) not in glossary.entries:
            if fit.table.degree != 1 and (fit.of == "polynomial" or "jacobian" not in fit.of):
                ledger.reader.learn(symbol.name, of, reading.statement)
            continue
        entry, _ = glossary.meaning(symbol.name, reading.statement)
        if entry.learnt or entry in ledger.roles:
            continue
        is_of_a_family = family.count(base(symbol.name)) > 1 and fit.table.degree != 1
        if is_of_a_family or glossary.follows(entry, reading.statement):
            _propose_coefficient(ledger, reading.but(slips=()), entry, of, evidence)


def _propose_coefficient(
    ledger: Ledger, reading: Reading, entry: Abbreviation, of: str, evidence: Evidence
) -> None:
    reading = reading.but(statement=entry.statement)
    if "jacobian" not in of:
        reading = reading.but(delays=False)
    propose_named(ledger, reading, entry, of, evidence)
